"""Dealing a stream of batches to ranks, and passing on what they make of them in order.

Memory is bounded however much one batch makes: it travels in parcels, and a rank that has run ahead
waits while the root holds too much that is not yet due.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from enum import Enum
from itertools import chain
from typing import Any, Generic, NamedTuple, TypeVar

from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.parallel.ranks import Ask, Ranks

T = TypeVar("T")

_PARCEL_BYTES, _HELD_BYTES = 1 << 24, 1 << 26
_NAP_SECONDS = 0.002


class _Parcel(NamedTuple):
    """Some of what a batch makes. With no number, it only asks for a batch."""

    number: int | None
    pieces: list[bytes]
    is_last: bool


class _Reply(Enum):
    WAIT = "wait"


def relay(
    ranks: Ranks,
    batches: Iterable[T],
    work: Callable[[T], Iterable[bytes]],
    write: Callable[[bytes], object],
) -> None:
    """Give `write` each piece of `work(batch)` for each batch, as one process would.

    Every rank calls this. Only the root's `batches` and `write` are used.
    """
    if ranks.size == 1:
        for piece in chain.from_iterable(map(work, batches)):
            write(piece)
        return
    desk = _Desk(batches if ranks.is_root else (), write)
    ranks.serve(lambda ask: _work_on(ask, work), desk.answer)
    with ranks.apart():
        if desk.fault:
            raise desk.fault


def _work_on(ask: Ask, work: Callable[[T], Iterable[bytes]]) -> None:
    def hand_in(parcel: _Parcel) -> Any:
        while (reply := ask(parcel)) is _Reply.WAIT:
            time.sleep(_NAP_SECONDS)
            parcel = _Parcel(None if parcel.is_last else parcel.number, [], parcel.is_last)
        return reply

    dealt = hand_in(_Parcel(None, [], is_last=True))
    while dealt:
        number, batch = dealt
        pieces, size = [], 0
        for piece in work(batch):
            pieces.append(piece)
            size += len(piece)
            if size >= _PARCEL_BYTES:
                hand_in(_Parcel(number, pieces, is_last=False))
                pieces, size = [], 0
        dealt = hand_in(_Parcel(number, pieces, is_last=True))


class _Desk(Generic[T]):
    """The root's part."""

    def __init__(self, batches: Iterable[T], write: Callable[[bytes], object]) -> None:
        self.fault: MeikanError | None = None
        """Met in reading. It waits until the batches before it have been written."""
        self._batches, self._write = enumerate(batches), write
        self._held: defaultdict[int, list[bytes]] = defaultdict(list)
        self._finished: set[int] = set()
        self._held_bytes = self._due = 0

    def answer(self, rank: int, parcel: _Parcel) -> tuple[int, T] | _Reply | None:
        if parcel.number is not None:
            self._held[parcel.number] += parcel.pieces
            self._held_bytes += sum(map(len, parcel.pieces))
            if parcel.is_last:
                self._finished.add(parcel.number)
            self._write_what_is_due()
        # The rank whose batch is due never waits, so in the end all go on.
        if self._held_bytes > _HELD_BYTES and parcel.number != self._due:
            return _Reply.WAIT
        if parcel.is_last and not self.fault:
            try:
                return next(self._batches, None)
            except MeikanError as error:
                self.fault = error
        return None

    def _write_what_is_due(self) -> None:
        while True:
            for piece in self._held.pop(self._due, ()):
                self._write(piece)
                self._held_bytes -= len(piece)
            if self._due not in self._finished:
                return
            self._finished.remove(self._due)
            self._due += 1
