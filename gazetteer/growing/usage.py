"""How the nouns of a text are used: their telling contexts, and the nouns they are listed with."""

import re
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gazetteer.growing.profiles import Profiles
from gazetteer.growing.rows import Floats, Rows, largest, picked, unit, with_values
from meikan_core.extraction import relations
from meikan_core.extraction.names import LEGAL_FORMS

_STEPS = 3
_CONTEXTS_OF_A_CLASS = 10
_LETTER = re.compile("[ァ-ヺー々一-鿿A-Za-z0-9]")
"""Next to a noun, it is in the same compound."""
_LEGAL = frozenset(LEGAL_FORMS)
_VERBAL = frozenset(["し", "する", "さ", "す", "せ", "でき", "できる", "いたし", "な", "たる"])


class Mentions(NamedTuple):
    """Counts for each noun, from its neighbours. All are 0 if those were not counted."""

    total: Floats
    free_before: Floats
    """Not after another word of the same compound."""
    free_after: Floats
    as_predicate: Floats
    """Before する or な."""
    as_compound: Floats
    at_end: Floats
    """Of a sentence, a heading or parentheses."""
    free: Floats
    """The smaller of the two."""


class Usage:
    def __init__(self, profiles: Profiles) -> None:
        self._profiles, usage = profiles, profiles.usage
        self._relations = np.array(
            [context.partition("\t")[0] for context in profiles.contexts], object
        )
        nouns_of = np.bincount(usage.indices, minlength=usage.shape[1])
        self._rarity = np.log((1 + usage.shape[0]) / np.maximum(nouns_of, 1)).astype(np.float32)

    @cached_property
    def contexts(self) -> sparse.csr_array:
        """A unit row for each noun, of the contexts outside it, weighed by their rarity."""
        is_own = (self._relations == relations.FIRST) | (self._relations == relations.LAST)
        usage = self._profiles.usage
        return unit(with_values(usage, usage.data * (self._rarity * ~is_own)[usage.indices]))

    @cached_property
    def mentions(self) -> Mentions:
        usage, contexts = self._profiles.usage, self._profiles.contexts
        kinds = np.zeros((len(contexts), len(Mentions._fields) - 1), np.float32)
        total, free_before, free_after, as_predicate, as_compound, at_end = kinds.T
        left, right = (
            np.flatnonzero(self._relations == side) for side in (relations.LEFT, relations.RIGHT)
        )
        total[left], as_compound[self._relations == relations.LAST] = 1, 1
        before, after = ([contexts[at][2:] for at in side.tolist()] for side in (left, right))
        free_before[left] = [word in _LEGAL or not _LETTER.match(word[-1:]) for word in before]
        free_after[right] = [word in _LEGAL or not _LETTER.match(word) for word in after]
        as_predicate[right] = [word in _VERBAL for word in after]
        at_end[right] = [word == relations.EDGE for word in after]
        counts = (with_values(usage, np.exp(usage.data - 1)) @ kinds).T.round()
        return Mentions._make([*counts, counts[1:3].min(axis=0)])

    def telling(self, rows: Rows) -> sparse.csr_array:
        """Weights for showing nouns' contexts; with only a model at hand, their classes'."""
        if not self._profiles.usage.nnz:
            return picked(self._profiles.noun_classes, rows) @ self._of_classes
        usage = picked(self._profiles.usage, rows)
        # A particle says nothing however often it comes, and no more does what came by chance.
        return with_values(usage, usage.data**2 * np.minimum(self._rarity[usage.indices], 9) ** 5)

    @cached_property
    def _of_classes(self) -> sparse.csr_array:
        by_class = self._profiles.context_classes.T.tocsr()
        return largest(
            with_values(by_class, by_class.data / np.sqrt(100 + by_class.indices)),
            _CONTEXTS_OF_A_CLASS,
        )

    def show(self, context: int) -> str:
        relation, _, verb = self._profiles.contexts[context].partition("\t")
        return relations.show_context(verb, relation)

    def listed_with(self, rows: Rows) -> Floats:
        """How much of a short random walk from these nouns, along "A, B and C", reaches each."""
        links, degrees = self.links, self._degrees
        walk, reached = np.zeros((2, links.shape[0]), np.float32)
        walk[rows] = 1 / max(len(rows), 1)
        for _ in range(_STEPS):
            walk = links @ (walk / (degrees + 1))
            reached += walk
        return np.asarray(reached / np.sqrt(degrees + 3))

    @cached_property
    def links(self) -> sparse.coo_array:
        """(nouns, nouns): how much the two stand next to each other in lists."""
        links = self._links(relations.LISTED).tocsr()
        return links.maximum(links.T).tocoo()  # a rare noun is no context of the other

    @cached_property
    def _degrees(self) -> Floats:
        return np.asarray(self.links @ np.ones(self.links.shape[0], np.float32))

    @cached_property
    def outer_words(self) -> NDArray[np.int64]:
        """The rows of each noun's first and last word, or else its own: (2, nouns)."""
        words = np.tile(np.arange(len(self._profiles.nouns)), (2, 1))
        for each, relation in zip(words, (relations.FIRST, relations.LAST), strict=True):
            nouns, others = self._links(relation).coords
            each[nouns] = others
        return words

    def _links(self, relation: str) -> sparse.coo_array:
        """(nouns, nouns): the usage of those contexts of a relation that are nouns themselves."""
        profiles, usage = self._profiles, self._profiles.usage
        nouns, chosen = (
            np.full(usage.shape[1], -1, np.int32),
            np.flatnonzero(self._relations == relation),
        )
        nouns[chosen] = [profiles.rows.get(profiles.contexts[at][2:], -1) for at in chosen.tolist()]
        others = nouns[usage.indices]
        kept = np.flatnonzero(others >= 0)
        places = usage.indptr.searchsorted(kept, "right") - 1, others[kept]
        return sparse.coo_array((usage.data[kept], places), shape=(usage.shape[0],) * 2)
