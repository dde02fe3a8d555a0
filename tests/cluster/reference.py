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


def smoothed_logs(counts, total, distinct, p_context):
    """ln(p(vt|c) / p(vt)) of the truncated EM."""
    kept = 0.9 / (total + distinct)
    return np.log(kept * counts / p_context + 1 - kept * total)


def leave_one_out_scores(weights, shares):
    """(nouns, classes), from the dense (nouns, contexts) weights and (nouns, classes) shares."""
    counts, p_context = shares.T @ weights, weights.sum(axis=0) / weights.sum()
    distinct = 1 + np.minimum(counts, 1).sum(axis=1, keepdims=True)
    scores = []
    for row, own in zip(weights, shares, strict=True):
        others = counts - np.outer(own, row)
        logs = smoothed_logs(others, others.sum(axis=1, keepdims=True), distinct, p_context)
        scores.append(logs @ row + np.log((shares.sum(axis=0) - own + 1) / sum(shares.shape)))
    return np.array(scores)


def ballots(weights, shares, columns, width):
    """(contexts, classes): the strength of each class that wins its column, and else zero."""
    counts, p_context = shares.T @ weights, weights.sum(axis=0) / weights.sum()
    totals = counts.sum(axis=1, keepdims=True)
    distinct = 1 + np.minimum(counts, 1).sum(axis=1, keepdims=True)
    seen, unseen = (smoothed_logs(each, totals, distinct, p_context) for each in (counts, 0))
    strengths = np.where(counts > totals * p_context, seen - unseen, 0).T
    best = np.column_stack([(strengths * (columns == at)).max(axis=1) for at in range(width)])
    return strengths * (strengths == best[:, columns])


def signatures(weights, size):
    ratios = weights * weights.sum() / weights.sum(axis=0) / weights.sum(axis=1, keepdims=True)
    strengths = weights * np.log(np.maximum(ratios, 1))
    np.put_along_axis(strengths, np.argsort(-strengths, axis=1)[:, size:], 0, axis=1)
    return strengths / np.maximum(np.linalg.norm(strengths, axis=1, keepdims=True), 1e-30)


def seed(signatures, classes, draws, tries, likeness):
    cosines, labels = signatures @ signatures.T, np.full(len(signatures), -1)
    for number, drawn in zip(classes, draws, strict=True):
        tried = drawn[np.argsort(likeness[drawn], kind="stable")[:tries]]
        gains = [(np.delete(cosines[each] - likeness, each).clip(0) ** 2).sum() for each in tried]
        chosen = cosines[tried[np.argmax(gains)]]
        labels[chosen > likeness + 1e-6], likeness = number, np.maximum(likeness, chosen)
    return labels
