"""The cost model: the memory and time of a dense iteration on a grid of ranks.

Its constants were measured on one machine. They only rank the grids, and must not vary from run to
run, or a resumed run could round differently.
"""

from typing import NamedTuple

from cluster.batches import MOST_KEPT_TRIPLES, TRIPLES_PER_NOUN
from cluster.dense import count_slices, dense_bytes
from cluster.grid import Shape
from runtime.kernels.simd import WIDTH

OVERHEAD_BYTES = 300 << 20
"""Python, the compiler, MPI and two batches."""
SHARED_MEMORY, ETHERNET = 3e9, 1.25e9
"""Bytes a second that one rank, or one node at 10 Gb/s, can send."""

_SECONDS_AT_HALF, _SECONDS_AT_SINGLE = 16e-9, 26e-9
"""For one triple in one slice."""
_TRIPLES_PER_CONTEXT = 12
_SECONDS_TO_READ, _SECONDS_TO_ORDER = 3e-9, 15e-9
"""For each triple, whatever the slices."""
_BYTES_PER_KEPT_TRIPLE = 17


class Size(NamedTuple):
    nouns: int
    contexts: int
    triples: int
    classes: int
    is_half: bool = False


def rank_bytes(size: Size, shape: Shape) -> int:
    nouns, classes = -(-size.nouns // shape.groups), -(-size.classes // shape.shards)
    triples = size.triples // shape.groups
    kept = _BYTES_PER_KEPT_TRIPLE * triples if triples <= MOST_KEPT_TRIPLES else 0
    return dense_bytes(nouns, size.contexts, classes, size.is_half) + kept + OVERHEAD_BYTES


def computing_seconds(size: Size, shape: Shape) -> float:
    triples = size.triples / shape.groups
    rows = (TRIPLES_PER_NOUN * size.nouns + _TRIPLES_PER_CONTEXT * size.contexts) / shape.groups
    each = _SECONDS_TO_READ + _SECONDS_TO_ORDER * (triples > MOST_KEPT_TRIPLES)
    in_a_slice = _SECONDS_AT_HALF if size.is_half else _SECONDS_AT_SINGLE
    return _slices(size, shape) * (triples + rows) * in_a_slice + triples * each


def sent_bytes(size: Size, shape: Shape) -> tuple[float, float]:
    """What a rank sends in an iteration to its group, and to its peers.

    A sum over P ranks has each send 2(P - 1)/P times the data.
    """
    normalisers = 4 * size.triples / shape.groups
    contexts = (3 if size.is_half else 4) * WIDTH * _slices(size, shape) * size.contexts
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
