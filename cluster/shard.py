"""What a rank's share of the classes can do, dense or sparse."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats = NDArray[np.float32]

CLASSES_PER_BLOCK = 16


class Block(NamedTuple):
    """A few classes' columns: the unit in which parameters travel and are stored.

    In a shard they are count(n, c) and p(vt|c), each raised to the tempering exponent.
    """

    nouns: sparse.csc_array
    contexts: sparse.csc_array


class Shard(Protocol):
    classes: range
    class_counts: NDArray[np.float64]
    scales: Floats
    """(2, classes): what the columns of a block's two matrices are yet to be multiplied by."""

    def expect(self, batch: Any, normalisers: Floats) -> Callable[[Floats], None]:
        """Add this shard's part of the normalisers. Call the result with weight / normaliser."""

    def maximise(self) -> None:
        """Finish the iteration, with the other ranks."""

    def block(self, classes: range, prune: float = 0) -> Block:
        """The columns of some of this shard's classes, without expected counts below `prune`."""


def block_ranges(classes: range) -> Iterator[range]:
    return (classes[i : i + CLASSES_PER_BLOCK] for i in range(0, len(classes), CLASSES_PER_BLOCK))


def temper(values: Floats, exponent: float) -> None:
    """Raise a contiguous array to a power in place. NumPy's log and exp are faster than pow."""
    if exponent == 1:
        return
    flat, piece = values.reshape(-1), 1 << 15  # three passes, so in pieces that stay in cache
    with np.errstate(divide="ignore"):
        for start in range(0, len(flat), piece):
            part = flat[start : start + piece]
            np.log(part, out=part)
            part *= exponent
            np.exp(part, out=part)
