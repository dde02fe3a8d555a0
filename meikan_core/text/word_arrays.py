"""The words that `analyse_sentence` gives, of many texts at once and as arrays."""

import threading
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.kernels.compiled import kernel
from meikan_core.text.coded import Coded, Codes
from meikan_core.text.kinds import Kinds, Question
from meikan_core.text.lexicon import FIRST_STAND_IN, MAX_CHARACTERS, Lexicon, Words
from meikan_core.text.morphology import Analysis, Word, analyse_sentence

Longs = NDArray[np.int64]

_WORTH_A_LEXICON = 2000
"""The characters that pay for setting one up."""
_MOST_GIVEN = 1 << 17


class WordArrays(NamedTuple):
    """Text `i` has the words from `bounds[i]` to `bounds[i + 1]`. Offsets are in them joined."""

    kinds: Kinds
    ids: Longs
    starts: Longs
    ends: Longs
    bounds: Longs

    def facts(self, question: Question, *shape: int) -> Longs:
        """A number for each word, or an array of this shape. The answers are remembered."""
        return self.kinds.facts(self.ids, question, *shape)

    def listed(self) -> list[Word]:
        return list(map(self.kinds.words.__getitem__, self.ids.tolist()))

    def take(self, numbers: Longs, text_bounds: Longs) -> Self:
        """The words of some of the texts, with offsets in those alone."""
        counts, lengths = np.diff(self.bounds)[numbers], np.diff(text_bounds)[numbers]
        bounds = np.append(0, counts.cumsum())
        taken = np.arange(bounds[-1]) + (self.bounds[numbers] - bounds[:-1]).repeat(counts)
        shifts = (lengths.cumsum() - text_bounds[numbers + 1]).repeat(counts)
        starts, ends = self.starts[taken] + shifts, self.ends[taken] + shifts
        return self._replace(ids=self.ids[taken], starts=starts, ends=ends, bounds=bounds)

    def by_character(self, rows: Longs, length: int) -> Longs:
        """Give each word's row to its characters, and zeros to the spaces between."""
        sizes, numbers = self.ends - self.starts, np.full(length, -1)
        places = np.arange(sizes.sum()) + (self.ends - sizes.cumsum()).repeat(sizes)
        numbers[places] = np.arange(len(sizes)).repeat(sizes)
        return np.vstack([rows, np.zeros(rows.shape[1], np.int64)]).take(numbers, axis=0)

    def analyses(self, texts: Sequence[str]) -> Iterator[Analysis]:
        """The words of each of the texts that these are of."""
        firsts = np.cumsum([0, *map(len, texts)])[:-1].repeat(np.diff(self.bounds))
        words, starts = self.listed(), (self.starts - firsts).tolist()
        return (Analysis(words[a:b], starts[a:b]) for a, b in pairwise(self.bounds.tolist()))

    @classmethod
    def of(cls, texts: Sequence[str], analyses: Sequence[Analysis]) -> Self:
        kinds, ids = _numberings.number([word for each in analyses for word in each.words])
        placed = zip(accumulate(map(len, texts), initial=0), analyses, strict=False)
        starts = np.array([first + at for first, each in placed for at in each.starts], np.int64)
        bounds = np.cumsum([0, *(len(each.words) for each in analyses)])
        return cls(kinds, ids, starts, starts + kinds.facts(ids, _opening, 2)[:, 1], bounds)

    @classmethod
    def analyse(cls, texts: Sequence[str]) -> Self:
        """Of normalised Japanese texts, none longer than a sentence may be."""
        coded = Coded.of(texts)
        if not _numberings.suits_lexicon(coded.codes):
            return cls.of(texts, list(map(analyse_sentence, texts)))
        kinds, found = _numberings.analyse("\n".join(texts))
        ids, bounds = found.ids.astype(np.int64), np.zeros(len(texts) + 1, np.int64)
        bounds[found.lines + 1] = np.diff(found.sentences)
        bounds, openings = bounds.cumsum(), kinds.facts(ids, _opening, 2)
        starts = _place(*coded, bounds, openings)
        return cls(kinds, ids, starts, starts + openings[:, 1], bounds)


def _opening(word: Word) -> tuple[int, int]:
    return ord(word.surface[0]), len(word.surface)


class _Numberings(threading.local):
    """One for the words that MeCab prints, and one for words given. A full one is begun anew."""

    def __init__(self) -> None:
        self._printed, self._given = Kinds(), Kinds()
        self._lexicon: Lexicon | None = None
        self._numbers: dict[Word, int] = {}

    def suits_lexicon(self, codes: Codes) -> bool:
        least = 1 if self._lexicon else _WORTH_A_LEXICON
        return least <= len(codes) < MAX_CHARACTERS and bool(codes.max() < FIRST_STAND_IN)

    def analyse(self, text: str) -> tuple[Kinds, Words]:
        # If interrupted, it may have numbered words that it has not listed, and is not put back.
        lexicon, self._lexicon = self._lexicon, None
        if lexicon is None or lexicon.is_full:
            self._printed = Kinds()
            lexicon = Lexicon(self._printed.words.extend)
        words, self._lexicon = lexicon.analyse(text), lexicon
        return self._printed, words

    def number(self, words: list[Word]) -> tuple[Kinds, Longs]:
        if len(self._numbers) > _MOST_GIVEN:
            self._given, self._numbers = Kinds(), {}
        known, numbers = self._given.words, self._numbers
        for word in words:
            if word not in numbers:
                known.append(word)
                numbers[word] = len(known) - 1
        return self._given, np.array([numbers[word] for word in words], np.int64)


_numberings = _Numberings()


@kernel
def _place(codes: Codes, text_bounds: Longs, word_bounds: Longs, words: Longs) -> Longs:
    """Find words, given as rows of (first character, length), past the spaces that MeCab skips."""
    starts = np.empty(len(words), np.int64)
    for text in range(len(text_bounds) - 1):
        at = text_bounds[text]
        for word in range(word_bounds[text], word_bounds[text + 1]):
            while at + words[word, 1] < text_bounds[text + 1] and codes[at] != words[word, 0]:
                at += 1
            starts[word] = at
            at += words[word, 1]
    return starts
