"""Ranking the nouns of a text for types that compete for them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import isotonic_regression
from scipy.special import expit

from gazetteer.file import UNKNOWN, key_of
from gazetteer.growing.rows import Floats, centre, largest, picked, with_values
from gazetteer.growing.signals import Names, Signals, closeness_in_lists, compare
from gazetteer.growing.text import Text

# Fitted on half of the types that `python -m benchmarks.lists FOLDER fit` measures. The shortlists
# differ from build to build, and so a new fit does, a little.
_WEIGHTS: dict[str, Any] = {
    "finest_classes": 0.7,
    "contexts": 0.65,
    "context_classes": 1.2,
    "listed_with": 0.18,
    "word_classes": 0.35,
    "head_class": 0.1,
    "head_contexts": 0.85,
    "first_contexts": 8.8,
    "last_character": 2.9,
    "last_two": 0.8,
    "parts_of_speech": 0.65,
    "other_length": -0.65,
    "more_words": -0.2,
    "common_first_word": -0.06,
    "topic": 1.5,
    "stands_free": 0.65,
    "is_name": 1.0,
    "same_label": 2.0,
}
WEIGHTS = Signals(**_WEIGHTS)
CALIBRATION = 0.48, -0.52, 0.84, -0.55, 1.37
"""The weights of `standing` in a name's log-odds. The last is 0.6 below the fit, for caution."""
_OF_USE = np.isin(
    Signals._fields, ["finest_classes", "contexts", "context_classes", "listed_with", "topic"]
)
_FIRST_FEW = 10

_SHORTLIST, _LONGEST_LIST, _MOST_SEEDS = 1500, 20_000, 300
_LEAST_CONFIDENCE = 0.005
_CONTEXTS_SHOWN = 5


class Grown(NamedTuple):
    name: str
    confidence: float
    contexts: list[str]


class _Type(NamedTuple):
    seeds: Names
    rows: NDArray[np.int64]
    """Its candidates, best first."""
    scores: Floats
    confidences: Floats
    """Of each against being of no type."""


