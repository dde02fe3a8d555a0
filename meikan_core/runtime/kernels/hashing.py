"""The 64-bit mixing that feature hashes are made with. Stored models depend on it."""

import numpy as np

from meikan_core.runtime.kernels.compiled import kernel

MIXER = 0x2545F4914F6CDD1D


@kernel
def stir(value: int) -> int:
    """Multiply and wrap round. Unsigned, because LLVM assumes that signed products never do."""
    return np.int64(np.uint64(value) * np.uint64(MIXER))  # type: ignore[return-value]


@kernel
def mix(state: int, value: int) -> int:
    return stir(state ^ (state >> 29) ^ value)
