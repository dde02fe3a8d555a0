"""The trie unfolded into a hash table, in which a kernel takes a step with one look.

A node is a slot. It lies where the hash of its whole prefix says, so that the processor can fetch
the next one before this one has come, and it holds its parent's slot and its own character, so
that no collision can give a false match. The node of a first character is simply slot `code`.
"""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gazetteer.file import GazetteerFile
from meikan_core.runtime.kernels.compiled import inlined, kernel, leaf
from meikan_core.runtime.kernels.memory import allocate
from meikan_core.runtime.kernels.simd import prefetch_item
from meikan_core.text.coded import Coded, Codes, codes_of, text_of
from meikan_core.text.fold_many import fold_many
from meikan_core.text.folding import DROPPED, JOINED

Rows = NDArray[np.int64]
Mask = NDArray[np.bool_]
Slots = NDArray[np.uint64]

# From the top, a slot has 31 bits of parent, 21 of character, one that says whether a name ends
# here, and 11 that each stand for some of the characters which may follow. 0 is a free slot.
_CODE_BITS, _FLAG_BITS, _FOLLOWER_BITS = np.uint64(21), np.uint64(12), np.uint64(11)
_IS_NAME = np.uint64(1 << 11)
_FIRST_HASHED = np.uint64(0x110000)
_ZERO, _ONE, _HALF, _LOW = np.uint64(0), np.uint64(1), np.uint64(32), np.uint64(0xFFFFFFFF)
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_SLOTS_PER_NODE = 2
_NAMES_AHEAD, _CHARACTERS_AHEAD = 4, np.uint64(12)
_NAMES_AT_ONCE = 1 << 14
_DROPPED, _JOINED = ord(DROPPED), ord(JOINED)


class Table(NamedTuple):
    slots: Slots
    entries: NDArray[np.uint32]
    """For each slot at which a name ends, its id in the trie."""
    longest: int
    folds: bool


def build_table(file: GazetteerFile) -> Table:
    items = file.trie.iteritems()
    if file.ignored:
        items = (each for each in items if each[1] not in file.ignored)
    return table_of(items, file.longest, folds=file.folds)


def table_of(items: Iterator[Any], longest: int, *, folds: bool) -> Table:
    """From pairs of a normalised name and its entry."""
    nodes, parts = 0, []
    while part := list(chain.from_iterable(islice(items, _NAMES_AT_ONCE))):
        names = Coded.of(part[::2])
        nodes += _count_nodes(*names)
        # Kept as a string, which is half the size.
        parts.append((text_of(names.codes), names.bounds, np.array(part[1::2], np.uint32)))
    size = int(_FIRST_HASHED) + nodes * _SLOTS_PER_NODE
    table = Table(allocate(np.uint64, size), allocate(np.uint32, size), longest, folds)
    for text, bounds, entries in parts:
        _insert(table.slots, table.entries, codes_of(text), bounds, entries)
    return table


def scan_table(
    table: Table,
    texts: Coded,
    may_start: Mask,
    may_end: Mask,
    *,
    overlapping: bool,
    before: str = "",
) -> Rows:
    """`plain.scan` of each text, as rows of (start, end, entry) by the offsets of `texts.codes`.

    `before` is what precedes the first text, if that is only a part of one.
    """
    folded = fold_many(texts, before) if table.folds else texts.codes
    changes = (folded != texts.codes).nonzero()[0]
    nodes, room = np.zeros(table.longest + 1, np.uint64), len(texts.codes) * (1 + overlapping)
    while True:
        rows = np.empty((room, 3), np.int64)
        count = _scan(
            table.slots, table.entries, *texts, folded, changes, nodes, may_start, may_end,
            overlapping, rows,
        )  # fmt: skip
        if count <= room:
            return rows[:count]
        room = count


@kernel
def _count_nodes(codes: Codes, bounds: NDArray[np.int64]) -> int:
    """An upper bound. It is exact when names that begin alike come together, as from the trie."""
    shared = 0
    for name in range(1, len(bounds) - 1):
        before, start = bounds[name - 1], bounds[name]
        for step in range(min(start - before, bounds[name + 1] - start)):
            if codes[before + step] != codes[start + step]:
                break
            shared += 1
    return len(codes) - shared


@inlined
def _extend(state: Any, code: Any) -> Any:
    return (state + np.uint64(code)) * _GOLDEN


@inlined
def _follower_bit(state: Any) -> Any:
    return _ONE << ((state & _LOW) * _FOLLOWER_BITS >> _HALF)


@inlined
def _key(parent: Any, code: Any) -> Any:
    return parent << _CODE_BITS | np.uint64(code)


@inlined
def _home(slots: Slots, state: Any) -> Any:
    return _FIRST_HASHED + ((state >> _HALF) * (np.uint64(len(slots)) - _FIRST_HASHED) >> _HALF)


@inlined
def _probe(slots: Slots, state: Any, key: Any) -> Any:
    """The slot with this key, or else the free one where it belongs."""
    row, size = _home(slots, state), np.uint64(len(slots))
    while slots[row] >> _FLAG_BITS != key and slots[row]:
        row = row + _ONE if row + _ONE < size else _FIRST_HASHED
    return row


