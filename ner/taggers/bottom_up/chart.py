"""The CKY pass: for ever longer stretches of a unit, the best way to cut them into chunks.

Each chunk has one label, so an assignment is just its cuts: a number with a bit for each, those at
its two ends included.
"""

from itertools import product
from typing import NamedTuple, Self

import numpy as np

from meikan_core.runtime.kernels.compiled import kernel, leaf
from meikan_core.runtime.kernels.simd import count_bits
from ner.features.tracks import hash_text
from ner.taggers.bottom_up import svm
from ner.taggers.bottom_up.svm import Floats, Longs
from ner.taggers.bottom_up.units import MAX_UNIT_WORDS, OTHERS

MAX_CHUNKS_COMPARED = 5
MAX_RIVALS = 5
FIRST_ENTITY = len(OTHERS)
_MOST_FEATURES = 4 * MAX_CHUNKS_COMPARED


class Estimates(NamedTuple):
    """For each of some units' `chunks_of`. A label is a place in OTHERS, or then an entity's."""

    labels: Longs
    scores: Floats
    """The label's sigmoid, as a share of all the labels'."""
    margins: Floats
    """The label's SVM output."""

    @classmethod
    def of(cls, outputs: Floats, bias: float) -> Self:
        """Each chunk's best label other than invalid, by sigmoid scores that sum to one."""
        outputs[:, FIRST_ENTITY:-1] += bias
        scores = 1 / (1 + np.exp(-outputs))
        scores = (scores / scores.sum(axis=1, keepdims=True))[:, :-1]
        return cls(scores.argmax(axis=1), scores.max(axis=1), outputs[:, :-1].max(axis=1))


class _Unit(NamedTuple):
    words: int
    first_chunk: int


def comparison_keys(classes: int) -> Longs:
    """The features of a chunk, by side and place: one for each label, and last its SVM output's."""
    endings = [*(f".{label}" for label in range(classes)), ""]
    names = product(range(2), range(MAX_CHUNKS_COMPARED), endings)
    keys = np.array([hash_text(f"{side}.{place}{ending}") for side, place, ending in names])
    return keys.reshape(2, MAX_CHUNKS_COMPARED, -1)


@kernel
def best_chunks(sizes: Longs, chunks: Estimates, keys: Longs, weights: Floats) -> Longs:
    """Rows of (unit, first word, word after the last, chunk) for units of so many words.

    Assignments are compared with `weights`; or, if there are none, by the sum of their scores.
    """
    rows, first_chunk = [0][:0], 0
    cells, rivals = _empty_chart()
    for number, words in enumerate(sizes):
        unit = _Unit(words, first_chunk)
        for size in range(1, words + 1):
            for first in range(words - size + 1):
                own = rivals[: _list_rivals(unit, chunks, cells, first, first + size, rivals)]
                if len(own) == 1:
                    cells[first, first + size] = own[0]
                elif len(weights):
                    listed = _shortlist(unit, chunks, own)
                    cells[first, first + size] = _by_comparison(unit, chunks, listed, keys, weights)
                else:
                    cells[first, first + size] = _by_sum(unit, chunks, own)
        cuts = cells[0, words]
        while count_bits(cuts) > 1:
            first, after, chunk, cuts = _take_chunk(unit, cuts)
            rows += [number, first, after, chunk]
        first_chunk += words * (words + 1) // 2
    return np.array(rows).reshape(-1, 4)


@kernel
def taught_pairs(sizes: Longs, chunks: Estimates, answers: Longs) -> Longs:
    """Take the right assignment wherever it is on offer, and note what it beat.

    Rows are a unit's words and first chunk, the winner and the loser.
    """
    pairs, first_chunk = [0][:0], 0
    cells, rivals = _empty_chart()
    for words in sizes:
        unit = _Unit(words, first_chunk)
        for size in range(1, words + 1):
            for first in range(words - size + 1):
                own = rivals[: _list_rivals(unit, chunks, cells, first, first + size, rivals)]
                listed = _shortlist(unit, chunks, own)
                right = [each for each in listed if _is_right(unit, chunks, each, answers)]
                cells[first, first + size] = right[0] if right else listed[0]
                for other in listed:
                    if right and other != right[0]:
                        pairs += [words, first_chunk, right[0], other]
        first_chunk += words * (words + 1) // 2
    return np.array(pairs).reshape(-1, 4)


@kernel
def comparisons(pairs: Longs, chunks: Estimates, keys: Longs) -> tuple[Longs, Longs, Floats]:
    """`svm.Examples` for rows like those of `taught_pairs`."""
    starts = np.zeros(len(pairs) + 1, np.int64)
    features = np.empty(len(pairs) * _MOST_FEATURES, np.int64)
    values = np.empty(len(features), np.float32)
    for row, (words, first_chunk, left, right) in enumerate(pairs):
        at, unit = starts[row], _Unit(words, first_chunk)
        size = _describe(unit, chunks, (left, right), keys, features[at:], values[at:])
        starts[row + 1] = at + size
    return starts, features[: starts[-1]], values[: starts[-1]]


