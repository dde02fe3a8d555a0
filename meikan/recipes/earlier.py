"""A build as it stands, for an update to go on from."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cluster.model import Model, load_alike
from gazetteer.catalogue.file import NEXT_NUMBER, NamedList, read_catalogue
from gazetteer.gazetteer import open_file
from gazetteer.growing import evidence, profiles
from gazetteer.variants import file as variants
from meikan.folders import DEPENDENCIES, SUMMARY, read_summary, read_tally
from meikan_core.runtime.errors import MeikanError, warn
from meikan_core.runtime.storage.container import Container

CLUSTERS = "clusters.gaz"

Lists = tuple[list[NamedList], int]
"""With the first number that no list has ever had."""


@dataclass(frozen=True)
class Earlier:
    """Every rank has one. Only the root reads its files."""

    path: Path
    run: dict[str, Any]
    tally: dict[str, int]
    triples: int

    @classmethod
    def open(cls, path: Path) -> "Earlier":
        if not (path / SUMMARY).is_file():
            remedy = "Leave out --update to make a first one."
            raise MeikanError("holds no finished build", path=path, remedy=remedy)
        run = read_summary(path)
        if not run.get("profiles") or list(run["gazetteers"]) != ["clusters"] or run["scores"]:
            remedy = "Add the text to its recipe, and run that again."
            raise MeikanError("was made by a recipe, not by build", path=path, remedy=remedy)
        earlier = cls(path, run, read_tally(path), read_tally(path, ["triples"]).get("triples", 0))
        needed = [DEPENDENCIES, *run["models"], run["profiles"], CLUSTERS, run.get("catalogue")]
        needed += [evidence.FILE_NAME, variants.FILE_NAME] * earlier.has_evidence
        if missing := next((name for name in needed if name and not (path / name).is_file()), None):
            remedy = "Put it back, or build again from all the text."
            raise MeikanError(f"cannot be updated without {missing}", path=path, remedy=remedy)
        return earlier

    @property
    def has_evidence(self) -> bool:
        """A build of the release before the catalogue has none."""
        return "catalogue" in self.run

    @property
    def models(self) -> list[Path]:
        return [self.path / name for name in self.run["models"]]

    @property
    def classes(self) -> list[int]:
        return [int(path.stem.removeprefix("model-")) for path in self.models]

    def files(self, *names: str) -> list[Path]:
        """Those that it has. Ranks other than the root never read them."""
        return [self.path / name for name in names if (self.path / name).is_file()]

    def seen_lines(self) -> NDArray[np.int64]:
        lines = self.evidence.lines if self.evidence else np.zeros(0, np.int64)
        if not len(lines):
            warn(
                "an earlier release made this build and kept no record of its text. Any of that"
                " text in this update is counted twice, its counts of mentions are estimates, and"
                " only the new text gives examples. Its nouns stay as that release cut them, with"
                " more fragments than a new build has",
                path=self.path,
            )
        return lines

    @cached_property
    def loaded(self) -> dict[int, Model]:
        """Its models, by their number of classes."""
        return dict(zip(self.classes, load_alike(self.models), strict=True))

    def weights(self) -> tuple[list[str], NDArray[np.int64]]:
        """All the nouns of its profiles, with the counts of their triples."""
        file = Container.open(self.path / profiles.FILE_NAME, profiles.KIND)
        return profiles.read_nouns(file.require(profiles.KIND, profiles.VERSION))

    @cached_property
    def evidence(self) -> "evidence.Evidence | None":
        return evidence.Evidence.load(self.path / evidence.FILE_NAME) if self.has_evidence else None

    def variants(self) -> "list[variants.Variant]":
        return variants.read_variants(self.path / variants.FILE_NAME) if self.has_evidence else []

    def class_names(self) -> dict[str, str]:
        return dict(open_file(self.path / CLUSTERS).provenance.get("class_names", {}))


def stored_lists(folder: Path) -> Lists:
    if not (name := read_summary(folder).get("catalogue")):
        return [], 1
    lists = read_catalogue(file := open_file(folder / name))
    return lists, file.provenance.get(NEXT_NUMBER, len(lists) + 1)
