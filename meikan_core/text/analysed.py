"""The words of many texts as arrays, with no Python object for an occurrence."""

import re
import threading
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.parallel.batching import batches
from meikan_core.text.coded import Coded, text_of
from meikan_core.text.lexicon import (
    FIRST_STAND_IN,
    MECAB_FORMATS,
    NOT_MECAB,
    Ints,
    Lexicon,
    Longs,
    Question,
)
from meikan_core.text.morphology import WIDEN, Word, mecab

_WIDE_CODES = np.array([WIDEN.get(code, code) for code in range(128)], np.uint32)
_PLACEHOLDER = 0xF900
"""MeCab takes it for an unknown noun."""
# Where there is no dictionary: a run of digits or of letters; Chinese characters one by one.
_PLAIN_WORD = re.compile(r" *+(?:\d+|[^\W\d_一-鿿]+|\S)")
_OTHER_SPACE = re.compile(r"[^\S ]")
_CHARACTERS_AT_ONCE = 1 << 16
_SURFACES = r"%M\\t=\\n", r"%M\\t=\\n"
"""MeCab's formats where only the words' places are wanted, which are quicker to print."""

_of_thread = threading.local()


class AnalysedText(NamedTuple):
    """Text `i` has the words from `bounds[i]` to `bounds[i + 1]`. Spaces belong to no word."""

    lexicon: Lexicon
    text_bounds: Longs
    """Where each text starts. All offsets are in the texts joined."""
    ids: Ints
    starts: Longs
    ends: Longs
    is_spaced: NDArray[np.bool_]
    """Whether there is a space in what was skipped before the word."""
    breaks: Ints
    """How many BREAKs come before it in its text."""
    bounds: Longs

    def facts(self, question: Question, *shape: int) -> Longs:
        """A number for each word, or an array of this shape. The answers are remembered."""
        return self.lexicon.answers(self.ids, question, *shape).take(self.ids, axis=0)

    def listed(self, first: int = 0, after: int | None = None) -> list[Word]:
        return list(map(self.lexicon.words.__getitem__, self.ids[first:after].tolist()))

    def spread(self, of_texts: Longs) -> Longs:
        """Give each text's value to its words."""
        return of_texts.repeat(self.bounds[1:] - self.bounds[:-1])

    def spans(self, firsts: Longs | int = 0) -> tuple[Longs, Longs]:
        """The `starts` and `ends`, if the texts began at these offsets."""
        shifts = self.spread(firsts - self.text_bounds[:-1])
        return self.starts + shifts, self.ends + shifts

    def by_character(self, rows: Longs) -> Longs:
        """Give each word's row to its characters, and zeros to the spaces between."""
        if not rows.size:
            return np.zeros((self.text_bounds[-1], rows.shape[1]), np.int64)
        sizes, numbers = self.ends - self.starts, np.full(self.text_bounds[-1], -1)
        places = np.arange(sizes.sum()) + (self.ends - sizes.cumsum()).repeat(sizes)
        numbers[places] = np.arange(len(sizes)).repeat(sizes)
        return np.concatenate([rows, np.zeros((1, rows.shape[1]), np.int64)]).take(numbers, axis=0)

    def take(self, texts: list[int]) -> Self:
        """Some of the texts, as if they alone had been analysed."""
        if texts == list(range(len(self.bounds) - 1)):
            return self
        numbers = np.array(texts, np.int64)
        bounds, text_bounds = np.zeros((2, len(numbers) + 1), np.int64)
        counts = self.bounds[numbers + 1] - self.bounds[numbers]
        bounds[1:] = counts.cumsum()
        text_bounds[1:] = (self.text_bounds[numbers + 1] - self.text_bounds[numbers]).cumsum()
        taken = np.arange(bounds[-1]) + (self.bounds[numbers] - bounds[:-1]).repeat(counts)
        shifts = (text_bounds[:-1] - self.text_bounds[numbers]).repeat(counts)
        starts, ends = self.starts[taken] + shifts, self.ends[taken] + shifts
        columns = self.ids[taken], starts, ends, self.is_spaced[taken], self.breaks[taken]
        return type(self)(self.lexicon, text_bounds, *columns, bounds)


def analyse_texts(
    texts: Sequence[str],
    language: str = "ja",
    *,
    lexicon: Lexicon | None = None,
    stand_ins: Sequence[Word] = (),
    formats: tuple[str, str] = MECAB_FORMATS,
) -> AnalysedText:
    """Analyse normalised texts, none longer than a sentence may be.

    Stand-in `i` is written as the character FIRST_STAND_IN + `i`, with a tab on each side.
    """
    lexicon, (codes, bounds) = lexicon or _shared_lexicon(), Coded.of(texts)
    if stand_ins:
        places = np.flatnonzero(codes >= FIRST_STAND_IN)
        stood_for = lexicon.number(stand_ins)[codes[places] - FIRST_STAND_IN]
        codes[places] = _PLACEHOLDER
    printed = (
        _by_mecab(Coded(codes, bounds), formats) if language == "ja" else map(_by_script, texts)
    )
    words = AnalysedText(lexicon, bounds, *lexicon.read("\n".join([*printed, ""]), bounds))
    if stand_ins:
        words.ids[words.starts.searchsorted(places)] = stood_for
    return words


def word_edges(text: str, sentences: Iterable[tuple[int, int]]) -> NDArray[np.bool_]:
    """For each offset in normalised text, whether it is an edge of a word of these sentences."""
    edges = np.zeros(len(text) + 1, np.bool_)
    for batch in batches(sentences, lambda span: span[1] - span[0], _CHARACTERS_AT_ONCE):
        words = analyse_texts([text[start:end] for start, end in batch], formats=_SURFACES)
        starts, ends = words.spans(np.array([start for start, _ in batch]))
        edges[starts] = edges[ends] = True
    return edges


def _by_mecab(texts: Coded, formats: tuple[str, str]) -> list[str]:
    """It widens the codes in place."""
    (narrow,) = (texts.codes < len(_WIDE_CODES)).nonzero()
    texts.codes[narrow] = _WIDE_CODES.take(texts.codes[narrow])
    wide, parse = text_of(texts.codes), mecab(*formats).parse
    return [parse(wide[start:end]) for start, end in pairwise(texts.bounds.tolist())]


def _by_script(text: str) -> str:
    return f"{NOT_MECAB}\n".join([*_PLAIN_WORD.findall(_OTHER_SPACE.sub(" ", text)), "EOS"])


def _shared_lexicon() -> Lexicon:
    lexicon: Lexicon | None = getattr(_of_thread, "lexicon", None)
    if lexicon is None or lexicon.is_full:
        lexicon = _of_thread.lexicon = Lexicon()
    return lexicon
