"""Context vectors of the unigrams and bigrams on both sides of each morpheme in raw text."""

from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from meikan_core.formats.sources import text_batches
from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.runtime.kernels.hashing import MIXER
from meikan_core.runtime.parallel.batching import batches
from meikan_core.runtime.parallel.workers import parallel_map
from meikan_core.runtime.storage.provenance import fingerprint
from meikan_core.text.morphology import Word
from meikan_core.text.normalize import normalize
from meikan_core.text.sentences import split_sentences
from ner.features.batch import in_batches
from ner.features.passage import Passage

_COLUMN_BITS = 24
"""Contexts are hashed into this many bits, so that no table of bigrams is needed."""
_TOKENS_PER_SUM = 1 << 22
_CELLS_PER_BLOCK = 1 << 23
_EDGE = ""


def context_vectors(
    raw: Sequence[StrPath], language: str, encoding: str | None = None
) -> tuple[list[str], sparse.csr_array]:
    """The morphemes of the text and a row of context counts for each."""
    is_file = all(Path(path).is_file() or Path(path).is_dir() for path in raw)
    # Each fold and each corpus of an experiment asks for the same text again.
    count = _count if is_file else _count.__wrapped__
    return count(
        tuple(map(str, raw)), language, encoding, fingerprint(None, raw) if is_file else ""
    )


@lru_cache(maxsize=1)
def _count(
    raw: tuple[str, ...], language: str, encoding: str | None, _: str
) -> tuple[list[str], sparse.csr_array]:
    numbers = {_EDGE: 0}

    def numbered() -> Iterator[NDArray[np.int64]]:
        texts = text_batches(raw, encoding)
        for keys, tokens in parallel_map(partial(_tokenise, language), texts):
            yield np.array([numbers.setdefault(key, len(numbers)) for key in keys])[tokens]

    counts = sparse.csr_array((1, 1 << _COLUMN_BITS), dtype=np.float32)
    for group in batches(numbered(), len, _TOKENS_PER_SUM):
        counts.resize(len(numbers), 1 << _COLUMN_BITS)
        counts += _contexts(np.concatenate(group), len(numbers))
    if not counts.nnz:
        raise MeikanError("holds no text", path=raw[0])
    return list(numbers), counts


def _tokenise(language: str, lines: list[str]) -> tuple[list[str], NDArray[np.int32]]:
    """A batch's own list of morphemes, and its tokens, with two edges around each sentence."""
    numbers: dict[Word | None, int] = {None: 0}
    passages = (
        Passage(text[start:end], language)
        for text in map(normalize, lines)
        for start, end in split_sentences(text)
    )
    parts = [np.zeros(2, np.int32)]
    for batch in in_batches(passages):
        tokens = [numbers.setdefault(word, len(numbers)) for word in batch.words.listed()]
        parts.append(np.insert(np.array(tokens, np.int32), batch.words.bounds[1:].repeat(2), 0))
    return [word.key if word else _EDGE for word in numbers], np.concatenate(parts)


def _contexts(tokens: NDArray[np.int64], rows: int) -> sparse.csr_array:
    places = np.flatnonzero(tokens)
    columns = []
    for kind, distances in enumerate([(1,), (1, 2), (-1,), (-1, -2)], 1):
        state = np.full(len(places), kind << 40)
        for distance in distances:
            state = (state ^ (state >> 29) ^ tokens[places + distance]) * MIXER
        columns.append(((state >> 36) & ((1 << _COLUMN_BITS) - 1)).astype(np.int32))
    cells = np.tile(tokens[places].astype(np.int32), 4), np.concatenate(columns)
    return sparse.csr_array((np.ones(len(cells[0]), np.float32), cells), (rows, 1 << _COLUMN_BITS))


def nearest_rows(
    counts: sparse.csr_array, among: NDArray[np.int64], wanted: int, weighting: str
) -> NDArray[np.int32]:
    """For each row, the places in `among` of the `wanted` other rows that are nearest by cosine.

    The nearest comes first, and -1 stands where no more share a context with it.
    """
    rarity = np.log(counts.sum() / np.maximum(counts.sum(axis=0), 1)).astype(np.float32)

    def weigh(rows: sparse.csr_array) -> sparse.csr_array:
        if weighting == "damped":  # or a cosine says little more than how often の follows
            rows.data = np.log1p(rows.data) * rarity[rows.indices]
        return rows

    candidates = weigh(counts[among])
    lengths = np.sqrt(candidates.multiply(candidates).sum(axis=1))
    # A row's own length is the same for every candidate, so it cannot change the choice.
    columns = sparse.csr_array((sparse.diags_array(1 / np.maximum(lengths, 1e-9)) @ candidates).T)
    step, kept = max(_CELLS_PER_BLOCK // len(among), 1), min(wanted, len(among))
    nearest = np.full((counts.shape[0], wanted), -1, np.int32)
    for start in range(0, len(nearest), step):
        rows = np.arange(start, min(start + step, len(nearest)))
        cosines = (weigh(counts[rows]) @ columns).toarray()
        (own,) = ((start <= among) & (among < start + step)).nonzero()
        cosines[among[own] - start, own] = 0
        for rank in range(kept):  # for so few, faster than a partition
            best = cosines.argmax(axis=1)
            nearest[rows, rank] = np.where(cosines[rows - start, best] > 0, best, -1)
            cosines[rows - start, best] = 0
    return nearest
