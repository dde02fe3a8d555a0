import numba
import numpy as np

from meikan_core.runtime.kernels.elementary import exp2, log2, rough_log
from meikan_core.runtime.kernels.simd import WIDTH, load, store

EXPONENTS = np.linspace(-120, 120, 1000 * WIDTH, dtype=np.float32).reshape(-1, WIDTH)


@numba.njit
def apply(logs, powers):
    for row in range(len(logs)):
        store(logs, row, log2(load(logs, row)))
        store(powers, row, exp2(load(powers, row)))


def test_the_vectors_follow_numpy():
    positive = np.exp2(EXPONENTS)
    logs, powers = positive.copy(), EXPONENTS.copy()
    apply(logs, powers)
    np.testing.assert_allclose(logs, np.log2(positive, dtype=float), rtol=2e-7, atol=4e-7)
    np.testing.assert_allclose(powers, np.exp2(EXPONENTS, dtype=float), rtol=4e-7)


def test_the_rough_logarithm_is_as_close_as_it_says():
    positive = np.exp2(EXPONENTS).ravel()
    np.testing.assert_allclose(list(map(rough_log, positive)), np.log(positive), atol=2e-4, rtol=0)
    assert rough_log(np.float32(1)) == 0
