"""What each gazetteer lists in a batch, word by word."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gazetteer import rich, wide
from gazetteer.file import UNKNOWN
from gazetteer.matching import Matcher
from meikan_core.text.lexicon import Longs
from meikan_core.text.morphology import Word
from ner.features.batch import PassageBatch

PLACES = "OSBEI"
"""Where a word lies in a name, as BIOES has it. `Listing.names` gives an index into these."""
_OUTSIDE, _SINGLE, _BEGIN, _END, _INSIDE = range(len(PLACES))


class Listing:
    """One gazetteer in one batch. Nothing is matched until it is asked for."""

    def __init__(self, matcher: Matcher, batch: PassageBatch) -> None:
        self.file, self._matcher, self._batch = matcher.file, matcher, batch

    @cached_property
    def matches(self) -> Longs:
        """Every match of whole words, as rows of (start, end, entry), by start and then by end."""
        batch, words = self._batch, self._batch.words
        may_start, may_end = np.zeros((2, len(batch.codes) + 1), np.bool_)
        may_start[words.starts] = may_end[words.ends] = True
        may_end |= batch.language == "ko"  # particles are written on to the word
        return self._matcher.scan_many(batch.texts, may_start, may_end, overlapping=True)

    @cached_property
    def description(self) -> rich.Description:
        words = self._batch.words
        return rich.describe(words.starts, words.ends, words.bounds, self._is_nominal, self.matches)

    def wide_features(self) -> Iterator[wide.Feature]:
        words = self._batch.words
        stops = words.facts(_is_full_stop) > 0
        return wide.features(
            self.file, self.description, words.starts, words.bounds, self._is_nominal, stops
        )

    @cached_property
    def _is_nominal(self) -> NDArray[np.bool_]:
        return self._batch.words.facts(_is_nominal) > 0

    @cached_property
    def names(self) -> tuple[Longs, Longs]:
        """For each word, the entry of the left-most longest match over it or -1, and its place."""
        starts = self._batch.words.starts
        first, end, entry = rich.names_over(starts, self.description.names).T
        goes_on = np.concatenate([starts, [len(self._batch.codes)]])[1:] < end
        if_first, if_later = np.where(goes_on, _BEGIN, _SINGLE), np.where(goes_on, _INSIDE, _END)
        return entry, np.where(entry < 0, _OUTSIDE, np.where(starts > first, if_later, if_first))

    def word_labels(self) -> list[str]:
        """For each word, the label of the left-most longest match over it, or else empty."""
        values, ids = self.file.column()
        entries = self.names[0]
        numbers = np.where(entries < 0, -1, ids[entries].astype(int)).tolist()
        return ["" if at < 0 or values[at] == UNKNOWN else values[at] for at in numbers]


def _is_nominal(word: Word) -> bool:
    return word.is_nominal


def _is_full_stop(word: Word) -> bool:
    return word.surface == wide.FULL_STOP


def listings(matchers: Sequence[Matcher], batch: PassageBatch) -> list[Listing]:
    return [Listing(matcher, batch) for matcher in matchers]
