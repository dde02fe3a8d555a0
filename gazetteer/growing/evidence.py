"""The ways in which a name can be like some seeds, each as a number."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gazetteer.file import UNKNOWN, GazetteerFile
from gazetteer.growing.profiles import Profiles
from gazetteer.growing.rows import Floats, centre, picked, unit
from gazetteer.growing.usage import Usage
from meikan_core.text.morphology import Word, analyse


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
    same_label: Floats
    """In the other gazetteers."""


class Text:
    """What is known of all nouns."""

    def __init__(self, profiles: Profiles, gazetteers: Sequence[GazetteerFile]) -> None:
        self.profiles, self.gazetteers, self.usage = profiles, gazetteers, Usage(profiles)
        # The dot product of roots is the Bhattacharyya coefficient, here averaged over the models.
        self.classes = unit(profiles.noun_classes.sqrt())
        bounds, finest = np.cumsum([0, *profiles.class_counts]), np.argmax(profiles.class_counts)
        self.finest = slice(*bounds[finest : finest + 2])
        codes = np.frombuffer("\n".join([*profiles.nouns, ""]).encode("utf-32-le"), np.uint32)
        ends = np.flatnonzero(codes == ord("\n"))
        self.last_characters = codes[ends - 1]
        self.log_lengths = np.log(np.maximum(np.diff(ends, prepend=-1) - 1, 1), dtype=np.float32)


class Names:
    """Some normalised names, which the text need not have, seen in each way."""

    def __init__(self, text: Text, names: Sequence[str], rows: Sequence[int]) -> None:
        """`rows` has -1 for a name that the text lacks."""
        self.text, self.names, self.rows = text, names, np.array(rows, np.int64)
        self.words = [analyse(name).words or [Word(name, name, "", "")] for name in names]
        self.log_lengths = np.log([max(len(name), 1) for name in names])
        self.contexts = picked(text.usage.contexts, self.rows)
        self.classes = picked(text.classes, self.rows)
        self.finest = unit(self.classes[:, text.finest])
        self.context_classes = self.classes  # all that a model alone can tell
        if text.profiles.usage.nnz:
            self.context_classes = unit(self.contexts @ text.profiles.context_classes)
        self.firsts, self.heads = (self._rows_of([w[at] for w in self.words]) for at in (0, -1))

    def _rows_of(self, words: Sequence[Word]) -> list[int]:
        return [self.text.profiles.rows.get(word.surface, -1) for word in words]

    @cached_property
    def word_classes(self) -> sparse.csr_array:
        of_words = picked(self.text.classes, self._rows_of([w for ws in self.words for w in ws]))
        size, starts = of_words.shape[0], np.cumsum([0, *map(len, self.words)])
        return unit(
            sparse.csr_array((np.ones(size, np.float32), np.arange(size), starts)) @ of_words
        )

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
    text, contexts = seeds.text, seeds.text.usage.contexts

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
