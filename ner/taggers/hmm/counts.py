"""One hash table for all of the model's counts, and the estimates made from it.

Each probability is written once, as a function that takes `learns`. When that is set, it counts
the events that it would otherwise look up, so training cannot drift from decoding.
"""

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.kernels.compiled import inlined, kernel, leaf
from meikan_core.runtime.kernels.hashing import mix, stir
from meikan_core.runtime.kernels.index import expect, look_up, put
from meikan_core.runtime.kernels.memory import allocate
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
def tally(table: Longs, history: int, event: int, learns: bool) -> tuple[int, int, int]:
    """How often the event followed the history, how often anything did, and how many things."""
    both, pair = max(look_up(table, history), 0), _extend(history, event) | 1
    seen = max(look_up(table, pair), 0) if both else 0
    if learns:
        put(table, history, both + (1 << _KIND_BITS) + (seen == 0))
        put(table, pair, seen + 1)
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


def empty_table(least_size: int) -> Longs:
    table = allocate(np.int64, 1 << (max(least_size, 2) - 1).bit_length(), 2)
    table[:] = -1
    return table


def table_of(rows: Longs, least_size: int) -> Longs:
    _insert(table := empty_table(least_size), rows)
    return table


@leaf
def _insert(table: Longs, rows: Longs) -> None:
    for at in range(len(rows)):
        expect(table, rows[min(at + _LOOKAHEAD, len(rows) - 1), 0])
        put(table, rows[at, 0], rows[at, 1])


def rows_of(table: Longs) -> Longs:
    return np.asarray(table[table[:, 1] >= 0])
