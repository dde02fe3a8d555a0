"""Viterbi, forward-backward and stochastic training of a linear chain.

`transitions[i, j]` scores tag i followed by tag j. Tag 0 is O, and a sequence behaves as if an O
stood before and after it.
"""

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.kernels.compiled import inlined, kernel, leaf
from meikan_core.runtime.kernels.elementary import exp_of_negative
from meikan_core.runtime.kernels.simd import (
    LINE,
    WIDTH,
    add_line,
    load,
    maximum,
    prefetch_item,
    splat,
    store,
    sum_lines,
)

Floats = NDArray[np.float32]
Ints = NDArray[np.int32]
Reals = NDArray[np.float64]
_Steps = tuple[Reals, Reals]
_Room = tuple[NDArray[np.int64], Reals]

FORBIDDEN = -1e4
BEAM = 1e-7
"""A tag with less of a position's probability so far leads nowhere."""
ANY_TAG = -1
"""The answer at a position whose tag nobody knows."""
_LEAST_EMISSION = np.exp(-40.0)
"""Keeps every allowed path above zero, and products clear of denormals."""
_LOOKAHEAD = 32
_NEGLIGIBLE_SHARE, _NEGLIGIBLE_ERROR = 1e-4, 0.005


@leaf
def add_row(target: Floats, into: int, source: Floats, row: int, factor: np.float32) -> None:
    """target[into] += factor * source[row]. Rows are too short for LLVM to vectorise by itself."""
    width = source.shape[1]
    for column in range(0, width - LINE + 1, LINE):
        add_line(target, into * width + column, source, row * width + column, factor)
    for column in range(width - width % LINE, width):
        target[into, column] += factor * source[row, column]


@kernel
def sum_rows(features: Ints, weights: Floats) -> Floats:
    """For each position, the sum of the weight rows of its features; -1 is no feature."""
    width = weights.shape[1]
    scores = np.zeros((len(features), width), np.float32)
    # Dropout makes "is there a feature" a coin toss, so those present are listed without a branch.
    present, places, count = (
        np.empty(features.size + 1, np.int32),
        np.empty(features.size + 1, np.int32),
        0,
    )
    for at in range(len(features)):
        for column in range(features.shape[1]):
            present[count], places[count] = features[at, column], at
            count += features[at, column] >= 0
    for item in range(count):
        coming = present[min(item + _LOOKAHEAD, count - 1)] * width
        for line in range(0, width, LINE):
            prefetch_item(weights, coming + line)
        add_row(scores, places[item], weights, present[item], np.float32(1))
    return scores


