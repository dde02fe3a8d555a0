"""The cost model: the memory and time of an iteration on a grid of ranks.

Its constants were measured on one machine. They only rank the grids, and must not vary from run to
run, or a resumed run could round differently.
"""

from typing import NamedTuple

from cluster.exact.batches import MOST_KEPT_TRIPLES, TRIPLES_PER_NOUN
from cluster.exact.shard import count_slices, shard_bytes
from cluster.grid import Shape
from meikan_core.runtime.kernels.simd import WIDTH

OVERHEAD_BYTES = 300 << 20
"""Python, the compiler, MPI and two batches."""
SHARED_MEMORY, ETHERNET = 3e9, 1.25e9
"""Bytes a second that one rank, or one node at 10 Gb/s, can send."""

_SECONDS_IN_A_SLICE, _SECONDS_TO_READ, _SECONDS_TO_ORDER = 26e-9, 3e-9, 15e-9
"""For each triple of the exact EM."""
_TRIPLES_PER_CONTEXT = 12
_BYTES_PER_KEPT_TRIPLE = 17

_SECONDS_TO_COUNT, _SECONDS_PER_CANDIDATE = 6e-9, 1.5e-9
"""For each triple of the truncated EM."""
_TRUNCATED_TRIPLES_PER_NOUN = 40
_SECONDS_PER_SLOT = 10e-9
"""For each slot of each noun, which every rank reads."""
_LARGEST_CLASS = 8
"""In classes of the mean size. A class is counted by one rank, which the others may wait for."""
_BYTES_PER_SLOT, _BYTES_PER_CONTEXT = 40, 24


class Size(NamedTuple):
    nouns: int
    contexts: int
    triples: int
    classes: int
    candidates: int = 0
    """0 for the exact EM."""


def rank_bytes(size: Size, shape: Shape) -> int:
    """The truncated EM maps its triples, so they are shared by a host and need not fit."""
    if size.candidates:
        of_contexts = (_BYTES_PER_CONTEXT + 4 * size.candidates) * size.contexts
        return _BYTES_PER_SLOT * size.candidates * size.nouns + of_contexts + OVERHEAD_BYTES
    nouns, classes = -(-size.nouns // shape.groups), -(-size.classes // shape.shards)
    triples = size.triples // shape.groups
    kept = _BYTES_PER_KEPT_TRIPLE * triples if triples <= MOST_KEPT_TRIPLES else 0
    return shard_bytes(nouns, size.contexts, classes) + kept + OVERHEAD_BYTES


def computing_seconds(size: Size, shape: Shape) -> float:
    if size.candidates:
        # Every group counts its classes anew, which is cheaper than sending the counts.
        each = _SECONDS_TO_COUNT + _SECONDS_PER_CANDIDATE * size.candidates / shape.groups
        share = min(max(1 / shape.shards, _LARGEST_CLASS / size.classes), 1)
        work = size.triples + _TRUNCATED_TRIPLES_PER_NOUN * size.nouns
        return work * share * each + size.nouns * size.candidates * _SECONDS_PER_SLOT
    triples = size.triples / shape.groups
    rows = (TRIPLES_PER_NOUN * size.nouns + _TRIPLES_PER_CONTEXT * size.contexts) / shape.groups
    each = _SECONDS_TO_READ + _SECONDS_TO_ORDER * (triples > MOST_KEPT_TRIPLES)
    return _slices(size, shape) * (triples + rows) * _SECONDS_IN_A_SLICE + triples * each


def sent_bytes(size: Size, shape: Shape) -> tuple[float, float]:
    """What a rank sends in an iteration to its group, and to other ranks.

    A sum over P ranks has each send 2(P - 1)/P times the data.
    """
    if size.candidates:  # scores out; classes and shares back; the ballots every second time
        cells = size.candidates * (3 * size.nouns + size.contexts) + 2 * size.nouns
        return 0, 4 * cells * (1 - 1 / (shape.shards * shape.groups))
    normalisers = 4 * size.triples / shape.groups
    contexts = 4 * WIDTH * _slices(size, shape) * size.contexts
    return 2 * normalisers * (1 - 1 / shape.shards), 2 * contexts * (1 - 1 / shape.groups)


def iteration_seconds(
    size: Size, shape: Shape, ranks_per_node: int, network: float = ETHERNET
) -> float:
    to_group, to_peers = sent_bytes(size, shape)
    seconds = computing_seconds(size, shape) + (to_group + to_peers) / SHARED_MEMORY
    if ranks_per_node < shape.shards * shape.groups:
        # Ranks are consecutive in a group, so it leaves its node only if it is larger.
        leaving = to_peers + to_group * max(1 - ranks_per_node / shape.shards, 0)
        seconds += leaving * ranks_per_node / network
    return seconds


def shapes(size: Size, ranks: int) -> list[Shape]:
    """The grids in which every rank has a class and a noun."""
    every = (Shape(ranks // groups, groups) for groups in range(1, ranks + 1) if not ranks % groups)
    return [each for each in every if each.shards <= size.classes and each.groups <= size.nouns]


def _slices(size: Size, shape: Shape) -> int:
    return count_slices(-(-size.classes // shape.shards))
