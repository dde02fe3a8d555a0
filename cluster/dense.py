"""A shard that holds every parameter of its classes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cluster import dense_kernels as kernels
from cluster.shard import Block, Floats, block_ranges, temper
from cluster.store import Batch
from runtime.kernels.memory import allocate
from runtime.kernels.simd import WIDTH

_TRIPLES_PER_STEP = 1024


def count_slices(classes: int) -> int:
    return -(-classes // WIDTH)


def dense_bytes(nouns: int, contexts: int, classes: int) -> int:
    """Noun counts are updated in place; only the contexts need a second array."""
    return 4 * WIDTH * count_slices(classes) * (nouns + 2 * contexts)


class DenseShard:
    def __init__(self, nouns: int, contexts: int, classes: range, exponent: float) -> None:
        slices = count_slices(len(classes))
        self.classes, self._exponent = classes, exponent
        self.class_counts = np.zeros(len(classes))
        self._a = allocate(np.float32, slices, nouns, WIDTH)
        self._b = allocate(np.float32, slices, contexts, WIDTH)
        self._b_sums = allocate(np.float32, slices, contexts, WIDTH)
        self._carried = np.zeros((slices, WIDTH), np.float32)
        in_use = np.arange(slices * WIDTH) < len(classes)
        self._in_use = in_use.astype(np.float32).reshape(slices, WIDTH)
        self._floors = np.array([kernels.COUNT_FLOOR, kernels.PROBABILITY_FLOOR], np.float32)
        temper(self._floors, exponent)

    def randomise(self, seed: int, class_counts: NDArray[np.float64]) -> None:
        """Draw p(n|c) and p(vt|c) from Dirichlet(1), given the starting counts of all classes.

        Each class has a generator of its own, so the start is the same on any number of ranks.
        """
        self.class_counts = class_counts[self.classes]
        for classes in block_ranges(self.classes):
            generators = [np.random.default_rng([seed, 1, each]) for each in classes]
            for array, totals in ((self._a, class_counts[classes]), (self._b, 1.0)):
                draws = np.empty((len(classes), array.shape[1]), np.float32)
                for generator, row in zip(generators, draws, strict=True):
                    generator.standard_exponential(out=row, dtype=np.float32)
                draws += 1e-9  # a float32 draw can be exactly zero
                draws *= (totals / draws.sum(axis=1, dtype=np.float64))[:, None]
                temper(draws, self._exponent)
                self._columns(array, classes)[:] = draws.T

    def restore(self, classes: range, block: Block) -> None:
        for array, matrix, floor in zip((self._a, self._b), block, self._floors, strict=True):
            self._columns(array, classes)[:] = np.maximum(matrix.toarray(), floor)

    def expect(self, batch: Batch, normalisers: Floats) -> Callable[[Floats], None]:
        triples = batch.first_noun, batch.bounds, batch.contexts
        kernels.add_normalisers(*triples, self._a, self._b, normalisers)
        return lambda ratios: kernels.add_counts(
            *triples, ratios, self._a, self._b, self._b_sums, self._carried, self._in_use
        )

    def maximise(self) -> None:
        totals = np.empty(self._in_use.shape)
        kernels.update_contexts(self._b, self._b_sums, self._in_use, totals)
        self.class_counts = totals.reshape(-1)[: len(self.classes)]
        temper(self._a, self._exponent)
        temper(self._b, self._exponent)

    def block(self, classes: range, prune: float = 0) -> Block:
        own = slice(classes.start - self.classes.start, classes.stop - self.classes.start)
        a_limit, b_limits = self._limits(prune)
        return Block(
            _columns_above(self._columns(self._a, classes), a_limit),
            _columns_above(self._columns(self._b, classes), b_limits[own]),
        )

    def count_live(
        self, nouns: NDArray[np.int64], contexts: NDArray[np.int32], prune: float
    ) -> int:
        """How many classes these triples would keep in all, if the shard were pruned."""
        a_limit, b_limits = self._limits(prune)
        a, b = self._rows(self._a, nouns), self._rows(self._b, contexts)
        return int(np.count_nonzero((a > a_limit) & (b > b_limits)))

    def predict(self, nouns: NDArray[np.int64], contexts: NDArray[np.int32]) -> NDArray[np.float64]:
        """This shard's parts of count(n)·p(vt|n) and of count(n), for each triple: (2, triples)."""
        sums = []
        for start in range(0, len(nouns), _TRIPLES_PER_STEP):
            step = slice(start, start + _TRIPLES_PER_STEP)
            a, b = self._rows(self._a, nouns[step]), self._rows(self._b, contexts[step])
            temper(a, 1 / self._exponent)
            temper(b, 1 / self._exponent)
            sums.append([(a * b).sum(axis=1, dtype=np.float64), a.sum(axis=1, dtype=np.float64)])
        return np.concatenate(sums, axis=1)

    def _rows(self, array: Floats, rows: NDArray[Any]) -> Floats:
        padded = array[:, rows].transpose(1, 0, 2).reshape(len(rows), -1)
        return np.ascontiguousarray(padded[:, : len(self.classes)])

    def release_sums(self) -> None:
        """Give up iterating, to make room for the sparse shard that takes over."""
        del self._b_sums

    def _limits(self, prune: float) -> tuple[Floats, Floats]:
        """The stored values that stand for an expected count of `prune`, or else the floors."""
        counts = np.concatenate([[1.0], np.maximum(self.class_counts, 1e-30)])
        limits = ((prune / counts) ** self._exponent).astype(np.float32)
        return np.maximum(limits[:1], self._floors[0]), np.maximum(limits[1:], self._floors[1])

    def _columns(self, array: Floats, classes: range) -> Floats:
        part, lane = divmod(classes.start - self.classes.start, WIDTH)
        return array[part, :, lane : lane + len(classes)]


def _columns_above(columns: Floats, limits: Floats) -> sparse.csc_array:
    kept = np.ascontiguousarray((columns > limits).T)
    rows = np.concatenate([np.flatnonzero(column).astype(np.int32) for column in kept])
    starts = np.concatenate([[0], np.cumsum(np.count_nonzero(kept, axis=1))]).astype(np.int32)
    return sparse.csc_array((columns.T[kept], rows, starts), shape=columns.shape)
