"""What a job asks of an EM, exact or truncated."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from scipy import sparse

from cluster.grid import Grid
from cluster.settings import Settings
from cluster.store import TripleStore

CLASSES_PER_BLOCK = 16


class Block(NamedTuple):
    """A few classes' columns: the unit in which parameters travel and are stored."""

    nouns: sparse.csc_array
    contexts: sparse.csc_array


def block_ranges(classes: range) -> Iterator[range]:
    return (classes[i : i + CLASSES_PER_BLOCK] for i in range(0, len(classes), CLASSES_PER_BLOCK))


class Em(ABC):
    """One rank's part of a run. Every method is collective."""

    total_weight: float

    def __init__(self, store: TripleStore, settings: Settings, grid: Grid) -> None:
        self.store, self.settings, self.grid, self.ranks = store, settings, grid, grid.world
        self.log_likelihood: list[float] = []

    @property
    def is_finished(self) -> bool:
        history = self.log_likelihood
        if len(history) >= self.settings.iterations:
            return True
        gains = [after - before for before, after in pairwise(history[-4:])]
        return (
            self.settings.tolerance > 0
            and self._may_stop(gains)
            and max(gains) < self.settings.tolerance * abs(history[-1])
        )

    @abstractmethod
    def _may_stop(self, gains: list[float]) -> bool:
        """Whether the run is far enough on for small gains to mean that it has converged."""

    @abstractmethod
    def start(self, seed: int) -> None:
        """The start is the same on any grid of ranks."""

    @abstractmethod
    def iterate(self) -> None: ...

    @abstractmethod
    def counts(self) -> Callable[[range], Block]:
        """How to get a block of this rank's classes, as the run stands.

        Its nouns are expected counts, and a column of its contexts is in proportion to them. All
        peers ask for a block together, and the first of them gets it.
        """
