"""IBM Model 1, with t(y|x) kept only for the words that share a sentence pair."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from meikan_core.runtime.kernels.compiled import kernel
from meikan_core.runtime.kernels.index import build_table, look_up

Longs = NDArray[np.int64]
Reals = NDArray[np.float64]

NULL = 0
"""The empty source word. Real words are numbered from 1."""


class Side(NamedTuple):
    """Sentence `i` has the words from `starts[i]` to `starts[i + 1]`."""

    starts: Longs
    words: Longs

    @classmethod
    def pack(cls, sentences: Sequence[Sequence[int]]) -> Self:
        words = np.fromiter((word for sentence in sentences for word in sentence), np.int64)
        return cls(np.cumsum([0, *map(len, sentences)]), words)

    def incidence(self) -> sparse.csr_array:
        return sparse.csr_array((np.ones(len(self.words), np.float32), self.words, self.starts))


def train_model1(
    sources: Sequence[Sequence[int]], targets: Sequence[Sequence[int]], iterations: int
) -> sparse.coo_array:
    """t(y|x), with a row for each source word x."""
    source, target = Side.pack([[NULL, *each] for each in sources]), Side.pack(targets)
    pairs = sparse.coo_array(source.incidence().T @ target.incidence())
    table = build_table(pairs.row.astype(np.int64) << 32 | pairs.col)
    translations = np.ones(pairs.nnz)
    for _ in range(iterations):
        counts = expected_counts(table, translations, *source, *target)
        translations = counts / np.maximum(np.bincount(pairs.row, counts), 1e-300)[pairs.row]
    pairs.data = translations
    return pairs


@kernel
def expected_counts(
    table: Longs, translations: Reals, x_starts: Longs, xs: Longs, y_starts: Longs, ys: Longs
) -> Reals:
    counts = np.zeros(len(translations))
    cells = np.empty(np.diff(x_starts).max(), np.int64)
    for pair in range(len(x_starts) - 1):
        source = xs[x_starts[pair] : x_starts[pair + 1]]
        for y in ys[y_starts[pair] : y_starts[pair + 1]]:
            total = 1e-300
            for at, x in enumerate(source):
                cells[at] = look_up(table, x << 32 | y)
            for cell in cells[: len(source)]:
                total += translations[cell]
            for cell in cells[: len(source)]:
                counts[cell] += translations[cell] / total
    return counts
