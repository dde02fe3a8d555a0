"""One rank's parameters: count(n, c) and p(vt|c), each raised to the tempering exponent."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cluster.em import CLASSES_PER_BLOCK, Block, block_ranges
from cluster.exact import kernels
from cluster.exact.batches import Batch
from cluster.grid import Grid, deal
from cluster.settings import Settings
from meikan_core.runtime.kernels.memory import allocate
from meikan_core.runtime.kernels.simd import WIDTH

Floats = NDArray[np.float32]


def count_slices(classes: int) -> int:
    return -(-classes // WIDTH)


def shard_bytes(nouns: int, contexts: int, classes: int) -> int:
    """Noun counts are updated in place; only the contexts need a second array."""
    return 4 * WIDTH * count_slices(classes) * (nouns + 2 * contexts)


def temper(values: Floats, exponent: float) -> None:
    """Raise a contiguous array to a power in place. NumPy's log and exp are faster than pow."""
    if exponent == 1:
        return
    flat, piece = values.reshape(-1), 1 << 15  # three passes, so in pieces that stay in cache
    with np.errstate(divide="ignore"):
        for start in range(0, len(flat), piece):
            part = flat[start : start + piece]
            np.log(part, out=part)
            part *= exponent
            np.exp(part, out=part)


class Shard:
    """Some classes, for the nouns of one group and for all contexts."""

    def __init__(
        self, nouns: int, contexts: int, classes: range, grid: Grid, settings: Settings
    ) -> None:
        exponent, relax, slices = settings.temper, settings.relax, count_slices(len(classes))
        self.classes, self._grid, self._exponent = classes, grid, exponent
        self.class_counts = np.zeros(len(classes))
        self._a = allocate(np.float32, slices, nouns, WIDTH)
        self._b = allocate(np.float32, slices, contexts, WIDTH)
        self._b_sums = allocate(np.float32, slices, contexts, WIDTH)
        self._totals = np.zeros((2, slices, WIDTH))
        scales = np.ones((2, slices, WIDTH), np.float32)
        self.scales = scales.reshape(2, -1)[:, : len(classes)]
        """(2, classes): what the columns of the two matrices are yet to be multiplied by."""
        in_use = (np.arange(slices * WIDTH) < len(classes)).reshape(slices, WIDTH)
        # A little above what the kernels make of the plain floors, so that blocks can omit them.
        floors = 1.01 * np.array([kernels.COUNT_FLOOR, kernels.PROBABILITY_FLOOR]) ** exponent
        self._floors = floors.astype(np.float32)
        self._step = kernels.Step(
            np.float32(exponent), np.float32(relax), self._floors, in_use.astype(np.float32), scales
        )

    def randomise(
        self, seed: int, class_counts: NDArray[np.float64], nouns: NDArray[np.int64], all_nouns: int
    ) -> None:
        """Draw p(n|c) and p(vt|c) from Dirichlet(1), given the starting counts of all classes.

        Each class has a generator of its own, so the start is the same on any grid of ranks.
        """
        self.class_counts = class_counts[self.classes]
        sizes = all_nouns, self._b.shape[1]
        room = [np.empty((CLASSES_PER_BLOCK, size), np.float32) for size in sizes]
        for classes in block_ranges(self.classes):
            for number, *rows in zip(classes, *room, strict=False):
                generator = np.random.default_rng([seed, 1, number])
                for row, total in zip(rows, (class_counts[number], 1), strict=True):
                    generator.standard_exponential(out=row, dtype=np.float32)
                    row += 1e-9  # a float32 draw can be exactly zero
                    row *= np.float32(total / row.sum(dtype=np.float64))
            of_nouns, of_contexts = (each[: len(classes)] for each in room)
            of_nouns = of_nouns if len(nouns) == all_nouns else of_nouns.take(nouns, axis=1)
            for array, draws in ((self._a, of_nouns), (self._b, of_contexts)):
                temper(draws, self._exponent)
                kernels.set_columns(*self._lanes(array, classes), draws)

    def restore(self, classes: range, block: Block) -> None:
        for array, matrix, floor in zip((self._a, self._b), block, self._floors, strict=True):
            columns = matrix.T.toarray(order="C")
            columns[columns == 0] = floor
            kernels.set_columns(*self._lanes(array, classes), columns)

    def expect(self, batch: Batch, normalisers: Floats) -> Callable[[Floats], None]:
        """Add this shard's part of the normalisers. Call the result with weight / normaliser."""
        kernels.add_normalisers(batch.by_noun, self._a, self._b, self._step, normalisers)
        return lambda ratios: kernels.add_counts(
            batch, ratios, self._a, self._b, self._b_sums, self._step, self._totals
        )

    def maximise(self) -> None:
        """Each group updates a range of the contexts from all groups' sums, and passes it on."""
        peers, step = self._grid.peers, self._step
        ranges = deal(self._b.shape[1], peers.size)
        own, bounds = ranges[peers.rank], [0, *(each.stop for each in ranges)]
        for sums in self._b_sums:
            peers.sum_parts(sums, bounds)
            sums[: own.start] = sums[own.stop :] = 0
        totals, self._totals = peers.sum(self._totals), np.zeros_like(self._totals)
        counts = totals[kernels.PLAIN]
        self.class_counts = counts.reshape(-1)[: len(self.classes)]
        columns = kernels.update_contexts(
            self._b, self._b_sums, own.start, own.stop, step, counts.astype(np.float32)
        )
        for probabilities in self._b:
            peers.share_parts(probabilities, bounds)
        if step.relax:
            plain, relaxed = self._grid.group.sum(totals.sum(axis=(1, 2)))
            columns = peers.sum(columns).reshape(-1)[: len(self.classes)]
            self.scales[kernels.NOUNS] = (plain / relaxed) ** self._exponent
            self.scales[kernels.CONTEXTS] = columns**-self._exponent

    def block(self, classes: range, prune: float = 0) -> Block:
        """The columns of some of this shard's classes, without expected counts below `prune`."""
        own = slice(classes.start - self.classes.start, classes.stop - self.classes.start)
        a_limit, b_limits = self._limits(prune)
        return Block(
            self._above(self._a, classes, a_limit.repeat(len(classes))),
            self._above(self._b, classes, b_limits[own]),
        )

    def _limits(self, prune: float) -> tuple[Floats, Floats]:
        """The stored values that stand for an expected count of `prune`, or else the floors."""
        counts = np.concatenate([[1.0], np.maximum(self.class_counts, 1e-30)])
        limits = ((prune / counts) ** self._exponent).astype(np.float32)
        return np.maximum(limits[:1], self._floors[0]), np.maximum(limits[1:], self._floors[1])

    def _above(self, array: Floats, classes: range, limits: Floats) -> sparse.csc_array:
        parts = kernels.columns_above(*self._lanes(array, classes), limits)
        return sparse.csc_array(parts, shape=(array.shape[1], len(classes)))

    def _lanes(self, array: Floats, classes: range) -> tuple[Floats, int]:
        """The slice that holds a block of classes, and the place of the first in its rows."""
        part, lane = divmod(classes.start - self.classes.start, WIDTH)
        return array[part], lane
