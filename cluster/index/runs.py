"""Sorting a rank's pairs on disk, and reading them back one range of nouns at a time."""

from bisect import bisect_left
from collections.abc import Iterable
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from cluster.index.kernels import CONTEXT_BITS, PAIR, Longs, Pairs, merge_pairs, sort_pairs
from meikan_core.runtime.storage.runs import merge_all

_TRIPLES_PER_SORT = 1 << 21


class Runs:
    """The first `size` pairs of a file, which `sort` turns into sorted runs where they lie."""

    def __init__(self, file: BinaryIO, size: int) -> None:
        self._file, self._size = file, size
        self._unread: list[range] = []

    def sort(
        self,
        new_nouns: NDArray[np.int32],
        new_contexts: NDArray[np.int32],
        noun_lines: Longs,
        context_lines: Longs,
    ) -> None:
        for start in range(0, self._size, _TRIPLES_PER_SORT):
            pairs = self._read(range(start, min(start + _TRIPLES_PER_SORT, self._size)))
            size = sort_pairs(pairs, new_nouns, new_contexts, noun_lines, context_lines)
            self._file.seek(start * PAIR.itemsize)
            self._file.write(pairs[:size].data)
            self._unread.append(range(start, start + size))

    def take_before(self, noun: int) -> Pairs:
        """The pairs not yet taken whose nouns come before this one, sorted and added up."""
        taken = []
        for number, run in enumerate(self._unread):
            size = bisect_left(run, noun << CONTEXT_BITS, key=self._key_at)
            taken.append(run[:size])
            self._unread[number] = run[size:]
        return add_up(map(self._read, taken))

    def _key_at(self, place: int) -> int:
        return int(self._read(range(place, place + 1))["key"][0])

    def _read(self, places: range) -> Pairs:
        pairs = np.empty(len(places), PAIR)
        self._file.seek(places.start * PAIR.itemsize)
        if self._file.readinto(pairs.data) != pairs.nbytes:  # type: ignore[attr-defined]
            raise OSError("a working file was cut short")
        return pairs


def range_ends(noun_lines: Longs) -> list[int]:
    """Cut the nouns into ranges that are small enough to merge in memory."""
    firsts = np.unique(np.cumsum(noun_lines) // _TRIPLES_PER_SORT, return_index=True)[1]
    return [*firsts[1:].tolist(), len(noun_lines)]


def add_up(runs: Iterable[Pairs]) -> Pairs:
    """One sorted run of several."""
    return merge_all(runs, merge_pairs, PAIR)
