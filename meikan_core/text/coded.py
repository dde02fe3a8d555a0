"""Many texts as one array of code points, which is how kernels read them."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Codes = NDArray[np.uint32]


class Coded(NamedTuple):
    """Text `i` is `codes[bounds[i] : bounds[i + 1]]`."""

    codes: Codes
    bounds: NDArray[np.int64]

    @classmethod
    def of(cls, texts: Sequence[str]) -> Self:
        bounds = np.fromiter(accumulate(map(len, texts), initial=0), np.int64, len(texts) + 1)
        return cls(codes_of("".join(texts)), bounds)


def codes_of(text: str) -> Codes:
    # Writable, since numba would compile each kernel once more for a read-only array.
    return np.frombuffer(bytearray(text, "utf-32-le", "surrogatepass"), np.uint32)


def text_of(codes: Codes) -> str:
    return str(codes.data, "utf-32-le", "surrogatepass")
