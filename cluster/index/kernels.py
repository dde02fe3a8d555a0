"""The compiled loops of indexing: parsing lines, and sorting and merging pairs."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.kernels.compiled import inlined, kernel, leaf
from meikan_core.runtime.kernels.strings import Bytes, copy_bytes

Longs = NDArray[np.int64]
Pairs = NDArray[np.void]

PAIR = np.dtype([("key", np.int64), ("count", np.float64)])
"""The key is a noun's number above a context's. A double adds exactly up to 2**53."""
CONTEXT_BITS = 32
CONTEXT_MASK = (1 << CONTEXT_BITS) - 1
_MOST_COUNTED = 4 * 10**18
"""A word's total stops here, so that two of them can be added."""

_TAB, _NEWLINE, _SPACE, _QUOTE, _ZERO = b'\t\n "0'
_LONGEST_PLAIN_CELL, _MOST_DIGITS = 1000, 18


class Columns(NamedTuple):
    """Lines taken apart. A context is spelt verb, NUL, relation, which sorts as the two would."""

    nouns: Bytes
    noun_starts: Longs
    contexts: Bytes
    context_starts: Longs
    counts: Longs
    left_out: Longs
    """For each line that is not in the columns: its place, start and end."""


def parse_lines(text: Bytes, lines: int, is_clean: bool) -> Columns:
    """Unless the text is known to be clean, leave out what cleaning might change or refuse."""
    return Columns(*_parse_lines(text, lines, is_clean))


@kernel
def _parse_lines(text: Bytes, lines: int, is_clean: bool) -> tuple[NDArray[Any], ...]:
    nouns, noun_starts = np.empty_like(text), np.zeros(lines + 1, np.int64)
    contexts, context_starts = np.empty_like(text), np.zeros(lines + 1, np.int64)
    counts, left_out = np.empty(lines, np.int64), np.empty((lines, 3), np.int64)
    start = size = 0
    for line in range(lines):
        noun_end, plain_noun = _cell(text, start)
        relation_end, plain_relation = _cell(text, noun_end + (text[noun_end] == _TAB))
        verb_end, plain_verb = _cell(text, relation_end + (text[relation_end] == _TAB))
        end, counts[size] = _count(text, verb_end + (text[verb_end] == _TAB))
        if counts[size] and (is_clean or (plain_noun and plain_relation and plain_verb)):
            noun_starts[size + 1] = copy_bytes(text, start, noun_end, nouns, noun_starts[size])
            at = copy_bytes(text, relation_end + 1, verb_end, contexts, context_starts[size])
            contexts[at] = 0
            context_starts[size + 1] = copy_bytes(
                text, noun_end + 1, relation_end, contexts, at + 1
            )
            size += 1
        else:
            row = line - size
            left_out[row, 0], left_out[row, 1], left_out[row, 2] = line, start, end
        start = end + 1
    noun_starts, context_starts = noun_starts[: size + 1], context_starts[: size + 1]
    return nouns, noun_starts, contexts, context_starts, counts[:size], left_out[: lines - size]


@leaf
def add_counts(totals: Longs, numbers: Longs, counts: Longs) -> None:
    for at in range(len(numbers)):
        totals[numbers[at]] = min(totals[numbers[at]] + counts[at], _MOST_COUNTED)


@inlined
def _cell(text: Bytes, start: int) -> tuple[int, bool]:
    """Where a cell ends, and whether it is neither quoted nor padded and has no loose kana."""
    at, last, is_odd = start, 0, False
    while text[np.uint64(at)] != _TAB and text[np.uint64(at)] != _NEWLINE:
        last = (last << 8 | text[np.uint64(at)]) & 0xFFFFFF
        is_half_width = (last >= 0xEFBDA1) & (last <= 0xEFBE9F)
        is_odd |= is_half_width | (last == 0xE38299) | (last == 0xE3829A) | (last & 0xFF == 0)
        at += 1
    if is_odd or not 0 < at - start <= _LONGEST_PLAIN_CELL or text[start] == _QUOTE:
        return at, False
    first = int(np.int64(text[start]))
    for offset in range(1, 1 + (first >= 0xC0) + (first >= 0xE0)):
        first = first << 8 | text[start + offset]
    return at, not (_ends_in_space(first) or _ends_in_space(last))


