"""One-vs-rest SVMs of degree 2: a linear solver over feature pairs that are hashed on the fly.

Written out, the pairs of a corpus's chunks would run to gigabytes, which is why no library's
solver is used. This is dual coordinate descent on the squared hinge loss, as in LIBLINEAR.
"""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ner.taggers.chain.kernels import add_row
from runtime.kernels.compiled import kernel
from runtime.kernels.hashing import stir
from runtime.kernels.memory import allocate
from runtime.kernels.simd import LINE, prefetch_item

Floats = NDArray[np.float32]
Longs = NDArray[np.int64]
Row = dict[int, float]
"""One example: the value of each hashed feature."""

_SAFE_MARGIN = 1.3
_LOOKAHEAD = 24


class Examples(NamedTuple):
    """Example `i` has the features and values from `starts[i]` to `starts[i + 1]`."""

    starts: Longs
    features: Longs
    values: Floats

    @classmethod
    def pack(cls, rows: Sequence[Row]) -> Self:
        features = np.fromiter(chain.from_iterable(rows), np.int64)
        values = np.fromiter(chain.from_iterable(row.values() for row in rows), np.float32)
        return cls(np.cumsum([0, *map(len, rows)]), features, values)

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
        for second in range(first + 1):
            mixed = stir(features[first] + features[second])
            slots[at] = (mixed >> 32) & (rows - 1)
            # A random sign makes the pairs that share a row cancel out on average.
            sign = np.float32(1 - (mixed >> 30 & 2))
            products[at] = sign * values[first] * (values[second] if second < first else 1)
            at += 1
    return slots, products


@kernel
def _margins(slots: Longs, products: Floats, weights: Floats) -> Floats:
    width = weights.shape[1]
    margins = np.zeros((1, width), np.float32)
    for at in range(len(slots)):
        prefetch_item(weights, slots[min(at + _LOOKAHEAD, len(slots) - 1)] * width)
        add_row(margins, 0, weights, slots[at], products[at])
    return margins.reshape(width)


@kernel
def decide(
    starts: Longs, features: Longs, values: Floats, chosen: Longs, weights: Floats
) -> Floats:
    """The SVM outputs of the chosen examples: (examples, classes)."""
    outputs = np.empty((len(chosen), weights.shape[1]), np.float32)
    for at, example in enumerate(chosen):
        own = slice(starts[example], starts[example + 1])
        slots, products = expand(features[own], values[own], len(weights))
        outputs[at] = _margins(slots, products, weights)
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
        for pair in range(len(slots) if steps.any() else 0):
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
        order = chance.permutation(chosen if done % 4 < 1 else active)  # the easy ones rest
        active = order[_descend(*examples, answers, order, weights, duals, cost)]
    return weights
