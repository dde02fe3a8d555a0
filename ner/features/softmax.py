"""Softmax regression over numbered features, for a tag at each of a word's two edges.

`features` has a row for each word, in which -1 is no feature. `weights` is (features, 2, tags).
"""

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.kernels.compiled import kernel

Floats = NDArray[np.float32]
Ints = NDArray[np.int32]

_RATE = 0.2
_DROPOUT = 0.4
"""Hiding features makes a coarse class learn even where a fine one, or the word, is enough."""
_PASSES = 4
_LEAST_STEPS = 100_000
"""A small corpus gets more passes, or its weights would stay near zero."""
_MOST_PASSES = 50
_NEGLIGIBLE_ERROR = 1e-5
_MASKS = 4099


def fit_softmax(features: Ints, answers: Ints, size: int, prior: Floats) -> Floats:
    """The weights of `size` features, whose sums are added to the log-probabilities `prior`."""
    weights, energy = np.zeros((size, *prior.shape), np.float32), np.ones(size, np.float32)
    chance = np.random.default_rng(0)
    shown = chance.random((_MASKS, features.shape[1])) >= _DROPOUT
    for _ in range(np.clip(_LEAST_STEPS // max(len(features), 1), _PASSES, _MOST_PASSES)):
        order = chance.permutation(len(features))
        learn_pass(features, answers, order, shown, prior, weights, energy, _RATE)
    return weights * np.float32(1 - _DROPOUT)


@kernel
def sum_weights(features: Ints, weights: Floats) -> Floats:
    width = weights.shape[1] * weights.shape[2]
    rows, sums = weights.reshape(len(weights), width), np.zeros((len(features), width), np.float32)
    for word in range(len(features)):
        for column in range(features.shape[1]):
            if features[word, column] >= 0:
                feature = np.uint32(features[word, column])
                for cell in range(width):
                    sums[word, cell] += rows[feature, cell]
    return sums.reshape(len(features), weights.shape[1], weights.shape[2])


@kernel
def learn_pass(
    features: Ints,
    answers: Ints,
    order: NDArray[np.int64],
    shown: NDArray[np.bool_],
    prior: Floats,
    weights: Floats,
    energy: Floats,
    rate: float,
) -> None:
    """An AdaGrad step on each word's log-loss. The rows of `shown` take turns to mask features."""
    edges, tags = prior.shape
    width = edges * tags
    rows, base = weights.reshape(len(weights), width), prior.reshape(width)
    error, present = np.empty(width, np.float32), np.empty(features.shape[1] + 1, np.int64)
    for step, word in enumerate(order):
        count, mask = 0, step % len(shown)
        for column in range(features.shape[1]):
            present[count] = features[word, column]
            count += (features[word, column] >= 0) & shown[mask, column]
        for cell in range(width):
            error[cell] = base[cell]
        for at in range(count):
            for cell in range(width):
                error[cell] += rows[present[at], cell]
        size = 0.0
        for edge in range(edges):
            cells, top, total = range(edge * tags, (edge + 1) * tags), np.float32(-np.inf), 0.0
            for cell in cells:
                top = max(top, error[cell])
            for cell in cells:
                error[cell] = np.exp(error[cell] - top)
                total += error[cell]
            for cell in cells:
                error[cell] = error[cell] / total - (cell - edge * tags == answers[word, edge])
                size += error[cell] ** 2
        if size <= _NEGLIGIBLE_ERROR:
            continue
        for at in range(count):
            energy[present[at]] += size
            factor = np.float32(rate / np.sqrt(energy[present[at]]))
            for cell in range(width):
                rows[present[at], cell] -= factor * error[cell]
