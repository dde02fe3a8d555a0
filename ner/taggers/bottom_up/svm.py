"""One-vs-rest SVMs of degree 2: a linear solver over feature pairs that are hashed on the fly.

Written out, the pairs of a corpus's chunks would run to gigabytes, which is why no library's
solver is used. This is dual coordinate descent on the squared hinge loss, as in LIBLINEAR.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.kernels.compiled import kernel
from meikan_core.runtime.kernels.hashing import stir
from meikan_core.runtime.kernels.memory import allocate
from meikan_core.runtime.kernels.simd import LINE, sum_lines
from ner.taggers.chain.kernels import add_row

Floats = NDArray[np.float32]
Longs = NDArray[np.int64]

_SAFE_MARGIN = 1.3
_SIGN_BIT = 1 << 31


class Examples(NamedTuple):
    """Example `i` has the features and values from `starts[i]` to `starts[i + 1]`."""

    starts: Longs
    features: Longs
    values: Floats

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        starts, features, values = zip(*parts, strict=True)
        sizes = np.concatenate([[0], *map(np.diff, starts)])
        return cls(np.cumsum(sizes), np.concatenate(features), np.concatenate(values))


@kernel
def expand(features: Longs, values: Floats, rows: int) -> tuple[Longs, Floats]:
    """The weight row and the value of each pair. A feature with itself stands for it alone."""
    size = len(features) * (len(features) + 1) // 2
    slots, products, at = np.empty(size, np.int64), np.empty(size, np.float32), 0
    for first in range(len(features)):
        feature, value, own_slots, own_products = (
            features[first],
            values[first],
            slots[at:],
            products[at:],
        )
        for second in range(np.uint64(first + 1)):
            mixed = stir(feature + features[second])
            own_slots[second] = (mixed >> 32) & (rows - 1)
            # A random sign makes the pairs that share a row cancel out on average.
            own_products[second] = (-value if mixed & _SIGN_BIT else value) * values[second]
        own_products[first] = -value if stir(2 * feature) & _SIGN_BIT else value
        at += first + 1
    return slots, products


@kernel
def _margins(slots: Longs, products: Floats, weights: Floats) -> Floats:
    width = weights.shape[1]
    margins = np.zeros(width, np.float32)
    for column in range(0, width - LINE + 1, LINE):
        sum_lines(margins, column, weights, slots, products)
    for column in range(width - width % LINE, width):
        for at in range(len(slots)):
            margins[column] += products[at] * weights[slots[at], column]
    return margins


@kernel
def outputs_of(features: Longs, values: Floats, weights: Floats) -> Floats:
    slots, products = expand(features, values, len(weights))
    return _margins(slots, products, weights)


@kernel
def decide(
    starts: Longs, features: Longs, values: Floats, chosen: Longs, weights: Floats
) -> Floats:
    """The SVM outputs of the chosen examples: (examples, classes)."""
    outputs = np.empty((len(chosen), weights.shape[1]), np.float32)
    for at, example in enumerate(chosen):
        own = slice(starts[example], starts[example + 1])
        outputs[at] = outputs_of(features[own], values[own], weights)
    return outputs


@kernel
def _descend(
    starts: Longs,
    features: Longs,
    values: Floats,
    answers: Longs,
    order: Longs,
    weights: Floats,
    duals: Floats,
    cost: float,
) -> NDArray[np.bool_]:
    """One pass; returns which examples are still near a margin."""
    active, slack = np.zeros(len(order), np.bool_), 0.5 / cost
    for at, example in enumerate(order):
        own = slice(starts[example], starts[example + 1])
        slots, products = expand(features[own], values[own], len(weights))
        margins = _margins(slots, products, weights)
        curvature = (products * products).sum() + slack
        steps = np.zeros((1, weights.shape[1]), np.float32)
        for column in range(duals.shape[1]):
            sign = 1.0 if answers[example] == column else -1.0
            before = duals[example, column]
            after = max(before + (1 - sign * margins[column] - slack * before) / curvature, 0)
            active[at] |= after > 0 or sign * margins[column] < _SAFE_MARGIN
            duals[example, column], steps[0, column] = after, sign * (after - before)
        if steps.any():
            for pair in range(len(slots)):
                add_row(weights, slots[pair], steps, 0, products[pair])
    return active


def fit(
    examples: Examples,
    answers: Longs,
    chosen: Longs,
    shape: tuple[int, int],
    cost: float,
    passes: int,
) -> Floats:
    """Weights of the given (rows, classes), with several classes padded to whole cache lines.

    An answer that is no class is negative for all.
    """
    rows, classes = shape
    weights = allocate(np.float32, rows, classes + -classes % LINE if classes > 1 else 1)
    duals = np.zeros((len(answers), classes), np.float32)
    chance, active = np.random.default_rng(0), chosen
    for done in range(passes):
        order = chance.permutation(chosen if done % 4 == 0 else active)  # the easy ones rest
        active = order[_descend(*examples, answers, order, weights, duals, cost)]
    return weights
