"""A shard that holds every parameter of its classes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cluster import dense_kernels as kernels
from cluster.batches import Batch
from cluster.grid import Grid, deal
from cluster.settings import Settings
from cluster.shard import CLASSES_PER_BLOCK, Block, Floats, block_ranges, temper
from runtime.kernels.memory import allocate
from runtime.kernels.simd import WIDTH, lane_places, narrow, widen

_TRIPLES_PER_STEP = 1024


def count_slices(classes: int) -> int:
    return -(-classes // WIDTH)


def dense_bytes(nouns: int, contexts: int, classes: int, is_half: bool = False) -> int:
    """Noun counts are updated in place; only the contexts need a second array."""
    return (
        WIDTH * count_slices(classes) * ((2 if is_half else 4) * (nouns + contexts) + 4 * contexts)
    )


class DenseShard:
    """Some classes, for the nouns of one group and for all contexts."""

    def __init__(
        self, nouns: int, contexts: int, classes: range, grid: Grid, settings: Settings
    ) -> None:
        exponent, relax, self._is_half = settings.temper, settings.relax, settings.is_half
        kind = np.uint16 if self._is_half else np.float32
        slices = count_slices(len(classes))
        self.classes, self._grid, self._exponent = classes, grid, exponent
        self.class_counts = np.zeros(len(classes))
        self._a = allocate(kind, slices, nouns, WIDTH)
        self._b = allocate(kind, slices, contexts, WIDTH)
        self._b_sums = allocate(np.float32, slices, contexts, WIDTH)
        self._totals = np.zeros((2, slices, WIDTH))
        scales = np.ones((2, slices, WIDTH), np.float32)
        self.scales = scales.reshape(2, -1)[:, : len(classes)]
        in_use = (np.arange(slices * WIDTH) < len(classes)).reshape(slices, WIDTH)
        # A little above what the kernels make of the plain floors, so that blocks can omit them.
        floors = 1.01 * np.array([kernels.COUNT_FLOOR, kernels.PROBABILITY_FLOOR]) ** exponent
        self._floors = widen(narrow(floors.astype(np.float32)))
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
                kernels.set_columns(*self._lanes(array, classes), self._stored(draws))

    def restore(self, classes: range, block: Block) -> None:
        for array, matrix, floor in zip((self._a, self._b), block, self._floors, strict=True):
            columns = matrix.T.toarray(order="C")
            columns[columns == 0] = floor
            kernels.set_columns(*self._lanes(array, classes), self._stored(columns))

    def expect(self, batch: Batch, normalisers: Floats) -> Callable[[Floats], None]:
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
        if step.relax or self._is_half:
            plain, relaxed = self._grid.group.sum(totals.sum(axis=(1, 2)))
            columns = peers.sum(columns).reshape(-1)[: len(self.classes)]
            self.scales[kernels.NOUNS] = (plain / relaxed) ** self._exponent
            self.scales[kernels.CONTEXTS] = columns**-self._exponent

    def block(self, classes: range, prune: float = 0) -> Block:
        own = slice(classes.start - self.classes.start, classes.stop - self.classes.start)
        a_limit, b_limits = self._limits(prune)
        return Block(
            self._above(self._a, classes, a_limit.repeat(len(classes))),
            self._above(self._b, classes, b_limits[own]),
        )

    def scaled_block(self, classes: range, prune: float) -> Block:
        block, first = self.block(classes, prune), classes.start - self.classes.start
        for matrix, scales in zip(block, self.scales[:, first : first + len(classes)], strict=True):
            matrix.data *= scales.repeat(np.diff(matrix.indptr))
        return block

    def count_live(
        self, nouns: NDArray[np.int64], contexts: NDArray[np.int32], prune: float
    ) -> int:
        """How many classes these triples would keep in all, if the shard were pruned."""
        a_limit, b_limits = self._limits(prune)
        a, b = self._rows(self._a, nouns), self._rows(self._b, contexts)
        return int(np.count_nonzero((a > a_limit) & (b > b_limits)))

    def predict(self, nouns: NDArray[np.int64], contexts: NDArray[np.int32]) -> NDArray[np.float64]:
        """This shard's parts of count(n)·p(vt|n) and of count(n), for each triple: (2, triples)."""
        sums: list[Any] = [np.zeros((2, 0))]
        for start in range(0, len(nouns), _TRIPLES_PER_STEP):
            step = slice(start, start + _TRIPLES_PER_STEP)
            a, b = self._rows(self._a, nouns[step]), self._rows(self._b, contexts[step])
            a, b = a * self.scales[kernels.NOUNS], b * self.scales[kernels.CONTEXTS]
            temper(a, 1 / self._exponent)
            temper(b, 1 / self._exponent)
            sums.append([(a * b).sum(axis=1, dtype=np.float64), a.sum(axis=1, dtype=np.float64)])
        return np.concatenate(sums, axis=1)

    def _rows(self, array: kernels.Rows, rows: NDArray[Any]) -> Floats:
        by_slice = array[:, rows][..., lane_places(array)]
        padded = by_slice.transpose(1, 0, 2).reshape(len(rows), len(array) * WIDTH)
        return widen(np.ascontiguousarray(padded[:, : len(self.classes)]))

    def release_sums(self) -> None:
        """Give up iterating, to make room for the sparse shard that takes over."""
        del self._b_sums

    def _limits(self, prune: float) -> tuple[Floats, Floats]:
        """The stored values that stand for an expected count of `prune`, or else the floors."""
        counts = np.concatenate([[1.0], np.maximum(self.class_counts, 1e-30)])
        limits = ((prune / counts) ** self._exponent).astype(np.float32)
        return np.maximum(limits[:1], self._floors[0]), np.maximum(limits[1:], self._floors[1])

    def _above(self, array: kernels.Rows, classes: range, limits: Floats) -> sparse.csc_array:
        values, *places = kernels.columns_above(*self._lanes(array, classes), self._stored(limits))
        return sparse.csc_array((widen(values), *places), shape=(array.shape[1], len(classes)))

    def _stored(self, values: Floats) -> kernels.Rows:
        return narrow(values) if self._is_half else values

    def _lanes(self, array: kernels.Rows, classes: range) -> tuple[kernels.Rows, NDArray[np.int64]]:
        """The slice that holds a block of classes, and their places in its rows."""
        part, lane = divmod(classes.start - self.classes.start, WIDTH)
        return array[part], lane_places(array)[lane : lane + len(classes)]
