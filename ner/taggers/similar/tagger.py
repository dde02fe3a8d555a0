"""A morpheme CRF over surface, part of speech, similar morpheme and character types."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from meikan_core.runtime.errors import warn
from meikan_core.text.characters import character_type
from meikan_core.text.morphology import Word
from ner.features.batch import PassageBatch
from ner.features.gazetteers import GazetteerTracks, gazetteer_templates
from ner.features.tracks import Hashes, Templates, by_position, hash_text, window
from ner.file import Setup, State
from ner.tagger import TrainingData
from ner.taggers.chain.tagger import ChainTagger
from ner.taggers.similar.mapping import SIMILAR_TRACKS, Similar, SimilarOptions, learn_mapping

_OWN_TRACKS = "surface", "pos", "types"
_FLAGS = {
    "kanji": 0,
    "numeral": 0,
    "hiragana": 1,
    "katakana": 2,
    "upper": 3,
    "lower": 3,
    "digit": 4,
}


def _word_facts(word: Word) -> tuple[int, ...]:
    return tuple(map(hash_text, (word.surface, word.pos, _type_flags(word.surface))))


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
        self._listed = GazetteerTracks(setup.gazetteers, options.matching, state["wide"])
        self._similar = Similar(state, options)
        self._of_words = Templates(state["templates"], mark_ends=False)
        self._of_characters = Templates(state["gazetteer_templates"], mark_ends=True)

    def __call__(self, batch: PassageBatch) -> Iterator[Hashes]:
        words, bounds, firsts = batch.words, batch.words.bounds.tolist(), batch.bounds.tolist()
        tracks = by_position(_OWN_TRACKS, words.facts(_word_facts, 3).T)
        tracks |= self._similar.tracks(words, *tracks["surface"][:2])
        listed, wide = self._listed(batch)
        for own, of_characters, spans in zip(
            self._of_words(tracks, bounds, np.hstack([self._similar.neighbours(words), wide])),
            self._of_characters(listed, firsts),
            batch.word_spans,
            strict=True,
        ):
            # A word takes the gazetteer features of its first character.
            yield np.hstack([own, ~of_characters[spans[:, 0]]])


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
    def _prepare(cls, data: TrainingData, setup: Setup, options: MorphemeOptions) -> State:
        if not data.raw:
            warn("without --raw text, the similar tagger is a plain morpheme CRF")
        # Without raw text every morpheme stands for itself. Those tracks stay all the same: a
        # feature that is there twice is learned faster, which is no merit of the raw text.
        tracks = *_OWN_TRACKS, *SIMILAR_TRACKS
        return learn_mapping(data, setup.language, options) | {
            "templates": [[], *window(tracks)],
            "gazetteer_templates": gazetteer_templates(setup.gazetteers, options.matching),
            "edge_columns": 0,
            "wide": options.matching == "rich",
        }
