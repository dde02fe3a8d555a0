"""Grouping a stream into pieces of work, and having the next one ready."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import TypeVar

from meikan_core.runtime.errors import MeikanError

T = TypeVar("T")


def batches(items: Iterable[T], size_of: Callable[[T], int], limit: int) -> Iterator[list[T]]:
    """Group a stream into lists that each end once their sizes reach `limit`."""
    batch: list[T] = []
    size = 0
    for item in items:
        batch.append(item)
        size += size_of(item)
        if size >= limit:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


class ReadAhead(Iterator[T]):
    """A stream that can be read early, while workers are busy. A fault keeps its place in it."""

    def __init__(self, items: Iterable[T]) -> None:
        self._items, self._ready = iter(items), deque[T]()
        self._fault: MeikanError | None = None

    def fill(self, count: int = 1) -> int:
        """Have so many items ready if there are, and return how many are."""
        try:
            self._ready.extend(islice(self._items, max(count - len(self._ready), 0)))
        except MeikanError as error:
            self._items, self._fault = iter(()), error
        return len(self._ready)

    def __next__(self) -> T:
        if self.fill():
            return self._ready.popleft()
        raise self._fault or StopIteration
