"""Probabilities that were worked out lately. Each takes a dozen look-ups, and most come again."""

import numpy as np

from meikan_core.runtime.kernels.compiled import inlined
from meikan_core.runtime.kernels.memory import allocate
from ner.taggers.hmm.counts import Reals

_SLOTS = 1 << 18


def nothing_recent(slots: int = _SLOTS) -> Reals:
    """Rows of (key, value), a power of two of them. A new key takes the place of an old one."""
    recent = allocate(np.float64, slots, 2)
    recent[:] = np.nan
    return recent


@inlined
def recall(recent: Reals, wanted: int) -> float:
    """NaN if the key is not there."""
    slot = (wanted >> 40) & (len(recent) - 1)
    return recent[slot, 1] if recent[slot, 0] == wanted >> 11 else np.nan


@inlined
def keep(recent: Reals, wanted: int, value: float) -> float:
    slot = (wanted >> 40) & (len(recent) - 1)
    recent[slot, 0], recent[slot, 1] = wanted >> 11, value  # the bits that a float can hold
    return value


@inlined
def bits_of(number: float) -> int:
    return int(np.float64(number).view(np.int64))
