"""Finding the classes that only repeat another."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cluster.truncated.kernels import NO_CLASS
from cluster.truncated.rows import Floats

_LEAST_MARGIN = 1
"""In log-odds: a class whose nouns prefer it by less, on average, is its rival's twin."""
_SURE_MARGIN = 5


def find_twins(
    candidates: NDArray[np.int32], margins: Floats, weights: Floats, classes: int
) -> NDArray[np.bool_]:
    """Which classes to give up. The commonest runner-up of each stays, to take in its nouns."""
    has_rival = candidates[:, 1] != NO_CLASS
    best, second, weights = candidates[has_rival, 0], candidates[has_rival, 1], weights[has_rival]
    totals = np.bincount(best, weights, classes)
    leads = np.bincount(best, weights * np.minimum(margins[has_rival], _SURE_MARGIN), classes)
    doubtful = np.flatnonzero(leads < _LEAST_MARGIN * totals)
    own = np.isin(best, doubtful)
    rivals = sparse.csr_array((weights[own], (best[own], second[own])), (classes, classes))
    is_twin, is_needed = np.zeros((2, classes), bool)
    for number in doubtful[np.argsort(leads[doubtful] / totals[doubtful], kind="stable")]:
        row = slice(*rivals.indptr[number : number + 2])
        rival = rivals.indices[row][rivals.data[row].argmax()]
        if not (is_needed[number] or is_twin[rival]):
            is_twin[number] = is_needed[rival] = True
    return np.asarray(is_twin)
