"""EM over class shards.

Every rank of a group reads all the group's triples, and only their normalisers cross the network.
Where there are several groups, the contexts' counts cross it too, once an iteration.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cluster.em import Block, Em
from cluster.exact.batches import Batch, OwnTriples
from cluster.exact.shard import Floats, Shard, temper
from cluster.exchange import with_all_nouns
from cluster.grid import Grid, deal
from cluster.settings import Settings
from cluster.store import TripleStore

_LEAST_ITERATIONS = 11


class _InFlight(NamedTuple):
    weights: Floats
    normalisers: Floats
    wait: Callable[[], None]
    add_counts: Callable[[Floats], None]


class ExactEm(Em):
    def __init__(self, store: TripleStore, settings: Settings, grid: Grid, batch_size: int) -> None:
        super().__init__(store, settings, grid)
        self.classes = deal(settings.classes, grid.group.size)[grid.group.rank]
        with self.ranks.apart():
            self.triples = OwnTriples(store, settings.weight, grid.peers, batch_size)
            sizes = len(self.triples.nouns), store.contexts
            self.shard = Shard(*sizes, self.classes, grid, settings)
        self.total_weight = math.fsum(grid.peers.gather_all(self.triples.total_weight))

    def _may_stop(self, gains: list[float]) -> bool:
        # A random start lies near a saddle, where the gains are small too, but growing.
        return len(self.log_likelihood) >= _LEAST_ITERATIONS and gains[-1] <= max(gains[0], 0)

    def start(self, seed: int) -> None:
        p_class = np.random.default_rng([seed, 0]).dirichlet(np.ones(self.settings.classes))
        with self.ranks.apart():
            class_counts = p_class * self.total_weight
            self.shard.randomise(seed, class_counts, self.triples.nouns, self.store.nouns)

    def iterate(self) -> None:
        log_total, previous = 0.0, None
        for batch in self.triples:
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

    def counts(self) -> Callable[[range], Block]:
        def untempered(classes: range) -> Block:
            block = self.block(classes, self.settings.prune)
            for matrix in block:
                temper(matrix.data, 1 / self.settings.temper)
            return block

        return untempered

    def class_counts(self) -> NDArray[np.float64]:
        return np.concatenate(self.grid.group.gather_all(self.shard.class_counts))

    def scales(self) -> Floats:
        return np.concatenate(self.grid.group.gather_all(self.shard.scales), axis=1)

    def block(self, classes: range, prune: float = 0) -> Block:
        """Some of this rank's classes, with all nouns on the first of its peers. For peers only."""
        own = self.shard.block(classes, prune)
        return with_all_nouns(own, self.triples.nouns, self.store.nouns, self.grid.peers)

    def _begin(self, batch: Batch) -> _InFlight:
        normalisers = np.zeros(len(batch.weights), np.float32)
        add_counts = self.shard.expect(batch, normalisers)
        wait = self.grid.group.start_sum(normalisers)
        return _InFlight(batch.weights, normalisers, wait, add_counts)

    def _finish(self, batch: _InFlight) -> float:
        """Add a batch's counts; return this rank's share of its Σ weight · log normaliser."""
        batch.wait()
        batch.add_counts(batch.weights / batch.normalisers)
        size, rank, ranks = len(batch.weights), self.grid.group.rank, self.grid.group.size
        own = slice(size * rank // ranks, size * (rank + 1) // ranks)
        return float((batch.weights[own] * np.log(batch.normalisers[own])).sum(dtype=np.float64))
