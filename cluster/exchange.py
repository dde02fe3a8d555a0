"""Moving blocks of classes between their ranks and whichever rank has the file, one at a time.

So nodes need no shared disk, and no process holds the whole model.
"""

from collections.abc import Callable, Iterator
from functools import reduce
from operator import add

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cluster.em import Block, block_ranges
from cluster.grid import Grid, deal
from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.parallel.ranks import Ranks


def with_all_nouns(block: Block, nouns: NDArray[np.int64], size: int, peers: Ranks) -> Block:
    """Join the groups' rows of one block. Every peer must call this, and the first gets it."""
    if peers.size == 1:
        return block
    own = block.nouns
    rows = nouns.astype(np.int32)[own.indices]
    spread = sparse.csc_array((own.data, rows, own.indptr), shape=(size, own.shape[1]))
    return block._replace(nouns=reduce(add, peers.gather(spread) or [spread]))


def collect_blocks(
    classes: int,
    grid: Grid,
    take: Callable[[range], Block],
    finish: Callable[[Block], Block],
    write: Callable[[Iterator[Block]], None],
) -> None:
    """Call `write` on the root with all blocks in order. All ranks share its error.

    Each block's ranks `take` it together, and the first of them `finish`es it.
    """
    world = grid.world

    def blocks() -> Iterator[Block]:
        for request in _owners(classes, grid):
            block = answer(*world.broadcast(request))
            assert block is not None
            yield block

    def answer(shard: int, wanted: range) -> Block | None:
        block = take(wanted) if shard == grid.group.rank else None
        # The first group's ranks are the world's first.
        return world.pass_to_root(shard, finish(block) if block and world.rank == shard else None)

    failure = None
    no_more: tuple[int, range] = (-1, range(0))
    if world.is_root:
        try:
            write(blocks())
        except MeikanError as error:
            failure = error
        world.broadcast(no_more)
    else:
        while (request := world.broadcast(no_more)) != no_more:
            answer(*request)
    with world.apart():
        if failure:
            raise failure


def deal_blocks(
    classes: int, grid: Grid, nouns: NDArray[np.int64], read: Callable[[range], Block]
) -> Iterator[Block]:
    """Yield this rank's rows of its blocks, which the root reads. All must go on to the end."""
    world = grid.world
    for shard, wanted in _owners(classes, grid):
        parcels: list[Block | None] = [None] * world.size
        if world.is_root:
            parcels[shard] = read(wanted)
        block = world.scatter(parcels)
        if shard == grid.group.rank:
            block = grid.peers.broadcast(block)
            assert block is not None
            yield block._replace(nouns=block.nouns[nouns]) if grid.peers.size > 1 else block


def _owners(classes: int, grid: Grid) -> Iterator[tuple[int, range]]:
    for shard, dealt in enumerate(deal(classes, grid.group.size)):
        yield from ((shard, block) for block in block_ranges(dealt))
