"""Moving blocks of classes between their ranks and the root, one at a time.

The root alone touches model and checkpoint files, so nodes need no shared disk; and it holds one
block at a time, so no process holds the whole model.
"""

from collections.abc import Callable, Iterator

from cluster.shard import Block, block_ranges, deal_classes
from runtime.errors import MeikanError
from runtime.parallel.ranks import Ranks


def _owners(classes: int, ranks: Ranks) -> Iterator[tuple[int, range]]:
    for owner, dealt in enumerate(deal_classes(classes, ranks.size)):
        yield from ((owner, block) for block in block_ranges(dealt))


def collect_blocks(
    classes: int,
    ranks: Ranks,
    take: Callable[[range], Block],
    write: Callable[[Iterator[Block]], None],
) -> None:
    """Call `write` on the root with every rank's blocks in order. All ranks share its error."""

    def blocks() -> Iterator[Block]:
        for request in _owners(classes, ranks):
            block = answer(*ranks.broadcast(request))
            assert block is not None
            yield block

    def answer(owner: int, wanted: range) -> Block | None:
        return ranks.pass_to_root(owner, take(wanted) if owner == ranks.rank else None)

    failure = None
    no_more: tuple[int, range] = (-1, range(0))
    if ranks.is_root:
        try:
            write(blocks())
        except MeikanError as error:
            failure = error
        ranks.broadcast(no_more)
    else:
        while (request := ranks.broadcast(no_more)) != no_more:
            answer(*request)
    with ranks.apart():
        if failure:
            raise failure


def deal_blocks(classes: int, ranks: Ranks, read: Callable[[range], Block]) -> Iterator[Block]:
    """Yield this rank's blocks, which the root reads. Every rank must go on to the end."""
    for owner, wanted in _owners(classes, ranks):
        parcels: list[Block | None] = [None] * ranks.size
        if ranks.is_root:
            parcels[owner] = read(wanted)
        if (block := ranks.scatter(parcels)) is not None:
            yield block
