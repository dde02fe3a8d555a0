"""Counting distinct words, adding up the ranks' counts, and cutting to the most frequent."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cluster.index.kernels import Longs, add_counts
from meikan_core.runtime.kernels.memory import allocate
from meikan_core.runtime.kernels.strings import Bytes, Strings, number_all, pick_strings, with_room

_WORDS_PER_STEP = 1 << 18


class WordList(NamedTuple):
    """Word `i` is `text[starts[i] : starts[i + 1]]`."""

    text: Bytes
    starts: Longs
    totals: Longs

    def pick(self, numbers: Longs) -> "WordList":
        return WordList(*pick_strings(self.text, self.starts, numbers), self.totals[numbers])

    def most_frequent(self, limit: int) -> "WordList":
        # Totals beyond 2**53 are ranked as doubles: the fingerprints of checkpoints depend on it.
        totals = self.totals.astype(np.float64).astype(np.int64)
        least = np.partition(totals, -limit)[-limit] if 0 < limit < len(totals) else 0
        reaching = self._replace(totals=totals).pick(np.flatnonzero(totals >= least))
        # Ties go by spelling, so the order of the lines is no matter.
        order = reaching.by_spelling()
        return reaching.pick(order[np.argsort(-reaching.totals[order], kind="stable")[:limit]])

    def by_spelling(self) -> Longs:
        words = self.lines().split(b"\n") if len(self.totals) else []
        return np.array(sorted(range(len(words)), key=words.__getitem__), np.int64)

    def lines(self) -> bytes:
        return np.insert(self.text, self.starts[1:-1], ord("\n")).tobytes()


class WordCounter:
    """Numbers words as they come, in a table that grows."""

    def __init__(self) -> None:
        self._strings = Strings.empty(4, 16)
        self._totals: Longs = np.zeros(0, np.int64)

    def _make_room(self, words: int, text_bytes: int) -> None:
        self._strings = with_room(self._strings, words, text_bytes)
        if len(self._totals) < len(self._strings.starts):
            known, self._totals = self._totals, allocate(np.int64, len(self._strings.starts))
            self._totals[: self._strings.size] = known[: self._strings.size]

    def listed(self) -> WordList:
        starts = self._strings.starts[: self._strings.size + 1]
        return WordList(
            self._strings.text[: starts[-1]], starts, self._totals[: self._strings.size]
        )

    def add(self, words: WordList) -> Longs:
        """Count words, which may repeat, and return their numbers."""
        numbers = np.empty_like(words.totals)
        # In steps, since most are known already and room for all would double the table.
        for first in range(0, len(numbers), _WORDS_PER_STEP):
            starts = words.starts[first : first + _WORDS_PER_STEP + 1]
            self._make_room(len(starts), int(starts[-1] - starts[0]))
            numbers[first:][:_WORDS_PER_STEP] = number_all(self._strings, words.text, starts, True)
        add_counts(self._totals, numbers, words.totals)
        return numbers

    def places_in(self, words: WordList) -> NDArray[np.int32]:
        """For each word counted here, its place in the list, or -1."""
        numbers = number_all(self._strings, words.text, words.starts, False)
        places = np.full(self._strings.size, -1, np.int32)
        places[numbers[numbers >= 0]] = np.flatnonzero(numbers >= 0)
        return places
