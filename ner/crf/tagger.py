"""The character CRF behind the shared interface."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ner import edges
from ner.chain.model import Chain, Sequences, learn_chain
from ner.chain.scheme import Scheme
from ner.chain.tracks import Hashes, Templates, window
from ner.crf.features import baseline_templates, baseline_tracks
from ner.gazetteer_features import gazetteer_templates, gazetteer_tracks
from ner.reading import Found, Reading
from ner.similar.mapping import SIMILAR_TRACKS, Similar, SimilarOptions, learn_mapping
from ner.tagger import Lesson, Setup, State, Tagger


@dataclass(frozen=True, kw_only=True)
class CrfOptions(SimilarOptions):
    """The similar morphemes are used only when there is raw text to find them in."""


class _Features:
    def __init__(self, setup: Setup, options: CrfOptions, state: State) -> None:
        self._setup, self._options = setup, options
        self._templates = Templates(state["templates"], mark_ends=options.scheme == "bioes")
        self._similar = Similar(state, options) if "familiar" in state else None

    def __call__(self, reading: Reading) -> Hashes:
        tracks = gazetteer_tracks(self._setup.gazetteers, reading, self._options.matching)
        tracks |= baseline_tracks(reading)
        if not self._similar:
            return self._templates(tracks, len(reading.text))
        tracks |= self._similar.tracks(reading.analysis.words, reading.spans)
        neighbours = self._similar.neighbours_by_character(reading)
        return np.hstack([self._templates(tracks, len(reading.text)), neighbours])


class CrfTagger(Tagger[CrfOptions]):
    _name = "crf"
    _Options = CrfOptions
    _paper: ClassVar[dict[str, Any]] = {"algorithm": "lbfgs", "scheme": "iob2", "matching": "paper"}

    def __init__(self, setup: Setup, options: CrfOptions, state: State) -> None:
        super().__init__(setup, options, state)
        self._features = _Features(setup, options, state)
        self._chain = Chain(Scheme(setup.labels, options.scheme), state)

    @classmethod
    def _learn(cls, lesson: Lesson, setup: Setup, options: CrfOptions) -> State:
        templates = baseline_templates(setup.language)
        templates += gazetteer_templates(setup.gazetteers, options.matching)
        state: State = {"templates": templates}
        if lesson.raw:
            templates += window(SIMILAR_TRACKS)
            state |= learn_mapping(lesson, setup.language, options)
        features, scheme = _Features(setup, options, state), Scheme(setup.labels, options.scheme)

        def sequences(readings: Iterable[Reading]) -> Sequences:
            return (
                (features(each), scheme.encode(len(each.text), (e[:3] for e in each.entities)))
                for each in readings
            )

        lesson.on_progress("reading features")
        training, dev = sequences(lesson.readings), sequences(lesson.dev)
        return state | learn_chain(training, dev, scheme, options, lesson.on_progress)

    def _find(self, readings: Iterable[Reading]) -> Iterator[list[Found]]:
        return (self._chain.find(self._features(reading)) for reading in readings)

    def _probabilities(self, reading: Reading) -> edges.Edges:
        marginals = self._chain.marginals(self._features(reading))
        return edges.from_marginals(self._chain.scheme, marginals, reading.spans)
