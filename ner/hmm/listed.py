"""What gazetteers, and in Japanese the dictionary, say about a text before it is segmented."""

from collections.abc import Sequence

import numpy as np

from corpus.compiled import kernel
from corpus.morphology import analyse_sentence
from gazetteer.file import GazetteerFile
from gazetteer.matching import scan
from ner.chain.tracks import hash_text
from ner.hmm.counts import Longs


class Listed:
    """Each source's entries in one text, as rows of (start, end, hash of the label)."""

    def __init__(self, files: Sequence[GazetteerFile], text: str, uses_unidic: bool) -> None:
        sources = []
        for file in files:
            matches = scan(file, text, range(len(text)), None, overlapping=True)
            sources.append([(a, b, hash_text(file.value(entry))) for a, b, entry in matches])
        if uses_unidic:
            words = zip(*analyse_sentence(text), strict=True)
            sources.append(
                [(at, at + len(word.surface), hash_text(word.pos)) for word, at in words]
            )
        self._sources = [np.array(rows, np.int64).reshape(-1, 3) for rows in sources]
        self._length = len(text)
        self.candidates = np.concatenate([np.zeros((0, 3), np.int64), *self._sources])[:, :2]

    def marks(self, words: Longs) -> Longs:
        """A column for each source, from `mark_words`."""
        marks = np.zeros((len(words), len(self._sources)), np.int64)
        for column, entries in enumerate(self._sources):
            marks[:, column] = mark_words(words, entries, self._length)
        return marks


@kernel
def mark_words(words: Longs, entries: Longs, length: int) -> Longs:
    """For each word, the label of the longest entry over its end, and how their edges compare.

    The mark of a word that no entry reaches is 0.
    """
    covering = np.zeros((length, 3), np.int64)
    for start, end, label in entries:
        for at in range(start, end):
            if end - start > covering[at, 1] - covering[at, 0]:
                covering[at, 0], covering[at, 1], covering[at, 2] = start, end, label
    marks = np.zeros(len(words), np.int64)
    for at in range(len(words)):
        start, end, label = covering[words[at, 1] - 1]
        if label:
            marks[at] = label + 2 * np.sign(start - words[at, 0]) + (end == words[at, 1])
    return marks
