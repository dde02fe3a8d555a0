import numba
import numpy as np
import pytest

from runtime.kernels.elementary import exp2, log2, rough_reciprocal
from runtime.kernels.simd import WIDTH, lane_places, load, narrow, store, widen

EXPONENTS = np.linspace(-120, 120, 1000 * WIDTH, dtype=np.float32).reshape(-1, WIDTH)


@numba.njit
def apply(like, logs, powers, reciprocals):
    for row in range(len(logs)):
        store(like, row, load(logs, row))
        store(reciprocals, row, rough_reciprocal(load(like, row)))
        store(logs, row, log2(like, load(logs, row)))
        store(powers, row, exp2(like, load(powers, row)))


@pytest.mark.parametrize(("kind", "error"), [(np.float32, 4e-7), (np.uint16, 4e-4)])
def test_the_vectors_follow_numpy(kind, error):
    positive, like = np.exp2(EXPONENTS), np.empty(EXPONENTS.shape, kind)
    logs, powers, reciprocals = positive.copy(), EXPONENTS.copy(), positive.copy()
    apply(like, logs, powers, reciprocals)
    np.testing.assert_allclose(logs, np.log2(positive, dtype=float), rtol=2e-7, atol=error)
    np.testing.assert_allclose(powers, np.exp2(EXPONENTS, dtype=float), rtol=error)
    np.testing.assert_allclose(reciprocals * positive, 1, atol=0.06)
    like = like[:, lane_places(like)]
    np.testing.assert_allclose(widen(like), positive, rtol=2**-8)
    assert (like == (narrow(positive) if kind is np.uint16 else positive)).all()
