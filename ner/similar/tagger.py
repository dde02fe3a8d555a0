"""A morpheme CRF over surface, part of speech, similar morpheme and character types."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from corpus.characters import character_type
from corpus.errors import warn
from ner import edges
from ner.chain.model import Chain, Sequences, learn_chain
from ner.chain.scheme import Scheme
from ner.chain.tracks import Hashes, Templates, Track, window
from ner.gazetteer_features import gazetteer_templates, gazetteer_tracks
from ner.reading import Found, Reading
from ner.similar.mapping import SIMILAR_TRACKS, Similar, SimilarOptions, learn_mapping
from ner.tagger import Lesson, Setup, State, Tagger

_FLAGS = {
    "kanji": 0,
    "numeral": 0,
    "hiragana": 1,
    "katakana": 2,
    "upper": 3,
    "lower": 3,
    "digit": 4,
}


@lru_cache(maxsize=1 << 17)
def _type_flags(surface: str) -> str:
    """Whether it has kanji, hiragana, katakana, letters, digits, and anything else."""
    present = {_FLAGS.get(character_type(character), 5) for character in surface}
    return "".join(str(int(flag in present)) for flag in range(6))


@dataclass(frozen=True, kw_only=True)
class MorphemeOptions(SimilarOptions):
    dropout: float = 0
    """A morpheme has too few features to spare any."""


class _Features:
    def __init__(self, setup: Setup, options: MorphemeOptions, state: State) -> None:
        self._gazetteers, self._style = setup.gazetteers, options.matching
        self._similar = Similar(state, options)
        self._of_words = Templates(state["templates"], mark_ends=False)
        self._of_characters = Templates(state["gazetteer_templates"], mark_ends=True)

    def __call__(self, reading: Reading) -> Hashes:
        words = reading.analysis.words
        places = [(at, at + 1) for at in range(len(words))]
        tracks: dict[str, Track] = {
            "surface": [(at, at + 1, word.surface) for at, word in enumerate(words)],
            "pos": [(at, at + 1, word.pos) for at, word in enumerate(words)],
            "types": [(at, at + 1, _type_flags(word.surface)) for at, word in enumerate(words)],
        }
        hashes = self._of_words(tracks | self._similar.tracks(words, places), len(words))
        matched = gazetteer_tracks(self._gazetteers, reading, self._style)
        # A word takes the gazetteer features of its first character.
        of_characters = self._of_characters(matched, len(reading.text))
        return np.hstack(
            [hashes, self._similar.neighbours(words), ~of_characters[reading.analysis.starts]]
        )


class SimilarTagger(Tagger[MorphemeOptions]):
    _name = "similar"
    _Options = MorphemeOptions
    _paper: ClassVar[dict[str, Any]] = {
        "algorithm": "lbfgs",
        "scheme": "iob2",
        "weighting": "count",
        "neighbours": 0,
    }

    def __init__(self, setup: Setup, options: MorphemeOptions, state: State) -> None:
        super().__init__(setup, options, state)
        self._features = _Features(setup, options, state)
        self._chain = Chain(Scheme(setup.labels, options.scheme), state)

    @classmethod
    def _learn(cls, lesson: Lesson, setup: Setup, options: MorphemeOptions) -> State:
        if not lesson.raw:
            warn("without --raw text, the similar tagger is a plain morpheme CRF")
        # Without raw text every morpheme stands for itself. Those tracks stay all the same: a
        # feature that is there twice is learned faster, which is no merit of the raw text.
        tracks = ("surface", "pos", "types", *SIMILAR_TRACKS)
        state = learn_mapping(lesson, setup.language, options) | {
            "templates": [[], *window(tracks)],
            "gazetteer_templates": gazetteer_templates(setup.gazetteers, options.matching),
        }
        features, scheme = _Features(setup, options, state), Scheme(setup.labels, options.scheme)

        def sequences(readings: Iterable[Reading]) -> Sequences:
            return (
                (features(each), scheme.encode(len(each.spans), each.word_entities()))
                for each in readings
                if each.spans
            )

        training, dev = sequences(lesson.readings), sequences(lesson.dev)
        return state | learn_chain(training, dev, scheme, options, lesson.on_progress)

    def _find(self, readings: Iterable[Reading]) -> Iterator[list[Found]]:
        return (each.from_words(self._chain.find(self._features(each))) for each in readings)

    def _probabilities(self, reading: Reading) -> edges.Edges:
        marginals = self._chain.marginals(self._features(reading))
        return edges.from_marginals(self._chain.scheme, marginals)
