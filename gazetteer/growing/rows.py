"""Small operations on the rows of sparse matrices."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats = NDArray[np.floating[Any]]
Rows = Sequence[int] | NDArray[np.integer[Any]]


def with_values(matrix: sparse.csr_array, values: Floats) -> sparse.csr_array:
    """The same entries with other values. The two share their indices, so neither may change."""
    return sparse.csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)


def _scaled(matrix: sparse.csr_array, factors: Floats) -> sparse.csr_array:
    return with_values(
        matrix, matrix.data * factors.astype(np.float32).repeat(np.diff(matrix.indptr))
    )


def unit(matrix: sparse.csr_array) -> sparse.csr_array:
    squares = with_values(matrix, matrix.data**2) @ np.ones(matrix.shape[1], np.float32)
    return _scaled(matrix, 1 / np.sqrt(np.maximum(squares, 1e-20)))


def picked(matrix: sparse.csr_array, rows: Rows) -> sparse.csr_array:
    """Row -1 is an empty one."""
    rows = np.asarray(rows, np.int64)
    chosen = matrix[rows[rows >= 0]]
    chosen.eliminate_zeros()
    starts = chosen.indptr[np.append(0, np.cumsum(rows >= 0))]
    return sparse.csr_array((chosen.data, chosen.indices, starts), (len(rows), matrix.shape[1]))


def centre(matrix: sparse.csr_array) -> Floats:
    """A unit vector of what the rows have in common: a column counts by how many have it."""
    sums = np.bincount(matrix.indices, matrix.data, matrix.shape[1])
    sums = sums * np.sqrt(np.bincount(matrix.indices, minlength=matrix.shape[1]))
    return np.asarray(sums / max(float(np.linalg.norm(sums)), 1e-20), np.float32)


def largest(matrix: sparse.csr_array, count: int) -> sparse.csr_array:
    """Each row's largest positive entries, held in falling order."""
    rows = np.arange(matrix.shape[0]).repeat(np.diff(matrix.indptr))
    # One key sorts by row and then by value: a positive float's bits are in its own order.
    order = np.argsort(
        rows << 32 | 0x7FFFFFFF - matrix.data.clip(0).astype(np.float32).view(np.int32)
    )
    kept = order[(np.arange(len(rows)) - matrix.indptr[rows] < count) & (matrix.data[order] > 0)]
    starts = rows[kept].searchsorted(np.arange(matrix.shape[0] + 1))
    return sparse.csr_array((matrix.data[kept], matrix.indices[kept], starts), shape=matrix.shape)
