"""A shard that holds only the parameters that survived pruning."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cluster import sparse_kernels as kernels
from cluster.batches import Triples
from cluster.dense import count_slices
from cluster.dense_kernels import COUNT_FLOOR
from cluster.shard import Block, Floats, temper
from runtime.kernels.memory import allocate
from runtime.parallel.ranks import Ranks

_LIVE_SHARE_TO_REPACK = 0.93


class _Rows:
    """One matrix. A pruned entry stays as a zero until there are enough to repay repacking."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self._shape = matrix.shape
        self._rows = np.repeat(np.arange(matrix.shape[0], dtype=np.uint32), np.diff(matrix.indptr))
        self._classes = matrix.indices.astype(np.uint32)
        self._by_class: sparse.csc_array | None = None
        lines = -(-count_slices(matrix.shape[1]) // kernels.WORDS_PER_LINE)
        self.masks = allocate(np.uint64, matrix.shape[0], lines * kernels.WORDS_PER_LINE)
        self.starts = allocate(np.uint32, *self.masks.shape)
        self._pack(matrix.data)

    def _pack(self, values: Floats) -> None:
        live = values > 0
        self._rows, self._classes = self._rows[live], self._classes[live]
        self.entries = np.zeros((len(self._rows), 2))  # a float32 sum would drop small counts
        self.entries[:, 0] = values[live]
        kernels.index_entries(self._rows, self._classes, self.masks, self.starts)

    def update(self, prune: float, exponent: float, *, normalise: bool) -> NDArray[np.float64]:
        """Make the summed counts the new values, and return each class's total."""
        values, totals = np.empty(len(self.entries), np.float32), np.zeros(self._shape[1])
        live = kernels.take_counts(self.entries, self._classes, prune, values, totals)
        if normalise:
            values *= (1 / np.maximum(totals, prune)).astype(np.float32).take(self._classes)
        temper(values, exponent)
        if live < _LIVE_SHARE_TO_REPACK * len(values):
            self._pack(values)
        else:
            self.entries[:, 0] = values
        self._by_class = None
        return totals

    def columns(self, start: int, stop: int) -> sparse.csc_array:
        if self._by_class is None:
            values = self.entries[:, 0].astype(np.float32)
            places = self._rows.view(np.int32), self._classes.view(np.int32)
            self._by_class = sparse.csc_array((values, places), shape=self._shape)
            self._by_class.eliminate_zeros()
        return self._by_class[:, start:stop]


class SparseShard:
    def __init__(
        self,
        blocks: Iterable[Block],
        classes: range,
        class_counts: NDArray[np.float64],
        exponent: float,
        prune: float,
        peers: Ranks,
    ) -> None:
        self._peers, self.scales = peers, np.ones((2, len(classes)), np.float32)
        self.classes, self.class_counts = classes, class_counts
        self._exponent, self._prune = exponent, max(prune, COUNT_FLOOR)
        self._a, self._b = (
            _Rows(sparse.hstack(columns, format="csc").tocsr())
            for columns in zip(*blocks, strict=True)
        )
        self._spare: list[kernels.Indices] = []

    def expect(self, batch: Triples, normalisers: Floats) -> Callable[[Floats], None]:
        a, b = self._a, self._b
        triples = batch.nouns, batch.contexts
        room = self._spare.pop() if self._spare else np.empty((1 << 16, 3), np.uint32)
        masks = a.masks, a.starts, b.masks, b.starts
        while (found := kernels.find_shared(*triples, *masks, room)) < 0:
            room = np.empty((2 * len(room), 3), np.uint32)
        kernels.add_normalisers(room[:found], a.entries, b.entries, normalisers)

        def add_counts(ratios: Floats) -> None:
            kernels.add_counts(room[:found], ratios, a.entries, b.entries)
            self._spare.append(room)

        return add_counts

    def maximise(self) -> None:
        if self._peers.size > 1:  # all hold the same contexts' entries
            self._b.entries[:, 1] = self._peers.sum(self._b.entries[:, 1].copy())
        self._a.update(self._prune, self._exponent, normalise=False)
        self.class_counts = self._b.update(self._prune, self._exponent, normalise=True)

    def block(self, classes: range, prune: float = 0) -> Block:
        start, stop = classes.start - self.classes.start, classes.stop - self.classes.start
        return Block(self._a.columns(start, stop), self._b.columns(start, stop))
