"""A group's triples in batches, each listed both by noun and by context.

Both lists go from rare to frequent, as do the batches, since a float32 sum drops the small terms
that come after a huge one.
"""

import heapq
import math
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cluster.store import TripleStore
from meikan_core.runtime.kernels.compiled import kernel
from meikan_core.runtime.parallel.batching import batches
from meikan_core.runtime.parallel.ranks import Ranks

Indices = NDArray[np.uint32]

BATCH_TRIPLES = 1 << 21
LOOKAHEAD = 64
"""How many triples ahead the kernels prefetch."""
TRIPLES_PER_NOUN = 8
"""A noun's own update costs about as much as this many triples."""
MOST_KEPT_TRIPLES = 1 << 24
"""Up to so many are kept in memory. More are read and ordered again in every iteration."""
_STRETCHES_PER_BATCH = 8
_STRETCHES_PER_GROUP = 16
"""At least, so that they can be dealt evenly."""


class Runs(NamedTuple):
    """Row `rows[i]` of one matrix meets `others[starts[i] : starts[i + 1]]` of the other.

    `rows` and `others` go on for LOOKAHEAD more, so that a kernel can prefetch with no test.
    """

    rows: Indices
    starts: Indices
    others: Indices


class Batch(NamedTuple):
    """All the triples of some nouns. Nouns go by their row in this group's shards."""

    by_noun: Runs
    by_context: Runs
    order: Indices
    """For each triple by context, its place by noun."""
    weights: NDArray[np.float32]
    """By noun."""


class OwnTriples:
    """The triples of one group, as a sequence of batches."""

    def __init__(self, store: TripleStore, weight: str, peers: Ranks, batch_size: int) -> None:
        self._store, self._weight = store, weight
        stretches = _deal_stretches(store.noun_starts, peers.size, batch_size)[peers.rank]
        self.nouns = np.concatenate(
            [np.arange(stretch.start, stretch.stop) for stretch in stretches]
        )
        """The number in the vocabulary of each row."""
        self._batches = list(batches(reversed(stretches), self._count, batch_size))
        keeps = sum(map(self._count, stretches)) <= MOST_KEPT_TRIPLES
        self._kept = list(map(self._read, self._batches)) if keeps else None
        stored = (self._stored(stretch)[1] for stretch in stretches)
        self.total_weight = math.fsum(weights.sum(dtype=np.float64) for weights in stored)

    def __len__(self) -> int:
        return len(self._batches)

    def __getitem__(self, number: int) -> Batch:
        return self._kept[number] if self._kept else self._read(self._batches[number])

    def __iter__(self) -> Iterator[Batch]:
        return map(self.__getitem__, range(len(self)))

    def _count(self, stretch: range) -> int:
        return int(self._store.noun_starts[stretch.stop] - self._store.noun_starts[stretch.start])

    def _stored(self, stretch: range) -> tuple[NDArray[np.int32], NDArray[np.float32]]:
        start = int(self._store.noun_starts[stretch.start])
        batch = self._store.batch(start, self._count(stretch), self._weight)
        return batch.contexts, batch.weights

    def _read(self, stretches: list[range]) -> Batch:
        stored = ([column[::-1] for column in self._stored(each)] for each in stretches)
        contexts, weights = map(np.concatenate, zip(*stored, strict=True))
        nouns = np.concatenate([np.arange(each.start, each.stop)[::-1] for each in stretches])
        lengths = self._store.noun_starts[nouns + 1] - self._store.noun_starts[nouns]
        rows = self.nouns.searchsorted(nouns).astype(np.uint32)
        by_noun = _padded(rows, np.append(0, np.cumsum(lengths)), contexts)
        keys = contexts.astype(np.int64) << 32 | np.arange(len(contexts))
        keys.sort()
        *by_context, order = _transpose(keys, rows.repeat(lengths))
        return Batch(by_noun, _padded(*by_context), order, weights)


def _padded(rows: NDArray[Any], starts: NDArray[Any], others: NDArray[Any]) -> Runs:
    padding = np.zeros(LOOKAHEAD, np.uint32)
    join = partial(np.concatenate, dtype=np.uint32, casting="unsafe")
    return Runs(join([rows, padding]), starts.astype(np.uint32), join([others, padding]))


def _deal_stretches(
    noun_starts: NDArray[np.int64], groups: int, batch_size: int
) -> list[list[range]]:
    """Each stretch of nouns goes to the group with least so far: all get frequent and rare ones."""
    nouns, wanted = len(noun_starts) - 1, _STRETCHES_PER_GROUP * groups if groups > 1 else 1
    most_nouns = max(nouns // wanted, 1)
    most_triples = min(batch_size // _STRETCHES_PER_BATCH, int(noun_starts[-1]) // wanted)
    dealt: list[list[range]] = [[] for _ in range(groups)]
    loads, first = [(0, group) for group in range(groups)], 0
    while first < nouns:
        fits = int(noun_starts.searchsorted(noun_starts[first] + most_triples, "right")) - 1
        stretch = range(first, min(max(fits, first + 1), first + most_nouns))
        cost = int(noun_starts[stretch.stop] - noun_starts[first]) + TRIPLES_PER_NOUN * len(stretch)
        load, group = loads[0]
        heapq.heapreplace(loads, (load + cost, group))
        dealt[group].append(stretch)
        first = stretch.stop
    return dealt


@kernel
def _transpose(
    keys: NDArray[np.int64], nouns: Indices
) -> tuple[Indices, Indices, Indices, Indices]:
    """The rows, starts and others of the triples by context, and their order.

    The keys are sorted, and each has a triple's context above its place by noun.
    """
    size = len(keys)
    rows, starts = np.empty(size + 1, np.uint32), np.empty(size + 1, np.uint32)
    others, order = np.empty(size, np.uint32), np.empty(size, np.uint32)
    found, previous = 0, -1
    for at in range(size):
        context, place = keys[at] >> 32, np.uint64(keys[at] & 0xFFFFFFFF)
        order[at], others[at] = place, nouns[place]
        rows[np.uint64(found)], starts[np.uint64(found)] = context, at
        found, previous = found + (context != previous), context
    starts[found] = size
    return rows[:found], starts[: found + 1], others, order
