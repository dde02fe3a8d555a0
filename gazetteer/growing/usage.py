"""How the nouns of a text are used: their telling contexts, and the nouns they are listed with."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gazetteer.growing.profiles import Profiles
from gazetteer.growing.rows import Floats, Rows, largest, picked, unit, with_values
from meikan_core.extraction import relations

_STEPS = 3
_CONTEXTS_OF_A_CLASS = 10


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
        links, degrees = self._lists
        walk, reached = np.zeros((2, links.shape[0]), np.float32)
        walk[rows] = 1 / max(len(rows), 1)
        for _ in range(_STEPS):
            walk = links @ (walk / (degrees + 1))
            reached += walk
        return np.asarray(reached / np.sqrt(degrees + 3))

    @cached_property
    def _lists(self) -> tuple[sparse.coo_array, Floats]:
        links = self._links(relations.LISTED).tocsr()
        links = links.maximum(links.T).tocoo()  # a rare noun is no context of the other
        return links, links @ np.ones(links.shape[0], np.float32)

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