@kernel
def viterbi(scores: Floats, transitions: Floats) -> Ints:
    length, tags = len(scores), len(transitions)
    blocks = -(-tags // WIDTH)
    steps = np.zeros((tags, blocks * WIDTH), np.float32)
    best = np.empty((length, blocks * WIDTH), np.float32)
    for before in range(tags):
        for tag in range(tags):
            steps[before, tag] = transitions[before, tag]
    for at in range(length):
        for block in range(blocks):
            if at == 0:
                top = load(steps, block)
            else:
                top = splat(np.float32(-np.inf))
                for before in range(tags):
                    onward = load(steps, before * blocks + block)
                    top = maximum(top, splat(best[at - 1, before]) + onward)
            store(best, at * blocks + block, top)
        for tag in range(tags):
            best[at, tag] += scores[at, tag]
    path = np.zeros(length + 1, np.int32)
    for at in range(length - 1, -1, -1):
        most, following = np.float32(-np.inf), np.uint32(path[at + 1])
        for tag in range(tags):
            score = best[at, tag] + steps[tag, following]
            if score > most:
                most, path[at] = score, tag
    return path[:length]


@kernel
def forward_backward(scores: Floats, steps: Floats, pair_counts: Floats) -> Floats:
    """The marginals of each tag, given `steps` = exp(transitions).

    Unless `pair_counts` is empty, the expected count of each transition over its step is added.
    """
    return _marginals(scores, _both_ways(steps), pair_counts, BEAM)


@kernel
def _both_ways(steps: Floats) -> _Steps:
    """The steps and their transpose, with rows of whole cache lines."""
    tags = len(steps)
    width = tags + -tags % LINE
    forwards, backwards = np.zeros((tags, width)), np.zeros((tags, width))
    for before in range(tags):
        for tag in range(tags):
            forwards[before, tag] = backwards[tag, before] = steps[before, tag]
    return forwards, backwards


@kernel
def _marginals(scores: Floats, steps: _Steps, pair_counts: Floats, beam: float) -> Floats:
    (forwards, backwards), tags = steps, scores.shape[1]
    emit, alpha, marginals = _powers(scores), np.empty(scores.shape), np.empty_like(scores)
    room = np.empty(tags, np.int64), np.empty(tags)
    _forward(forwards, emit, forwards[0].copy(), alpha, room, beam)
    _backward(backwards, emit, alpha, backwards[0].copy(), marginals, pair_counts, room)
    return marginals


@kernel
def _powers(scores: Floats) -> Reals:
    """The exponential of each score, over that of its position's highest."""
    powers = np.empty(scores.shape)
    for at in range(len(scores)):
        top = scores[at, 0]
        for tag in range(scores.shape[1]):
            top = max(top, scores[at, tag])
        for tag in range(scores.shape[1]):
            powers[at, tag] = np.float64(scores[at, tag]) - top
    flat = powers.ravel()
    for at in range(len(flat)):
        flat[at] = exp_of_negative(flat[at])
    return powers


@leaf
def _forward(
    steps: Reals, emit: Reals, reached: Reals, alpha: Reals, room: _Room, beam: float
) -> None:
    """Fill `alpha`, and scale `emit` so that the likeliest tag that can be reached has 1."""
    tags = len(steps)
    for at in range(len(emit)):
        top = total = 0.0
        for tag in range(tags):
            top = max(top, emit[at, tag] * (reached[tag] > 0))
        scale = 1 / top
        for tag in range(tags):
            emit[at, tag] = min(max(emit[at, tag] * scale, _LEAST_EMISSION), 1)
            reached[tag] *= emit[at, tag]
            total += reached[tag]
        scale = 1 / total
        for tag in range(tags):
            share = reached[tag] * scale
            alpha[at, tag] = share if share > beam else 0
        alpha[at, 0] = max(alpha[at, 0], BEAM**2)  # so there is always a way to end
        _multiply(alpha[at], steps, reached, room)


@leaf
def _backward(
    steps: Reals,
    emit: Reals,
    alpha: Reals,
    beta: Reals,
    marginals: Floats,
    pair_counts: Floats,
    room: _Room,
) -> None:
    """`steps` is transposed here. Each row of `emit` is used up, to weigh all that lies ahead."""
    tags = len(steps)
    for at in range(len(emit) - 1, -1, -1):
        total = 0.0
        for tag in range(tags):
            total += alpha[at, tag] * beta[tag]
        scale = 1 / total
        for tag in range(tags):
            marginals[at, tag] = alpha[at, tag] * beta[tag] * scale
            emit[at, tag] *= beta[tag] * scale * (alpha[at, tag] > 0)
        if at + 1 < len(emit):
            for before in range(len(pair_counts)):
                if marginals[at, before] > _NEGLIGIBLE_SHARE:
                    for tag in range(tags):
                        pair_counts[before, tag] += alpha[at, before] * scale * emit[at + 1, tag]
        _multiply(emit[at], steps, beta, room)


@inlined
def _multiply(shares: Reals, steps: Reals, product: Reals, room: _Room) -> None:
    """product = shares @ steps. Of many tags, few have a share anywhere."""
    (rows, factors), count = room, 0
    for tag in range(len(shares)):
        rows[np.uint64(count)], factors[np.uint64(count)] = tag, shares[tag]
        count += shares[tag] > 0
    for column in range(0, len(product), LINE):
        sum_lines(product, column, steps, rows[:count], factors)


@kernel
def runs(path: Ints, goes_on: NDArray[np.bool_], marginals: Floats) -> Reals:
    """Rows of (start, end, last tag, lowest marginal) for the entities of a path."""
    found, count = np.empty((len(path), 4)), 0
    for at, tag in enumerate(path):
        if tag:
            if not (goes_on[tag] and count):
                found[count, 0], found[count, 3] = at, 1
                count += 1
            found[count - 1, 1], found[count - 1, 2] = at + 1, tag
            found[count - 1, 3] = min(found[count - 1, 3], marginals[at, tag])
    return found[:count]


@kernel
def learn_sequences(
    features: Ints,
    answers: Ints,
    bounds: NDArray[np.int64],
    weights: Floats,
    transitions: Floats,
    energy: Floats,
    transition_energy: Floats,
    rate: float,
    margin: float,
    beam: float,
) -> None:
    """AdaGrad on the log-loss: a step of the weights for each sequence, and one of the transitions.

    Where answers are ANY_TAG, the likelihood is that of all paths that agree with the others.
    Entities must win by `margin`, which keeps recall level with precision. `energy` sums each
    feature's squared gradients.
    """
    steps = np.exp(transitions)
    both_ways, gradient, agreeing = _both_ways(steps), np.zeros_like(steps), np.zeros_like(steps)
    right_pairs = []
    for number in range(len(bounds) - 1):
        own = slice(bounds[number], bounds[number + 1])
        scores, tags = sum_rows(features[own], weights), answers[own]
        for at in range(len(tags)):
            if tags[at] > 0:
                scores[at, tags[at]] -= margin
        errors = _marginals(scores, both_ways, gradient, beam)
        if tags.min() > ANY_TAG:
            for at in range(len(tags)):
                errors[at, tags[at]] -= 1
                if at:
                    right_pairs.append((np.int64(tags[at - 1]), np.int64(tags[at])))
        else:
            for at in range(len(tags)):
                if tags[at] != ANY_TAG:
                    scores[at] = FORBIDDEN
                    scores[at, tags[at]] = 0
            errors -= _marginals(scores, both_ways, agreeing, BEAM)
        _step_weights(features[own], tags, errors, weights, energy, rate)
    gradient *= steps
    for before, tag in right_pairs:
        gradient[before, tag] -= 1
    gradient -= agreeing * steps
    transition_energy += gradient * gradient
    transitions -= np.float32(rate) * gradient / np.sqrt(transition_energy)


@kernel
def _step_weights(
    features: Ints, answers: Ints, errors: Floats, weights: Floats, energy: Floats, rate: float
) -> None:
    for at in range(len(answers)):
        error = errors[at]
        shortfall = -error.min() if answers[at] == ANY_TAG else -error[answers[at]]
        if shortfall > _NEGLIGIBLE_ERROR:  # most positions are soon right
            size = (error * error).sum()
            for feature in features[at]:
                if feature >= 0:
                    energy[feature] += size
                    step = np.float32(-rate / np.sqrt(energy[feature]))
                    add_row(weights, feature, errors, at, step)