class Ranker:
    def __init__(self, text: Text) -> None:
        self._profiles, self._text = text.profiles, text

    def knows(self, name: str) -> bool:
        return key_of(name) in self._profiles.rows

    def grow(
        self,
        right: Mapping[str, Sequence[str]],
        wrong: Mapping[str, Sequence[str]],
        size: int | None,
        min_confidence: float | None,
    ) -> dict[str, list[Grown]]:
        """New names for each label, best first. Those wrong under "" are wrong for every label."""
        seeds = [name for names in right.values() for name in names]
        least = _LEAST_CONFIDENCE if min_confidence is None else min_confidence
        types = {
            label: self._rank(
                names, [*wrong.get(label, ()), *wrong.get("", ())], seeds, size, least
            )
            for label, names in right.items()
        }
        totals, best = (
            np.zeros(len(self._profiles.nouns)),
            np.full(len(self._profiles.nouns), -np.inf),
        )
        owners = np.empty(len(totals), np.int64)
        for number, (_, rows, scores, _) in enumerate(types.values()):
            totals[rows] += np.exp(scores)
            wins = scores > best[rows]
            best[rows[wins]], owners[rows[wins]] = scores[wins], number
        lists = {}
        for number, (label, (own, rows, scores, alone)) in enumerate(types.items()):
            confidences = alone * (np.exp(scores) / totals[rows])
            kept = np.flatnonzero((owners[rows] == number) & (confidences >= least))
            kept = kept[np.argsort(-confidences[kept], kind="stable")[:size]]
            names = map(self._profiles.nouns.__getitem__, rows[kept].tolist())
            reasons = self._reasons(own, rows[kept])
            lists[label] = list(map(Grown, names, confidences[kept].tolist(), reasons))
        return lists

    def _rank(
        self,
        right: Sequence[str],
        wrong: Sequence[str],
        taken: Sequence[str],
        size: int | None,
        least: float,
    ) -> _Type:
        seeds, count = self.seeds(right), _SHORTLIST + 2 * (size or 0)
        while True:
            candidates = self.shortlist(seeds, [*wrong, *taken], count)
            signals = _weighted(seeds, candidates)
            scores = signals.sum(axis=0)
            if wrong:  # a name loses only by as much as it is more like the wrong ones
                scores -= np.maximum(
                    _weighted(self.seeds(wrong), candidates).sum(axis=0) - scores, 0
                )
            order = np.argsort(-scores, kind="stable")
            confidences = _confidences(signals[:, order], scores[order])
            # The shortlist is rough, so a list that takes over a third of it needs a longer one.
            wanted = np.count_nonzero(confidences >= least)
            if size or 3 * wanted <= count or count > len(order) or count >= 3 * _LONGEST_LIST:
                return _Type(seeds, candidates.rows[order], scores[order], confidences)
            count = min(4 * count, 3 * _LONGEST_LIST)

    def seeds(self, names: Sequence[str]) -> Names:
        keys = list(dict.fromkeys(map(key_of, names)))
        keys = keys[:: -(-len(keys) // _MOST_SEEDS)]
        return Names(self._text, keys, [self._profiles.rows.get(key, -1) for key in keys])

    def shortlist(self, seeds: Names, without: Sequence[str], count: int) -> Names:
        """The best nouns by the evidence that can be had for all of them at once."""
        text, usage = self._text, self._text.usage
        rough = text.classes @ centre(seeds.classes) + usage.contexts @ centre(seeds.contexts)
        for rows, own, weight in zip(
            usage.outer_words, (seeds.firsts, seeds.heads), (0.4, 0.5), strict=True
        ):
            rough += weight * (text.classes @ centre(picked(text.classes, own)))[rows]
        for character, times in Counter(name[-1] for name in seeds.names).most_common(10):
            rough[text.last_characters == ord(character)] += 0.5 * (times / len(seeds.names)) ** 2
        rough += 0.05 * closeness_in_lists(seeds)
        rough -= 0.5 * np.abs(text.log_lengths - seeds.log_lengths.mean())
        rough[self._sharing_a_label(seeds)] += 0.5
        known = self._profiles.rows
        rough[[known[key] for key in map(key_of, without) if key in known]] = -np.inf
        rows = np.argpartition(-rough, min(count, len(rough) - 1))[:count]
        rows = np.sort(rows[rough[rows] > -np.inf]).tolist()
        return Names(text, [key_of(self._profiles.nouns[row]) for row in rows], rows)

    def _sharing_a_label(self, seeds: Names) -> list[int]:
        rows = []
        for file, labels in zip(self._text.gazetteers, seeds.labels, strict=True):
            values, ids = file.column()
            wanted = [at for at, value in enumerate(values) if value != UNKNOWN and value in labels]
            names = map(file.trie.restore_key, np.flatnonzero(np.isin(ids, wanted)).tolist())
            rows += [self._profiles.rows[name] for name in names if name in self._profiles.rows]
        return rows

    def _reasons(self, seeds: Names, rows: NDArray[np.int64]) -> list[list[str]]:
        """The contexts that each noun shares most with the seeds."""
        usage = self._text.usage
        own, theirs = usage.telling(rows), centre(usage.telling(seeds.rows).sqrt())
        shared = largest(with_values(own, np.sqrt(own.data) * theirs[own.indices]), _CONTEXTS_SHOWN)
        shown = list(map(usage.show, shared.indices.tolist()))
        return [shown[start:end] for start, end in pairwise(shared.indptr.tolist())]


def _weighted(seeds: Names, candidates: Names) -> Floats:
    """(signals, candidates)"""
    if not candidates.names:
        return np.zeros((len(WEIGHTS), 0))
    return np.asarray(np.array(WEIGHTS)[:, None] * np.array(compare(seeds, candidates)))


def standing(weighted: Floats, scores: Floats) -> Floats:
    """(candidates, 5): what tells whether each of some ranked names is still in the list.

    A shared ending lifts a whole type, so the score counts only by how far it has fallen from the
    first few. The part of it that comes from use counts as it is, too.
    """
    use = weighted[_OF_USE].sum(axis=0)
    fallen = [each - each[:_FIRST_FEW].mean() for each in (use, scores)]
    return np.column_stack([use, *fallen, np.log1p(np.arange(len(use))), np.ones(len(use))])


def _confidences(weighted: Floats, scores: Floats) -> Floats:
    """They never rise down the list."""
    if not len(scores):
        return scores
    log_odds = isotonic_regression(standing(weighted, scores) @ CALIBRATION, increasing=False).x
    return np.asarray(expit(log_odds))
