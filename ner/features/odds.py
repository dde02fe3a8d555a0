"""Gazetteer classes mapped to labels, for the taggers that count.

A count or a split for each class fails: most of a thousand classes occur a few times, the columns
repeat one another, and much of what they say the word has said already. So one regression weighs
all classes at once, beside the words, their shapes and their parts of speech. A rare class then
leans on the coarser ones, and its weight is only what it adds to what a tagger knows. The words'
weights are thrown away, and the rest give log-odds to add to the tagger's own scores.

No tagger is trained on these odds, so they cannot leak its answers to it.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np

from gazetteer.file import GazetteerFile
from gazetteer.matching import Matcher
from gazetteer.rich import class_columns
from meikan_core.runtime.kernels.index import Numbering, build_table, look_up_all
from meikan_core.text.characters import word_shape
from meikan_core.text.morphology import Word
from ner.features.answers import edge_answers
from ner.features.batch import PassageBatch, in_batches
from ner.features.listings import Listing, listings
from ner.features.passage import Passage
from ner.features.softmax import Floats, Ints, fit_softmax, sum_weights
from ner.features.tracks import Hashes, Templates, by_position, hash_text, window

_KINDS = "word", "before", "after", "before2", "after2", "head", "tail"
"""Their order is in the keys of stored taggers."""
_VALUE_SHIFT, _COLUMN_SHIFT = 30, 8
_UNLISTED = -1
_OF_WORDS = Templates([*window(["pos", "surface"], 1), *window(["shape"], 0)], mark_ends=False)
_LEAST_COUNT = 2
_CENTRING_WORDS = 50_000
_SURE_SHARE = 0.75


class Odds:
    """How far the gazetteers favour each tag over NONE, at each word's start and end."""

    def __init__(self, state: Mapping[str, Any]) -> None:
        self._table, self._centre = build_table(state["odds_keys"]), state["odds_centre"]
        self._weights = state["odds_weights"].astype(np.float32)

    @classmethod
    def load(cls, state: Mapping[str, Any]) -> Self | None:
        return cls(state) if "odds_keys" in state else None

    def __call__(self, listed: Sequence[Listing]) -> Floats:
        """Natural logarithms, in the shape of a table of `ner.taggers.chain.edges`."""
        odds = sum_weights(look_up_all(self._table, _class_keys(listed)), self._weights)
        odds -= self._centre
        return odds


def learn_odds(
    matchers: Sequence[Matcher], passages: Sequence[Passage], labels: Sequence[str]
) -> dict[str, Any]:
    """What a tagger stores for `Odds`."""
    classes, words = Numbering(), Numbering()
    parts = [
        (
            classes.add(_class_keys(listings(matchers, batch))),
            words.add(_word_hashes(batch)),
            edge_answers(batch, labels),
        )
        for batch in in_batches(passages)
    ]
    of_classes, of_words, answers = map(np.concatenate, zip(*parts, strict=True))
    keys, class_places = classes.frequent(_LEAST_COUNT)
    hashes, word_places = words.frequent(_LEAST_COUNT)
    class_places[np.isin(class_places, np.flatnonzero(keys == _UNLISTED))] = -1
    word_places[word_places >= 0] += len(keys)
    features = np.hstack([class_places[of_classes], word_places[of_words]])

    counts = np.stack([np.bincount(edge, minlength=1 + 2 * len(labels)) for edge in answers.T])
    prior = np.log((counts + 0.5) / (counts[:, :1] + 0.5), dtype=np.float32)
    weights = fit_softmax(features, answers, len(keys) + len(hashes), prior)
    weights -= weights[:, :, :1]
    sample = features[:: 1 + len(features) // _CENTRING_WORDS]
    return {
        "odds_keys": keys,
        "odds_weights": weights[: len(keys)].astype(np.float16),
        "odds_centre": _centre(sample, of_classes.shape[1], weights, prior),
    }


def for_later_files(
    state: Mapping[str, Any], files: Sequence[GazetteerFile], later: Sequence[GazetteerFile]
) -> dict[str, Any]:
    """The state for later versions of its gazetteers, which number the same values otherwise."""
    if "odds_keys" not in state:
        return dict(state)
    numbers: list[list[int]] = []
    for old, new in zip(files, later, strict=True):
        numbers.append([0])
        for title in class_columns(old):
            places = {value: at for at, value in enumerate(new.column(title).values)}
            values = enumerate(old.column(title).values, len(places))  # for those that are gone
            numbers.append([places.get(value, spare) for spare, value in values])
    keys = state["odds_keys"].copy()
    for at in np.flatnonzero(keys != _UNLISTED).tolist():
        value, rest = divmod(keys.item(at), 1 << _VALUE_SHIFT)
        keys[at] = numbers[rest >> _COLUMN_SHIFT][value] << _VALUE_SHIFT | rest
    return {**state, "odds_keys": keys}


def sure_lists(
    matchers: Sequence[Matcher], passages: Sequence[Passage], labels: Sequence[str]
) -> list[int]:
    """The numbers of the gazetteers whose matches nearly all lie in entities.

    Such a list says where names begin and end, which a tagger does best to read for itself too.
    """
    inside, matched = np.zeros((2, len(matchers)))
    for batch in in_batches(passages):
        is_named = edge_answers(batch, labels)[:, 0] > 0
        for number, listing in enumerate(listings(matchers, batch)):
            is_listed = listing.names[0] >= 0
            inside[number] += (is_named & is_listed).sum()
            matched[number] += is_listed.sum()
    return np.flatnonzero(inside > _SURE_SHARE * matched).tolist()


def _centre(features: Ints, columns: int, weights: Floats, prior: Floats) -> Floats:
    """The mean odds where a tag and NONE are both in the running; the classes fill `columns`.

    Any match makes a name likelier, if only because nouns match. Left in, that would give a tagger
    more names than it should find, and not just better ones.
    """
    odds = sum_weights(np.ascontiguousarray(features[:, :columns]), weights)
    scores = sum_weights(np.ascontiguousarray(features), weights) + prior
    shares = np.exp(scores - scores.max(axis=2, keepdims=True))
    doubt = shares * shares[:, :, :1] / shares.sum(axis=2, keepdims=True) ** 2
    return np.asarray((doubt * odds).sum(axis=0) / (doubt.sum(axis=0) + 1), np.float32)


def _class_keys(listed: Sequence[Listing]) -> Hashes:
    """For each word, a key for the class in each column of each entry at or around it."""
    blocks: list[Hashes] = []
    for listing in listed:
        names, places = listing.names
        entries = np.array([*(listing.description.of_words[kind] for kind in _KINDS), names])
        kinds = np.arange(len(entries)).repeat(len(names)).reshape(entries.shape)
        kinds[-1] += places
        is_unlisted = entries < 0
        columns = (listing.file.column(title).ids for title in class_columns(listing.file))
        # Being listed at all is the coarsest class.
        for values in [0 * entries, *(ids.take(entries).astype(np.int64) for ids in columns)]:
            keys = values << _VALUE_SHIFT | len(blocks) << _COLUMN_SHIFT | kinds
            blocks.append(np.where(is_unlisted, _UNLISTED, keys))
    return np.concatenate(blocks).T.copy()


def _word_hashes(batch: PassageBatch) -> Hashes:
    tracks = by_position(("pos", "surface", "shape"), batch.words.facts(_facts, 3).T)
    return np.concatenate([*_OF_WORDS(tracks, batch.words.bounds.tolist())])


def _facts(word: Word) -> tuple[int, int, int]:
    return hash_text(word.pos), hash_text(word.surface), hash_text(word_shape(word.surface))
