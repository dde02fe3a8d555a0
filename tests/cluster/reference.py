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


def em(nouns, contexts, weights, start, iterations, exponent=1.0):
    p_class, p_noun, p_context = start
    history = []
    for _ in range(iterations):
        joint = (p_class * p_noun[nouns] * p_context[contexts]) ** exponent
        normalisers = joint.sum(axis=1)
        history.append(weights @ np.log(normalisers) / exponent)
        counts = joint * (weights / normalisers)[:, None]
        p_noun, p_context = np.zeros_like(p_noun), np.zeros_like(p_context)
        np.add.at(p_noun, nouns, counts)
        np.add.at(p_context, contexts, counts)
        totals = counts.sum(axis=0)
        p_class, p_noun, p_context = totals / totals.sum(), p_noun / totals, p_context / totals
    return history, p_class, p_noun, p_context
