"""Reading a model's classes: each noun's best ones, and each class's members."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cluster.model import CONTEXTS, NOUNS, Model, read_classes, stream_classes


class Ranking(NamedTuple):
    """(nouns, depth) arrays of the best classes and their p(c|n). Class -1 fills a short row."""

    classes: NDArray[np.int32]
    probabilities: NDArray[np.float32]


def rank_classes(model: Model, depth: int = 1) -> Ranking:
    """Order each noun's classes by p(n|c)p(c), without holding the matrix. Ties go to the first."""
    size = len(model.nouns)
    best, classes = np.zeros((size, depth)), np.full((size, depth), -1, np.int32)
    totals = np.zeros(size)
    for block, matrix in stream_classes(model, NOUNS):
        for column, number in enumerate(block):
            entries = slice(*matrix.indptr[column : column + 2])
            nouns, joint = matrix.indices[entries], matrix.data[entries] * model.p_class[number]
            totals[nouns] += joint
            enters = joint > best[nouns, -1]
            nouns = nouns[enters]
            best[nouns, -1], classes[nouns, -1] = joint[enters], number
            order = np.argsort(-best[nouns], axis=1, kind="stable")
            best[nouns] = np.take_along_axis(best[nouns], order, 1)
            classes[nouns] = np.take_along_axis(classes[nouns], order, 1)
    return Ranking(classes, (best / np.maximum(totals, 1e-300)[:, None]).astype(np.float32))


def posteriors(model: Model, matrix: str, least: float) -> sparse.csr_array:
    """p(c|n) for NOUNS, or p(c|vt) for CONTEXTS, where it is at least `least`."""
    totals, parts = np.full(1, 1e-37, np.float32), []
    for block, joint in stream_classes(model, matrix):
        joint.data *= model.p_class[block].astype(np.float32).repeat(np.diff(joint.indptr))
        totals = totals + joint.sum(axis=1)
        parts.append(_at_least(joint, least * totals))  # the totals can only grow
    shares = _at_least(sparse.hstack(parts, format="csc"), least * totals)
    shares.data /= totals[shares.indices]
    return shares.tocsr()


def _at_least(matrix: sparse.csc_array, limits: NDArray[np.float32]) -> sparse.csc_array:
    """Without the entries below their row's limit."""
    matrix.data[matrix.data < limits[matrix.indices]] = 0
    matrix.eliminate_zeros()
    return matrix.copy()  # lets go of the room that they took


def classes_of(model: Model, noun: int) -> NDArray[np.float64]:
    """p(c|n) for one noun."""
    rows = [matrix[[noun]].toarray()[0] for _, matrix in stream_classes(model, NOUNS)]
    joint = np.concatenate(rows) * model.p_class
    return np.asarray(joint / joint.sum())


def top_nouns(model: Model, number: int, limit: int) -> list[tuple[str, float]]:
    """A class's nouns by p(n|c)."""
    return [(model.nouns[row], p) for row, p in _top(model, NOUNS, number, limit)]


def top_contexts(model: Model, number: int, limit: int) -> list[tuple[str, float]]:
    """A class's contexts by p(vt|c), written as they would follow the noun."""
    found = _top(model, CONTEXTS, number, limit)
    return [(" ".join(model.contexts[row][::-1]), p) for row, p in found]


def _top(model: Model, matrix: str, number: int, limit: int) -> list[tuple[int, float]]:
    column = read_classes(model, matrix, range(number, number + 1))
    least = np.partition(column.data, -limit)[-limit] if column.nnz > limit else 0
    order = np.flatnonzero(column.data >= least)
    order = order[np.argsort(-column.data[order], kind="stable")[:limit]]
    return list(zip(column.indices[order].tolist(), column.data[order].tolist(), strict=True))
