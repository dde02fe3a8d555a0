"""The fourteen groups of chunk features. The numbers in comments are those of the paper.

A chunk's features are put together from remembered parts. Their order decides how the sums round,
and so must stay as it is for a stored tagger to give the same tags.
"""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gazetteer.file import LABEL, GazetteerFile
from gazetteer.matching import Matcher
from gazetteer.rich import class_columns, shifted
from meikan_core.extraction.phrases import dependency_of
from meikan_core.text.characters import word_shape
from meikan_core.text.morphology import Word
from ner.features.batch import PassageBatch
from ner.features.listings import listings
from ner.features.tracks import hash_text
from ner.taggers.bottom_up.svm import Examples
from ner.taggers.bottom_up.units import QUOTATION, chunks_of, find_units

Features = tuple[int, ...]
Frames = Mapping[str, list[str]]
OnWords = TypeVar("OnWords", bound=Sequence[Any])

_SPELLED_CHARACTERS = 12
_WHOLE_ENTRY = 3.0
"""The value of a chunk's own label in a gazetteer, which its many spelling features would drown."""


class _Roles(NamedTuple):
    """A word's features, by where it stands to a chunk."""

    head: Features
    tail: Features
    anywhere: Features
    before: Features
    after: Features
    before2: Features
    after2: Features


_NO_WORD = _Roles(*((hash_text(place),) for place in _Roles._fields))


@lru_cache(maxsize=1 << 16)
def _roles(word: Word) -> _Roles:
    plain = f"pos={word.pos}", f"word={word.surface}"  # 5, 7
    near = *plain, f"type={word_shape(word.surface)}", f"last={word.surface[-1]}"  # 3
    edge = *near, f"class={word.pos[:7]}{word.form[:3]}"
    facts = zip(_Roles._fields, (edge, edge, plain, near, near, plain, plain), strict=True)
    return _Roles(*(tuple(hash_text(f"{place}.{fact}") for fact in own) for place, own in facts))


@lru_cache(maxsize=1 << 16)
def _spelling(text: str, *chunk: Word) -> tuple[Features, Features]:
    """The features of a chunk's text as a whole, and those of its characters and words."""
    names = (word.pos for word in chunk if word.pos.startswith("名詞-固有名詞"))
    facts = (
        f"types={word_shape(text)[:40]}",  # 4
        f"length={min(len(text), _SPELLED_CHARACTERS)}",
        f"text={text}",  # 7
        f"first={text[0]}",
        f"prefix={text[:2]}",
        f"suffix={text[-2:]}",
        f"dictionary={','.join(dict.fromkeys(names))}",  # 8
    )
    roles = list(map(_roles, chunk))
    parts = [*map(hash_text, text[:_SPELLED_CHARACTERS]), *roles[0].head, *roles[-1].tail]
    for role in roles:
        parts += role.anywhere
    return tuple(map(hash_text, facts)), tuple(parts)


@lru_cache
def _position(size: int, is_first: bool, is_last: bool) -> Features:
    return hash_text(f"size={min(size, 6)}"), hash_text(f"place={is_first},{is_last}")  # 1, 2


@lru_cache(maxsize=1 << 16)
def _of_entry(file: GazetteerFile, index: int, place: str, entry: int | None) -> Features:  # 9
    """Whether there is an entry, and then its value in each class column."""
    facts = [str(entry is None)]
    if entry is not None:
        facts += (f"{title}={file.value(entry, title)}" for title in class_columns(file))
    return tuple(hash_text(f"g{index}.{place}.{fact}") for fact in facts)


