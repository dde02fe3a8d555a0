"""Splitting the classes that hold two kinds of noun, along their principal direction."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from meikan_core.runtime.kernels.compiled import kernel

Labels = NDArray[np.int32]

_POWER_ITERATIONS = 10
_LEAST_APART = 3
_LEAST_EVIDENCE = 0.2
"""An eigenvalue over the root of the class's size. Noise is about this large, and a split that it
brings is merged again."""


def _in_cells(signatures: sparse.csr_array, labels: Labels) -> tuple[sparse.csr_array, Labels]:
    """The signatures with columns of its own for each class, and the class of each column.

    One product with this matrix then serves all classes.
    """
    order, contexts = np.argsort(labels, kind="stable"), signatures.shape[1]
    cells, owners = _number_cells(signatures.indptr, signatures.indices, labels, order, contexts)
    parts = signatures.data, cells, signatures.indptr
    return sparse.csr_array(parts, shape=(len(labels), len(owners))), owners


def likeness_to_own(signatures: sparse.csr_array, labels: Labels) -> NDArray[np.float32]:
    """The cosine of each noun with the sum of the others of its class."""
    cells, owners = _in_cells(signatures, labels)
    centres = cells.sum(axis=0)
    products, squares = cells @ centres, np.bincount(owners, centres**2, labels.max() + 1)[labels]
    lengths = np.sqrt(np.maximum(squares - 2 * products + 1, 1e-3))  # 1 is its own square
    return np.asarray((products - 1).clip(0) / lengths, np.float32)


def find_splits(
    signatures: sparse.csr_array, labels: Labels, chance: np.random.Generator
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """For each class, how much a split explains of a noun; and which nouns are on the smaller side.

    The covariance of the contexts is taken without its diagonal, so that no class is split by
    whether its nouns happen to have one context.
    """
    (cells, owners), sizes = _in_cells(signatures, labels), np.maximum(np.bincount(labels), 1)

    def centred(values: NDArray[np.floating]) -> NDArray[np.float32]:
        return np.asarray(values - (np.bincount(labels, values) / sizes)[labels], np.float32)

    diagonal = np.bincount(cells.indices, cells.data**2) - cells.sum(axis=0) ** 2 / sizes[owners]
    places, directions = centred(chance.standard_normal(len(labels))), np.zeros(len(owners))
    for _ in range(_POWER_ITERATIONS):
        moved = cells.T @ places - diagonal * directions
        eigenvalues = np.bincount(owners, moved * directions, len(sizes))
        directions = moved / np.sqrt(np.bincount(owners, moved**2) + 1e-20)[owners]
        places = centred(cells @ directions.astype(np.float32))
    is_apart = places * np.bincount(labels, places**3)[labels] > 0
    is_sure = eigenvalues > _LEAST_EVIDENCE * np.sqrt(sizes)
    is_sure &= np.bincount(labels, is_apart) >= _LEAST_APART
    return is_sure * eigenvalues / sizes, is_apart


@kernel
def _number_cells(
    starts: NDArray[np.integer],
    columns: NDArray[np.integer],
    labels: Labels,
    order: NDArray[np.int64],
    contexts: int,
) -> tuple[NDArray[np.int32], Labels]:
    cells, owners = np.empty(len(columns), np.int32), np.empty(len(columns), np.int32)
    latest, size = np.full(contexts, -1, np.int32), 0
    for noun in order:
        for at in range(starts[noun], starts[noun + 1]):
            context = columns[at]
            if latest[context] < 0 or owners[latest[context]] != labels[noun]:
                latest[context], owners[size], size = size, labels[noun], size + 1
            cells[at] = latest[context]
    return cells, owners[:size]
