"""Numbering 64-bit keys with an open-addressed table that compiled loops can read."""

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.kernels.compiled import kernel, leaf
from meikan_core.runtime.kernels.hashing import stir
from meikan_core.runtime.kernels.simd import prefetch_item

Keys = NDArray[np.int64]

_LOOKAHEAD = 48


class Numbering:
    """Numbers keys as they come, so that a corpus's hashes need not be held."""

    def __init__(self) -> None:
        self._keys, self._size = np.empty((0, 2), np.int64), 0  # rows of (key, count)
        self._table = build_table(self._keys[:, 0].copy(), 0)

    def add(self, keys: Keys) -> NDArray[np.int32]:
        if self._size + keys.size > len(self._keys):
            known = self._keys[: self._size]
            self._keys = np.zeros((2 * (self._size + keys.size), 2), np.int64)
            self._keys[: self._size] = known
            self._table = build_table(known[:, 0].copy(), len(self._keys))
        numbers, self._size = _add_all(self._table, self._keys, self._size, keys)
        return numbers

    def frequent(self, least: int, *, but: int | None = None) -> tuple[Keys, NDArray[np.int32]]:
        """The keys seen at least this often, `but` one; and each number's place in them or -1."""
        keys, counts = self._keys[: self._size].T
        kept = counts >= least if but is None else (counts >= least) & (keys != but)
        return keys[kept], np.where(kept, np.cumsum(kept) - 1, -1).astype(np.int32)


@kernel
def _add_all(table: Keys, known: Keys, size: int, keys: Keys) -> tuple[NDArray[np.int32], int]:
    flat = keys.ravel()
    numbers = np.empty(len(flat), np.int32)
    for at in range(len(flat)):
        expect(table, flat[min(at + _LOOKAHEAD, len(flat) - 1)])
        row = _probe(table, flat[at])
        if table[row, 1] < 0:
            table[row, 0], table[row, 1], known[size, 0] = flat[at], size, flat[at]
            size += 1
        numbers[at] = table[row, 1]
    for number in numbers:
        known[number, 1] += 1
    return numbers.reshape(keys.shape), size


@kernel
def build_table(keys: Keys, room: int = 0) -> Keys:
    """Rows of (key, its index in `keys`); an index of -1 marks a free row."""
    size = 2
    while size < 2 * max(len(keys), room):
        size *= 2
    table = np.full((size, 2), -1, np.int64)
    for index, key in enumerate(keys):
        put(table, key, index)
    return table


@leaf
def _home(table: Keys, key: int) -> int:
    return (stir(key ^ (key >> 31)) >> 32) & (len(table) - 1)


@leaf
def _probe(table: Keys, key: int) -> int:
    row, mask = _home(table, key), len(table) - 1
    while table[row, 1] >= 0 and table[row, 0] != key:
        row = (row + 1) & mask
    return row


@leaf
def look_up(table: Keys, key: int) -> int:
    """The index of a key, or -1."""
    return int(table[_probe(table, key), 1])


@leaf
def put(table: Keys, key: int, value: int) -> None:
    """Give a key any value from 0 up in place of an index. The table must have a free row."""
    row = _probe(table, key)
    table[row, 0], table[row, 1] = key, value


@leaf
def expect(table: Keys, key: int) -> None:
    """Have the processor fetch what a look-up of this key will read."""
    prefetch_item(table, 2 * _home(table, key))


@kernel
def look_up_all(table: Keys, keys: Keys) -> NDArray[np.int32]:
    """Most keys are settled by their first row. That is read with no branch to guess wrong."""
    flat = keys.ravel()
    indices, unsettled = np.zeros(len(flat) + _LOOKAHEAD, np.int32), np.empty(len(flat), np.uint32)
    for at in range(len(flat)):
        indices[at] = _home(table, flat[at])
    coming, count = indices[_LOOKAHEAD:], 0
    for at in range(len(flat)):
        prefetch_item(table, 2 * np.int64(coming[at]))
        row = np.uint32(indices[at])
        indices[at], unsettled[np.uint64(count)] = table[row, 1], at
        count += (table[row, 0] != flat[at]) & (table[row, 1] >= 0)
    for place in unsettled[:count]:
        indices[place] = look_up(table, flat[place])
    return indices[: len(flat)].reshape(keys.shape)
