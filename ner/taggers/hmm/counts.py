"""One hash table for all of the model's counts, and the estimates made from it.

Each probability is written once, as a function that takes `learns`. When that is set, it counts
the events that it would otherwise look up, so training cannot drift from decoding.
"""

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.kernels.compiled import inlined, kernel, leaf
from meikan_core.runtime.kernels.hashing import mix, stir
from meikan_core.runtime.kernels.memory import allocate
from meikan_core.runtime.kernels.simd import prefetch_item
from ner.taggers.hmm import histories

Longs = NDArray[np.int64]
Reals = NDArray[np.float64]

_KIND_BITS = 24
"""A row holds a key, then a count shifted over the number of distinct events of that history."""
_LONGEST_SPELLED = 24
_LOOKAHEAD = 16
_UNSIGNED = (1 << 63) - 1


@kernel
def _extend(state: int, value: int) -> int:
    """`mix` takes a state for its complement, which is what -1 and 1 can lead to."""
    return mix(state & _UNSIGNED, value)


@kernel
def key(kind: int, a: int, b: int = 0, c: int = 0) -> int:
    return _extend(_extend(_extend(stir(kind), a), b), c) | 1


@inlined
def _size(table: Longs) -> int:
    """The rows for keys. After them comes the filter, and last a row with the number of keys."""
    return int(table[-1, 0])


@inlined
def _row(table: Longs, wanted: int) -> int:
    mask = _size(table) - 1
    row = (wanted >> 32) & mask
    while table[np.uint64(row), 0] != wanted and table[np.uint64(row), 0] != 0:
        row = (row + 1) & mask
    return row


@inlined
def _filter_bits(table: Longs, wanted: int) -> tuple[int, int, int]:
    """The row, the column and the two bits that are set if the key may be there.

    Most keys that are asked for are not, and the filter is small enough to stay in the cache.
    """
    place = (wanted >> 30) & (4 * _size(table) - 1)  # four bits for each row of keys
    bits = 1 << (place & 63) | 1 << (wanted >> 24 & 63)
    return _size(table) + (place >> 7), (place >> 6) & 1, bits


@inlined
def _value(table: Longs, wanted: int) -> int:
    row, column, bits = _filter_bits(table, wanted)
    if table[np.uint64(row), np.uint64(column)] & bits != bits:
        return 0
    return int(table[np.uint64(_row(table, wanted)), 1])


@inlined
def expect(table: Longs, wanted: int) -> None:
    """Have the processor fetch what a look-up of this key will read."""
    row, column, _ = _filter_bits(table, wanted)
    prefetch_item(table, 2 * row + column)
    prefetch_item(table, 2 * ((wanted >> 32) & (_size(table) - 1)))


@inlined
def _add(table: Longs, wanted: int, value: int) -> None:
    row, column, bits = _filter_bits(table, wanted)
    table[row, column] |= bits
    row = _row(table, wanted)
    table[-1, 1] += table[row, 0] == 0
    table[row, 0] = wanted
    table[row, 1] += value


@inlined
def tally(table: Longs, history: int, event: int, learns: bool) -> tuple[int, int, int]:
    """How often the event followed the history, how often anything did, and how many things."""
    both, pair = _value(table, history), _extend(history, event) | 1
    seen = _value(table, pair) if both else 0
    if learns:
        _add(table, history, (1 << _KIND_BITS) + (seen == 0))
        _add(table, pair, 1)
    return seen, both >> _KIND_BITS, both & ((1 << _KIND_BITS) - 1)


@inlined
def smooth(table: Longs, history: int, event: int, fallback: float, learns: bool) -> float:
    """Witten-Bell: a history that has had many different followers leans more on the fallback."""
    seen, total, kinds = tally(table, history, event, learns)
    return (seen + kinds * fallback) / (total + kinds) if total else fallback


@leaf
def spell(
    table: Longs, characters: Longs, types: Longs, fine: int, coarse: int, learns: bool
) -> float:
    """The probability of a new word in a context: each character's type, then the character."""
    probability, previous, previous_type = 1.0, 0, -1
    length = min(len(characters), _LONGEST_SPELLED)
    for at in range(length + 1):
        kind, place = types[at] if at < length else -1, min(at, 6)
        p = smooth(
            table, key(histories.TYPE_BY_COARSE, coarse, previous_type, place), kind, 0.1, learns
        )
        probability *= smooth(
            table, key(histories.TYPE_BY_FINE, fine, previous_type, place), kind, p, learns
        )
        if at < length:
            letter = characters[at]
            p = smooth(table, key(histories.LETTER_BY_TYPE, kind, coarse < 0), letter, 1e-3, learns)
            p = smooth(table, key(histories.LETTER_BY_COARSE, coarse, kind), letter, p, learns)
            p = smooth(
                table,
                key(histories.LETTER_BY_FINE, fine, kind, (at == 0) + 2 * (at == length - 1)),
                letter,
                p,
                learns,
            )
            probability *= smooth(
                table, key(histories.LETTER_BY_LETTER, coarse, kind, previous), letter, p, learns
            )
            previous, previous_type = letter, kind
    return probability


@leaf
def hash_string(characters: Longs) -> int:
    state = 0
    for character in characters:
        state = mix(state, character)
    return state


def empty_table(least_size: int = 0) -> Longs:
    return table_of(np.zeros((0, 2), np.int64), least_size)


def table_of(rows: Longs, least_size: int) -> Longs:
    size = 1 << (max(3 * len(rows) // 2, least_size, 2) - 1).bit_length()
    table = allocate(np.int64, size + -(-size // 32) + 1, 2)
    table[-1, 0] = size
    _insert(table, rows)
    return table


@leaf
def _insert(table: Longs, rows: Longs) -> None:
    for at in range(len(rows)):
        expect(table, rows[min(at + _LOOKAHEAD, len(rows) - 1), 0])
        _add(table, rows[at, 0], rows[at, 1])


def rows_of(table: Longs) -> Longs:
    rows = table[: table[-1, 0]]
    return np.asarray(rows[rows[:, 0] != 0])


def with_room(table: Longs, keys: int) -> Longs:
    """The table, or a larger copy, with room for that many more keys."""
    size, needed = table[-1, 0], int(1.5 * (table[-1, 1] + keys))
    return table if needed <= size else table_of(rows_of(table), 2 * needed)
