"""A linear ranker over hashed features: scoring, learning and its file."""

import zlib
from array import array
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path

from meikan_core.runtime.errors import StrPath
from meikan_core.runtime.storage.container import Container, write_container

SHIPPED_WEIGHTS = Path(__file__).with_name("weights.bin")
_KIND, _VERSION = "hypernym ranker", 1
_SLOTS = 1 << 18
_PENALTY = 0.5

Weights = Sequence[int]
"""A signed byte for each slot."""
Example = Sequence[tuple[Sequence[str], float]]
"""The features of each candidate in one sentence, and its credit: 0 if it is wrong, at most 1."""


def score(features: Iterable[str], weights: Weights) -> int:
    return sum(map(weights.__getitem__, _slots(features)))


def _slots(features: Iterable[str]) -> list[int]:
    return [zlib.crc32(feature.encode()) % _SLOTS for feature in features]


def learn(examples: Iterable[Example], penalty: float = _PENALTY) -> Weights:
    """Maximise the log of the credit that a softmax over each sentence's candidates expects."""
    import numpy as np
    from scipy import optimize, sparse

    usable = [each for each in examples if any(credit for _, credit in each)]
    rows = [_slots(features) for each in usable for features, _ in each]
    with np.errstate(divide="ignore"):
        log_credits = np.log([float(credit) for each in usable for _, credit in each])
    sizes = np.array(list(map(len, usable)))
    firsts = np.cumsum(sizes) - sizes
    used, columns = np.unique(np.concatenate(rows), return_inverse=True)
    table = sparse.csr_array((np.ones(len(columns)), columns, np.cumsum([0, *map(len, rows)])))

    def softmax(scores: np.ndarray) -> tuple[float, np.ndarray]:
        totals = np.logaddexp.reduceat(scores, firsts)
        return totals.sum(), np.exp(scores - np.repeat(totals, sizes))

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        scores = table @ weights
        of_all, expected = softmax(scores)
        of_right, wanted = softmax(scores + log_credits)
        value = of_all - of_right + penalty * weights @ weights / 2
        return value, table.T @ (expected - wanted) + penalty * weights

    fitted = optimize.minimize(loss, np.zeros(len(used)), jac=True, method="L-BFGS-B").x
    weights = np.zeros(_SLOTS, np.int8)
    weights[used] = np.rint(fitted * 127 / (np.abs(fitted).max() or 1))
    return array("b", weights.tobytes())


@cache
def load_weights(path: StrPath = SHIPPED_WEIGHTS) -> Weights:
    container = Container.open(path, _KIND).require(_KIND, _VERSION)
    return array("b", zlib.decompress(container.section("weights")))


def save_weights(weights: Weights, path: StrPath) -> None:
    packed = zlib.compress(array("b", weights).tobytes(), 9)
    write_container(path, _KIND, _VERSION, {}, {"weights": packed})