@inlined
def _ends_in_space(utf8: int) -> bool:
    """Of up to three bytes. It holds for all that `str.strip` removes, and for controls."""
    return (
        (utf8 & 0xFF <= _SPACE)
        | (utf8 & 0xFFFF == 0xC285)
        | (utf8 & 0xFFFF == 0xC2A0)
        | ((utf8 >= 0xE28080) & (utf8 <= 0xE2808A))
        | ((utf8 >= 0xE280A8) & (utf8 <= 0xE280AF))
        | (utf8 == 0xE19A80)
        | (utf8 == 0xE2819F)
        | (utf8 == 0xE38080)
    )


@inlined
def _count(text: Bytes, start: int) -> tuple[int, int]:
    """Where the line ends, and the number that the rest of it is; 0 if it is not just digits."""
    at, count, is_number = start, 0, True
    while text[np.uint64(at)] != _NEWLINE:
        digit = text[np.uint64(at)] - _ZERO
        is_number &= (digit >= 0) & (digit <= 9) & (at - start < _MOST_DIGITS)
        count = count * 10 + digit if is_number else 0
        at += 1
    return at, count


@kernel
def sort_pairs(
    pairs: Pairs,
    new_nouns: NDArray[np.int32],
    new_contexts: NDArray[np.int32],
    noun_lines: Longs,
    context_lines: Longs,
) -> int:
    """In place: renumber, drop words numbered -1, sort, and add up repeats. Return the new size.

    The lines that each word is kept in are added to `noun_lines` and `context_lines`.
    """
    size = 0
    for at in range(len(pairs)):
        noun = new_nouns[pairs[at]["key"] >> CONTEXT_BITS]
        context = new_contexts[pairs[at]["key"] & CONTEXT_MASK]
        if noun >= 0 and context >= 0:
            pairs[size]["key"] = np.int64(noun) << CONTEXT_BITS | context
            pairs[size]["count"] = pairs[at]["count"]
            size += 1
    spare = np.empty_like(pairs[:size])
    _distribute(pairs[:size], spare, 0, context_lines)
    _distribute(spare, pairs[:size], CONTEXT_BITS, noun_lines)
    distinct = 0
    for at in range(size):
        if distinct and pairs[distinct - 1]["key"] == pairs[at]["key"]:
            pairs[distinct - 1]["count"] += pairs[at]["count"]
        else:
            pairs[distinct]["key"], pairs[distinct]["count"] = pairs[at]["key"], pairs[at]["count"]
            distinct += 1
    return distinct


@kernel
def _distribute(source: Pairs, target: Pairs, shift: int, lines: Longs) -> None:
    """A stable counting sort by one half of the key. NumPy takes three times as long."""
    places = np.zeros(len(lines) + 1, np.uint32)
    for at in range(len(source)):
        places[np.uint64((source[at]["key"] >> shift & CONTEXT_MASK) + 1)] += 1
    for word in range(len(lines)):
        lines[word] += places[word + 1]
        places[word + 1] += places[word]
    for at in range(len(source)):
        half = np.uint64(source[at]["key"] >> shift & CONTEXT_MASK)
        moved = target[places[half]]
        moved["key"], moved["count"] = source[at]["key"], source[at]["count"]
        places[half] += 1


@leaf
def merge_pairs(one: Pairs, other: Pairs, merged: Pairs) -> int:
    """Merge two sorted runs of distinct keys, adding up those in both. Return the size."""
    left = right = size = 0
    while left < len(one) and right < len(other):
        ours, theirs = one[np.uint64(left)], other[np.uint64(right)]
        takes_ours, takes_theirs = ours["key"] <= theirs["key"], theirs["key"] <= ours["key"]
        # Without branches, which would be guessed wrong half of the time.
        merged[size]["key"] = min(ours["key"], theirs["key"])
        merged[size]["count"] = ours["count"] * takes_ours + theirs["count"] * takes_theirs
        left, right, size = left + takes_ours, right + takes_theirs, size + 1
    rest = one[left:] if left < len(one) else other[right:]
    for at in range(len(rest)):
        merged[size + at]["key"], merged[size + at]["count"] = rest[at]["key"], rest[at]["count"]
    return size + len(rest)
