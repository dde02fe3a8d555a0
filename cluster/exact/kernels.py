"""The EM step over dense parameters.

Parameters have the shape (slices, rows, WIDTH): WIDTH classes of every noun or context lie
together, so one slice's contexts stay near while a batch streams by.

With a[n, c] = count(n, c) and b[v, c] = p(v|c), a triple's normaliser is z = Σc a[n, c]·b[v, c].
Given r = weight / z, the new counts are a[n, c]·Σ r·b[v, c] and b[v, c]·Σ r·a[n, c], so no
posterior is ever stored. Tempering only raises a and b to its exponent.

Over-relaxed values no longer add up to what they should, and their totals are known only when all
are written. To spare another pass they stay so, and are multiplied by `scales` when read.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cluster.exact.batches import LOOKAHEAD, Batch, Indices, Runs
from meikan_core.runtime.kernels.compiled import inlined, kernel
from meikan_core.runtime.kernels.elementary import exp2, log2
from meikan_core.runtime.kernels.simd import WIDTH, load, maximum, prefetch, splat, store, total

Floats = NDArray[np.float32]
Vector = Any

# The product of the two floors is still a normal float32: denormals stall some processors.
COUNT_FLOOR = 1e-15
PROBABILITY_FLOOR = 1e-20
NOUNS, CONTEXTS = range(2)
PLAIN, RELAXED = range(2)
_RUNS_AHEAD = 12
_TERMS_PER_SUM = 256
"""Longer float32 sums would drift."""
_STEEPEST_FALL = -1.5
"""In bits."""
_BEND_OF_RISE, _BEND_OF_FALL = np.log(2) / 3, np.log(2) * 0.3


class Step(NamedTuple):
    exponent: np.float32
    relax: np.float32
    floors: Floats
    """Of a and of b, tempered."""
    in_use: Floats
    """(slices, WIDTH): 1 for a class, and 0 for the padding of the last slice."""
    scales: Floats
    """(2, slices, WIDTH): of a and of b, tempered."""


@kernel
def add_normalisers(by_noun: Runs, a: Floats, b: Floats, step: Step, z: Floats) -> None:
    """Add this shard's part of each triple's normaliser to `z`."""
    nouns, starts, contexts = by_noun
    for part in range(len(a)):
        a_part, b_part = a[part], b[part]
        for run in range(len(starts) - 1):
            noun = _take(a_part, nouns, run) * _scale(step, part)
            # Unsigned indices spare numba's test for negative ones.
            for i in range(np.uint64(starts[run]), np.uint64(starts[run + 1])):
                z[i] += total(noun * _meet(b_part, contexts, i))


@kernel
def add_counts(
    batch: Batch,
    ratios: Floats,
    a: Floats,
    b: Floats,
    b_sums: Floats,
    step: Step,
    totals: NDArray[np.float64],
) -> None:
    """Add Σ r·a to `b_sums`; update the batch's nouns in place, and add their counts to `totals`.

    Each sum is gathered in registers. Scattering one of them would move twice the bytes.
    """
    contexts, context_starts, nouns_met = batch.by_context
    nouns, starts, contexts_met = batch.by_noun
    by_context, row = np.empty_like(ratios), np.empty((1, WIDTH), np.float32)
    for i in range(len(ratios)):
        by_context[i] = ratios[batch.order[i]]
    for part in range(len(a)):
        a_part, b_part, sums_part, scale = a[part], b[part], b_sums[part], _scale(step, part)
        for run in range(len(context_starts) - 1):
            sums = _gather(a_part, nouns_met, by_context, context_starts, run)
            store(sums_part, contexts[run], _take(sums_part, contexts, run) + sums)
        for first in range(0, len(starts) - 1, _TERMS_PER_SUM):
            plain, relaxed = splat(0), splat(0)
            for run in range(first, min(first + _TERMS_PER_SUM, len(starts) - 1)):
                sums = _gather(b_part, contexts_met, ratios, starts, run)
                counts = _take(a_part, nouns, run) * sums * scale
                plain = plain + counts
                relaxed = relaxed + _update(a_part, nouns[run], counts, step, NOUNS, part)
            _add(plain, row, totals[PLAIN, part])
            _add(relaxed, row, totals[RELAXED, part])


@inlined
def _gather(rows: Floats, others: Indices, ratios: Floats, starts: Indices, run: int) -> Vector:
    """Σ r·row over one run."""
    sums, first, end = splat(0), np.uint64(starts[run]), np.uint64(starts[run + 1])
    while first < end:
        subtotal, stop = splat(0), min(first + np.uint64(_TERMS_PER_SUM), end)
        for i in range(first, stop):
            subtotal = subtotal + splat(ratios[i]) * _meet(rows, others, i)
        sums, first = sums + subtotal, stop
    return sums


@inlined
def _meet(rows: Floats, others: Indices, i: int) -> Vector:
    prefetch(rows, others[i + np.uint64(LOOKAHEAD)])
    return load(rows, others[i])


@inlined
def _take(rows: Floats, of_runs: Indices, run: int) -> Vector:
    prefetch(rows, of_runs[np.uint64(run + _RUNS_AHEAD)])
    return load(rows, of_runs[np.uint64(run)])


@kernel
def update_contexts(
    b: Floats, b_sums: Floats, first: int, end: int, step: Step, class_counts: Floats
) -> NDArray[np.float64]:
    """The M-step for some contexts. Clear their `b_sums`, and return each class's new total."""
    totals, row = np.zeros((len(b), WIDTH)), np.empty((1, WIDTH), np.float32)
    for part in range(len(b)):
        b_part, sums_part = b[part], b_sums[part]
        scale = _scale(step, part) / maximum(load(class_counts, part), splat(1e-30))
        for start in range(first, end, _TERMS_PER_SUM):
            subtotal = splat(0)
            for at in range(start, min(start + _TERMS_PER_SUM, end)):
                new = load(b_part, at) * load(sums_part, at) * scale
                store(sums_part, at, splat(0))
                subtotal = subtotal + _update(b_part, at, new, step, CONTEXTS, part)
            _add(subtotal, row, totals[part])
    return totals


