"""Starting classes from the nouns themselves, by greedy k-means++ over their strongest contexts."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cluster.truncated.candidates import keep_best
from cluster.truncated.kernels import NO_CLASS
from cluster.truncated.rows import Floats, Rows, deal_by_cost, read
from cluster.truncated.splitting import Labels, find_splits, likeness_to_own
from meikan_core.runtime.kernels.compiled import inlined, kernel
from meikan_core.runtime.kernels.elementary import rough_log
from meikan_core.runtime.parallel.ranks import Ranks

SIGNATURE_CONTEXTS = 64
_FREQUENT_PER_CLASS, _OTHERS_PER_CLASS = 30, 30
"""Seeds come from the most frequent nouns, and from a sample of the rest, since some classes have
only rare ones."""
_FIRST_DRAWS = 8
"""A first seed is the noun, of so many drawn, that is least like any earlier one."""
_LATER_DRAWS, _LATER_TRIES = 48, 16
"""A later one is the best of the few that fit their classes worst."""
_EXAMINED_PER_FREE = 6
_TRIPLES_PER_KEPT = 12
"""Keeping a context in order costs about as much as reading so many."""
_CENTRE_DISCOUNT = 0.6
"""A noun is more like the centre of its kind than like any one noun of it, as a seed is."""


class _Sparse(NamedTuple):
    starts: NDArray[np.int64]
    columns: NDArray[np.int32]
    values: Floats


class Seeder:
    """Chooses seeds on the root, from the signatures that all ranks make.

    A signature is a unit row of weight · PMI in a noun's strongest contexts. The methods are
    collective, and return a class, or NO_CLASS, for each of `nouns`.
    """

    def __init__(self, rows: Rows, classes: int, ranks: Ranks) -> None:
        frequent, others = np.split(
            np.arange(len(rows.noun_weights)), [_FREQUENT_PER_CLASS * classes]
        )
        self.nouns = np.append(
            frequent, others[:: len(others) // (_OTHERS_PER_CLASS * classes) + 1]
        )
        lengths = np.diff(rows.starts)[self.nouns]
        costs = lengths + _TRIPLES_PER_KEPT * np.minimum(lengths, SIGNATURE_CONTEXTS)
        own = deal_by_cost(costs, ranks.size)[ranks.rank]
        self._ranks, self._size, self._contexts = ranks, len(lengths), len(rows.rarities)
        with ranks.apart():
            starts, contexts, values = _strongest(rows, self.nouns[own])
        parts = ranks.gather(
            sparse.csr_array((values, contexts, starts), (len(own), self._contexts))
        )
        if ranks.is_root:
            self._signatures = signatures = sparse.vstack(parts, format="csr")
            self._by_noun, self._by_context = (
                _Sparse(each.indptr.astype(np.int64), each.indices.astype(np.int32), each.data)
                for each in (signatures, signatures.tocsc())
            )

    def seed(self, classes: int, chance: np.random.Generator) -> Labels:
        """Each noun joins the seed that it is most like."""

        def choose() -> Labels:
            draws = chance.integers(self._size, size=(classes, _FIRST_DRAWS))
            likeness = np.zeros(self._size, np.float32)
            return _seed(self._by_noun, self._by_context, np.arange(classes), draws, 1, likeness)

        return self._ranks.on_root(choose)

    def seed_again(
        self, classes: NDArray[np.int64], labels: Labels, chance: np.random.Generator
    ) -> Labels:
        """Fill up to half of these classes by splitting others, and the rest with new seeds.

        A noun moves to a seed if it is more like that than like its own class.
        """

        def choose() -> Labels:
            split = self._split(classes, labels, chance)
            own, rest = labels[self.nouns], np.setdiff1d(classes, split)
            if not len(rest):
                return split
            likeness = likeness_to_own(self._signatures, own + 1) * np.float32(_CENTRE_DISCOUNT)
            likeness[own == NO_CLASS], likeness[split != NO_CLASS] = 0, 1
            draws = chance.integers(self._size, size=(len(rest), _LATER_DRAWS))
            seeded = _seed(self._by_noun, self._by_context, rest, draws, _LATER_TRIES, likeness)
            return np.maximum(split, seeded)

        return self._ranks.on_root(choose)

    def _split(
        self, free: NDArray[np.int64], labels: Labels, chance: np.random.Generator
    ) -> Labels:
        """Only some classes are examined, drawn by their size, since this is the root's work."""
        sizes = np.bincount(labels[labels != NO_CLASS], minlength=free.max() + 1)
        sizes[free] = 0
        order = np.argsort(-sizes / chance.exponential(size=len(sizes)), kind="stable")
        examined = order[: min(np.count_nonzero(sizes), _EXAMINED_PER_FREE * len(free))]
        rows = np.flatnonzero(np.isin(labels[self.nouns], examined))
        split, own = np.full(self._size, NO_CLASS, np.int32), labels[self.nouns[rows]]
        if len(rows):
            gains, is_apart = find_splits(self._signatures[rows], own, chance)
            most = min(np.count_nonzero(gains), (len(free) + 1) // 2)
            mixed = np.argsort(-gains * sizes[: len(gains)], kind="stable")[:most]
            halves = np.full(len(gains), NO_CLASS)
            halves[mixed] = free[:most]
            split[rows[is_apart]] = halves[own[is_apart]]
        return split


@kernel
def _strongest(
    rows: Rows, nouns: NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[np.int32], Floats]:
    starts = np.zeros(len(nouns) + 1, np.int64)
    contexts = np.empty(len(nouns) * SIGNATURE_CONTEXTS, np.int32)
    values = np.empty(len(contexts), np.float32)
    for row, noun in enumerate(nouns):
        start, size = starts[row], 0
        own, best = contexts[start : start + SIGNATURE_CONTEXTS], values[start:]
        for triple in range(rows.starts[noun], rows.starts[noun + 1]):
            context, weight = read(rows, triple)
            ratio = weight * rows.rarities[context] / rows.noun_weights[noun]
            if ratio > 1:
                size = keep_best(best, own, size, weight * rough_log(ratio), context)
        squares = 0.0
        for at in range(size):
            squares += best[at] * best[at]
        for at in range(size):
            best[at] /= np.sqrt(squares)
        starts[row + 1] = start + size
    return starts, contexts[: starts[-1]], values[: starts[-1]]


@kernel
def _seed(
    by_noun: _Sparse,
    by_context: _Sparse,
    classes: NDArray[np.int64],
    draws: NDArray[np.int64],
    tries: int,
    likeness: Floats,
) -> Labels:
    """Of the draws that are least like their classes, take the one that helps other nouns most."""
    labels = np.full(len(likeness), NO_CLASS, np.int32)
    cosines, room = np.zeros(len(likeness), np.float32), np.empty(len(likeness) + 1, np.uint32)
    unlikeness, tried = np.empty(tries, np.float32), np.empty(tries, np.int32)
    for at, number in enumerate(classes):
        size = 0
        for noun in draws[at]:
            size = keep_best(unlikeness, tried, size, -likeness[noun], noun)
        seed, most = tried[0], 0.0
        for candidate in tried if tries > 1 else tried[:0]:
            gain = 0.0
            for noun in room[: _add_cosines(by_noun, by_context, candidate, cosines, room)]:
                if noun != candidate:
                    gain += max(cosines[noun] - likeness[noun], 0) ** 2
                cosines[noun] = 0
            if gain > most:
                seed, most = candidate, gain
        for noun in room[: _add_cosines(by_noun, by_context, seed, cosines, room)]:
            if cosines[noun] > likeness[noun]:
                labels[noun], likeness[noun] = number, cosines[noun]
            cosines[noun] = 0
    return labels


@inlined
def _add_cosines(
    by_noun: _Sparse, by_context: _Sparse, noun: int, cosines: Floats, others: NDArray[np.uint32]
) -> int:
    """List the nouns that share a context with this one, and return how many there are."""
    size = 0
    for own in range(by_noun.starts[noun], by_noun.starts[noun + 1]):
        context, value = by_noun.columns[own], by_noun.values[own]
        for at in range(by_context.starts[context], by_context.starts[context + 1]):
            other = np.uint32(by_context.columns[np.uint64(at)])
            others[np.uint64(size)] = other
            size += cosines[other] == 0
            cosines[other] += value * by_context.values[np.uint64(at)]
    return size