@leaf
def _insert(
    slots: Slots,
    entries: NDArray[np.uint32],
    codes: Codes,
    bounds: NDArray[np.int64],
    ids: NDArray[np.uint32],
) -> None:
    for name in range(len(ids)):
        state, later = _GOLDEN, min(name + _NAMES_AHEAD, len(ids) - 1)
        for at in range(bounds[later], bounds[later + 1]):
            state = _extend(state, codes[at])
            prefetch_item(slots, _home(slots, state))
        prefetch_item(entries, _home(slots, state))
        node = np.uint64(codes[bounds[name]])
        state = _extend(_GOLDEN, node)
        for at in range(bounds[name] + 1, bounds[name + 1]):
            state, key = _extend(state, codes[at]), _key(node, codes[at])
            slots[node] |= _follower_bit(state)
            node = _probe(slots, state, key)
            slots[node] |= key << _FLAG_BITS
        slots[node] |= _IS_NAME
        entries[node] = ids[name]


@leaf
def _scan(
    slots: Slots,
    entries: NDArray[np.uint32],
    codes: Codes,
    bounds: NDArray[np.int64],
    folded: Codes,
    changes: NDArray[np.int64],
    nodes: Slots,
    may_start: Mask,
    may_end: Mask,
    overlapping: bool,
    rows: Rows,
) -> int:
    """Return the number of matches. Those for which there is no room are only counted.

    `changes` are the offsets at which `folded` differs, and `nodes` is room to work in.
    """
    count, change, fetched = 0, _ZERO, _ZERO
    for text in range(len(bounds) - 1):
        start, limit = np.uint64(bounds[text]), np.uint64(bounds[text + 1])
        while start < limit:
            fetched = _fetch(slots, codes, fetched, start + _CHARACTERS_AHEAD)
            at, end, first = start + _ONE, start, count
            node = name = np.uint64(codes[start])
            state, slot = _extend(_GOLDEN, node), slots[node] if may_start[start] else _ZERO
            while True:
                if (slot & _IS_NAME != 0) & may_end[at]:
                    end, name = at, node
                    if overlapping:
                        count = _note(rows, count, start, end, name)
                if at == limit:
                    break
                state = _extend(state, codes[at])
                if not slot & _follower_bit(state):
                    break
                node = _probe(slots, state, _key(node, codes[at]))
                slot, at = slots[node], at + _ONE
            while change < len(changes) and np.uint64(changes[change]) < start:
                change += _ONE
            if change < len(changes) and np.uint64(changes[change]) <= at and may_start[start]:
                # The walk met another spelling. Take it again in both; the text's own one wins.
                stop = min(limit, start + np.uint64(len(nodes) - 1))
                reach = _walk(slots, folded, start, stop, nodes)
                reach, count = max(reach, _walk(slots, codes, start, stop, nodes)), first
                for length in range(_ONE, reach + _ONE):
                    if nodes[length] and may_end[start + length]:
                        end, name = start + length, nodes[length]
                        if overlapping:
                            count = _note(rows, count, start, end, name)
                    nodes[length] = 0
            if end > start and not overlapping:
                count, start = _note(rows, count, start, end, name), end
            else:
                start += _ONE
    # Apart from the walk, these reads do not wait for each other.
    for row in range(min(count, len(rows))):
        rows[row, 2] = entries[np.uint64(rows[row, 2])]
    return count


@leaf
def _walk(slots: Slots, codes: Codes, start: Any, stop: Any, nodes: Slots) -> Any:
    """Put the node of each name that starts here at its length in `nodes`; return the longest."""
    node, at, longest = np.uint64(codes[start]), start + _ONE, _ZERO
    state = _extend(_GOLDEN, node)
    while slots[node]:
        if at < len(codes) and codes[at] == _JOINED:
            at += _ONE
        if slots[node] & _IS_NAME and at <= stop:
            longest = at - start
            nodes[longest] = node
        while at < stop and codes[at] == _DROPPED:
            at += _ONE
        if at >= stop:
            break
        state = _extend(state, codes[at])
        node, at = _probe(slots, state, _key(node, codes[at])), at + _ONE
    return longest


@inlined
def _fetch(slots: Slots, codes: Codes, start: Any, stop: Any) -> Any:
    """Ask for the second and third nodes from each start. The first are few, and stay in cache."""
    while start < min(stop, np.uint64(max(len(codes) - 2, 0))):
        state = _extend(_extend(_GOLDEN, codes[start]), codes[start + _ONE])
        prefetch_item(slots, _home(slots, state))
        prefetch_item(slots, _home(slots, _extend(state, codes[start + _ONE + _ONE])))
        start += _ONE
    return start


@inlined
def _note(rows: Rows, count: int, start: Any, end: Any, node: Any) -> int:
    if count < len(rows):
        row = np.uint64(count)
        rows[row, 0], rows[row, 1], rows[row, 2] = start, end, node
    return count + 1
