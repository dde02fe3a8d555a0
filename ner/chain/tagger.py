"""What the character CRF and the morpheme CRF share: all but their features."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Protocol, TypeVar

from ner import edges
from ner.chain.model import Chain, Sequences, learn_chain
from ner.chain.scheme import Scheme
from ner.chain.tracks import Hashes
from ner.chain.training import ChainOptions
from ner.reading import Found, Reading
from ner.tagger import Lesson, Setup, State, Tagger

Options = TypeVar("Options", bound=ChainOptions)


class Features(Protocol):
    are_of_words: bool
    """Whether the chain has a position for each word, or else for each character."""

    def __call__(self, reading: Reading) -> Hashes: ...


class ChainTagger(Tagger[Options]):
    def __init__(self, setup: Setup, options: Options, state: State) -> None:
        super().__init__(setup, options, state)
        self._features = self._make_features(setup, options, state)
        self._chain = Chain(Scheme(setup.labels, options.scheme), state)

    @classmethod
    @abstractmethod
    def _prepare(cls, lesson: Lesson, setup: Setup, options: Options) -> State:
        """What the features are made from: templates, and similar morphemes."""

    @classmethod
    @abstractmethod
    def _make_features(cls, setup: Setup, options: Options, state: State) -> Features: ...

    @classmethod
    def _learn(cls, lesson: Lesson, setup: Setup, options: Options) -> State:
        state = cls._prepare(lesson, setup, options)
        features = cls._make_features(setup, options, state)
        scheme = Scheme(setup.labels, options.scheme)

        def sequences(readings: Sequence[Reading]) -> Sequences:
            for each in readings:
                by_character = [entity[:3] for entity in each.entities]
                entities = each.word_entities() if features.are_of_words else by_character
                if len(hashes := features(each)):
                    yield hashes, scheme.encode(len(hashes), entities)

        lesson.on_progress("reading features")
        training, dev = sequences(lesson.readings), sequences(lesson.dev)
        return state | learn_chain(training, dev, scheme, options, lesson.on_progress)

    def _find(self, readings: Iterable[Reading]) -> Iterator[list[Found]]:
        for reading in readings:
            found = self._chain.find(self._features(reading))
            yield reading.from_words(found) if self._features.are_of_words else found

    def _probabilities(self, reading: Reading) -> edges.Edges:
        marginals = self._chain.marginals(self._features(reading))
        spans = None if self._features.are_of_words else reading.spans
        return edges.from_marginals(self._chain.scheme, marginals, spans)
