"""Which chunk of which share each reader is to take next."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

_SKIPPED_PER_WORKED = 20
"""About how many chunks a reader can pass over in the time that one takes to work on."""


@dataclass(eq=False)
class ShareState:
    """How far a share has come. How many chunks it has is found out by reading past them."""

    number: int
    size: int
    done: set[int] = field(default_factory=set)
    """The chunks that an earlier run finished."""
    done_size: int = 0
    end: int | None = None
    upcoming: int = 0
    readers: int = 0

    @property
    def has_more(self) -> bool:
        while self.upcoming in self.done:
            self.upcoming += 1
        return self.end is None or self.upcoming < self.end


class Schedule:
    """A reader keeps to its share, then takes the largest fresh one, and at last helps another.

    Helping means passing over what is done, which is how one compressed file is shared out.
    Without helpers, fresh shares are taken in the order given.
    """

    def __init__(self, shares: Sequence[ShareState], *, has_helpers: bool = True) -> None:
        self._has_helpers = has_helpers
        self._fresh = [share for share in reversed(shares) if share.has_more]
        if has_helpers:
            self._fresh.sort(key=lambda share: share.size)
        self._reading: dict[Hashable, ShareState] = {}

    def take(self, reader: Hashable, largest: float = math.inf) -> tuple[int, int] | None:
        """A share's number and a chunk's, or None when there is no more for this reader.

        It leaves a fresh share that is over `largest` to another.
        """
        share = self._reading.get(reader)
        if share is None or not share.has_more:
            if (share := self._choose(largest)) is None:
                return None
            self._reading[reader] = share
            share.readers += 1
        share.upcoming += 1
        return share.number, share.upcoming - 1

    def _choose(self, largest: float) -> ShareState | None:
        if self._fresh:
            return self._fresh.pop() if self._fresh[-1].size <= largest else None
        if not self._has_helpers:
            return None

        def left(share: ShareState) -> float:
            return (share.size - share.done_size) / share.readers

        worth_it = (
            share
            for share in dict.fromkeys(self._reading.values())
            if share.has_more and left(share) * _SKIPPED_PER_WORKED > share.done_size
        )
        return max(worth_it, key=left, default=None)
