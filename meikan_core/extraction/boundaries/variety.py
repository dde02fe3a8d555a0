"""Letting the whole text decide on the strings whose boundaries were in doubt.

A string is a unit if the words before it vary and the words after it vary: its accessor variety is
the smaller of the two numbers of different neighbours. All lines of a noun stand together in the
sorted table, so each rank decides for its own nouns.
"""

import numpy as np

from meikan_core.extraction import relations
from meikan_core.runtime.kernels.compiled import inlined, leaf
from meikan_core.runtime.kernels.strings import Bytes, copy_bytes
from meikan_core.runtime.storage.runs import count_of, line_at

_TAB = ord("\t")
_LEFT, _RIGHT, _DOUBT, _EDGE = map(
    ord, (relations.LEFT, relations.RIGHT, relations.DOUBT, relations.EDGE)
)
_MOST_BOUND = 2
"""Neighbours within a compound count for no more: 防止法 follows many nouns, and is a fragment."""


def confirm(lines: bytes) -> tuple[bytes, int]:
    """The sorted lines of the nouns that the text confirms, and the sum of their counts.

    A line of DOUBT has the variety that its mentions ask for. One mention in no doubt is enough.
    """
    table = np.frombuffer(bytearray(lines), np.uint8)
    size, total = _confirm(table, kept := np.empty_like(table))
    return kept[:size].tobytes(), total


@leaf
def _confirm(lines: Bytes, kept: Bytes) -> tuple[int, int]:
    size = total = 0
    line = line_at(lines, 0)
    while line.start < len(lines):
        first, length, size_before, total_before = line.start, 1, size, total
        while lines[first + length - 1] != _TAB:
            length += 1
        undoubted = needed = left = right = bound_left = bound_right = 0
        while line.start < len(lines) and _same(lines, first, line.start, length):
            relation, verb = lines[line.start + length], line.start + length + 2
            count = count_of(lines, line)
            if relation == _DOUBT:
                undoubted -= count
                needed = needed or lines[verb] - ord("0")  # the least comes first
            else:
                size, total = copy_bytes(lines, line.start, line.end, kept, size), total + count
            if relation == _LEFT:
                free = _freedom(lines, max(line.key_end - 4, verb), count)
                undoubted, left, bound_left = (
                    undoubted + count,
                    left + free,
                    bound_left + (not free),
                )
            elif relation == _RIGHT:
                free = _freedom(lines, verb, count)
                right, bound_right = right + free, bound_right + (not free)
            line = line_at(lines, line.end)
        variety = min(left + min(bound_left, _MOST_BOUND), right + min(bound_right, _MOST_BOUND))
        if needed and undoubted <= 0 and (variety < needed or needed == relations.NEVER):
            size, total = size_before, total_before
    return size, total


@inlined
def _same(lines: Bytes, one: int, other: int, length: int) -> bool:
    at = 0
    while at < length and lines[np.uint64(one + at)] == lines[np.uint64(other + at)]:
        at += 1
    return at == length


@inlined
def _freedom(lines: Bytes, at: int, count: int) -> int:
    """What a neighbour adds to the variety, by the character next to the noun; 0 within a compound.

    A sentence's edge or a mark, as in a list, is a boundary each time. A word in hiragana is one.
    """
    if lines[at] == _EDGE:
        return count
    if lines[at] != 0xE3:
        return 0
    code = 0x3000 | (lines[at + 1] & 0x3F) << 6 | lines[at + 2] & 0x3F
    is_mark = code < ord("々") or ord("〈") <= code < ord("ぁ")
    return count if is_mark else int(ord("ぁ") <= code <= ord("ん"))
