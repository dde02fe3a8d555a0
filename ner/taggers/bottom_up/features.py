"""The fourteen groups of chunk features. The numbers in comments are those of the paper.

A chunk's features are put together from remembered parts. Their order decides how the sums round,
and so must stay as it is for a stored tagger to give the same tags.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gazetteer.file import LABEL, GazetteerFile
from gazetteer.matching import Matcher
from gazetteer.rich import class_columns
from meikan_core.extraction.phrases import dependency_of
from meikan_core.text.characters import word_shape
from meikan_core.text.morphology import Word
from meikan_core.text.parser.parse import Parse
from ner.features.batch import in_batches
from ner.features.listings import Listing, listings
from ner.features.passage import Passage
from ner.features.tracks import hash_text
from ner.taggers.bottom_up.svm import Examples, Longs
from ner.taggers.bottom_up.units import QUOTATION, chunks_of, find_units

Features = tuple[int, ...]
Frames = Mapping[str, list[str]]

_SPELLED_CHARACTERS = 12
_WHOLE_ENTRY = 3.0
"""The value of a chunk's own label in a gazetteer, which its many spelling features would drown."""


class _Listed(NamedTuple):
    """One gazetteer in one passage."""

    file: GazetteerFile
    entries: dict[tuple[int, int], int]
    """Of every match, by its span."""
    names: list[tuple[int, int]]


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


def read_chunks(
    passages: Iterable[Passage], matchers: Sequence[Matcher], frames: Frames
) -> Iterator["ChunkFeatures"]:
    for batch in in_batches(passages):
        for passage, parses, analysis, *own in zip(
            batch.passages,
            batch.parses(),
            batch.words.analyses(batch.texts),
            *(_listed_by_passage(listing, batch.bounds) for listing in listings(matchers, batch)),
            strict=True,
        ):
            passage.analysis = analysis
            yield ChunkFeatures(passage, parses, own, frames)


def _listed_by_passage(listing: Listing, bounds: Longs) -> Iterator[_Listed]:
    rows = (_by_passage(each, bounds) for each in (listing.matches, listing.description.names))
    for (starts, ends, entries), (*names, _) in zip(*rows, strict=True):
        spans = zip(starts, ends, strict=True)
        yield _Listed(
            listing.file, dict(zip(spans, entries, strict=True)), list(zip(*names, strict=True))
        )


def _by_passage(matches: Longs, bounds: Longs) -> Iterator[list[list[int]]]:
    """The columns of each passage's matches, with offsets from its own start."""
    cuts = matches[:, 0].searchsorted(bounds)
    columns = (matches - np.outer(bounds[:-1].repeat(np.diff(cuts)), [1, 1, 0])).T.tolist()
    return ([each[first:after] for each in columns] for first, after in pairwise(cuts.tolist()))


class ChunkFeatures:
    """The units of one passage, and the features of their chunks."""

    def __init__(
        self, passage: Passage, parses: list[Parse], listed: Sequence[_Listed], frames: Frames
    ) -> None:
        self.passage, self._listed, self._frames = passage, listed, frames
        self._quotations = [found.span() for found in QUOTATION.finditer(passage.text)]
        self._roles = [*map(_roles, passage.analysis.words), _NO_WORD, _NO_WORD]
        self._label_places = [1 + class_columns(each.file).index(LABEL) for each in listed]
        self._bunsetsu: list[tuple[Parse, int] | None] = [None] * len(passage.text)
        starts = []
        for parse in parses:  # an aside comes later, and so takes its own characters
            for index in range(len(parse.heads)):
                start, end = parse.span(index)
                self._bunsetsu[start:end] = [(parse, index)] * (end - start)
                starts.append(start)
        names = [span for each in listed for span in each.names]
        self.units = find_units(passage.analysis, starts, self._quotations + names)

    def text(self, first: int, after: int) -> str:
        spans = self.passage.spans
        return self.passage.text[spans[first][0] : spans[after - 1][1]]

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
    ) -> set[int]:
        passage, roles = self.passage, self._roles
        start, end = passage.spans[first][0], passage.spans[after - 1][1]
        text = passage.text[start:end]
        whole, parts = _spelling(text, *passage.analysis.words[first:after])
        row = {
            *shared,
            *_position(after - first, first == unit.start, after == unit.stop),
            *whole,
            hash_text(f"cache={cache.get(text, '')}"),  # 10
        }
        for left, right in self._quotations:  # 14
            if left < start and end < right:
                row.add(hash_text(f"quoted={left + 1 == start},{end + 1 == right}"))
        before, later = roles[first - 1].before, roles[after].after  # 6
        row.update(parts, before, later, roles[first - 2].before2, roles[after + 1].after2)
        return row

    def _add_entries(self, first: int, after: int, features: list[int]) -> list[int]:
        """Return where the labels of the whole chunk went."""
        head, tail, labels = self.passage.spans[first], self.passage.spans[after - 1], []
        for index, (file, entries, _) in enumerate(self._listed):
            if (entry := entries.get((head[0], tail[1]))) is not None:
                labels.append(len(features) + self._label_places[index])
            features += _of_entry(file, index, "whole", entry)
            if after - first > 1:
                features += _of_entry(file, index, "head", entries.get(head))
                features += _of_entry(file, index, "tail", entries.get(tail))
        return labels

    def _context(self, unit: range) -> list[str]:
        last = self.passage.analysis.words[unit[-1]].surface
        own = [f"unit.head={last}", f"unit.last={last[-1]}"]
        if (found := self._bunsetsu[self.passage.spans[unit[-1]][0]]) is None:
            return own
        parse, index = found
        facts = [f"aside={parse.is_aside}", f"particles={_particles(parse.words(index))}"]  # 14, 11
        if (head := parse.heads[index]) >= 0:  # 12
            parent = parse.words(head)
            content = [w.base for w in parent if not (w.is_function or w.is_punctuation)]
            facts += [f"parent.word={base}" for base in content[-3:-1]]
            facts += [f"parent.head={base}" for base in content[-1:]]
            facts.append(f"parent.particles={_particles(parent)}")
        if self._frames and (triple := dependency_of(parse, index)):  # 13
            facts += (f"frame={ratio}" for ratio in self._frames.get(" ".join(triple[1:]), ()))
        return facts + own


def _particles(words: list[Word]) -> str:
    return ",".join([word.surface for word in words if word.is_particle])
