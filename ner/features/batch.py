"""Many passages as arrays, so that their features take no Python for each character."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from meikan_core.runtime.parallel.batching import batches
from meikan_core.text.coded import Coded
from meikan_core.text.parser.batch import chunk_all, parse_arrays
from meikan_core.text.parser.parse import Parse, parsed_units
from meikan_core.text.word_arrays import Longs, WordArrays
from ner.features.passage import Passage

_CHARACTERS = 20_000


class Bunsetsu(NamedTuple):
    """Bunsetsu `i` has the words from `bounds[i]` to `bounds[i + 1]`.

    The parser reads each sentence and aside by itself, so these words can differ from a passage's.
    An aside comes after its sentence.
    """

    words: WordArrays
    bounds: Longs


class _Unit(NamedTuple):
    """A sentence or an aside."""

    passage: int
    text: str
    offset: int
    is_aside: bool


class PassageBatch:
    """Offsets are in the passages' texts joined; passage `i` is from `bounds[i]` to the next."""

    def __init__(self, passages: Sequence[Passage]) -> None:
        self.passages, self.language = passages, passages[0].language
        self.texts = [passage.text for passage in passages]
        self.codes, self.bounds = Coded.of(self.texts)

    @cached_property
    def words(self) -> WordArrays:
        if self.language == "ja":
            return WordArrays.analyse(self.texts)
        return WordArrays.of(self.texts, [passage.analysis for passage in self.passages])

    @cached_property
    def bunsetsu(self) -> Bunsetsu:
        units, words, coded = self._for_parser()
        offsets = self.bounds[[unit.passage for unit in units]] + [unit.offset for unit in units]
        shifts = (offsets.astype(np.int64) - coded.bounds[:-1]).repeat(np.diff(words.bounds))
        moved = words._replace(starts=words.starts + shifts, ends=words.ends + shifts)
        return Bunsetsu(moved, chunk_all(words, coded))

    def parses(self) -> list[list[Parse]]:
        """What `parse_normalized` gives for each passage."""
        units, words, coded = self._for_parser()
        parses: list[list[Parse]] = [[] for _ in self.texts]
        if not len(words.ids):
            return parses
        bounds, heads, sentences = (each.tolist() for each in parse_arrays(words, coded))
        analyses = words.analyses([unit.text for unit in units])
        for unit, analysis, (first, after) in zip(
            units, analyses, pairwise(sentences), strict=True
        ):
            if analysis.words:
                own = [bound - bounds[first] for bound in bounds[first : after + 1]]
                targets = [max(head - first, -1) for head in heads[first:after]]
                parse = Parse(unit.text, unit.offset, analysis, own, targets, unit.is_aside)
                parses[unit.passage].append(parse)
        return parses

    def _for_parser(self) -> tuple[list[_Unit], WordArrays, Coded]:
        """This finds `words` on the way, so it saves time to ask for the parser's results first.

        MeCab waits mostly for memory, and is much quicker on a text that it has only just seen.
        """
        units: list[_Unit] = []
        numbers: dict[str, int] = {}
        of_passages, of_units = [], []
        for at, text in enumerate(self.texts):
            of_passages.append(numbers.setdefault(text, len(numbers)))
            for unit in parsed_units(text):
                units.append(_Unit(at, *unit))
                of_units.append(numbers.setdefault(unit[0], len(numbers)))
        words, bounds = WordArrays.analyse(list(numbers)), np.cumsum([0, *map(len, numbers)])
        self.words = words.take(np.array(of_passages), bounds)
        texts = Coded.of([unit.text for unit in units])
        return units, words.take(np.array(of_units, np.int64), bounds), texts


def in_batches(passages: Iterable[Passage]) -> Iterator[PassageBatch]:
    return map(PassageBatch, batches(passages, lambda passage: len(passage.text) + 1, _CHARACTERS))
