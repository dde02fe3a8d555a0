"""What the character CRF and the morpheme CRF share: all but their features."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Protocol, TypeVar

from ner.features.passage import Found, Passage
from ner.features.tracks import Hashes
from ner.file import Setup, State
from ner.tagger import Lesson, Tagger
from ner.taggers.chain import edges
from ner.taggers.chain.model import Chain, Sequences, learn_chain
from ner.taggers.chain.scheme import Scheme
from ner.taggers.chain.training import ChainOptions

Options = TypeVar("Options", bound=ChainOptions)


class Features(Protocol):
    are_of_words: bool
    """Whether the chain has a position for each word, or else for each character."""

    def __call__(self, passage: Passage) -> Hashes: ...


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

        def sequences(passages: Sequence[Passage]) -> Sequences:
            for each in passages:
                by_character = [entity[:3] for entity in each.entities]
                entities = each.word_entities() if features.are_of_words else by_character
                if len(hashes := features(each)):
                    yield hashes, scheme.encode(len(hashes), entities)

        lesson.on_progress("reading features")
        training, dev = sequences(lesson.passages), sequences(lesson.dev)
        return state | learn_chain(training, dev, scheme, options, lesson.on_progress)

    def find(self, passages: Iterable[Passage]) -> Iterator[list[Found]]:
        for passage in passages:
            found = self._chain.find(self._features(passage))
            yield passage.from_words(found) if self._features.are_of_words else found

    def _probabilities(self, passage: Passage) -> edges.Edges:
        marginals = self._chain.marginals(self._features(passage))
        spans = None if self._features.are_of_words else passage.spans
        return edges.from_marginals(self._chain.scheme, marginals, spans)
