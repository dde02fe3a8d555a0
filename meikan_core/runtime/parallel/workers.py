"""The ordered, streaming map, over the ranks of a job or the cores of one machine.

Memory is bounded however much one item gives: it travels in parcels, and a worker that has run
ahead waits while the root holds too much that is not yet due.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import Any, NamedTuple, TypeVar

from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.parallel.batching import ReadAhead
from meikan_core.runtime.parallel.forking import with_workers
from meikan_core.runtime.parallel.ranks import Ask, Ranks

T = TypeVar("T")
R = TypeVar("R")

_PARCEL_BYTES, _HELD_BYTES = 1 << 24, 1 << 26
_BYTES_OF_A_RESULT = 1 << 18
"""A guess, where the caller has no measure."""
_NAP_SECONDS = 0.002
_WAIT = "wait"


def parallel_map(
    function: Callable[[T], R],
    items: Iterable[T],
    *,
    workers: int | None = None,
    ranks: Ranks | None = None,
) -> Iterator[R]:
    """Yield results in order. Every rank calls this; only the root reads items and gets results."""
    return parallel_flat_map(lambda item: [function(item)], items, workers=workers, ranks=ranks)


def parallel_flat_map(
    function: Callable[[T], Iterable[R]],
    items: Iterable[T],
    *,
    workers: int | None = None,
    ranks: Ranks | None = None,
    size_of: Callable[[R], int] = lambda result: _BYTES_OF_A_RESULT,
) -> Iterator[R]:
    """As `parallel_map`, where an item gives any number of results."""
    ranks = ranks or Ranks()
    stream, pool = ReadAhead(items if ranks.is_root else ()), with_workers(ranks, workers)
    if ranks.size == 1 and (pool is ranks or stream.fill(2) < 2):  # one item repays no fork
        yield from chain.from_iterable(map(function, stream))
        return
    dispatcher = _Dispatcher(stream, size_of)
    for _ in pool.serve(partial(_work, function, size_of), dispatcher.answer):
        yield from dispatcher.take_due()
        stream.fill()
    with ranks.apart():
        if dispatcher.fault:
            raise dispatcher.fault


class _Parcel(NamedTuple):
    """Some results of an item. With no number, it only asks for an item."""

    number: int | None
    results: list[Any]
    is_last: bool


def _work(
    function: Callable[[Any], Iterable[Any]], size_of: Callable[[Any], int], ask: Ask
) -> None:
    def hand_in(parcel: _Parcel) -> Any:
        while (reply := ask(parcel)) == _WAIT:
            time.sleep(_NAP_SECONDS)
            parcel = _Parcel(None if parcel.is_last else parcel.number, [], parcel.is_last)
        return reply

    dealt = hand_in(_Parcel(None, [], is_last=True))
    while dealt:
        number, item = dealt
        results, size = [], 0
        for result in function(item):
            results.append(result)
            size += size_of(result)
            if size >= _PARCEL_BYTES:
                hand_in(_Parcel(number, results, is_last=False))
                results, size = [], 0
        dealt = hand_in(_Parcel(number, results, is_last=True))


class _Dispatcher:
    """The root's part."""

    def __init__(self, items: Iterable[Any], size_of: Callable[[Any], int]) -> None:
        self.fault: MeikanError | None = None
        """Met in reading. It waits until the results before it have been given."""
        self._items, self._size_of = enumerate(items), size_of
        self._held: defaultdict[int, list[Any]] = defaultdict(list)
        self._finished: set[int] = set()
        self._held_bytes = self._due = 0

    def answer(self, worker: int, parcel: _Parcel) -> tuple[int, Any] | str | None:
        if parcel.number is not None:
            self._held[parcel.number] += parcel.results
            self._held_bytes += sum(map(self._size_of, parcel.results))
            if parcel.is_last:
                self._finished.add(parcel.number)
        # The worker whose item is due never waits, so in the end all go on.
        if self._held_bytes > _HELD_BYTES and parcel.number != self._due:
            return _WAIT
        if parcel.is_last and not self.fault:
            try:
                return next(self._items, None)
            except MeikanError as error:
                self.fault = error
        return None

    def take_due(self) -> Iterator[Any]:
        while True:
            for result in self._held.pop(self._due, ()):
                self._held_bytes -= self._size_of(result)
                yield result
            if self._due not in self._finished:
                return
            self._finished.remove(self._due)
            self._due += 1
