"""The ways in which a name can be like some seeds, each as a number."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gazetteer.file import UNKNOWN
from gazetteer.growing.rows import Floats, centre, picked, unit
from gazetteer.growing.text import Text
from gazetteer.growing.wellformed import is_name
from meikan_core.text.morphology import Word


class Signals(NamedTuple):
    """One array for each kind of evidence, over the candidates; or one weight for each."""

    finest_classes: Floats
    contexts: Floats
    """High only if some are shared with every seed."""
    context_classes: Floats
    """In all models. A rare noun can share kinds of context where it shares no context."""
    listed_with: Floats
    word_classes: Floats
    head_class: Floats
    head_contexts: Floats
    first_contexts: Floats
    """Of the first word, as far as the seeds agree on it: 松井 is seen before 選手 too."""
    last_character: Floats
    last_two: Floats
    parts_of_speech: Floats
    other_length: Floats
    more_words: Floats
    common_first_word: Floats
    """人気 in 人気俳優 makes a description, not a name."""
    topic: Floats
    """Of the lines and documents that it is in."""
    stands_free: Floats
    """防止法 nearly always follows another noun."""
    is_name: Floats
    """Not a verb, a number or a phrase around a name, as far as the seeds are none."""
    same_label: Floats
    """In the other gazetteers."""


class Names:
    """Some normalised names, which the text need not have, seen in each way."""

    def __init__(self, text: Text, names: Sequence[str], rows: Sequence[int]) -> None:
        """`rows` has -1 for a name that the text lacks."""
        self.text, self.names, self.rows = text, names, np.array(rows, np.int64)
        self.words = list(map(text.words, names))
        self.log_lengths = np.log([max(len(name), 1) for name in names])
        self.contexts = picked(text.usage.contexts, self.rows)
        self.classes = picked(text.classes, self.rows)
        self.finest = unit(self.classes[:, text.finest])
        self.firsts, self.heads = (self._rows_of([w[at] for w in self.words]) for at in (0, -1))

    def _rows_of(self, words: Sequence[Word]) -> list[int]:
        return [self.text.profiles.rows.get(word.surface, -1) for word in words]

    @cached_property
    def context_classes(self) -> sparse.csr_array:
        if not self.text.profiles.usage.nnz:
            return self.classes  # all that a model alone can tell
        return unit(self.contexts @ self.text.profiles.context_classes)

    @cached_property
    def word_counts(self) -> sparse.csr_array:
        """(names, nouns)"""
        rows = np.array(self._rows_of([word for words in self.words for word in words]), np.int64)
        starts = np.cumsum([0, *map(len, self.words)])
        shape = len(self.words), len(self.text.profiles.nouns)
        return sparse.csr_array(((rows >= 0).astype(np.float32), rows.clip(0), starts), shape)

    @cached_property
    def word_classes(self) -> sparse.csr_array:
        return unit(self.word_counts @ self.text.classes)

    @cached_property
    def are_names(self) -> Floats:
        return np.array([is_name(self.text, name) for name in self.names], np.float32)

    @cached_property
    def labels(self) -> list[list[str | None]]:
        """In each of the other gazetteers."""
        found = (
            [(file, file.trie.get(name)) for name in self.names] for file in self.text.gazetteers
        )
        values = (
            [UNKNOWN if at is None else file.value(at) for file, at in each] for each in found
        )
        return [[None if value == UNKNOWN else value for value in each] for each in values]


def compare(seeds: Names, candidates: Names) -> Signals:
    text, contexts, mentions = seeds.text, seeds.text.usage.contexts, seeds.text.usage.mentions

    def of_word(matrix: sparse.csr_array, theirs: list[int], own: list[int]) -> Floats:
        """Many candidates have one word, which is compared once."""
        rows, places = np.unique(own, return_inverse=True)
        return np.asarray(picked(matrix, rows) @ centre(picked(matrix, theirs)))[places]

    def sharing(fact: Callable[[str, list[Word]], Hashable]) -> tuple[Floats, float]:
        theirs, own = (list(map(fact, each.names, each.words)) for each in (seeds, candidates))
        return _sharing(theirs, own)

    last_character, agreement = sharing(lambda name, _: name[-1:])
    most_words, firsts = max(map(len, seeds.words)), picked(contexts, seeds.firsts)
    labels = [_sharing(*pair)[0] for pair in zip(seeds.labels, candidates.labels, strict=True)]
    return Signals(
        finest_classes=candidates.finest @ centre(seeds.finest),
        contexts=_like_all(seeds.contexts, candidates.contexts),
        context_classes=candidates.context_classes @ centre(seeds.context_classes),
        listed_with=closeness_in_lists(seeds)[candidates.rows],
        word_classes=candidates.word_classes @ centre(seeds.word_classes),
        head_class=of_word(text.classes, seeds.heads, candidates.heads),
        head_contexts=of_word(contexts, seeds.heads, candidates.heads),
        first_contexts=of_word(contexts, seeds.firsts, candidates.firsts) * likeness_within(firsts),
        last_character=(last_character > 0) * agreement,
        last_two=1.0 * (sharing(lambda name, _: name[-2:])[0] > 0),
        parts_of_speech=sharing(lambda _, words: tuple(word.pos for word in words))[0],
        other_length=np.abs(candidates.log_lengths - seeds.log_lengths.mean()),
        more_words=np.clip([len(words) - most_words for words in candidates.words], 0, 2),
        common_first_word=np.log(np.maximum(text.profiles.counts[candidates.firsts], 1)),
        topic=text.topics(candidates.rows) @ text.topics(seeds.rows).mean(axis=0),
        stands_free=np.log(
            (mentions.free_before[candidates.rows] + 0.5) / (mentions.total[candidates.rows] + 1)
        ),
        is_name=candidates.are_names * seeds.are_names.mean(),
        same_label=sum(map(np.sqrt, labels), np.zeros(len(candidates.names))),
    )


def closeness_in_lists(seeds: Names) -> Floats:
    """For every noun of the text."""
    reached = seeds.text.usage.listed_with(seeds.rows[seeds.rows >= 0])
    return np.asarray(np.log1p(5e4 * reached))


def likeness_within(rows: sparse.csr_array) -> float:
    """The mean cosine of two of some unit rows. One row alone has none to speak of."""
    pairs = rows.shape[0] * (rows.shape[0] - 1)
    products = (rows @ rows.T).toarray()
    return float(products.sum() - products.trace()) / max(pairs, 1)


def _sharing(theirs: Sequence[Hashable], own: Sequence[Hashable]) -> tuple[Floats, float]:
    """The share of the seeds that have each value, and the chance that two seeds have the same."""
    counts, size = Counter(value for value in theirs if value is not None), len(theirs)
    same = sum(count * (count - 1) for count in counts.values())
    shares = np.array([counts.get(value, 0) for value in own]) / max(counts.total(), 1)
    return shares, (same + 0.3) / (size * (size - 1) + 1)


def _like_all(seeds: sparse.csr_array, candidates: sparse.csr_array) -> Floats:
    """The logarithm of the geometric mean of the cosines, from 0 for none."""
    cosines = (candidates @ seeds[np.diff(seeds.indptr) > 0].T).toarray()
    return np.asarray(np.log1p(50 * cosines).sum(axis=1) / max(cosines.shape[1], 1))
