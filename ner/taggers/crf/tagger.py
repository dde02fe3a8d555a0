"""The character CRF behind the shared interface."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ner.features.gazetteers import gazetteer_templates, gazetteer_tracks
from ner.features.passage import Passage
from ner.features.tracks import Hashes, Templates, window
from ner.file import Setup, State
from ner.tagger import Lesson
from ner.taggers.chain.tagger import ChainTagger
from ner.taggers.crf.features import baseline_templates, baseline_tracks
from ner.taggers.similar.mapping import SIMILAR_TRACKS, Similar, SimilarOptions, learn_mapping


@dataclass(frozen=True, kw_only=True)
class CrfOptions(SimilarOptions):
    """The similar morphemes are used only when there is raw text to find them in."""


class _Features:
    are_of_words = False

    def __init__(self, setup: Setup, options: CrfOptions, state: State) -> None:
        self._setup, self._options = setup, options
        self._templates = Templates(state["templates"], mark_ends=options.scheme == "bioes")
        self._similar = Similar(state, options) if "familiar" in state else None

    def __call__(self, passage: Passage) -> Hashes:
        tracks = gazetteer_tracks(self._setup.gazetteers, passage, self._options.matching)
        tracks |= baseline_tracks(passage)
        if not self._similar:
            return self._templates(tracks, len(passage.text))
        tracks |= self._similar.tracks(passage.analysis.words, passage.spans)
        neighbours = self._similar.neighbours_by_character(passage)
        return np.hstack([self._templates(tracks, len(passage.text)), neighbours])


class CrfTagger(ChainTagger[CrfOptions]):
    name = "crf"
    options_type = CrfOptions
    paper_options: ClassVar[dict[str, Any]] = {
        "algorithm": "lbfgs",
        "scheme": "iob2",
        "matching": "paper",
    }

    @classmethod
    def _make_features(cls, setup: Setup, options: CrfOptions, state: State) -> _Features:
        return _Features(setup, options, state)

    @classmethod
    def _prepare(cls, lesson: Lesson, setup: Setup, options: CrfOptions) -> State:
        templates = baseline_templates(setup.language)
        templates += gazetteer_templates(setup.gazetteers, options.matching)
        if not lesson.raw:
            return {"templates": templates}
        mapping = learn_mapping(lesson, setup.language, options)
        return {"templates": templates + window(SIMILAR_TRACKS)} | mapping
