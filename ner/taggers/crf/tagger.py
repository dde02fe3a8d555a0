"""The character CRF behind the shared interface."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from meikan_core.runtime.errors import warn
from ner.features.batch import PassageBatch
from ner.features.gazetteers import GazetteerTracks, gazetteer_templates
from ner.features.tracks import Hashes, Templates, window
from ner.file import Setup, State
from ner.tagger import TrainingData
from ner.taggers.chain.conditioned import MOST_TAGS
from ner.taggers.chain.scheme import Scheme
from ner.taggers.chain.tagger import ChainTagger
from ner.taggers.crf.features import baseline_templates, baseline_tracks, edge_templates
from ner.taggers.similar.mapping import SIMILAR_TRACKS, Similar, SimilarOptions, learn_mapping


@dataclass(frozen=True, kw_only=True)
class CrfOptions(SimilarOptions):
    """The similar morphemes are used only when there is raw text to find them in."""

    edges: bool = False
    """The paper's edge features, with which a transition depends on the input."""


class _Features:
    are_of_words = False

    def __init__(self, setup: Setup, options: CrfOptions, state: State) -> None:
        self._listed = GazetteerTracks(setup.gazetteers, options.matching, state["wide"])
        self._templates = Templates(state["templates"], mark_ends=options.scheme == "bioes")
        self._similar = Similar(state, options) if "familiar" in state else None

    def __call__(self, batch: PassageBatch) -> Iterator[Hashes]:
        tracks, (listed, wide) = baseline_tracks(batch), self._listed(batch)
        tracks, words, bounds = tracks | listed, batch.words, batch.bounds.tolist()
        loose = words.by_character(wide)
        if self._similar:
            tracks |= self._similar.tracks(words, words.starts, words.ends)
            loose = np.hstack([loose, self._similar.neighbours_by_character(words)])
        return self._templates(tracks, bounds, loose)


class CrfTagger(ChainTagger[CrfOptions]):
    name = "crf"
    options_type = CrfOptions
    paper_options: ClassVar[dict[str, Any]] = {
        "algorithm": "lbfgs",
        "scheme": "iob2",
        "matching": "paper",
        "edges": True,
    }

    @classmethod
    def _make_features(cls, setup: Setup, options: CrfOptions, state: State) -> _Features:
        return _Features(setup, options, state)

    @classmethod
    def _prepare(cls, data: TrainingData, setup: Setup, options: CrfOptions) -> State:
        edges = edge_templates(len(setup.gazetteers)) if options.edges else []
        if edges and (
            options.algorithm != "lbfgs"
            or len(Scheme(setup.labels, options.scheme).tags) > MOST_TAGS
        ):
            warn(f"left out the edge features, which take lbfgs and at most {MOST_TAGS} tags")
            edges = []
        templates = edges + baseline_templates(setup.language)
        templates += gazetteer_templates(setup.gazetteers, options.matching)
        state: State = {"templates": templates, "edge_columns": len(edges)}
        state["wide"] = options.matching == "rich"
        if not data.raw:
            return state
        templates += window(SIMILAR_TRACKS)
        return state | learn_mapping(data, setup.language, options)
