"""What is done one noun at a time: turning scores into shares, and voting for new candidates."""

import numpy as np
from numpy.typing import NDArray

from cluster.truncated.kernels import NO_CLASS, Ballots, Candidates
from cluster.truncated.rows import Floats, Rows, read
from meikan_core.runtime.kernels.compiled import inlined, kernel
from meikan_core.runtime.kernels.simd import prefetch_item

ALWAYS_KEPT = 2
"""Twins are told by the runner-up, however far behind it is."""
_TRIPLES_AHEAD = 12
_JUST_ABOVE = np.float32(1e-3)


@kernel
def normalise(
    candidates: Candidates,
    scores: Floats,
    exponents: Floats,
    least: float,
    most: int,
    objectives: Floats,
    margins: Floats,
) -> None:
    """Order each noun's classes, and give them shares in proportion to exp(exponent · score).

    A class after the first `most`, or with under `least` of the best one's share, gets none and
    frees its slot. `objectives` gets ln Σ exp(exponent · score) / exponent, and `margins` the lead
    of the best class in log-odds.
    """
    slots = scores.shape[1]
    best = np.empty(slots, np.float32)
    for noun in range(len(scores)):
        classes, shares, size = candidates.classes[noun], candidates.shares[noun], 0
        for slot in range(slots):
            if classes[slot] != NO_CLASS:  # an insertion only moves the slots that have been read
                size = keep_best(best, classes, size, scores[noun, slot], classes[slot])
        shares[:] = 0
        kept, total, exponent = 0, 0.0, exponents[noun]
        while kept < min(size, most):
            odds = np.exp(exponent * np.float64(best[kept] - best[0]))
            if odds < least:
                break
            shares[kept], total, kept = odds, total + odds, kept + 1
        for slot in range(kept):
            shares[slot] /= total
        classes[max(kept, min(size, ALWAYS_KEPT)) :] = NO_CLASS
        objectives[noun] = best[0] + np.log(total) / exponent if size else 0
        margins[noun] = exponent * (best[0] - best[1]) if size > 1 else np.inf


@kernel
def hold(
    classes: NDArray[np.int32], scores: Floats, labels: NDArray[np.int32], leads: Floats
) -> None:
    """Score each noun's label just above its other classes, unless one is ahead by its lead."""
    for noun in range(len(scores)):
        own, best = -1, np.float32(-np.inf)
        for slot in range(classes.shape[1]):
            if classes[noun, slot] == NO_CLASS:
                continue
            if classes[noun, slot] == labels[noun]:
                own = slot
            else:
                best = max(best, scores[noun, slot])
        if own >= 0 and 0 <= best - scores[noun, own] < leads[noun]:
            scores[noun, own] = best + _JUST_ABOVE * (1 + abs(best))


@kernel
def remove_classes(candidates: Candidates, is_removed: NDArray[np.bool_]) -> None:
    """A noun's other classes take over its share."""
    classes, shares = candidates
    for noun in range(len(classes)):
        left = np.float32(0)
        for slot in range(classes.shape[1]):
            if classes[noun, slot] != NO_CLASS and is_removed[classes[noun, slot]]:
                classes[noun, slot], shares[noun, slot] = NO_CLASS, 0
            left += shares[noun, slot]
        if 0 < left < 1:
            for slot in range(classes.shape[1]):
                shares[noun, slot] /= left


@kernel
def vote(rows: Rows, ballots: Ballots, classes: NDArray[np.int32], first: int, end: int) -> None:
    """Fill half of each noun's slots with the other classes that its contexts favour.

    The classes in use come first, and half of the slots are free, as `normalise` leaves them.
    """
    keys, bits, slots = ballots.keys, np.uint32(ballots.class_bits), classes.shape[1]
    mask, last = np.uint32((1 << ballots.class_bits) - 1), np.uint64(len(rows.triples) - 1)
    votes, best = np.zeros(len(ballots.columns), np.float32), np.empty(slots, np.float32)
    for noun in range(first, end):
        triples = range(rows.starts[noun], rows.starts[noun + 1])
        for at in triples:
            coming = read(rows, min(at + np.uint64(_TRIPLES_AHEAD), last))[0]
            prefetch_item(keys, coming * slots)
            context, weight = read(rows, at)
            for column in range(slots):
                key = keys[context, column]
                votes[key & mask] += weight * np.float32(np.int32(key >> bits))
        used = 0
        while classes[noun, used] != NO_CLASS:
            votes[classes[noun, used]] = 0
            used += 1
        free = classes[noun, used : used + slots // 2]
        best[:] = 0
        if len(triples) * slots > len(votes):
            for number in range(len(votes)):
                _consider(votes, np.uint32(number), best, free)
        else:
            for at in triples:
                context = read(rows, at)[0]
                for column in range(slots):
                    _consider(votes, keys[context, column] & mask, best, free)


@inlined
def _consider(votes: Floats, number: np.uint32, best: Floats, free: NDArray[np.int32]) -> None:
    if votes[number] > best[len(free) - 1]:
        keep_best(best, free, len(free), votes[number], number)
    votes[number] = 0


@inlined
def keep_best(
    values: Floats,
    items: NDArray[np.int32],
    size: int,
    value: float | np.float32,
    item: int | np.uint32,
) -> int:
    """Add to a list in falling order, which `items` has room for; return its new size."""
    if size == len(items) and value <= values[size - 1]:
        return size
    at = min(size, len(items) - 1)
    while at and values[at - 1] < value:
        values[at], items[at] = values[at - 1], items[at - 1]
        at -= 1
    values[at], items[at] = value, item
    return min(size + 1, len(items))
