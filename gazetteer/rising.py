"""Which names are new in a later text, or have risen sharply there."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

_LEAST_RISE = 5
"""Of a name's rate in the later text over that in the earlier one."""
_LEAST_MENTIONS = 3
_LEAST_EVIDENCE = 10.83
"""The ratio that chance gives once in a thousand times."""


def rising(
    before: ArrayLike, later: ArrayLike, later_share: float, weights: ArrayLike = 1
) -> NDArray[np.int64]:
    """Their places, by the evidence against one rate in both texts: Dunning's log-likelihood ratio.

    `later_share` is the later text's part of the whole. `weights` say how far each name's
    mentions can be taken as independent.
    """
    before, later = counts = np.array([before, later], np.float64)
    expected = (before + later + 1e-9) * np.array([[1 - later_share], [later_share]]).clip(1e-9)
    evidence = 2 * (counts * np.log(counts.clip(1e-9) / expected)).sum(axis=0) * weights
    has_risen = later * (1 - later_share) >= _LEAST_RISE * before * later_share
    places = np.flatnonzero(has_risen & (later >= _LEAST_MENTIONS) & (evidence >= _LEAST_EVIDENCE))
    return places[np.argsort(-evidence[places], kind="stable")]
