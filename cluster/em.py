"""EM over class shards. Every rank reads every triple; only normalisers cross the network."""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cluster.dense import DenseShard
from cluster.settings import Settings
from cluster.shard import Block, Floats, Shard, block_ranges, deal_classes
from cluster.sparse import SparseShard
from cluster.store import Batch, TripleStore
from runtime.parallel.ranks import Ranks

_SAMPLE_SIZE = 1000
_LIVE_SHARE_TO_SWITCH = 0.025
"""A live class of a sparse triple costs about as much as 40 classes of a dense one."""


class BatchSizes(NamedTuple):
    dense: int
    sparse: int


class _InFlight(NamedTuple):
    weights: Floats
    normalisers: Floats
    wait: Callable[[], None]
    add_counts: Callable[[Floats], None]


class Em:
    """One rank's part of a run. Every method is collective."""

    shard: Shard

    def __init__(
        self, store: TripleStore, settings: Settings, ranks: Ranks, batch_sizes: BatchSizes
    ) -> None:
        self.store, self.settings, self.ranks = store, settings, ranks
        self.classes = deal_classes(settings.classes, ranks.size)[ranks.rank]
        self.log_likelihood: list[float] = []
        self._batch_sizes = batch_sizes
        with ranks.apart():
            places = np.linspace(0, len(store) - 1, _SAMPLE_SIZE).astype(np.int64)
            self._sample = store.pick(places, settings.weight)[:2]
            batches = store.batches(1 << 20, settings.weight)
            self.total_weight = math.fsum(b.weights.sum(dtype=np.float64) for b in batches)

    @property
    def is_sparse(self) -> bool:
        return isinstance(self.shard, SparseShard)

    @property
    def is_finished(self) -> bool:
        history = self.log_likelihood
        # A random start lies near a saddle, where the gains are small too, but growing.
        gains = [after - before for before, after in pairwise(history[-4:])]
        return len(history) >= self.settings.iterations or (
            self.settings.tolerance > 0
            and len(history) > 10
            and gains[-1] <= max(gains[0], 0)
            and max(gains) < self.settings.tolerance * abs(history[-1])
        )

    def start(self, seed: int) -> None:
        p_class = np.random.default_rng([seed, 0]).dirichlet(np.ones(self.settings.classes))
        self.log_likelihood = []
        with self.ranks.apart():
            self.shard = dense = self._new_dense()
            dense.randomise(seed, p_class * self.total_weight)

    def restore(
        self, blocks: Iterable[Block], class_counts: NDArray[np.float64], *, is_sparse: bool
    ) -> None:
        """Take up this rank's blocks of a checkpoint, and the counts of all classes."""
        if is_sparse:
            self.shard = self._new_sparse(list(blocks), class_counts[self.classes])
        else:
            self.shard = dense = self._new_dense()
            dense.class_counts = class_counts[self.classes]
            for classes, block in zip(block_ranges(self.classes), blocks, strict=True):
                dense.restore(classes, block)

    def iterate(self) -> None:
        size = self._batch_sizes.sparse if self.is_sparse else self._batch_sizes.dense
        log_total, previous = 0.0, None
        for batch in self.store.batches(size, self.settings.weight):
            # One batch's Allreduce travels while the next one's normalisers are computed.
            current = self._begin(batch)
            log_total += self._finish(previous) if previous else 0
            previous = current
        assert previous is not None
        log_total += self._finish(previous)
        self.shard.maximise()
        log_total = self.ranks.sum(np.array([log_total]))[0]
        # The shards hold count(n, c), which is p(n, c) times the total weight.
        scale = self.total_weight * math.log(self.total_weight)
        self.log_likelihood.append(float(log_total / self.settings.temper - scale))
        self._prune_if_it_pays()

    def class_counts(self) -> NDArray[np.float64]:
        return np.concatenate(self.ranks.gather_all(self.shard.class_counts))

    def _begin(self, batch: Batch) -> _InFlight:
        normalisers = np.zeros(len(batch.contexts), np.float32)
        add_counts = self.shard.expect(batch, normalisers)
        return _InFlight(batch.weights, normalisers, self.ranks.start_sum(normalisers), add_counts)

    def _finish(self, batch: _InFlight) -> float:
        """Add a batch's counts; return this rank's share of its Σ weight · log normaliser."""
        batch.wait()
        batch.add_counts(batch.weights / batch.normalisers)
        size, rank, ranks = len(batch.weights), self.ranks.rank, self.ranks.size
        own = slice(size * rank // ranks, size * (rank + 1) // ranks)
        return float((batch.weights[own] * np.log(batch.normalisers[own])).sum(dtype=np.float64))

    def _prune_if_it_pays(self) -> None:
        dense, prune = self.shard, self.settings.prune
        if not (prune and isinstance(dense, DenseShard)):
            return
        live = self.ranks.sum(np.array([dense.count_live(*self._sample, prune)]))[0]
        if live < _LIVE_SHARE_TO_SWITCH * _SAMPLE_SIZE * self.settings.classes:
            with self.ranks.apart():
                dense.release_sums()
                blocks = [dense.block(classes, prune) for classes in block_ranges(self.classes)]
                class_counts = dense.class_counts
                del dense, self.shard
                self.shard = self._new_sparse(blocks, class_counts)

    def _new_dense(self) -> DenseShard:
        return DenseShard(self.store.nouns, self.store.contexts, self.classes, self.settings.temper)

    def _new_sparse(self, blocks: list[Block], class_counts: NDArray[np.float64]) -> SparseShard:
        settings = self.settings
        return SparseShard(blocks, self.classes, class_counts, settings.temper, settings.prune)


def compile_kernels(settings: Settings) -> None:
    """Run the kernels that these settings need on one triple."""
    one = np.ones(1, np.float32)
    batch = Batch(0, np.array([0, 1]), np.zeros(1, np.int32), one)
    dense = DenseShard(1, 1, range(1), 1.0)
    dense.randomise(0, np.ones(1))
    shards: list[Shard] = [dense]
    if settings.prune:
        shards.append(SparseShard([dense.block(range(1))], range(1), np.ones(1), 1.0, 0.1))
    for shard in shards:
        shard.expect(batch, one.copy())(one)
        shard.maximise()
