"""The EM step over dense parameters.

Parameters have the shape (slices, rows, WIDTH): WIDTH classes of every noun or context lie
together, so the random reads of one slice's contexts stay in cache while a batch streams by.

With a[n, c] = count(n, c) and b[v, c] = p(v|c), a triple's normaliser is z = Σc a[n, c]·b[v, c].
Given r = weight / z, the new counts are a[n, c]·Σ r·b[v, c] and b[v, c]·Σ r·a[n, c], so no
posterior is ever stored.
"""

import numpy as np
from numpy.typing import NDArray

from runtime.kernels.compiled import kernel
from runtime.kernels.simd import WIDTH, load, maximum, prefetch, splat, store, total

Floats = NDArray[np.float32]

# The product of the two floors is still a normal float32: denormals stall some processors.
COUNT_FLOOR = 1e-15
PROBABILITY_FLOOR = 1e-20
_LOOKAHEAD = 48
_ROWS_PER_SUM = 256


@kernel
def add_normalisers(
    first_noun: int,
    bounds: NDArray[np.int64],
    contexts: NDArray[np.int32],
    a: Floats,
    b: Floats,
    z: Floats,
) -> None:
    """Add this shard's part of each triple's normaliser to `z`."""
    size = np.uint64(len(contexts))
    last, ahead = np.uint64(len(contexts) - 1), np.uint64(_LOOKAHEAD)
    for part in range(len(a)):
        a_part, b_part = a[part], b[part]
        for run in range(len(bounds) - 1):
            noun = load(a_part, first_noun + run)
            prefetch(a_part, first_noun + run + 8)
            # Unsigned indices spare numba's test for negative ones.
            for i in range(np.uint64(max(bounds[run], 0)), min(np.uint64(bounds[run + 1]), size)):
                prefetch(b_part, contexts[min(i + ahead, last)])
                z[i] += total(noun * load(b_part, contexts[i]))


@kernel
def add_counts(
    first_noun: int,
    bounds: NDArray[np.int64],
    contexts: NDArray[np.int32],
    ratios: Floats,
    a: Floats,
    b: Floats,
    b_sums: Floats,
    carried: Floats,
    in_use: Floats,
) -> None:
    """Update in place each noun that ends in this batch, and add Σ r·a to `b_sums`.

    `carried` (slices, WIDTH) holds Σ r·b of a noun between batches. `in_use` is 1 for a class and
    0 for the padding of the last slice.
    """
    size = np.uint64(len(contexts))
    last, ahead = np.uint64(len(contexts) - 1), np.uint64(_LOOKAHEAD)
    for part in range(len(a)):
        a_part, b_part, sums_part = a[part], b[part], b_sums[part]
        floor = load(in_use, part) * splat(COUNT_FLOOR)
        for run in range(len(bounds) - 1):
            noun = load(a_part, first_noun + run)
            prefetch(a_part, first_noun + run + 8)
            sums = load(carried, part) if bounds[run] < 0 else splat(0)
            for i in range(np.uint64(max(bounds[run], 0)), min(np.uint64(bounds[run + 1]), size)):
                coming = contexts[min(i + ahead, last)]
                prefetch(b_part, coming)
                prefetch(sums_part, coming)
                context, ratio = contexts[i], splat(ratios[i])
                sums = sums + ratio * load(b_part, context)
                store(sums_part, context, load(sums_part, context) + ratio * noun)
            if bounds[run + 1] > len(contexts):
                store(carried, part, sums)
            else:
                store(a_part, first_noun + run, maximum(noun * sums, floor))


@kernel
def update_contexts(b: Floats, b_sums: Floats, in_use: Floats, totals: NDArray[np.float64]) -> None:
    """The M-step: turn `b_sums` into the new p(v|c), clear it, and give each class's count."""
    row = np.empty((1, WIDTH), np.float32)
    for part in range(len(b)):
        b_part, sums_part = b[part], b_sums[part]
        totals[part] = 0
        for start in range(0, len(b_part), _ROWS_PER_SUM):  # long float32 sums would drift
            subtotal = splat(0)
            for context in range(start, min(start + _ROWS_PER_SUM, len(b_part))):
                subtotal = subtotal + load(b_part, context) * load(sums_part, context)
            store(row, 0, subtotal)
            totals[part] += row[0]
        row[0] = 1 / np.maximum(totals[part], 1e-30)
        scale, floor = load(row, 0), load(in_use, part) * splat(PROBABILITY_FLOOR)
        for context in range(len(b_part)):
            counts = load(b_part, context) * load(sums_part, context)
            store(b_part, context, maximum(counts * scale, floor))
            store(sums_part, context, splat(0))
