"""The words that triples are numbered by, and the form of a numbered triple."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

TRIPLE = np.dtype([("context", "<i4"), ("count", "<f4")])
"""A triple on disk. Triples are sorted by noun, so the noun need not be stored."""


@dataclass(frozen=True)
class Vocabulary:
    """Nouns and (verb, relation) contexts, most frequent first, with their counts."""

    nouns: list[str]
    contexts: list[tuple[str, str]]
    noun_counts: NDArray[np.int64]
    context_counts: NDArray[np.int64]

    def pick(self, nouns: NDArray[np.int64], contexts: NDArray[np.int64]) -> "Vocabulary":
        return Vocabulary(
            [self.nouns[number] for number in nouns.tolist()],
            [self.contexts[number] for number in contexts.tolist()],
            self.noun_counts[nouns],
            self.context_counts[contexts],
        )

    def digest(self) -> bytes:
        """Part of the fingerprint by which checkpoints are matched, so it may never change."""
        return hashlib.sha256(repr((self.nouns, self.contexts)).encode()).digest()


def rows_in(words: list[Any], wanted: Sequence[Any]) -> NDArray[np.int64]:
    """The place of each wanted word among some words, or -1."""
    places = dict(zip(words, range(len(words)), strict=True))
    return np.fromiter(map(places.get, wanted, repeat(-1)), np.int64, len(wanted))
