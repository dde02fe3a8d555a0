"""Sparse products of which only the largest few in each row are wanted."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from meikan_core.runtime.kernels.compiled import kernel
from meikan_core.runtime.parallel.forking import available_cores

Ints = NDArray[np.int32]
Floats = NDArray[np.float32]
Parts = tuple[NDArray[np.int64], Ints, Floats]
_ROWS_AT_ONCE = 4096


def top_products(
    left: sparse.csr_array, right: sparse.csr_array, count: int
) -> tuple[Ints, Floats]:
    """The columns and values of each row's largest entries of `left @ right`.

    Neither may have a negative entry.
    They come in falling order, and a row with too few is filled with column 0 and value 0.
    """
    (starts, *own), theirs = _parts(left), _parts(right)
    columns, values = (np.zeros((left.shape[0], count), kind) for kind in (np.int32, np.float32))

    def multiply(rows: tuple[int, int]) -> None:
        block = slice(*rows)
        _top_products(
            (starts[rows[0] :], *own), theirs, right.shape[1], columns[block], values[block]
        )

    # The other ranks sleep while the root does this, so their cores are free.
    with ThreadPoolExecutor(available_cores()) as threads:
        list(
            threads.map(multiply, pairwise(range(0, left.shape[0] + _ROWS_AT_ONCE, _ROWS_AT_ONCE)))
        )
    return columns, values


def pruned(left: sparse.csr_array, right: sparse.csr_array | None, count: int) -> sparse.csr_array:
    """`top_products` as a matrix. With no `right`, the largest entries of `left` itself."""
    right = sparse.eye_array(left.shape[1], format="csr") if right is None else right
    columns, values = top_products(left, right, count)
    starts = np.append(0, np.count_nonzero(values, axis=1).cumsum())
    kept = values > 0
    return sparse.csr_array((values[kept], columns[kept], starts), (len(values), right.shape[1]))


def _parts(matrix: sparse.csr_array) -> Any:
    kinds = {"indptr": np.int64, "indices": np.int32, "data": np.float32}
    return tuple(
        np.require(getattr(matrix, name), kind, ["C", "W"]) for name, kind in kinds.items()
    )


@kernel
def _top_products(left: Parts, right: Parts, width: int, columns: Ints, values: Floats) -> None:
    sums, met = np.zeros(width, np.float32), np.empty(width + 1, np.uint32)
    starts, indices, data = right
    last = columns.shape[1] - 1
    for row in range(len(columns)):
        size = np.uint64(0)
        for entry in range(left[0][row], left[0][row + 1]):
            inner, factor = left[1][entry], left[2][entry]
            for at in range(np.uint64(starts[inner]), np.uint64(starts[inner + 1])):
                column = np.uint32(indices[at])
                met[size], before = column, sums[column]
                sums[column] = before + factor * data[at]
                size += np.uint64((before == 0) & (sums[column] != 0))
        for column in met[:size]:
            value, sums[column] = sums[column], 0
            if value > values[row, last]:
                place = last
                while place and values[row, place - 1] < value:
                    values[row, place], columns[row, place] = (
                        values[row, place - 1],
                        columns[row, place - 1],
                    )
                    place -= 1
                values[row, place], columns[row, place] = value, column
