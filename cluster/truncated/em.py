"""Truncated EM for a mixture in which all of a noun's triples share one posterior over classes.

Every rank knows each noun's few candidate classes. It counts and scores its own shard of the
classes, the scores are added up over the ranks, and it then renews its own range of the nouns.
"""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from cluster.em import Block, Em
from cluster.grid import Grid, deal
from cluster.settings import Settings
from cluster.store import TripleStore
from cluster.truncated.candidates import hold, normalise, remove_classes, vote
from cluster.truncated.columns import make_block
from cluster.truncated.kernels import (
    NO_CLASS,
    Ballots,
    Candidates,
    by_class,
    class_costs,
    score_classes,
)
from cluster.truncated.rows import Floats, deal_by_cost, map_rows
from cluster.truncated.seeding import Seeder
from cluster.truncated.splitting import Labels
from cluster.truncated.twins import find_twins

LEAST_ODDS = 0.1
"""Against its best class, for a noun to count in another."""
_SHARPNESS = 2
"""A noun's exponent is this times `temper` over the root of its weight, as a score's noise grows.
Much less would fuse classes that are only siblings."""
_FIRST_MERGE, _LAST_SEEDING, _LEAST_ITERATIONS = 4, 12, 16
_MOST_EVIDENCE, _LEAST_ODDS_STORED = 3, 0.01
"""In the model a noun is as sure as so many of its contexts would make it, and no surer. That
leaves it its other senses and its neighbouring classes, which features and lists are made of."""
_LEAD_TO_LEAVE = 4
"""In log-odds, for a noun of which new text says nothing."""
MOST_ITERATIONS_ONWARD = _FIRST_MERGE - 1
"""From an earlier model, whose classes may not be merged or seeded again."""
_TRIPLES_PER_NOUN = 40
"""Renewing a noun costs about as much as the votes of this many triples."""


