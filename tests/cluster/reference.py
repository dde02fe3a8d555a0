"""The plain float64 NumPy EM that the kernels are held to."""

import numpy as np


def dirichlet_start(nouns, contexts, classes, seed):
    p_class = np.random.default_rng([seed, 0]).dirichlet(np.ones(classes))
    p_noun, p_context = np.empty((nouns, classes)), np.empty((contexts, classes))
    for number in range(classes):
        generator = np.random.default_rng([seed, 1, number])
        for matrix in (p_noun, p_context):
            matrix[:, number] = generator.standard_exponential(len(matrix), np.float32)
    return p_class, p_noun / p_noun.sum(axis=0), p_context / p_context.sum(axis=0)


def overshoot(change):
    change = np.maximum(change, -1.5 * np.log(2))
    return change / (1 + np.maximum(change / 3, 0.3 * change))


def relaxed(new, old, relax):
    return new * np.exp(relax * overshoot(np.log(new / old)))


def em(nouns, contexts, weights, start, iterations, exponent=1.0, relax=0):
    p_class, p_noun, p_context = start
    history = []
    for _ in range(iterations):
        joint = (p_class * p_noun[nouns] * p_context[contexts]) ** exponent
        normalisers = joint.sum(axis=1)
        history.append(weights @ np.log(normalisers) / exponent)
        counts = joint * (weights / normalisers)[:, None]
        by_noun, by_context = np.zeros_like(p_noun), np.zeros_like(p_context)
        np.add.at(by_noun, nouns, counts)
        np.add.at(by_context, contexts, counts)
        by_noun, by_context = by_noun / weights.sum(), by_context / counts.sum(axis=0)
        if relax:
            by_noun = relaxed(by_noun, p_class * p_noun, relax)
            by_context = relaxed(by_context, p_context, relax)
        totals = by_noun.sum(axis=0)
        p_class, p_noun = totals / totals.sum(), by_noun / totals
        p_context = by_context / by_context.sum(axis=0)
    return history, p_class, p_noun, p_context