@kernel
def _empty_chart() -> tuple[Longs, Longs]:
    """A cell for each start and end, and room for one cell's rivals."""
    size = MAX_UNIT_WORDS + 1
    return np.empty((size, size), np.int64), np.empty(size, np.int64)


@leaf
def _take_chunk(unit: _Unit, cuts: int) -> tuple[int, int, int, int]:
    """The first chunk's start, end and number, and the cuts of the rest."""
    rest = cuts & (cuts - 1)
    first, after = count_bits((cuts - 1) & ~cuts), count_bits((rest - 1) & ~rest)
    earlier = first * unit.words - first * (first - 1) // 2
    return first, after, unit.first_chunk + earlier + after - first - 1, rest


@leaf
def _list_rivals(
    unit: _Unit, chunks: Estimates, cells: Longs, first: int, after: int, rivals: Longs
) -> int:
    """The stretch as one chunk, and each distinct join of two halves. Return how many there are."""
    rivals[0], count = 1 << first | 1 << after, 1
    for cut in range(first + 1, after):
        rivals[count] = rest = cells[first, cut] | cells[cut, after]
        end = left = first
        while end < cut:
            _, end, left, rest = _take_chunk(unit, rest)
        # An OTHER is as long as it can be, so one never follows another.
        is_new = max(chunks.labels[left], chunks.labels[_take_chunk(unit, rest)[2]]) >= FIRST_ENTITY
        for earlier in range(count):
            is_new &= rivals[earlier] != rivals[count]
        count += is_new
    return count


@leaf
def _by_sum(unit: _Unit, chunks: Estimates, rivals: Longs) -> int:
    """Each word counts its chunk's score. Summed by chunk, the finest cut would always win."""
    winner, most = 0, -np.inf
    for rival in rivals:
        cuts, total = rival, 0.0
        while count_bits(cuts) > 1:
            first, after, chunk, cuts = _take_chunk(unit, cuts)
            total += chunks.scores[chunk] * np.float64(after - first)
        if total > most:
            winner, most = rival, total
    return winner


@kernel
def _shortlist(unit: _Unit, chunks: Estimates, rivals: Longs) -> Longs:
    """The few with the best weakest chunk, among those short enough for the comparison model."""
    listed, weakest, count = np.empty_like(rivals), np.empty(len(rivals)), 0
    for rival in rivals:
        if count_bits(rival) - 1 <= MAX_CHUNKS_COMPARED:
            cuts, least, at = rival, np.inf, count
            while count_bits(cuts) > 1:
                _, _, chunk, cuts = _take_chunk(unit, cuts)
                least = min(least, chunks.scores[chunk])
            while at and weakest[at - 1] < least:
                listed[at], weakest[at], at = listed[at - 1], weakest[at - 1], at - 1
            listed[at], weakest[at], count = rival, least, count + 1
    return listed[: min(count, MAX_RIVALS)]


@kernel
def _by_comparison(
    unit: _Unit, chunks: Estimates, rivals: Longs, keys: Longs, weights: Floats
) -> int:
    """The rival whose worst result against another is the best."""
    features, values = np.empty(_MOST_FEATURES, np.int64), np.empty(_MOST_FEATURES, np.float32)
    winner, most = 0, -np.inf
    for rival in rivals:
        worst = np.inf
        for other in rivals:
            if other != rival and worst > most:
                size = _describe(unit, chunks, (rival, other), keys, features, values)
                worst = min(worst, svm.outputs_of(features[:size], values[:size], weights)[0])
        if worst > most:
            winner, most = rival, worst
    return winner


@leaf
def _describe(
    unit: _Unit,
    chunks: Estimates,
    pair: tuple[int, int],
    keys: Longs,
    features: Longs,
    values: Floats,
) -> int:
    """For each chunk of each side: its label, and its SVM output. Return the number of features."""
    size = 0
    for side in range(2):
        cuts = pair[side]
        for place in range(count_bits(cuts) - 1):
            _, _, chunk, cuts = _take_chunk(unit, cuts)
            features[size], values[size] = keys[side, place, chunks.labels[chunk]], 1
            features[size + 1], values[size + 1] = keys[side, place, -1], chunks.margins[chunk]
            size += 2
    return size


@leaf
def _is_right(unit: _Unit, chunks: Estimates, cuts: int, answers: Longs) -> bool:
    while count_bits(cuts) > 1:
        _, _, chunk, cuts = _take_chunk(unit, cuts)
        if chunks.labels[chunk] != answers[chunk]:
            return False
    return True