class TruncatedEm(Em):
    def __init__(self, store: TripleStore, settings: Settings, grid: Grid) -> None:
        super().__init__(store, settings, grid)
        self.rows = map_rows(store, settings.weight, self.ranks)
        shape = store.nouns, settings.candidates
        self.candidates = Candidates(
            np.full(shape, NO_CLASS, np.int32), np.zeros(shape, np.float32)
        )
        self._scores = np.empty(shape, np.float32)
        self._anchors: tuple[Labels, Floats] | None = None
        weights = self.rows.noun_weights.astype(np.float64)
        self.total_weight = float(weights.sum())
        # The scores are relative to p(n)·p(vt).
        marginals = weights / self.total_weight, 1 / self.rows.rarities.astype(np.float64)
        self._log_background = self.total_weight * sum(
            float((p * np.log(p)).sum()) for p in marginals
        )
        exponents = _SHARPNESS * settings.temper / np.sqrt(weights)
        self._exponents = np.minimum(exponents, 1).astype(np.float32)
        lengths = np.diff(store.noun_starts)
        self._scored = deal_by_cost(lengths + _TRIPLES_PER_NOUN, grid.peers.size)[grid.peers.rank]
        # A noun's votes are read again by its triples, or by the classes if those are fewer.
        costs = (
            lengths
            + np.minimum(lengths, settings.classes // settings.candidates)
            + _TRIPLES_PER_NOUN
        )
        self._bounds = [0, *(nouns.stop for nouns in deal_by_cost(costs, self.ranks.size))]
        self._renewed = slice(*self._bounds[self.ranks.rank : self.ranks.rank + 2])

    @cached_property
    def _seeder(self) -> Seeder:
        return Seeder(self.rows, self.settings.classes, self.ranks)

    def _may_stop(self, gains: list[float]) -> bool:
        return len(self.log_likelihood) >= _LEAST_ITERATIONS

    def start(self, seed: int) -> None:
        self._move(self._seeder.seed(self.settings.classes, np.random.default_rng([seed, 0])))

    def start_from(self, labels: Labels, old_shares: Floats) -> None:
        """Go on from an earlier model's best classes. A new noun has NO_CLASS until it has voted.

        A noun leaves its class only for one that is clearly better: the more clearly, the larger
        the share of its count that the earlier model had seen.
        """
        classes, shares = self.candidates
        classes[:, 0], shares[:, 0] = labels, labels != NO_CLASS
        self._anchors = labels[self._renewed], _LEAD_TO_LEAVE * old_shares[self._renewed] ** 2

    def iterate(self) -> None:
        """Odd iterations end in a vote. Even ones judge what it brought, and then the classes."""
        number = len(self.log_likelihood) + 1
        chance = np.random.default_rng([self.settings.seed, number])
        votes = number % 2 == 1 or number < _FIRST_MERGE
        objectives, margins = self._step(self.candidates, chance if votes else None)
        self.log_likelihood.append(self._log_background + float(objectives.sum(dtype=np.float64)))
        if not votes:
            self._regroup(margins, chance if number <= _LAST_SEEDING else None)

    def counts(self) -> Callable[[range], Block]:
        """After one more vote, so that every noun has a full row of classes to be ranked in."""
        classes, shares = self.candidates.classes.copy(), self.candidates.shares.copy()
        final = Candidates(classes, shares)
        self._step(final, np.random.default_rng([self.settings.seed, 0, 1]))
        own = deal(self.settings.classes, self.grid.group.size)[self.grid.group.rank]
        # A noun that no context speaks for is left with the class that most nouns have.
        is_unplaced = shares[:, 0] == 0
        classes[classes[:, 0] == NO_CLASS, 0] = self._sizes(final).argmax()
        shares[is_unplaced, 0] = 1
        members = by_class(final, own.start, own.stop)
        exponents = np.minimum(self._exponents, _MOST_EVIDENCE / self.rows.noun_weights)
        scores = self._score(final, self._ballots(None))
        self._renew(final, scores, exponents, _LEAST_ODDS_STORED, classes.shape[1])
        self._share(classes, shares)
        posteriors = by_class(final, own.start, own.stop)
        return partial(make_block, self.rows, posteriors, members, self.settings.prune)

    def _step(
        self, candidates: Candidates, chance: np.random.Generator | None
    ) -> tuple[Floats, Floats]:
        """An M-step and an E-step; with `chance`, a vote too. Return objectives and margins."""
        ballots, slots = self._ballots(chance), self.settings.candidates
        scores = self._score(candidates, ballots)
        if chance:
            self.ranks.maximum(ballots.keys)
        results = self._renew(candidates, scores, self._exponents, LEAST_ODDS, slots // 2)
        if chance:
            vote(self.rows, ballots, candidates.classes, self._renewed.start, self._renewed.stop)
        self._share(*candidates, *results)
        return results

    def _ballots(self, chance: np.random.Generator | None) -> Ballots:
        classes, columns = self.settings.classes, self.settings.candidates
        order = chance.permutation(classes) if chance else np.arange(classes)
        keys = np.zeros((self.store.contexts if chance else 0, columns), np.uint32)
        return Ballots(keys, order % columns, classes.bit_length())

    def _score(self, candidates: Candidates, ballots: Ballots) -> Floats:
        """The scores of the nouns that this rank renews. Only one rank adds to each of them."""
        costs = class_costs(self.rows, candidates, self.settings.classes)
        own = deal_by_cost(costs, self.grid.group.size)[self.grid.group.rank]
        listed, scores = by_class(candidates, own.start, own.stop), self._scores
        scores[:] = 0
        score_classes(self.rows, listed, self._scored.start, self._scored.stop, scores, ballots)
        self.ranks.sum_parts(scores, self._bounds)
        return scores

    def _renew(
        self, candidates: Candidates, scores: Floats, exponents: Floats, least: float, most: int
    ) -> tuple[Floats, Floats]:
        own, (objectives, margins) = self._renewed, np.empty((2, len(scores)), np.float32)
        part = Candidates(candidates.classes[own], candidates.shares[own])
        if self._anchors:
            labels, leads = self._anchors
            hold(part.classes, scores[own], labels, leads / self._exponents[own])
        normalise(part, scores[own], exponents[own], least, most, objectives[own], margins[own])
        return objectives, margins

    def _share(self, *arrays: NDArray[np.generic]) -> None:
        for array in arrays:
            self.ranks.share_parts(array, self._bounds)

    def _regroup(self, margins: Floats, chance: np.random.Generator | None) -> None:
        """Merge twins. With `chance`, seed those classes again, and any with one noun or none."""
        classes = self.candidates.classes
        labels = classes[:, 0].copy()
        is_freed = find_twins(classes, margins, self.rows.noun_weights, self.settings.classes)
        if chance:
            is_freed |= self._sizes(self.candidates) <= 1
        if is_freed.any():
            remove_classes(self.candidates, is_freed)
            if chance:
                self._move(self._seeder.seed_again(np.flatnonzero(is_freed), labels, chance))

    def _sizes(self, candidates: Candidates) -> NDArray[np.int64]:
        """For how many nouns each class is the first."""
        return np.bincount(candidates.classes[:, 0] + 1, minlength=self.settings.classes + 1)[1:]

    def _move(self, labels: Labels) -> None:
        """Put seeded nouns wholly into new classes. They keep their old ones as candidates."""
        (classes, shares), moved = self.candidates, self._seeder.nouns[labels != NO_CLASS]
        classes[moved] = np.column_stack([labels[labels != NO_CLASS], classes[moved, :-1]])
        shares[moved], shares[moved, 0] = 0, 1
