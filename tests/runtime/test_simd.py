import numba
import numpy as np

from runtime.kernels.simd import WIDTH, exp2, load, log2, store


@numba.njit
def both(positive, exponents):
    for row in range(len(positive)):
        store(positive, row, log2(load(positive, row)))
        store(exponents, row, exp2(load(exponents, row)))


def test_log2_and_exp2_follow_numpy():
    exponents = np.linspace(-125, 127, 1000 * WIDTH, dtype=np.float32).reshape(-1, WIDTH)
    positive = np.exp2(exponents)
    logs, powers = positive.copy(), exponents.copy()
    both(logs, powers)
    np.testing.assert_allclose(logs, np.log2(positive, dtype=float), rtol=2e-7, atol=2e-7)
    np.testing.assert_allclose(powers, np.exp2(exponents, dtype=float), rtol=4e-7)
