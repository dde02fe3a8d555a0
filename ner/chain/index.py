"""Numbering 64-bit keys with an open-addressed table that compiled loops can read."""

import numpy as np
from numpy.typing import NDArray

from corpus.compiled import kernel, leaf
from corpus.hashing import stir

Keys = NDArray[np.int64]


def frequent_keys(keys: Keys, least: int) -> Keys:
    distinct, counts = np.unique(keys, return_counts=True)
    return distinct[counts >= least]


@kernel
def build_table(keys: Keys) -> Keys:
    """Rows of (key, its index in `keys`); an index of -1 marks a free row."""
    size = 2
    while size < 2 * len(keys):
        size *= 2
    table = np.full((size, 2), -1, np.int64)
    for index, key in enumerate(keys):
        row = _probe(table, key)
        table[row, 0], table[row, 1] = key, index
    return table


@leaf
def _probe(table: Keys, key: int) -> int:
    mask = len(table) - 1
    row = (stir(key ^ (key >> 31)) >> 32) & mask
    while table[row, 1] >= 0 and table[row, 0] != key:
        row = (row + 1) & mask
    return row


@leaf
def look_up(table: Keys, key: int) -> int:
    """The index of a key, or -1."""
    return int(table[_probe(table, key), 1])


@kernel
def look_up_all(table: Keys, keys: Keys) -> NDArray[np.int32]:
    flat = keys.ravel()
    indices = np.empty(len(flat), np.int32)
    for at in range(len(flat)):
        indices[at] = look_up(table, flat[at])
    return indices.reshape(keys.shape)
