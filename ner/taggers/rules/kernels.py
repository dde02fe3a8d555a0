"""Running many rules over many sentences.

In a sentence, a condition is a bit mask of the words that meet it. A rule is tried only if its
anchor is present, and by shifts of those masks, so nothing backtracks.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.kernels.compiled import inlined, kernel, leaf
from ner.taggers.rules.syntax import MAX_SUBPATTERNS

Longs = NDArray[np.int64]

ANY_WORD = 0
"""The condition that every word meets."""
MAY_BE_ABSENT, REPEATS = 1, 2
_BITS = 32
"""A mask is a row of cells with this many words in each."""
_FULL = (1 << _BITS) - 1


class Program(NamedTuple):
    """Rules as arrays. The items of `i` lie from `starts[i]` to `starts[i + 1]`."""

    part_starts: Longs
    """Of each rule's sub-patterns."""
    repeats: Longs
    """Each sub-pattern's flags."""
    condition_starts: Longs
    conditions: Longs
    """Rows of (condition, 1 if it is negated)."""
    anchor_starts: Longs
    anchored: Longs
    """By condition, the rules that cannot match without it."""


@kernel
def match_rules(program: Program, met: NDArray[np.int32], bounds: Longs) -> Longs:
    """Rows of (sub-pattern, first word, word after the last), by sentence, rule and match.

    `met` has the conditions that each word meets, the last of which is ANY_WORD. Sentence `i` has
    the words from `bounds[i]` to `bounds[i + 1]`.
    """
    _, _, _, _, anchor_starts, anchored = program
    found = [(0, 0, 0)][:0]
    rows, end = np.zeros(len(anchor_starts), np.int64), 0  # row 0 is for every absent condition
    for sentence in range(len(bounds) - 1):
        length = bounds[sentence + 1] - bounds[sentence]
        present, tried, start, word = [0][:0], [0][:0], end, 0
        while word < length:
            condition = met[end]
            if not rows[condition]:
                present.append(condition)
                rows[condition] = len(present)
                for at in range(anchor_starts[condition], anchor_starts[condition + 1]):
                    tried.append(anchored[at])
            word, end = word + (condition == ANY_WORD), end + 1
        cells, word = length // _BITS + 2, 0
        masks = np.zeros((len(present) + 1, cells), np.int64)
        for condition in met[start:end]:
            masks[rows[condition], word // _BITS] |= 1 << word % _BITS
            word += condition == ANY_WORD
        work = np.zeros((2, MAX_SUBPATTERNS + 1, cells), np.int64)
        passing, viable = work[0], work[1]
        tried.sort()
        for rule in tried:
            if _mark_viable(program, rule, masks, rows, passing, viable):
                _walk(program, rule, passing, viable, bounds[sentence], length, found)
        for condition in present:
            rows[condition] = 0
    stretches = np.empty((len(found), 3), np.int64)
    for at in range(len(found)):
        stretches[at, 0], stretches[at, 1], stretches[at, 2] = found[at]
    return stretches


@leaf
def _mark_viable(
    program: Program, rule: int, masks: Longs, rows: Longs, passing: Longs, viable: Longs
) -> bool:
    """Mark the words that pass each sub-pattern, and those from which it and the rest can match."""
    part_starts, repeats, condition_starts, conditions, _, _ = program
    first, parts = part_starts[rule], part_starts[rule + 1] - part_starts[rule]
    for cell in range(viable.shape[1]):
        viable[parts, cell] = _FULL
    for k in range(parts - 1, -1, -1):
        flags, anywhere, run = repeats[first + k], 0, 0
        for cell in range(viable.shape[1] - 2, -1, -1):
            mask = masks[rows[ANY_WORD], cell]
            for at in range(condition_starts[first + k], condition_starts[first + k + 1]):
                mask &= masks[rows[conditions[at, 0]], cell] ^ -conditions[at, 1]
            rest = viable[k + 1, cell]
            reach = mask & (rest >> 1 | (viable[k + 1, cell + 1] | run) << _BITS - 1)
            if flags & REPEATS:
                while mask & reach >> 1 & ~reach:
                    reach |= mask & reach >> 1
                run = reach
            passing[k, cell] = mask
            viable[k, cell] = reach | rest if flags & MAY_BE_ABSENT else reach
            anywhere |= viable[k, cell]
        if not anywhere:
            return False
    return True


@inlined
def _has(masks: Longs, row: int, word: int) -> bool:
    return bool(masks[row, word // _BITS] >> word % _BITS & 1)


@kernel
def _walk(
    program: Program,
    rule: int,
    passing: Longs,
    viable: Longs,
    offset: int,
    length: int,
    found: list[tuple[int, int, int]],
) -> None:
    """Add a rule's matches from left to right, every repeat as long as it can be."""
    first, after = program.part_starts[rule], program.part_starts[rule + 1]
    repeats = program.repeats
    # A single word of context at both ends can serve two matches, as the の of AのBの.
    overlap = after - first > 2 and not repeats[first] and not repeats[after - 1]
    at = 0
    while at < length:
        if not _has(viable, 0, at):
            at += 1
            continue
        end = at
        for k in range(after - first):
            start, limit = end, length if repeats[first + k] & REPEATS else end + 1
            while end < limit and _has(passing, k, end):
                end += 1
            while not _has(viable, k + 1, end):
                end -= 1
            found.append((first + k, offset + start, offset + end))
        at = max(end - overlap, at + 1)