class ChunkFeatures:
    """The units of each passage of a batch, and the features of their chunks.

    Words and offsets are numbered through the batch.
    """

    def __init__(
        self,
        batch: PassageBatch,
        matchers: Sequence[Matcher],
        frames: Frames,
        in_set_order: bool = False,
    ) -> None:
        """`in_set_order` is for released taggers, which added up features as a set listed them."""
        self._frames, self._in_set_order = frames, in_set_order
        self._parse = parse = batch.parse(with_heads=True)
        words, self._text = batch.words, "".join(batch.texts)
        self._words, self._bounds = words.listed(), words.bounds.tolist()
        self.starts: list[int] = words.starts.tolist()
        self.ends: list[int] = words.ends.tolist()

        roles, places = [*map(_roles, self._words), _NO_WORD], np.arange(len(self._words))
        passages = words.spread(np.arange(len(batch.texts)))
        self._before, self._after, self._before2, self._after2 = (
            [roles[at] for at in shifted(places, by, passages).tolist()] for by in (-1, 1, -2, 2)
        )

        self._bunsetsu = [-1] * len(self._text)
        starts = parse.starts.tolist()
        for index, (start, end) in enumerate(zip(starts, parse.ends.tolist(), strict=True)):
            self._bunsetsu[start:end] = [index] * (end - start)  # an aside comes later, and wins
        is_aside = np.array([unit.is_aside for unit in parse.units])
        self._is_aside = is_aside.repeat(parse.sentences[1:] - parse.sentences[:-1]).tolist()

        quotations = [
            [found.span() for found in QUOTATION.finditer(self._text, start, end)]
            for start, end in pairwise(batch.bounds.tolist())
        ]
        self._quotations = [quotations[passage] for passage in passages.tolist()]
        kept_whole = [span for own in quotations for span in own]
        self._listed = []
        for listing in listings(matchers, batch):
            entries = {(start, end): entry for start, end, entry in listing.matches.tolist()}
            self._listed.append((listing.file, entries, class_columns(listing.file).index(LABEL)))
            kept_whole += listing.description.names[:, :2].tolist()
        self.units = self.by_passage(find_units(words, starts, kept_whole))

    def by_passage(self, items: list[OnWords]) -> list[list[OnWords]]:
        """Split items that each begin with the number of a word, and are in order."""
        cuts = (bisect_left(items, first, key=itemgetter(0)) for first in self._bounds)
        return [items[first:after] for first, after in pairwise(cuts)]

    def text(self, first: int, after: int) -> str:
        return self._text[self.starts[first] : self.ends[after - 1]]

    def examples(self, units: Iterable[range], cache: Mapping[str, str]) -> Examples:
        """One for each of each unit's `chunks_of`. `cache` has the document's earlier entities."""
        features: list[int] = []
        starts, heavy = [0], []
        for unit in units:
            shared = tuple(map(hash_text, self._context(unit)))
            for first, after in chunks_of(unit):
                features += self._of_chunk(unit, first, after, shared, cache)
                heavy += self._add_entries(first, after, features)
                starts.append(len(features))
        values = np.ones(len(features), np.float32)
        values[heavy] = _WHOLE_ENTRY
        return Examples(np.array(starts), np.fromiter(features, np.int64, len(features)), values)

    def _of_chunk(
        self, unit: range, first: int, after: int, shared: Features, cache: Mapping[str, str]
    ) -> Iterable[int]:
        """Each feature once."""
        start, end, last = self.starts[first], self.ends[after - 1], after - 1
        text = self._text[start:end]
        whole, parts = _spelling(text, *self._words[first:after])
        row = [
            *shared,
            *_position(after - first, first == unit.start, after == unit.stop),
            *whole,
            hash_text(f"cache={cache.get(text, '')}"),  # 10
        ]
        for left, right in self._quotations[first]:  # 14
            if left < start and end < right:
                row.append(hash_text(f"quoted={left + 1 == start},{end + 1 == right}"))
        row += parts
        row += self._before[first].before + self._after[last].after  # 6
        row += self._before2[first].before2 + self._after2[last].after2
        return set(row) if self._in_set_order else dict.fromkeys(row)

    def _add_entries(self, first: int, after: int, features: list[int]) -> list[int]:
        """Return where the labels of the whole chunk went."""
        start, end, labels = self.starts[first], self.ends[after - 1], []
        for index, (file, entries, label_column) in enumerate(self._listed):
            if (entry := entries.get((start, end))) is not None:
                labels.append(len(features) + 1 + label_column)
            features += _of_entry(file, index, "whole", entry)
            if after - first > 1:
                head, tail = (start, self.ends[first]), (self.starts[after - 1], end)
                features += _of_entry(file, index, "head", entries.get(head))
                features += _of_entry(file, index, "tail", entries.get(tail))
        return labels

    def _context(self, unit: range) -> list[str]:
        parse, last = self._parse, self._words[unit[-1]].surface
        own = [f"unit.head={last}", f"unit.last={last[-1]}"]
        if (index := self._bunsetsu[self.starts[unit[-1]]]) < 0:
            return own
        particles = _particles(parse.words_of(index))
        facts = [f"aside={self._is_aside[index]}", f"particles={particles}"]  # 14, 11
        if (head := parse.heads.item(index)) >= 0:  # 12
            parent = parse.words_of(head)
            content = [w.base for w in parent if not (w.is_function or w.is_punctuation)]
            facts += [f"parent.word={base}" for base in content[-3:-1]]
            facts += [f"parent.head={base}" for base in content[-1:]]
            facts.append(f"parent.particles={_particles(parent)}")
        if self._frames and (triple := dependency_of(parse, index)):  # 13
            facts += (f"frame={ratio}" for ratio in self._frames.get(" ".join(triple[1:]), ()))
        return facts + own


def _particles(words: list[Word]) -> str:
    return ",".join([word.surface for word in words if word.is_particle])
