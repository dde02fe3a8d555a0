"""The ways in which a name can be like some seeds, each as a number."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gazetteer.file import MAX_NAME_LENGTH, UNKNOWN, GazetteerFile, key_of
from gazetteer.growing.evidence import TOPIC_SIZE, Evidence
from gazetteer.growing.profiles import Profiles
from gazetteer.growing.rows import Floats, centre, picked, unit
from gazetteer.growing.usage import Usage
from meikan_core.text.morphology import Word, words_of_name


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

    def __init__(
        self,
        profiles: Profiles,
        gazetteers: Sequence[GazetteerFile] = (),
        evidence: Evidence | None = None,
    ) -> None:
        self.profiles, self.gazetteers, self.usage = profiles, gazetteers, Usage(profiles)
        self.evidence = evidence
        self.known = len(evidence.names if evidence else profiles.nouns)
        """So many of the first nouns have evidence."""
        self.words = cache(_words)
        # The dot product of roots is the Bhattacharyya coefficient, here averaged over the models.
        self.classes = unit(profiles.noun_classes.sqrt())
        self.finest = profiles.finest
        codes = np.frombuffer("\n".join([*profiles.nouns, ""]).encode("utf-32-le"), np.uint32)
        ends = np.flatnonzero(codes == ord("\n"))
        self.last_characters = codes[ends - 1]
        self.log_lengths = np.log(np.maximum(np.diff(ends, prepend=-1) - 1, 1), dtype=np.float32)

    def row(self, name: str) -> int:
        """-1 for a name that the text lacks."""
        return self.profiles.rows.get(name, -1)

    def spelling(self, name: str) -> str:
        """The commonest in the text, where it has another with the same normalised form."""
        spelled = self.evidence.spellings.get(self.row(name), name) if self.evidence else name
        return spelled if spelled is name or key_of(spelled) == name else name

    def documents(self, name: str) -> int:
        """A rare noun, which has no evidence, counts as one."""
        row = self.row(name)
        return (
            int(self.evidence.documents[row])
            if self.evidence and 0 <= row < self.known
            else int(row >= 0)
        )

    def topics(self, rows: NDArray[np.int64]) -> Floats:
        """Unit rows, or zeros where there is no evidence."""
        topics = np.zeros((len(rows), TOPIC_SIZE), np.float32)
        if self.evidence:
            has = (rows >= 0) & (rows < self.known)
            topics[has] = self.evidence.topics[rows[has]] / np.float32(127)
        return topics

    @cached_property
    def is_word(self) -> NDArray[np.bool_]:
        """Of each noun, whether it is never seen to have a last word of its own."""
        return np.asarray(self.usage.mentions.as_compound == 0)


def _words(name: str) -> list[Word]:
    return words_of_name(name[:MAX_NAME_LENGTH]) or [Word(name, name, "", "")]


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
