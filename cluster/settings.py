"""What a clustering run is asked to do."""

import math
from dataclasses import dataclass
from typing import Any

from meikan_core.runtime.errors import MeikanError

PAPER: dict[str, Any] = {
    "temper": 1.0,
    "weight": "count",
    "prune": 0.0,
    "tolerance": 0.0,
    "relax": 0.0,
    "precision": "single",
    "tune": False,
    "restarts": 1,
}
"""The published method."""
PRECISIONS = "auto", "half", "single"


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The choices that decide the model. The command line has a flag of each name."""

    classes: int
    iterations: int = 150
    seed: int = 0
    nouns: int = 500_000
    contexts: int = 500_000
    temper: float = 0.8
    weight: str = "log"
    prune: float = 1e-12
    tolerance: float = 1e-4
    relax: float = 0.9
    precision: str = "auto"
    """Released programs and checkpoints name it. All parameters are float32."""
    tune: bool = False
    restarts: int = 1
    candidates: int = 8

    def __post_init__(self) -> None:
        for name in ("classes", "iterations", "nouns", "contexts", "restarts"):
            self._require(name, 1 <= getattr(self, name) < 2**31, "a positive whole number")
        self._require("candidates", 4 <= self.candidates <= 256, "from 4 to 256")
        self._require("seed", self.seed >= 0, "0 or more")
        self._require("temper", 0.1 <= self.temper <= 1, "from 0.1 to 1")
        self._require("weight", self.weight in ("count", "log"), "count or log")
        self._require("precision", self.precision in PRECISIONS, "auto, half or single")
        self._require("tolerance", 0 <= self.tolerance < 1, "from 0 to 1")
        # Up to here, the bound that keeps the objective from falling holds.
        self._require("relax", 0 <= self.relax <= 1, "from 0 to 1")
        # A triple gives at least 1/classes of its weight to its best class, in both its rows.
        # Below that, pruning can never take a triple's last class away.
        limit = 0.5 / self.classes
        self._require("prune", 0 <= self.prune <= limit, f"from 0 to 0.5/classes ({limit:.2g})")

    @property
    def is_exact(self) -> bool:
        return self.prune == 0

    def _require(self, name: str, holds: bool, allowed: str) -> None:
        if not holds:
            raise MeikanError(f"--{name} must be {allowed}, not {getattr(self, name)}")


def sized_for(triples: int) -> dict[str, Any]:
    """What suits a gazetteer for taggers, from a table of so many lines. `classes` is a list.

    The distinct words of a text grow about as the root of its length, and so do these sizes. The
    first of the three granularities gives the labels.
    """
    root = math.sqrt(max(triples, 1))
    classes = min(max(2 ** round(math.log2(root / 12)), 8), 512)
    nouns = min(int(round(65 * root, -3)) or 1000, 1_000_000)
    return {
        "classes": [classes, classes // 4, classes * 4],
        "nouns": nouns,
        "contexts": nouns // 2,
        "iterations": 16,
    }


def choose_settings(paper: bool = False, **given: Any) -> Settings:
    """Settings from options that are None where the user said nothing."""
    given = {name: value for name, value in given.items() if value is not None}
    if paper:
        for name, value in PAPER.items():
            if given.setdefault(name, value) != value:
                raise MeikanError(
                    f"--paper means --{name} {value}", remedy="Leave one of them out."
                )
    if given.get("prune") == 0:  # asks for exact EM
        given = {name: PAPER[name] for name in ("relax", "precision")} | given
    return Settings(**given)
