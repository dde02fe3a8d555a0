"""The M-step and the scores of the E-step, one class at a time.

A class adds up its members' contexts, scores its candidate nouns against them, and is forgotten.
So p(vt|c) never leaves the rank that has the class, and a result never depends on the ranks.

With weight T in D distinct contexts, a class has p(vt|c) = (1 - λ)·count(vt, c) / T + λ·p(vt),
where λ = 1 - 0.9·T / (T + D): a tenth of the background, and more where contexts seldom repeat
(Witten and Bell). A noun's score is ln p(c) + Σ weight · ln(p(vt|c) / p(vt)), with its own counts
left out. Otherwise its rare contexts would hold it in whichever class it was put first.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cluster.truncated.rows import Floats, Rows, read
from meikan_core.runtime.kernels.compiled import inlined, kernel
from meikan_core.runtime.kernels.elementary import rough_log
from meikan_core.runtime.kernels.simd import count_bits, prefetch_item

NO_CLASS = -1
LEAST_BACKGROUND = 0.1
_ONE = np.float32(1)
_NOUNS_AHEAD = 12
_TRIPLES_PER_LINE = 8
_CELLS_PER_STEP = 1024


class Candidates(NamedTuple):
    """Two (nouns, K) arrays. A noun is a member of the classes in which its share is not zero."""

    classes: NDArray[np.int32]
    """NO_CLASS in a free slot."""
    shares: Floats
    """p(c|n)."""


class ByClass(NamedTuple):
    """The nouns that have each class in one of their `slots`: first its members, then the rest.

    Both lists are in order. Class `c` has those from `starts[2c]` and from `starts[2c + 1]`.
    """

    starts: NDArray[np.int64]
    nouns: NDArray[np.uint32]
    slots: NDArray[np.uint8]
    shares: Floats


class Ballots(NamedTuple):
    """For each context, a few classes that it speaks for.

    A key is a strength above the number of a class. Each class has one column, in which the largest
    key stays, so that ranks join their tables by a maximum. The columns are drawn anew each time.
    """

    keys: NDArray[np.uint32]
    """(contexts, columns). It has no rows in an iteration without a vote."""
    columns: NDArray[np.int64]
    class_bits: int


@kernel
def class_costs(rows: Rows, candidates: Candidates, classes: int) -> NDArray[np.int64]:
    """About how much work each class is, in triples."""
    costs = np.zeros(classes + 1, np.int64)  # the last takes NO_CLASS
    for noun in range(len(candidates.classes)):
        length = np.int64(rows.starts[noun + 1] - rows.starts[noun]) + 16
        for slot, number in enumerate(candidates.classes[noun]):
            costs[number] += length * (4 if candidates.shares[noun, slot] > 0 else 1)
    return costs[:-1]


def by_class(candidates: Candidates, first: int, end: int) -> ByClass:
    """List the candidate nouns of the classes from `first` to `end`."""
    return ByClass(*_by_class(candidates, first, end))


@kernel
def _by_class(candidates: Candidates, first: int, end: int) -> tuple[NDArray[Any], ...]:
    classes, all_shares = candidates.classes.reshape(-1), candidates.shares.reshape(-1)
    width, starts = np.uint64(candidates.classes.shape[1]), np.zeros(2 * end + 1, np.int64)
    room = np.empty(_CELLS_PER_STEP, np.uint64)
    for step in range(0, len(classes), _CELLS_PER_STEP):
        for cell in room[: _cells_within(classes, step, first, end, room)]:
            starts[2 * classes[cell] + (all_shares[cell] == 0) + 1] += 1
    for at in range(2 * end):
        starts[at + 1] += starts[at]
    size, places = starts[-1], starts.copy()
    nouns = np.zeros(size + _NOUNS_AHEAD, np.uint32)  # so that prefetching needs no test
    slots, shares = np.empty(size, np.uint8), np.empty(size, np.float32)
    for step in range(0, len(classes), _CELLS_PER_STEP):
        for cell in room[: _cells_within(classes, step, first, end, room)]:
            which = 2 * classes[cell] + (all_shares[cell] == 0)
            at, places[which] = places[which], places[which] + 1
            nouns[at], slots[at], shares[at] = cell // width, cell % width, all_shares[cell]
    return starts, nouns, slots, shares


@inlined
def _cells_within(
    classes: NDArray[np.int32], start: int, first: int, end: int, cells: NDArray[np.uint64]
) -> int:
    """List the next cells that have one of these classes, with no branch to mispredict."""
    size = 0
    for cell in range(np.uint64(start), np.uint64(min(start + len(cells), len(classes)))):
        cells[np.uint64(size)] = cell
        size += (classes[cell] >= first) & (classes[cell] < end)
    return size


@kernel
def count_contexts(
    rows: Rows, listed: ByClass, number: int, counts: NDArray[np.floating]
) -> NDArray[np.uint32]:
    """Add a class's contexts to `counts`, and list them in order."""
    is_seen = np.zeros(len(counts) // 64 + 1, np.uint64)
    for at in range(listed.starts[2 * number], listed.starts[2 * number + 1]):
        _prefetch(rows, listed.nouns[at + _NOUNS_AHEAD])
        noun, share = listed.nouns[at], listed.shares[at]
        for triple in range(rows.starts[noun], rows.starts[noun + 1]):
            context, weight = read(rows, triple)
            counts[context] += share * weight
            is_seen[context >> np.uint32(6)] |= np.uint64(1) << (context & np.uint32(63))
    return _set_bits(is_seen)


@kernel
def _set_bits(words: NDArray[np.uint64]) -> NDArray[np.uint32]:
    one, size = np.uint64(1), 0
    for word in words:
        size += int(np.int64(count_bits(word)))
    places, size = np.empty(size, np.uint32), 0
    for at, word in enumerate(words):
        while word:
            places[np.uint64(size)] = 64 * at + np.int64(count_bits((word - one) & ~word))
            word, size = word & (word - one), size + 1
    return places


@kernel
def score_classes(
    rows: Rows, listed: ByClass, first_noun: int, end_noun: int, scores: Floats, ballots: Ballots
) -> None:
    """Score these nouns in the listed classes, and put the classes on their contexts' ballots."""
    contexts, classes = len(rows.rarities), len(ballots.columns)
    counts, logs = np.zeros(contexts, np.float32), np.zeros(contexts, np.float32)
    for number in range(len(listed.starts) // 2):
        first, middle, end = listed.starts[2 * number : 2 * number + 3]
        if first == end:
            continue
        seen = count_contexts(rows, listed, number, counts)
        members, total, distinct = 0.0, 0.0, 1.0
        for at in range(first, middle):
            members += listed.shares[at]
            total += np.float64(listed.shares[at]) * rows.noun_weights[listed.nouns[at]]
        for context in seen:
            distinct += min(counts[context], 1)
        log_background, factor = _smoothing(total, distinct)
        for context in seen:
            logs[context] = rough_log(_ONE + counts[context] * rows.rarities[context] * factor)
        if len(ballots.keys):
            _enter(ballots, number, seen, logs, rough_log(_ONE + np.float32(total) * factor))
        for at in range(first, end):
            _prefetch(rows, listed.nouns[at + _NOUNS_AHEAD])
            noun, share = listed.nouns[at], listed.shares[at]
            if first_noun <= noun < end_noun:
                weight = rows.noun_weights[noun]
                if at < middle:
                    others = max(total - np.float64(share) * weight, 0.0)
                    score = _score_member(rows, noun, share, counts, others, distinct)
                else:
                    score = _dot(rows, noun, logs) + weight * log_background
                prior = (members - share + 1) / (len(scores) + classes)
                scores[noun, listed.slots[at]] = score + rough_log(np.float32(prior))
        for context in seen:
            counts[context] = logs[context] = 0


@inlined
def _smoothing(total: float, distinct: float) -> tuple[np.float32, np.float32]:
    """ln λ, and the factor f for which p(vt|c) / p(vt) = λ · (1 + f · count / p(vt))."""
    per_count = (1 - LEAST_BACKGROUND) / (total + distinct)
    background = 1 - per_count * total
    return rough_log(np.float32(background)), np.float32(per_count / background)


@inlined
def _score_member(
    rows: Rows, noun: int, share: np.float32, counts: Floats, others: float, distinct: float
) -> np.float32:
    log_background, factor = _smoothing(others, distinct)
    score = np.float32(0)
    for triple in range(rows.starts[noun], rows.starts[noun + 1]):
        context, weight = read(rows, triple)
        rest = counts[context] - share * weight
        score += weight * rough_log(_ONE + rest * rows.rarities[context] * factor)
    return np.float32(score + rows.noun_weights[noun] * log_background)


@inlined
def _dot(rows: Rows, noun: int, logs: Floats) -> np.float32:
    score = np.float32(0)
    for triple in range(rows.starts[noun], rows.starts[noun + 1]):
        context, weight = read(rows, triple)
        score += weight * logs[context]
    return score


@inlined
def _enter(
    ballots: Ballots, number: int, seen: NDArray[np.uint32], logs: Floats, usual: np.float32
) -> None:
    """Only for the contexts that are commoner in the class than in the text."""
    column, steps = ballots.columns[number], 2.0 ** (32 - ballots.class_bits) / 64  # for a nat
    for context in seen:
        if logs[context] > usual:
            key = np.uint32(np.int64(logs[context] * steps) << ballots.class_bits | number)
            ballots.keys[context, column] = max(ballots.keys[context, column], key)


@inlined
def _prefetch(rows: Rows, noun: int) -> None:
    start = np.int64(rows.starts[noun])
    for line in range(3):
        prefetch_item(rows.triples, start + line * _TRIPLES_PER_LINE)
