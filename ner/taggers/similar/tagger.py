"""A morpheme CRF over surface, part of speech, similar morpheme and character types."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from corpus.characters import character_type
from ner.features.gazetteers import gazetteer_templates, gazetteer_tracks
from ner.features.passage import Passage
from ner.features.tracks import Hashes, Templates, Track, window
from ner.file import Setup, State
from ner.tagger import Lesson
from ner.taggers.chain.tagger import ChainTagger
from ner.taggers.similar.mapping import SIMILAR_TRACKS, Similar, SimilarOptions, learn_mapping
from runtime.errors import warn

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
    are_of_words = True

    def __init__(self, setup: Setup, options: MorphemeOptions, state: State) -> None:
        self._gazetteers, self._style = setup.gazetteers, options.matching
        self._similar = Similar(state, options)
        self._of_words = Templates(state["templates"], mark_ends=False)
        self._of_characters = Templates(state["gazetteer_templates"], mark_ends=True)

    def __call__(self, passage: Passage) -> Hashes:
        words = passage.analysis.words
        places = [(at, at + 1) for at in range(len(words))]
        tracks: dict[str, Track] = {
            "surface": [(at, at + 1, word.surface) for at, word in enumerate(words)],
            "pos": [(at, at + 1, word.pos) for at, word in enumerate(words)],
            "types": [(at, at + 1, _type_flags(word.surface)) for at, word in enumerate(words)],
        }
        hashes = self._of_words(tracks | self._similar.tracks(words, places), len(words))
        matched = gazetteer_tracks(self._gazetteers, passage, self._style)
        # A word takes the gazetteer features of its first character.
        of_characters = self._of_characters(matched, len(passage.text))
        return np.hstack(
            [hashes, self._similar.neighbours(words), ~of_characters[passage.analysis.starts]]
        )


class SimilarTagger(ChainTagger[MorphemeOptions]):
    name = "similar"
    options_type = MorphemeOptions
    paper_options: ClassVar[dict[str, Any]] = {
        "algorithm": "lbfgs",
        "scheme": "iob2",
        "weighting": "count",
        "neighbours": 0,
    }

    @classmethod
    def _make_features(cls, setup: Setup, options: MorphemeOptions, state: State) -> _Features:
        return _Features(setup, options, state)

    @classmethod
    def _prepare(cls, lesson: Lesson, setup: Setup, options: MorphemeOptions) -> State:
        if not lesson.raw:
            warn("without --raw text, the similar tagger is a plain morpheme CRF")
        # Without raw text every morpheme stands for itself. Those tracks stay all the same: a
        # feature that is there twice is learned faster, which is no merit of the raw text.
        tracks = ("surface", "pos", "types", *SIMILAR_TRACKS)
        return learn_mapping(lesson, setup.language, options) | {
            "templates": [[], *window(tracks)],
            "gazetteer_templates": gazetteer_templates(setup.gazetteers, options.matching),
        }
