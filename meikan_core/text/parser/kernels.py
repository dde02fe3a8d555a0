"""The parser's compiled loops, over plain integer tables.

Heads are chosen from right to left. Since Japanese arcs point rightwards and do not cross, a
bunsetsu can only depend on its neighbour, that one's head, that head's head and so on; the best
of the first few on this chain is taken, which keeps the time linear.
"""

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.kernels.compiled import kernel, leaf
from meikan_core.runtime.kernels.hashing import mix, stir
from meikan_core.text.parser import features as f
from meikan_core.text.parser.features import Table

WEIGHT_BITS = 21
MAX_CANDIDATES = 12
BOUNDARY_SALT, ARC_SALT = 1, 1000

_FACTS = len(f.BUNSETSU_FACTS)
_WORD, _POS1, _POS2, _POS, _LAST, _SHAPE, _END, _FORM, _TAIL = range(9)
_MARK, _OPENS, _CLOSES, _FIRST, _FIRST_POS, _TOPIC, _LENGTH = range(9, _FACTS)
ARC_WIDTH = len(f.ARC_ROLES) * _FACTS + len(f.ARC_FACTS)
_MAX_SCAN = 16


@leaf
def hash_templates(facts: Table, templates: Table, salt: int, slots: Table) -> None:
    """Write the weight index of each template, applied to one row of facts, into `slots`."""
    for index in range(len(templates)):
        state = stir(salt + index)
        for column in templates[index]:
            if column < 0:
                break
            state = mix(state, facts[column])
        slots[index] = (state >> 40) & ((1 << WEIGHT_BITS) - 1)


@kernel
def boundary_slots(words: Table, templates: Table) -> Table:
    """The features of "a bunsetsu starts here" for each word: (words, templates)."""
    width = words.shape[1]
    padded = np.zeros((len(words) + 2 * f.WINDOW) * width, np.int64)
    padded[f.WINDOW * width : -f.WINDOW * width] = words.ravel()
    slots = np.empty((len(words), len(templates)), np.int64)
    for index in range(len(words)):
        hash_templates(padded[index * width :], templates, BOUNDARY_SALT, slots[index])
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


@kernel
def arc_slots(rows: Table, heads: Table, dep: int, templates: Table) -> tuple[Table, Table]:
    """The candidate heads of `dep`, given the heads to its right, and the features of each."""
    candidates = np.empty(MAX_CANDIDATES, np.int64)
    slots = np.empty((MAX_CANDIDATES, len(templates)), np.int64)
    facts = np.empty(ARC_WIDTH, np.int64)
    head, count = dep + 1, 0
    while head >= 0 and count < MAX_CANDIDATES:
        for role, index in enumerate((dep, head, dep - 1, head + 1, heads[head])):
            for column in range(_FACTS):
                facts[role * _FACTS + column] = rows[index, column]
        relate(rows, heads, dep, head, count, facts[len(f.ARC_ROLES) * _FACTS :])
        hash_templates(facts, templates, ARC_SALT, slots[count])
        candidates[count] = head
        head, count = heads[head], count + 1
    return candidates[:count], slots[:count]


@leaf
def relate(rows: Table, heads: Table, dep: int, head: int, passed: int, out: Table) -> None:
    """Fill `out` with the ARC_FACTS of one candidate arc."""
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
    out[0] = distance if distance < 4 else 4 + (distance > 6)
    out[1], out[2], out[3], out[4] = min(passed, 4), min(commas, 2), min(topics, 1), min(rivals, 2)
    out[5] = depth * 4 + min(rows[head, _OPENS], 1) * 2 + min(rows[head, _CLOSES], 1)
    out[6], out[7], out[8], out[9], out[10] = heads[head] < 0, twin, children, alike, dep == 0


@leaf
def _score(weights: NDArray[np.int8], slots: Table) -> int:
    total = 0
    for slot in slots:
        total += weights[slot]
    return total


@kernel
def parse_words(
    words: Table, weights: NDArray[np.int8], boundary_templates: Table, arc_templates: Table
) -> tuple[Table, Table]:
    """Return the word index at which each bunsetsu starts, then the word count; and the heads."""
    slots = boundary_slots(words, boundary_templates)
    starts = np.ones(len(words) + 1, np.bool_)
    for index in range(1, len(words)):
        starts[index] = _score(weights, slots[index]) > 0
    bounds = np.flatnonzero(starts)
    rows = describe_bunsetsu(words, bounds)
    heads = np.full(len(bounds) - 1, -1, np.int64)
    heads[-2:-1] = len(heads) - 1  # it has no other choice
    for dep in range(len(heads) - 3, -1, -1):
        candidates, slots = arc_slots(rows, heads, dep, arc_templates)
        best = 0
        for index in range(len(candidates)):
            score = _score(weights, slots[index])
            if index == 0 or score > best:
                heads[dep], best = candidates[index], score
    return bounds, heads
