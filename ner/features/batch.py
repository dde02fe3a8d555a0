"""Many passages as arrays, so that their features take no Python for each character."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from meikan_core.runtime.parallel.batching import batches
from meikan_core.text.analysed import AnalysedText, analyse_texts
from meikan_core.text.coded import Coded
from meikan_core.text.lexicon import Longs
from meikan_core.text.morphology import Word
from meikan_core.text.parser.parse import ParsedText, units_of
from ner.features.passage import BATCH_CHARACTERS, Passage


class PassageBatch:
    """Offsets are in the passages' texts joined; passage `i` is from `bounds[i]` to the next."""

    def __init__(self, passages: Sequence[Passage]) -> None:
        self.passages, self.language = passages, passages[0].language
        self.texts = [passage.text for passage in passages]
        self.codes, self.bounds = Coded.of(self.texts)

    @cached_property
    def words(self) -> AnalysedText:
        return analyse_texts(self.texts, self.language)

    @cached_property
    def word_spans(self) -> list[Longs]:
        """For each passage, a row of (start, end) for each of its words, by its own offsets."""
        spans = np.array(self.words.spans()).T
        return [spans[first:after] for first, after in pairwise(self.words.bounds.tolist())]

    def words_of(self, passage: int) -> list[Word]:
        return self.words.listed(*self.words.bounds[passage : passage + 2].tolist())

    def parse(self, *, with_heads: bool) -> ParsedText:
        """The parser reads each sentence and aside alone, so its words can differ from `words`.

        This finds `words` on the way, so it saves time to parse first: MeCab waits mostly for
        memory, and is much quicker on a text that it has only just seen.
        """
        units = []
        numbers: dict[str, int] = {}
        of_passages, of_units = [], []
        for text, first in zip(self.texts, self.bounds.tolist(), strict=False):
            of_passages.append(numbers.setdefault(text, len(numbers)))
            for unit in units_of(text, first):
                units.append(unit)
                of_units.append(numbers.setdefault(unit.text, len(numbers)))
        distinct = analyse_texts(list(numbers))
        self.words = distinct.take(of_passages)
        return ParsedText(units, distinct.take(of_units), with_heads=with_heads)


def in_batches(passages: Iterable[Passage]) -> Iterator[PassageBatch]:
    return map(
        PassageBatch, batches(passages, lambda passage: len(passage.text) + 1, BATCH_CHARACTERS)
    )
