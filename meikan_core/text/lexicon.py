"""Distinct words by number, with what has been worked out about them.

Words come as printed lines: any spaces, the surface, a tab, and what else tells the word. A line
with no such tab ends a text.
"""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.kernels.compiled import kernel
from meikan_core.runtime.kernels.strings import Bytes, Strings, number_of, with_room
from meikan_core.text.characters import word_shape
from meikan_core.text.dictionary import unidic
from meikan_core.text.morphology import NARROW, Word, word_of

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Question = Callable[[Word], Any]
Columns = tuple[Ints, Longs, Longs, NDArray[np.bool_], Ints, Longs]
"""The `ids`, `starts`, `ends`, `is_spaced`, `breaks` and `bounds` of an `AnalysedText`."""

FIRST_STAND_IN = 0xF0000
"""A character from here on can stand for a word that MeCab is not to cut up."""
BREAK = "\v"
"""Marks a place between words that the caller wants to find again. MeCab skips it."""
MAX_CHARACTERS = 250_000
"""So many fit in a lexicon that is not full, without its growing."""

MECAB_FORMATS = r"%M\\t%phl:%pw\\n", r"%M\\t%H\\n"
"""For known and unknown words. A connection id and a cost are quicker to print than features."""
NOT_MECAB = "\t="
"""Follows the surface of any other word. Then comes its part of speech, if it has one."""

_SPACE, _TAB, _BREAK, _NEWLINE = b" \t\v\n"


class _Answers(NamedTuple):
    rows: Longs
    is_known: NDArray[np.bool_]


class Lexicon:
    """It only grows, so a number keeps its meaning from one batch of text to the next."""

    def __init__(self) -> None:
        self._keys = Strings.empty(20, 1 << 26)
        self._words: list[Word] = []
        self._answers: WeakKeyDictionary[Question, _Answers] = WeakKeyDictionary()

    @property
    def is_full(self) -> bool:
        """Numbers and misspellings never stop coming, so its owner should then begin another."""
        return self._keys.fullness > 0.4

    @property
    def words(self) -> list[Word]:
        """By number. They are made only when asked for, which matching never does."""
        if (known := len(self._words)) < self._keys.size:
            self._words[known:] = self.words_from(known)
        return self._words

    def words_from(self, first: int) -> list[Word]:
        """The words from a number on, for a caller that need not keep them."""
        return [_word_of_key(key.decode()) for key in self._keys.listed(first)]

    def read(self, printed: str, text_bounds: Longs) -> Columns:
        """Number the words of printed texts, which begin at these offsets."""
        encoded = np.frombuffer(bytearray(printed, "utf-8"), np.uint8)
        self._keys = with_room(self._keys, int(text_bounds[-1]), len(encoded))
        return _read_lines(encoded, text_bounds, self._keys)

    def number(self, words: Sequence[Word]) -> Ints:
        """Of words that do not conjugate."""
        printed = "".join(f"{word.surface}{NOT_MECAB}{word.pos}\n" for word in words)
        return self.read(printed, np.array([0, len(words)]))[0]

    def answers(self, ids: Ints, question: Question, *shape: int) -> Longs:
        """A row for each number, filled in for `ids`. One `question` object asks a word once."""
        words = self.words
        rows, is_known = self._answers_with_room(question, shape)
        if new := list(set(ids[~is_known.take(ids)].tolist())):
            rows[new] = [question(words[number]) for number in new]
            is_known[new] = True
        return rows

    def _answers_with_room(self, question: Question, shape: tuple[int, ...]) -> _Answers:
        answers = self._answers.get(question)
        if answers is None or len(answers.rows) < len(self._words):
            room = len(self._words) * 5 // 4
            larger = _Answers(np.zeros((room, *shape), np.int64), np.zeros(room, np.bool_))
            for old, new in zip(answers or (), larger, strict=False):
                new[: len(old)] = old
            answers = self._answers[question] = larger
        return answers


def _word_of_key(key: str) -> Word:
    surface, is_given, pos = key.partition(NOT_MECAB)
    if is_given and pos:
        return Word(surface, surface, pos, "")
    if is_given:
        return Word(surface, surface.lower(), word_shape(surface), "")
    wide, _, facts = key.partition("\t")
    if "," in facts:
        return word_of.__wrapped__(key)
    if not (kind := _kind(facts.partition(":")[0])).form:
        surface = wide.translate(NARROW)
        return Word(surface, surface, kind.pos, "")
    # It conjugates, and only its features have the base form: find it among all of that spelling.
    entry = next(e for e in unidic().entries(wide) if f"{e.left_id}:{e.cost}" == facts)
    return word_of.__wrapped__(f"{wide}\t{unidic().features(entry)}")


@cache
def _kind(left_id: str) -> Word:
    """A word with the part of speech and the form of a connection id."""
    return word_of.__wrapped__(f"x\t{_features_by_left_id()[left_id]}")


@cache
def _features_by_left_id() -> dict[str, str]:
    import unidic_lite

    rows = Path(unidic_lite.DICDIR, "left-id.def").read_text(encoding="utf-8").splitlines()
    return dict(map(str.split, rows))


@kernel
def _read_lines(printed: Bytes, text_bounds: Longs, keys: Strings) -> Columns:
    most = 0
    for byte in printed:
        most += byte == _NEWLINE
    ids, breaks = np.empty(most, np.int32), np.empty(most, np.int32)
    starts, ends = np.empty(most, np.int64), np.empty(most, np.int64)
    is_spaced, bounds = np.empty(most, np.bool_), np.zeros(len(text_bounds), np.int64)
    at = offset = words = texts = passed = 0
    for _ in range(most):
        is_spaced[words] = False
        while printed[at] == _SPACE or printed[at] == _TAB or printed[at] == _BREAK:
            is_spaced[words] |= printed[at] == _SPACE
            passed += printed[at] == _BREAK
            at, offset = at + 1, offset + 1
        first, starts[words], in_surface = at, offset, True
        while printed[np.uint64(at)] != _NEWLINE:
            byte = printed[np.uint64(at)]
            in_surface &= byte != _TAB
            offset += in_surface & (byte & 0xC0 != 0x80)  # the first byte of a character
            at += 1
        if in_surface:
            texts, passed = texts + 1, 0
            bounds[texts], offset = words, text_bounds[texts]
        else:
            ids[words] = number_of(keys, printed, first, at, True)
            ends[words], breaks[words] = offset, passed
            words += 1
        at += 1
    return ids[:words], starts[:words], ends[:words], is_spaced[:words], breaks[:words], bounds
