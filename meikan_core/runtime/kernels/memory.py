"""Large arrays whose rows are read at random."""

import math
import mmap
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray


def allocate(dtype: type[np.generic], *shape: int) -> NDArray[Any]:
    """Zeros, aligned, and on huge pages if possible: random rows would otherwise miss the TLB."""
    size = np.dtype(dtype).itemsize * math.prod(shape)
    memory = mmap.mmap(-1, max(size, 1), flags=mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS)
    with suppress(AttributeError, OSError):
        memory.madvise(mmap.MADV_HUGEPAGE)
    return np.frombuffer(memory, dtype, math.prod(shape)).reshape(shape)
