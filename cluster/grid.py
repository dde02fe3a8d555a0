"""The ranks as a grid: classes are sharded along one axis, and nouns along the other."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

from meikan_core.runtime.parallel.ranks import Ranks


class Shape(NamedTuple):
    """Each of `groups` takes some nouns, and is made of `shards` ranks that share the classes."""

    shards: int
    groups: int

    def __str__(self) -> str:
        return f"{self.shards}×{self.groups}"


@dataclass(frozen=True)
class Grid:
    world: Ranks
    group: Ranks
    """The ranks with this one's nouns. They add up a normaliser for every triple."""
    peers: Ranks
    """The ranks with this one's classes. They add up the contexts' counts once an iteration."""

    @classmethod
    def arrange(cls, world: Ranks, groups: int = 1) -> Self:
        """A group's ranks are consecutive, which puts its frequent traffic inside a node."""
        group, shard = divmod(world.rank, world.size // groups)
        return cls(world, world.split(group), world.split(shard))

    @property
    def shape(self) -> Shape:
        return Shape(self.group.size, self.peers.size)


def deal(things: int, ranks: int) -> list[range]:
    """Consecutive ranges whose sizes differ by at most one."""
    return [range(*ends) for ends in pairwise(things * r // ranks for r in range(ranks + 1))]
