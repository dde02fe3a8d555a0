"""Starting classes from the nouns themselves, by greedy k-means++ over their strongest contexts."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cluster.truncated.candidates import keep_best
from cluster.truncated.kernels import NO_CLASS
from cluster.truncated.rows import Floats, Rows, deal_by_cost, read
from meikan_core.runtime.kernels.compiled import inlined, kernel
from meikan_core.runtime.kernels.elementary import rough_log
from meikan_core.runtime.parallel.ranks import Ranks

Labels = NDArray[np.int32]

SIGNATURE_CONTEXTS = 64
NOUNS_PER_CLASS = 30
"""Seeds come from the most frequent nouns: so many for each class."""
_FIRST_DRAWS = 8
"""A first seed is the noun, of so many drawn, that is least like any earlier one."""
_LATER_DRAWS, _LATER_TRIES = 48, 16
"""A later one is the best of the few that fit their classes worst."""
_CENTRE_DISCOUNT = 0.6
"""A noun is more like the centre of its kind than like any one noun of it, as a seed is."""


class _Sparse(NamedTuple):
    starts: NDArray[np.int64]
    columns: NDArray[np.int32]
    values: Floats


class Seeder:
    """Chooses seeds on the root, from the signatures that all ranks make.

    A frequent noun's signature is a unit row of weight · PMI in its strongest contexts. The methods
    are collective, and return a class, or NO_CLASS, for each noun that has one.
    """

    def __init__(self, rows: Rows, classes: int, ranks: Ranks) -> None:
        lengths = np.diff(rows.starts[: NOUNS_PER_CLASS * classes + 1])
        own = deal_by_cost(lengths + SIGNATURE_CONTEXTS, ranks.size)[ranks.rank]
        self._ranks, self._size, self._contexts = ranks, len(lengths), len(rows.rarities)
        with ranks.apart():
            starts, contexts, values = _strongest(rows, own.start, own.stop)
        parts = ranks.gather(
            sparse.csr_array((values, contexts, starts), (len(own), self._contexts))
        )
        if ranks.is_root:
            signatures = sparse.vstack(parts, format="csr")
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
        """A noun moves to one of these classes if it is more like that seed than like its own."""

        def choose() -> Labels:
            own = labels[: self._size]
            order = np.argsort(own, kind="stable")
            likeness = _likeness_to_own(self._by_noun, own, order, self._contexts)
            likeness *= _CENTRE_DISCOUNT
            draws = chance.integers(self._size, size=(len(classes), _LATER_DRAWS))
            return _seed(self._by_noun, self._by_context, classes, draws, _LATER_TRIES, likeness)

        return self._ranks.on_root(choose)


@kernel
def _strongest(rows: Rows, first: int, end: int) -> _Sparse:
    starts = np.zeros(end - first + 1, np.int64)
    contexts = np.empty((end - first) * SIGNATURE_CONTEXTS, np.int32)
    values = np.empty(len(contexts), np.float32)
    for noun in range(first, end):
        start, size = starts[noun - first], 0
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
        starts[noun - first + 1] = start + size
    return _Sparse(starts, contexts[: starts[-1]], values[: starts[-1]])


@kernel
def _seed(
    by_noun: _Sparse,
    by_context: _Sparse,
    classes: NDArray[np.int64],
    draws: NDArray[np.int64],
    tries: int,
    likeness: Floats,
) -> Labels:
    """Of the draws that are least like their classes, take the one that helps another noun most."""
    labels = np.full(len(likeness), NO_CLASS, np.int32)
    cosines, room = np.zeros(len(likeness), np.float32), np.empty(len(likeness) + 1, np.uint32)
    unlikeness, tried = np.empty(tries, np.float32), np.empty(tries, np.int32)
    for at, number in enumerate(classes):
        size = 0
        for noun in draws[at]:
            size = keep_best(unlikeness, tried, size, -likeness[noun], noun)
        seed, most = tried[0], 0.0
        for candidate in tried if tries > 1 else tried[:0]:
            for noun in room[: _add_cosines(by_noun, by_context, candidate, cosines, room)]:
                if noun != candidate and cosines[noun] - likeness[noun] > most:
                    seed, most = candidate, cosines[noun] - likeness[noun]
                cosines[noun] = 0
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


@kernel
def _likeness_to_own(
    by_noun: _Sparse, labels: Labels, order: NDArray[np.int64], contexts: int
) -> Floats:
    """The cosine of each noun with the sum of the others of its class. `order` is by class."""
    starts, columns, values = by_noun
    likeness, centre = np.zeros(len(labels), np.float32), np.zeros(contexts)
    first = 0
    while first < len(order):
        end, squares = first, 0.0
        while end < len(order) and labels[order[end]] == labels[order[first]]:
            for at in range(starts[order[end]], starts[order[end] + 1]):
                squares += values[at] * (2 * centre[columns[at]] + values[at])
                centre[columns[at]] += values[at]
            end += 1
        for noun in order[first:end]:
            product = 0.0
            for at in range(starts[noun], starts[noun + 1]):
                product += values[at] * centre[columns[at]]
            if labels[noun] != NO_CLASS and product > 1.001:  # 1 is its product with itself
                likeness[noun] = (product - 1) / np.sqrt(squares - 2 * product + 1)
        for noun in order[first:end]:
            for at in range(starts[noun], starts[noun + 1]):
                centre[columns[at]] = 0
        first = end
    return likeness
