"""The parser's compiled loops, over plain integer tables.

Heads are chosen from right to left. Since Japanese arcs point rightwards and do not cross, a
bunsetsu can only depend on its neighbour, that one's head, that head's head and so on; the best
of the first few on this chain is taken, which keeps the time linear.

A template is hashed for hundreds of decisions side by side, each in a lane. The compiler turns that
into vector instructions, and the weights then lie in the same few cache lines.
"""

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.kernels.compiled import kernel, leaf
from meikan_core.runtime.kernels.hashing import mix, stir
from meikan_core.text.parser import features as f
from meikan_core.text.parser.features import Table

Weights = NDArray[np.int8]

WEIGHT_BITS = 21
_SLOT_MASK = (1 << WEIGHT_BITS) - 1
MAX_CANDIDATES = 12
BOUNDARY_SALT, ARC_SALT = 1, 1000
LANES = 256
ROW = LANES + 8
"""Rows a power of two apart would share the same few places in the cache."""

_WORD_FACTS = len(f.WORD_FACTS)
_FACTS = len(f.BUNSETSU_FACTS)
_WORD, _POS1, _POS2, _POS, _LAST, _SHAPE, _END, _FORM, _TAIL = range(9)
_MARK, _OPENS, _CLOSES, _FIRST, _FIRST_POS, _TOPIC, _LENGTH = range(9, _FACTS)
_DISTANCE, _PASSED, _COMMAS, _TOPICS, _RIVALS, _DEPTH = range(6)
_IS_ROOT, _HAS_TWIN, _CHILDREN, _ALIKE, _IS_FIRST = range(6, len(f.ARC_FACTS))
_FIRST_ARC_FACT = len(f.ARC_ROLES) * _FACTS
ARC_WIDTH = _FIRST_ARC_FACT + len(f.ARC_FACTS)
_USED = np.intersect1d(f.ARC_TEMPLATES, range(_FIRST_ARC_FACT))
"""The third of the bunsetsu's facts that some template reads."""
_MAX_SCAN = 16


@kernel
def hash_templates(facts: Table, templates: Table, salt: int) -> Table:
    """For training: the places of the weights that `_score` adds up, for each row of facts."""
    slots = np.empty((len(facts), len(templates)), np.int64)
    for row in range(len(facts)):
        for index in range(len(templates)):
            state = stir(salt + index)
            for column in templates[index]:
                if column >= 0:
                    state = mix(state, facts[row, column])
            slots[row, index] = (state >> 40) & _SLOT_MASK
    return slots


@kernel
def describe_bunsetsu(words: Table, bounds: Table) -> Table:
    """A row of BUNSETSU_FACTS for each bunsetsu, and a last one of zeros that stands for none."""
    rows = np.zeros((len(bounds), _FACTS), np.int64)
    for index in range(len(bounds) - 1):
        row, first = rows[index], bounds[index]
        content = end = first
        for at in range(first, bounds[index + 1]):
            kind = words[at, f.KIND]
            if kind == f.CONTENT:
                content = end = at
                row[_TAIL] = row[_MARK] = 0
            elif kind == f.FUNCTION:
                end = at
                row[_TAIL] = stir(row[_TAIL]) + words[at, f.SURFACE] + words[at, f.POS2]
            elif kind == f.OPEN:
                row[_OPENS] += 1
            elif kind == f.CLOSE:
                row[_CLOSES] += 1
            else:
                row[_MARK] = f.COMMA if kind == f.COMMA else words[at, f.SURFACE]
        row[_WORD], row[_POS1] = words[content, f.BASE], words[content, f.POS1]
        row[_POS2], row[_POS] = words[content, f.POS2], words[content, f.POS]
        row[_LAST], row[_SHAPE] = words[content, f.LAST], words[content, f.SHAPE]
        row[_END] = words[end, f.POS1 if end == content else f.SURFACE] + words[end, f.FORM]
        row[_FORM] = words[end, f.FORM]
        row[_FIRST], row[_FIRST_POS] = words[first, f.BASE], words[first, f.POS]
        row[_TOPIC] = words[end, f.SURFACE] == f.TOPIC
        row[_LENGTH] = min(content - first, 4)
    return rows


@leaf
def _score(
    facts: Table,
    columns: Table,
    lanes: int,
    templates: Table,
    salt: int,
    weights: Weights,
    states: Table,
    scores: NDArray[np.int32],
) -> None:
    """Score `lanes` decisions, whose values of fact `i` lie in a row from `facts[columns[i]]`."""
    count = np.uint64(lanes)
    for lane in range(count):
        scores[lane] = 0
    for index in range(len(templates)):
        seed, values = stir(salt + index), facts[columns[templates[index, 0]] :]
        for lane in range(count):
            states[lane] = mix(seed, values[lane])
        for column in templates[index, 1:]:
            if column < 0:
                break
            values = facts[columns[column] :]
            for lane in range(count):
                states[lane] = mix(states[lane], values[lane])
        for lane in range(count):
            slot = (states[lane] >> 40) & _SLOT_MASK
            scores[lane] += weights[np.uint64(slot)]


