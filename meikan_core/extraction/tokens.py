"""Words in order as the kernels read them, their strings' numbers, and the keys of triples."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meikan_core.extraction import grammar as g
from meikan_core.extraction import relations as r
from meikan_core.extraction.phrases import MAX_NOUN_LENGTH
from meikan_core.runtime.kernels.compiled import inlined
from meikan_core.runtime.kernels.strings import Bytes, Strings, copy_bytes, number_of

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]

STRING_BITS = 21
"""Three numbers of this size make one key."""
NONE = -1

_OWN = (*r.NEIGHBOURS, r.EDGE, r.DOUBT, "を", "する", "の", *"0123456789")
FIRST_STRINGS = (*_OWN, *g.BEFORE_VERBS, *g.BEFORE_NOUNS)
"""Every table of strings begins with these, so that the kernels know their numbers."""
FIRST_COMPOUND, FIRST_ADNOMINAL = len(_OWN), len(_OWN) + len(g.BEFORE_VERBS)


class Entries(NamedTuple):
    """What is known of each word id."""

    flags: Longs
    starts: Longs
    """Its surface runs in `text` from `starts[2 * id]`, and its base form follows."""
    text: Bytes
    numbers: Ints
    """Of its surface in the table of strings, or -1 so far."""


class Tokens(NamedTuple):
    """Words in order, with what is needed to spell them."""

    ids: Ints
    flags: Longs
    is_spaced: NDArray[np.bool_]
    spelling: Bytes
    """Room to put a string together."""


@inlined
def emit(keys: Longs, count: int, noun: int, relation: int, verb: int) -> int:
    keys[count] = noun << 2 * STRING_BITS | relation << STRING_BITS | verb
    return count + 1


@inlined
def spell(tokens: Tokens, entries: Entries, word: int, at: int, is_base: bool = False) -> int:
    """Append a word to the spelling that ends at `at`, and return its new end."""
    row = 2 * tokens.ids[word] + is_base
    return copy_bytes(
        entries.text, entries.starts[row], entries.starts[row + 1], tokens.spelling, at
    )


@inlined
def surface(tokens: Tokens, entries: Entries, strings: Strings, word: int) -> int:
    entry = tokens.ids[word]
    if entries.numbers[entry] < 0:
        start, end = entries.starts[2 * entry], entries.starts[2 * entry + 1]
        entries.numbers[entry] = number_of(strings, entries.text, start, end, True)
    return int(entries.numbers[entry])


@inlined
def noun_of(tokens: Tokens, entries: Entries, strings: Strings, first: int, after: int) -> int:
    """The string of some words, or NONE if it is too long for a noun."""
    size = characters = 0
    for word in range(first, after):
        if word > first and tokens.is_spaced[word]:
            tokens.spelling[size], size = ord(" "), size + 1
        size = spell(tokens, entries, word, size)
    if size > MAX_NOUN_LENGTH:
        for at in range(size):
            characters += tokens.spelling[at] & 0xC0 != 0x80
        if characters > MAX_NOUN_LENGTH:
            return NONE
    if after - first == 1:
        return surface(tokens, entries, strings, first)
    return number_of(strings, tokens.spelling, 0, size, True)
