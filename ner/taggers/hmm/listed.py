"""What gazetteers, and in Japanese the dictionary, say about a text before it is segmented."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gazetteer.matching import Matcher
from gazetteer.rich import main_columns
from meikan_core.runtime.kernels.compiled import kernel, leaf
from meikan_core.text.analysed import analyse_texts
from meikan_core.text.morphology import Word
from ner.features.batch import PassageBatch
from ner.features.gazetteers import value_hashes
from ner.features.tracks import Track, hash_text
from ner.taggers.hmm.counts import Longs

_EDGE_BITS = 3
"""A mark is the hash of a label, shifted over how the entry's edges compare with the word's."""
_SAME_EDGES = 3


class Listed(NamedTuple):
    """The entries found in one text, as rows of (start, end, hash of the label)."""

    words: Longs
    """The dictionary's."""
    names: Longs
    coverings: Longs
    """For each source and character, the longest entry over it, or zeros. The sources are the
    dictionary, and then each main column of each gazetteer."""


def list_entries(
    matchers: Sequence[Matcher], batch: PassageBatch, uses_unidic: bool
) -> Iterator[Listed]:
    words = names = np.zeros((0, 3), np.int64)
    may_start = may_end = None
    if uses_unidic:
        found = batch.words if batch.language == "ja" else analyse_texts(batch.texts)
        words = Track(found.starts, found.ends, found.facts(_pos_hash)).rows()
        may_start, may_end = np.zeros((2, len(batch.codes) + 1), np.bool_)
        may_start[found.starts] = may_end[found.ends] = True
    sources = [words]
    for matcher in matchers:
        file = matcher.file
        matches = matcher.scan_many(batch.texts, may_start, may_end, overlapping=True)
        starts, ends, entries = matches.T
        for title in main_columns(file):
            labels = value_hashes(file, title)[file.column(title).ids[entries]]
            sources.append(Track(starts, ends, labels).rows())
        names = np.concatenate([names, matches])
    coverings = np.zeros((len(sources), len(batch.codes), 3), np.int64)
    offsets = batch.bounds[:-1].repeat(np.diff(batch.bounds))
    for source, covering in zip(sources, coverings, strict=True):
        cover(source, offsets, covering)
    by_text = (coverings[:, a:b].copy() for a, b in pairwise(batch.bounds.tolist()))
    names = names[names[:, 0].argsort(kind="stable")]
    return map(Listed, _by_text(words, batch.bounds), _by_text(names, batch.bounds), by_text)


def _pos_hash(word: Word) -> int:
    return hash_text(word.pos)


def _by_text(entries: Longs, bounds: Longs) -> Iterator[Longs]:
    """Split entries that are in order, and count their offsets from the start of their own text."""
    cuts, moved = entries[:, 0].searchsorted(bounds), entries.copy()
    moved[:, :2] -= bounds[:-1].repeat(np.diff(cuts))[:, None]
    return (moved[first:after] for first, after in pairwise(cuts.tolist()))


@leaf
def cover(entries: Longs, offsets: Longs, covering: Longs) -> None:
    """`offsets` has, for each character, where its text starts."""
    for row in range(len(entries)):
        start, end, label = entries[row, 0], entries[row, 1], entries[row, 2]
        for at in range(start, end):
            if end - start > covering[at, 1] - covering[at, 0]:
                covering[at, 0], covering[at, 1] = start - offsets[at], end - offsets[at]
                covering[at, 2] = label


@leaf
def mark_of(covering: Longs, start: int, end: int) -> int:
    """The label of the entry over a word's end, and how their edges compare; 0 if there is none."""
    first, after, label = covering[end - 1, 0], covering[end - 1, 1], covering[end - 1, 2]
    edges = 2 * (1 + np.sign(first - start)) + (after == end)
    return int((label << _EDGE_BITS) + edges) if after else 0


@leaf
def agrees(mark: int) -> bool:
    """Whether the word is the entry itself, or meets none."""
    return mark == 0 or mark & ((1 << _EDGE_BITS) - 1) == _SAME_EDGES


@kernel
def mark_words(words: Longs, coverings: Longs) -> Longs:
    marks = np.zeros((len(words), len(coverings)), np.int64)
    for at in range(len(words)):
        for source in range(len(coverings)):
            marks[at, source] = mark_of(coverings[source], words[at, 0], words[at, 1])
    return marks