@kernel
def find_starts(
    words: Table, ends: Table, weights: Weights, templates: Table, starts: NDArray[np.bool_]
) -> None:
    # Each fact is a row, with zeros around each sentence, so a neighbour's is the row shifted.
    length = len(words) + f.WINDOW * len(ends)
    facts, word_at = np.zeros(_WORD_FACTS * length, np.int64), np.full(length, -1)
    for sentence in range(len(ends) - 1):
        for word in range(ends[sentence], ends[sentence + 1]):
            at = word + f.WINDOW * (sentence + 1)
            word_at[at] = word
            for fact in range(_WORD_FACTS):
                facts[fact * length + at] = words[word, fact]
    shifts, kinds = np.divmod(np.arange((2 * f.WINDOW + 1) * _WORD_FACTS), _WORD_FACTS)
    columns = kinds * length + shifts
    states, scores = np.empty(LANES, np.int64), np.empty(LANES, np.int32)
    for first in range(0, length - 2 * f.WINDOW, LANES):
        lanes, salt = min(LANES, length - 2 * f.WINDOW - first), BOUNDARY_SALT
        _score(facts[first:], columns, lanes, templates, salt, weights, states, scores)
        for lane in range(lanes):
            word = word_at[first + f.WINDOW + lane]
            if word >= 0:
                starts[word] |= scores[lane] > 0


@kernel
def find_heads(rows: Table, ends: Table, weights: Weights, templates: Table) -> Table:
    """Take the last bunsetsu but two of every sentence, then the last but three, and so on."""
    heads, sizes = np.full(len(rows) - 1, -1), ends[1:] - ends[:-1]
    for end in ends[1:][sizes > 1]:
        heads[end - 2] = end - 1  # it has no other choice
    facts, columns = np.empty(ARC_WIDTH * ROW, np.int64), np.arange(ARC_WIDTH)
    columns *= ROW
    states, scores = np.empty(LANES, np.int64), np.empty(LANES, np.int32)
    arcs, related = np.empty((LANES, 2), np.int64), np.empty(len(f.ARC_FACTS), np.int64)
    for back in range(3, sizes.max() + 1):
        lanes = 0
        for sentence in range(len(sizes)):
            if sizes[sentence] >= back:
                first, end = ends[sentence], ends[sentence + 1]
                lanes = list_arcs(rows, heads, first, end, end - back, facts, arcs, related, lanes)
            if lanes > LANES - MAX_CANDIDATES or sentence == len(sizes) - 1:
                _score(facts, columns, lanes, templates, ARC_SALT, weights, states, scores)
                best = scores[0]
                for lane in range(lanes):
                    dep, head = arcs[lane, 0], arcs[lane, 1]
                    if head == dep + 1 or scores[lane] > best:
                        heads[dep], best = head, scores[lane]
                lanes = 0
    return heads


@leaf
def list_arcs(
    rows: Table,
    heads: Table,
    first: int,
    end: int,
    dep: int,
    facts: Table,
    arcs: Table,
    related: Table,
    lane: int,
) -> int:
    """Give each candidate head of `dep` a lane of `arcs` and `facts`; return the next free one."""
    head, passed = dep + 1, 0
    while head >= 0 and passed < MAX_CANDIDATES:
        before, after = dep - 1 if dep > first else -1, head + 1 if head + 1 < end else -1
        roles = dep, head, before, after, heads[head]
        for column in _USED:
            row = roles[column // _FACTS]
            facts[np.uint64(column * ROW + lane)] = rows[row, column % _FACTS]
        _relate(rows, heads, dep, head, passed, related)
        related[_IS_FIRST] = dep == first
        for fact in range(len(related)):
            facts[np.uint64((_FIRST_ARC_FACT + fact) * ROW + lane)] = related[fact]
        arcs[lane, 0], arcs[lane, 1] = dep, head
        head, passed, lane = heads[head], passed + 1, lane + 1
    return lane


@leaf
def _relate(rows: Table, heads: Table, dep: int, head: int, passed: int, out: Table) -> None:
    """Fill `out` with the ARC_FACTS of one candidate arc, all but the last."""
    commas = topics = rivals = twin = children = 0
    depth = rows[dep, _OPENS] - rows[dep, _CLOSES]
    for between in range(max(dep + 1, head - _MAX_SCAN), head):
        commas += rows[between, _MARK] == f.COMMA
        topics += rows[between, _TOPIC]
        rivals += rows[between, _POS1] == rows[head, _POS1]
        depth += rows[between, _OPENS] - rows[between, _CLOSES]
        if heads[between] == head:
            twin |= rows[between, _END] == rows[dep, _END]
            children ^= rows[between, _END]
    alike = 0
    for column in (_WORD, _POS1, _POS, _LAST, _SHAPE, _END):
        alike = alike * 2 + (rows[dep, column] == rows[head, column])
    distance = head - dep
    out[_DISTANCE] = min(distance, 4) if distance <= 6 else 5
    out[_PASSED], out[_COMMAS] = min(passed, 4), min(commas, 2)
    out[_TOPICS], out[_RIVALS] = min(topics, 1), min(rivals, 2)
    out[_DEPTH] = depth * 4 + min(rows[head, _OPENS], 1) * 2 + min(rows[head, _CLOSES], 1)
    out[_IS_ROOT], out[_HAS_TWIN] = heads[head] < 0, twin
    out[_CHILDREN], out[_ALIKE] = children, alike
