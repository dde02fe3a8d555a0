"""The words of much text at once, as an array of numbers with no Python object for each."""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.kernels.compiled import kernel
from meikan_core.runtime.kernels.strings import Bytes, Strings, number_of
from meikan_core.text.dictionary import unidic
from meikan_core.text.morphology import NARROW, WIDEN, Word, mecab, word_of

FIRST_STAND_IN = 0xF0000
"""A character from here on stands for a word that MeCab is not to cut up."""
BREAK = "\v"
"""Marks a place between words that the caller wants to find again. MeCab skips it."""
MAX_CHARACTERS = 250_000
"""In one call, so that the table of words cannot fill."""

# A surface, a connection id and a cost tell a word of the dictionary, and are quicker for MeCab to
# print than its features.
_KNOWN, _UNKNOWN = r"%M\\t%phl:%pw\\n", r"%M\\t%H\\n"
_PLACEHOLDER = "\uf900"
"""MeCab takes it for an unknown noun, and NFKC leaves none in the text."""
_PLACEHOLDER_CODE = ord(_PLACEHOLDER)
_BITS = 20
_SPACE, _TAB, _BREAK, _NEWLINE = b" \t\v\n"


class Words(NamedTuple):
    """Sentence `i` has the words from `sentences[i]` to `sentences[i + 1]`. None is empty."""

    ids: NDArray[np.int32]
    is_spaced: NDArray[np.bool_]
    """Whether a space comes before the word."""
    breaks: NDArray[np.int32]
    """How many BREAKs come before it in its sentence."""
    sentences: NDArray[np.int64]
    lines: NDArray[np.int64]
    """The line of the text that each sentence is."""


class Lexicon:
    """Numbers words as they come. `on_new` is given the new ones, in the order of their numbers."""

    def __init__(self, on_new: Callable[[list[Word]], None]) -> None:
        self._on_new = on_new
        self._keys = Strings.empty(_BITS, 1 << 26)
        self._is_placeholder = np.zeros(1 << _BITS, np.bool_)

    @property
    def is_full(self) -> bool:
        return self._keys.fullness > 0.4

    def analyse(self, text: str, stand_ins: Sequence[Word] = ()) -> Words:
        """Analyse normalised sentences, one a line. A stand-in has a tab on each side."""
        codes = np.frombuffer(text.encode("utf-32-le"), np.uint32).copy()
        stood_for = _widen(codes, _wide_codes())
        lines = codes.tobytes().decode("utf-32-le").split("\n")
        parse = mecab(_KNOWN, _UNKNOWN).parse
        printed = bytearray("\n".join([parse(line) for line in lines]), "utf-8") + b"\n"
        known = self._keys.size
        ids, is_spaced, breaks, ends = _number_words(np.frombuffer(printed, np.uint8), self._keys)
        new = [_word_of_key(key.decode()) for key in self._keys.listed(known)]
        self._is_placeholder[known : self._keys.size] = [w.surface == _PLACEHOLDER for w in new]
        self._on_new(new)
        ids[self._is_placeholder[ids]] = self._number(stand_ins)[stood_for]
        with_words = np.flatnonzero(np.diff(ends))
        return Words(ids, is_spaced, breaks, np.append(ends[with_words], len(ids)), with_words)

    def _number(self, words: Sequence[Word]) -> NDArray[np.int32]:
        known = self._keys.size
        keys = bytearray("".join(f"={word.surface}\t{word.pos}\n" for word in words), "utf-8")
        ids = _number_words(np.frombuffer(keys, np.uint8), self._keys)[0]
        numbers, firsts = np.unique(ids, return_index=True)
        self._on_new([words[first] for first in firsts[numbers >= known]])
        return ids


def _word_of_key(key: str) -> Word:
    wide, _, facts = key.partition("\t")
    if "," in facts:
        return word_of.__wrapped__(key)
    if pos := _kinds()[facts.partition(":")[0]]:
        surface = wide.translate(NARROW)
        return Word(surface, surface, pos, "")
    # It conjugates, and only its features have the base form: find it among all of that spelling.
    entry = next(e for e in unidic().entries(wide) if f"{e.left_id}:{e.cost}" == facts)
    return word_of.__wrapped__(f"{wide}\t{unidic().features(entry)}")


@cache
def _kinds() -> dict[str, str]:
    """The part of speech of each connection id; empty for those that conjugate."""
    import unidic_lite

    rows = Path(unidic_lite.DICDIR, "left-id.def").read_text(encoding="utf-8").splitlines()
    words = {number: word_of.__wrapped__(f"x\t{rest}") for number, rest in map(str.split, rows)}
    return {number: "" if word.form else word.pos for number, word in words.items()}


@cache
def _wide_codes() -> NDArray[np.uint32]:
    return np.array([WIDEN.get(code, code) for code in range(128)], np.uint32)


@kernel
def _widen(codes: NDArray[np.uint32], wide: NDArray[np.uint32]) -> NDArray[np.int64]:
    """Make the text what MeCab is to see, and return the numbers of its stand-ins in order."""
    stood_for = np.empty(len(codes), np.int64)
    count = 0
    for at, code in enumerate(codes):
        if code < len(wide):
            codes[at] = wide[code]
        elif code >= FIRST_STAND_IN:
            codes[at], stood_for[count] = _PLACEHOLDER_CODE, code - FIRST_STAND_IN
            count += 1
    return stood_for[:count]


@kernel
def _number_words(
    printed: Bytes, keys: Strings
) -> tuple[NDArray[np.int32], NDArray[np.bool_], NDArray[np.int32], NDArray[np.int64]]:
    """Read MeCab's lines. One with no tab after its leading space is the end of a sentence."""
    most = 0
    for byte in printed:
        most += byte == _NEWLINE
    ids, breaks = np.empty(most, np.int32), np.empty(most, np.int32)
    is_spaced, ends = np.zeros(most, np.bool_), np.zeros(most + 1, np.int64)
    at = words = sentences = passed = 0
    for _ in range(most):
        while printed[at] == _SPACE or printed[at] == _TAB or printed[at] == _BREAK:
            is_spaced[words] |= printed[at] == _SPACE
            passed += printed[at] == _BREAK
            at += 1
        start, has_tab = at, False
        while printed[np.uint64(at)] != _NEWLINE:
            has_tab |= printed[np.uint64(at)] == _TAB
            at += 1
        if has_tab:
            ids[words], breaks[words] = number_of(keys, printed, start, at, True), passed
            words += 1
        else:
            sentences, passed = sentences + 1, 0
            ends[sentences] = words
        at += 1
    return ids[:words], is_spaced[:words], breaks[:words], ends[: sentences + 1]
