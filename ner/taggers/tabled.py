"""Taggers that give a table of tag probabilities for each word, which gazetteers then reweigh."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import ClassVar

import numpy as np

from gazetteer.matching import Matcher
from ner.features.batch import PassageBatch, in_batches
from ner.features.listings import Listing, listings
from ner.features.odds import Odds
from ner.features.passage import Found, Passage
from ner.file import Setup, State
from ner.tagger import Options, Tagger
from ner.taggers.chain import edges
from ner.taggers.chain.scheme import Scheme

_FLOOR = 1e-6
_LARGEST_ODDS = 50


class TabledTagger(Tagger[Options]):
    odds_power: ClassVar[float]
    """The sharper a method's tables are, the more the gazetteers must count to be heard."""

    def __init__(self, setup: Setup, options: Options, state: State) -> None:
        super().__init__(setup, options, state)
        self._scheme, self._matchers = Scheme(setup.labels), list(map(Matcher, setup.gazetteers))
        self.odds = Odds.load(state)

    @abstractmethod
    def _own_tables(self, batch: PassageBatch, listed: Sequence[Listing]) -> edges.Edges:
        """For all words of the batch, with NaN where the method has no evidence."""

    def _filled(self, tables: edges.Edges) -> edges.Edges:
        """The tables with something in place of NaN."""
        return tables

    def listings(self, batch: PassageBatch) -> list[Listing]:
        return listings(self._matchers, batch)

    def reweigh(self, tables: edges.Edges, listed: Sequence[Listing]) -> edges.Edges:
        if self.odds is None:
            return tables
        factors = np.exp(np.minimum(self.odds_power * self.odds(listed), _LARGEST_ODDS))
        tables = np.maximum(tables, _FLOOR) * factors
        return np.asarray(tables / tables.sum(axis=2, keepdims=True))

    def find(self, passages: Iterable[Passage]) -> Iterator[list[Found]]:
        for batch in in_batches(passages):
            yield from edges.decode(self._scheme, batch, self._probabilities(batch))

    def opinions(self, batch: PassageBatch) -> edges.Edges:
        listed = self.listings(batch)
        return self.reweigh(self._own_tables(batch, listed), listed)

    def _probabilities(self, batch: PassageBatch) -> edges.Edges:
        listed = self.listings(batch)
        return self.reweigh(self._filled(self._own_tables(batch, listed)), listed)
