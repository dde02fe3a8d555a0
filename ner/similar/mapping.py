"""Each unfamiliar morpheme's most similar familiar one, and the features that it gives."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from corpus.errors import MeikanError, StrPath
from corpus.morphology import Word
from ner.chain.tracks import Track
from ner.chain.training import ChainOptions
from ner.similar.vectors import context_vectors, nearest_rows, word_key
from ner.tagger import Lesson, State, Tagger

SIMILAR_TRACKS = ("similar", "similar_pos")


@dataclass(frozen=True, kw_only=True)
class SimilarOptions(ChainOptions):
    matching: Literal["rich", "paper"] = "rich"
    """Which gazetteer features to use; see `gazetteer_tracks`."""
    familiar: int = 5
    """A morpheme is familiar if the labelled corpus has it this many times."""
    weighting: Literal["damped", "count"] = "damped"
    """Of the context vectors."""


class Similar:
    def __init__(self, state: State) -> None:
        self._familiar = [key.split("\t") for key in state["familiar"]]
        self._nearest: dict[str, int] = state["nearest"]

    def tracks(self, words: Sequence[Word], spans: Sequence[tuple[int, int]]) -> dict[str, Track]:
        """A familiar morpheme, and one that the raw text lacked, stands for itself."""
        numbers = (self._nearest.get(word_key(word)) for word in words)
        read_as = [
            (word.surface, word.pos) if number is None else self._familiar[number]
            for word, number in zip(words, numbers, strict=True)
        ]
        return {
            name: [(*span, each[part]) for span, each in zip(spans, read_as, strict=True)]
            for part, name in enumerate(SIMILAR_TRACKS)
        }


def learn_mapping(lesson: Lesson, language: str, options: SimilarOptions) -> State:
    counts = Counter(word_key(word) for each in lesson.readings for word in each.analysis.words)
    familiar = [key for key, count in counts.items() if count >= options.familiar]
    lesson.on_progress("finding similar morphemes")
    nearest = find_nearest(familiar, lesson.raw, language, options.weighting) if lesson.raw else {}
    return {"familiar": familiar, "nearest": nearest}


def find_nearest(
    familiar: list[str], raw: Sequence[StrPath], language: str, weighting: str
) -> dict[str, int]:
    keys, counts = context_vectors(raw, language)
    numbers = {key: number for number, key in enumerate(familiar)}
    is_familiar = np.array([key in numbers for key in keys])
    among, wanted = np.flatnonzero(is_familiar), np.flatnonzero(~is_familiar)
    if not len(among):
        cause = "the raw text shares no frequent morpheme with the labelled corpus"
        raise MeikanError(cause, remedy="Give more of either, or lower --set familiar.")
    pairs = zip(
        wanted.tolist(), nearest_rows(counts, wanted, among, weighting).tolist(), strict=True
    )
    return {keys[row]: numbers[keys[among[place]]] for row, place in pairs if place >= 0}


def refresh(tagger: Tagger[Any], raw: Sequence[StrPath]) -> Tagger[Any]:
    """The same tagger with the morphemes of new raw text mapped too. No labels are needed."""
    state = tagger._state
    if not state.get("nearest"):
        remedy = "Train a crf or similar model with --raw."
        raise MeikanError("this tagger uses no similar morphemes", remedy=remedy)
    found = find_nearest(state["familiar"], raw, tagger._setup.language, tagger._options.weighting)
    return type(tagger)(
        tagger._setup, tagger._options, state | {"nearest": state["nearest"] | found}
    )
