"""A chain's weights as a file has them, and in the form that is quickest to add up.

A file has a bit for each weight that says whether it is there, and those that are as float16.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.kernels.compiled import kernel, leaf
from meikan_core.runtime.kernels.memory import allocate
from meikan_core.runtime.kernels.simd import HALF_LINE, sum_halves
from ner.taggers.chain.kernels import Floats, Ints

Bits = NDArray[np.uint8]
Halves = NDArray[np.float16]
Shorts = NDArray[np.uint16]
"""The bits of float16 values, which kernels cannot take as they are."""


def pack(weights: Floats, least: float) -> tuple[Bits, Halves]:
    stored = np.abs(weights) >= least
    return np.packbits(stored), weights[stored].astype(np.float16)


def unpack(bits: Bits, values: Halves, *shape: int) -> Floats:
    weights = np.zeros(shape, np.float32)
    weights.reshape(-1)[np.unpackbits(bits, count=weights.size).view(bool)] = values
    return weights


class TagWeights(NamedTuple):
    """A row for each feature, after one of zeros for a feature that is unknown.

    The time goes in fetching rows. With O apart, those of eight labels fill one cache line.
    """

    outside: Floats
    named: Shorts
    tags: int

    @classmethod
    def unpack(cls, bits: Bits, values: Halves, features: int, tags: int) -> Self:
        outside = np.zeros(1 + features, np.uint16)
        named = allocate(np.uint16, 1 + features, tags - 1 + -(tags - 1) % HALF_LINE)
        _spread(bits, values.view(np.uint16), tags, outside, named)
        return cls(outside.view(np.float16).astype(np.float32), named, tags)

    def scores(self, features: Ints) -> Floats:
        """What `sum_rows` gives for the unpacked weights, to the last bit."""
        return _sum_rows(features + np.int32(1), *self)


@leaf
def _spread(bits: Bits, values: Shorts, tags: int, outside: Shorts, named: Shorts) -> None:
    taken = 0
    for byte in range(len(bits)):
        if not bits[byte]:
            continue
        for bit in range(8):
            if bits[byte] & (128 >> bit):
                row, tag = divmod(8 * byte + bit, tags)
                if tag:
                    named[1 + row, tag - 1] = values[taken]
                else:
                    outside[1 + row] = values[taken]
                taken += 1


@kernel
def _sum_rows(rows: Ints, outside: Floats, named: Shorts, tags: int) -> Floats:
    length, width = len(rows), named.shape[1]
    scores = np.empty(length * tags + width, np.float32)  # the padding runs on into the next row
    for at in range(length):
        own, coming, total = rows[at], rows[min(at + 1, length - 1)], np.float32(0)
        for column in range(0, width, HALF_LINE):
            sum_halves(scores, at * tags + 1 + column, named, column, own, coming)
        for row in own:
            total += outside[np.uint32(row)]
        scores[at * tags] = total
    return scores[: length * tags].reshape(length, tags)
