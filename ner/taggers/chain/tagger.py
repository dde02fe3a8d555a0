"""What the character CRF and the morpheme CRF share: all but their features."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from typing import Protocol, TypeVar

import numpy as np

from meikan_core.text.lexicon import Longs
from ner.features.batch import PassageBatch, in_batches
from ner.features.passage import Found, Passage, word_ranges
from ner.features.tracks import Hashes
from ner.file import Setup, State
from ner.tagger import Tagger, TrainingData
from ner.taggers.chain import edges
from ner.taggers.chain.kernels import ANY_TAG
from ner.taggers.chain.model import Chain, Sequences, learn_chain
from ner.taggers.chain.scheme import Scheme
from ner.taggers.chain.training import ChainOptions

Options = TypeVar("Options", bound=ChainOptions)


class Features(Protocol):
    are_of_words: bool
    """Whether the chain has a position for each word, or else for each character."""

    def __call__(self, batch: PassageBatch) -> Iterator[Hashes]:
        """For each passage, a row of hashes for each position."""


class ChainTagger(Tagger[Options]):
    def __init__(self, setup: Setup, options: Options, state: State) -> None:
        super().__init__(setup, options, state)
        self._features = self._make_features(setup, options, state)
        self._chain = Chain(Scheme(setup.labels, options.scheme), state)

    @classmethod
    @abstractmethod
    def _prepare(cls, data: TrainingData, setup: Setup, options: Options) -> State:
        """What the features are made from: templates, and similar morphemes."""

    @classmethod
    @abstractmethod
    def _make_features(cls, setup: Setup, options: Options, state: State) -> Features: ...

    @classmethod
    def _learn(cls, data: TrainingData, setup: Setup, options: Options) -> State:
        state = cls._prepare(data, setup, options)
        features = cls._make_features(setup, options, state)
        scheme = Scheme(setup.labels, options.scheme)

        def sequences(passages: Sequence[Passage]) -> Sequences:
            for done, (passage, hashes, spans) in enumerate(_sequences(features, passages)):
                if done % 500 == 0:
                    data.on_progress(f"reading features: {done:,} of {len(passages):,} sentences")
                if len(hashes):
                    tags = scheme.encode(len(hashes), _ranges(passage.entities, spans))
                    if options.algorithm == "sgd":  # CRFsuite takes whole answers only
                        for start, end, _ in _ranges(passage.optional, spans):
                            tags[start:end][tags[start:end] == 0] = ANY_TAG
                    yield hashes, tags

        training, dev = sequences(data.passages), sequences(data.dev)
        edge_columns = state["edge_columns"]
        return state | learn_chain(training, dev, scheme, options, data.on_progress, edge_columns)

    def find(self, passages: Iterable[Passage]) -> Iterator[list[Found]]:
        for _, hashes, spans in _sequences(self._features, passages):
            found = self._chain.find(hashes)
            if spans is not None:
                starts, ends = spans.T.tolist()
                found = [e._replace(start=starts[e.start], end=ends[e.end - 1]) for e in found]
            yield found

    def _probabilities(self, batch: PassageBatch) -> edges.Edges:
        tables = [np.empty((0, 2, 1 + 2 * len(self.labels)))]
        for hashes, spans in zip(self._features(batch), batch.word_spans, strict=True):
            if len(spans):
                own = None if self._features.are_of_words else spans.tolist()
                tables.append(
                    edges.from_marginals(self._chain.scheme, self._chain.marginals(hashes), own)
                )
        return np.concatenate(tables)


def _sequences(
    features: Features, passages: Iterable[Passage]
) -> Iterator[tuple[Passage, Hashes, Longs | None]]:
    """Each passage with its features, and with its words' spans if those are the positions."""
    for batch in in_batches(passages):
        spans = batch.word_spans if features.are_of_words else repeat(None)
        yield from zip(batch.passages, features(batch), spans, strict=False)


def _ranges(found: list[Found], spans: Longs | None) -> list[tuple[int, int, str]]:
    return [each[:3] for each in found] if spans is None else word_ranges(spans.tolist(), found)