@inlined
def _update(rows: Floats, at: int, new: Vector, step: Step, side: int, part: int) -> Vector:
    """Move a row to its new values, or beyond; return where it is now, before tempering."""
    tempered = new = maximum(new, splat(PROBABILITY_FLOOR if side else COUNT_FLOOR))
    if step.relax or step.exponent != 1:
        logs = log2(new)
        if step.relax:
            old = log2(load(rows, at) * load(step.scales[side], part))
            logs = logs + splat(step.relax) * _overshoot(logs - old * splat(1 / step.exponent))
            new = exp2(logs)
        tempered = exp2(logs * splat(step.exponent))
    store(rows, at, maximum(tempered, splat(step.floors[side])) * load(step.in_use, part))
    return new * load(step.in_use, part)


@inlined
def _overshoot(change: Vector) -> Vector:
    """How far a logarithm may go on past EM's own step: about l / (1 + l/3) after l nats.

    Up to there each cell's term of EM's lower bound is no less than it was at the old value, and
    so the objective cannot fall. No copy of the old parameters is needed to fall back on.
    """
    change = maximum(change, splat(_STEEPEST_FALL))
    bend = maximum(change * splat(_BEND_OF_RISE), change * splat(_BEND_OF_FALL))
    return change / (splat(1) + bend)


@inlined
def _scale(step: Step, part: int) -> Vector:
    return load(step.scales[NOUNS], part) * load(step.scales[CONTEXTS], part)


@inlined
def _add(vector: Vector, row: Floats, totals: NDArray[np.float64]) -> None:
    store(row, 0, vector)
    for lane in range(WIDTH):
        totals[lane] += row[0, lane]


@kernel
def set_columns(rows: Floats, lane: int, columns: Floats) -> None:
    """Give the lanes from `lane` on the values of a (classes, rows) array."""
    for at in range(len(rows)):
        for column in range(len(columns)):
            rows[at, lane + column] = columns[column, at]


@kernel
def columns_above(
    rows: Floats, lane: int, limits: Floats
) -> tuple[Floats, NDArray[np.int32], NDArray[np.int32]]:
    """The lanes from `lane` on in CSC form, each without the values up to its limit."""
    width, size = len(limits), len(rows) + 1
    values, places = np.empty((width, size), rows.dtype), np.empty((width, size), np.int32)
    kept = np.zeros(width, np.int64)
    for at in range(len(rows)):
        for column in range(width):  # with no branch, which would be a coin toss
            value, end = rows[at, lane + column], np.uint64(kept[column])
            values[column, end], places[column, end] = value, at
            kept[column] += value > limits[column]
    starts = np.zeros(width + 1, np.int32)
    data, indices = values.reshape(-1), places.reshape(-1)
    for column in range(width):
        starts[column + 1] = starts[column] + kept[column]
        for at in range(kept[column]):
            to, source = np.uint64(starts[column] + at), np.uint64(column * size + at)
            data[to], indices[to] = data[source], indices[source]
    return data[: starts[-1]], indices[: starts[-1]], starts
