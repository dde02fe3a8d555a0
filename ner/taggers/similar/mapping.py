"""Each morpheme's most similar familiar ones, and the features that they give."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.text.analysed import AnalysedText
from meikan_core.text.morphology import Word
from ner.features.batch import in_batches
from ner.features.tracks import Hashes, Track, hash_text
from ner.file import State
from ner.tagger import Tagger, TrainingData
from ner.taggers.chain.training import ChainOptions

SIMILAR_TRACKS = ("similar", "similar_pos")
_MOST_NEIGHBOURS = 50


@dataclass(frozen=True, kw_only=True)
class SimilarOptions(ChainOptions):
    matching: Literal["rich", "paper"] = "rich"
    """Which gazetteer features to use; see `GazetteerTracks`."""
    familiar: int = 3
    """A morpheme is familiar if the labelled corpus has it this many times."""
    neighbours: int = 5
    """How many of each morpheme's nearest familiar ones are features of it, in no order."""
    weighting: Literal["damped", "count"] = "damped"
    """Of the context vectors."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.neighbours > _MOST_NEIGHBOURS:
            raise MeikanError(f"neighbours must be {_MOST_NEIGHBOURS} or fewer")


class Similar:
    """`mapped` lists the raw text's morphemes, and `nearest` has their places in `familiar`."""

    def __init__(self, state: State, options: SimilarOptions) -> None:
        familiar, nearest = state["familiar"], state["nearest"]
        firsts = zip(state["mapped"], nearest[:, :1].ravel().tolist(), strict=True)
        self._read_as = {key: familiar[first] for key, first in firsts if first >= 0}
        self._read_as |= {key: key for key in familiar}
        self._rows = {key: row for row, key in enumerate(state["mapped"])}
        # Each table ends with what -1 stands for: a morpheme unknown, or no neighbour.
        hashes = np.array([*map(hash_text, familiar), 0])[nearest[:, : options.neighbours]]
        self._neighbours = np.vstack([hashes, np.zeros(hashes.shape[1], np.int64)])
        self._facts = self._facts_of  # one object, so that its answers are remembered

    def _facts_of(self, word: Word) -> tuple[int, ...]:
        """A familiar morpheme, and one that the raw text lacked, is read as itself."""
        key = word.key
        surface, pos = self._read_as.get(key, key).split("\t")[:2]
        return hash_text(surface), hash_text(pos), hash_text(key), self._rows.get(key, -1)

    def tracks(self, words: AnalysedText, starts: Hashes, ends: Hashes) -> dict[str, Track]:
        read_as = zip(SIMILAR_TRACKS, words.facts(self._facts, 4).T, strict=False)
        return {name: Track(starts, ends, hashes) for name, hashes in read_as}

    def neighbours(self, words: AnalysedText) -> Hashes:
        """For each word, itself and its neighbours: each the same feature wherever it comes."""
        *_, own, rows = words.facts(self._facts, 4).T
        return np.column_stack([own, self._neighbours[rows]])

    def neighbours_by_character(self, words: AnalysedText) -> Hashes:
        """The same for each word's characters, its first told from the rest."""
        hashes = words.by_character(self.neighbours(words))
        hashes[words.starts] *= 2
        return hashes


def learn_mapping(data: TrainingData, language: str, options: SimilarOptions) -> State:
    counts = Counter(
        word.key for batch in in_batches(data.passages) for word in batch.words.listed()
    )
    familiar = [key for key, count in counts.items() if count >= options.familiar]
    data.on_progress("finding similar morphemes")
    return {"familiar": familiar} | find_nearest(
        familiar, data.raw, language, options, data.encoding
    )


def find_nearest(
    familiar: list[str],
    raw: Sequence[StrPath],
    language: str,
    options: SimilarOptions,
    encoding: str | None = None,
) -> State:
    if not raw:
        return {"mapped": [], "nearest": np.zeros((0, 0), np.int32)}
    from ner.taggers.similar.vectors import context_vectors, nearest_rows  # tagging needs no SciPy

    keys, counts = context_vectors(raw, language, encoding)
    numbers = {key: number for number, key in enumerate(familiar)}
    among = np.flatnonzero([key in numbers for key in keys])
    if not len(among):
        cause = "the raw text shares no frequent morpheme with the labelled corpus"
        raise MeikanError(cause, remedy="Give more of either, or lower --set familiar.")
    places = np.array([*(numbers[keys[row]] for row in among), -1], np.int32)
    nearest = places[nearest_rows(counts, among, max(options.neighbours, 1), options.weighting)]
    return {"mapped": keys, "nearest": nearest, "seen": counts.sum(axis=1)}


def refresh(
    tagger: Tagger[Any], raw: Sequence[StrPath], encoding: str | None = None
) -> Tagger[Any]:
    """The same tagger with the morphemes of new raw text mapped too. No labels are needed.

    A morpheme that both texts have keeps the neighbours from the one that has it more often.
    """
    state = tagger.state
    if not state.get("mapped"):
        remedy = "Train a crf or similar model with --raw."
        raise MeikanError("this tagger uses no similar morphemes", remedy=remedy)
    found = find_nearest(state["familiar"], raw, tagger.setup.language, tagger.options, encoding)
    keys = [*state["mapped"], *found["mapped"]]
    nearest, seen = (np.concatenate([state[name], found[name]]) for name in ("nearest", "seen"))
    best = {keys[row]: row for row in np.argsort(seen, kind="stable").tolist()}
    rows = list(best.values())
    merged = {"mapped": list(best), "nearest": nearest[rows], "seen": seen[rows]}
    return type(tagger)(tagger.setup, tagger.options, state | merged)
