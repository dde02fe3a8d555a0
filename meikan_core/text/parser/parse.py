"""Parsing text with the shipped weights."""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.errors import StrPath
from meikan_core.runtime.parallel.batching import batches
from meikan_core.runtime.storage.container import Container, write_container
from meikan_core.text.analysed import AnalysedText, analyse_texts
from meikan_core.text.coded import codes_of
from meikan_core.text.morphology import Word
from meikan_core.text.normalize import Normalized, normalize_with_offsets
from meikan_core.text.parser import features as f
from meikan_core.text.parser import kernels
from meikan_core.text.parser.features import Table
from meikan_core.text.parser.kernels import Weights
from meikan_core.text.sentences import lift_asides, split_sentences
from meikan_core.text.units import Bunsetsu, Sentence

SHIPPED_WEIGHTS = Path(__file__).with_name("weights.bin")
_KIND, _VERSION = "parser", 1
_MAX_ASIDE_DEPTH = 4
_SENTENCES_PER_GROUP = 128
_CHARACTERS_AT_ONCE = 20_000


class Parses(NamedTuple):
    """Bunsetsu `i` has the words from `bounds[i]` to `bounds[i + 1]`, and -1 or another as head."""

    bounds: Table
    heads: Table
    sentences: Table
    """Sentence `i` has the bunsetsu from `sentences[i]` to `sentences[i + 1]`."""


class Unit(NamedTuple):
    """What is parsed by itself: a sentence without its parenthesised asides, or an aside."""

    text: str
    offset: int
    """Where it starts in the normalised text that it was cut from."""
    is_aside: bool


@cache
def load_weights(path: StrPath = SHIPPED_WEIGHTS) -> Weights:
    container = Container.open(path, _KIND).require(_KIND, _VERSION)
    return np.frombuffer(zlib.decompress(container.section("weights")), np.int8)


def save_weights(weights: Weights, path: StrPath) -> None:
    write_container(path, _KIND, _VERSION, {}, {"weights": zlib.compress(weights.tobytes(), 9)})


def parse_all(
    words: AnalysedText,
    facts: NDArray[Any],
    cuts: NDArray[np.bool_] | None = None,
    weights: Weights | None = None,
    *,
    with_heads: bool = True,
) -> Parses:
    """Parse each text as a sentence. Without heads, which take half the time, all are roots.

    `facts` has the WORD_FACTS of each word id. A bunsetsu starts wherever `cuts` says, too.
    """
    weights = load_weights() if weights is None else weights
    starts = np.zeros(len(words.ids) + 1, np.bool_) if cuts is None else np.append(cuts, True)
    starts[words.bounds] = True
    heads, found = np.full(len(starts), -1), 0
    for first in range(0, len(words.bounds) - 1, _SENTENCES_PER_GROUP):
        ends = words.bounds[first : first + _SENTENCES_PER_GROUP + 1]
        start, end = ends.item(0), ends.item(-1)
        table = facts.take(words.ids[start:end], axis=0).astype(np.int64, copy=False)
        table[:, f.GAP] = words.is_spaced[start:end]
        is_start, ends = starts[start : end + 1], ends - start
        kernels.find_starts(table, ends, weights, f.BOUNDARY_TEMPLATES, is_start)
        if with_heads:
            (bounds,) = is_start.nonzero()
            rows = kernels.describe_bunsetsu(table, bounds)
            own = kernels.find_heads(rows, bounds.searchsorted(ends), weights, f.ARC_TEMPLATES)
            heads[found : found + len(own)] = np.where(own < 0, -1, own + found)
            found += len(own)
    (bounds,) = starts.nonzero()
    return Parses(bounds, heads[: len(bounds) - 1], bounds.searchsorted(words.bounds))


def units_of(text: str, offset: int = 0, depth: int = 0) -> Iterator[Unit]:
    """An aside comes after its sentence."""
    for start, end in split_sentences(text):
        sentence = text[start:end]
        main, asides = lift_asides(sentence) if depth < _MAX_ASIDE_DEPTH else (sentence, [])
        yield Unit(main, offset + start, depth > 0)
        for left, right in asides:
            yield from units_of(sentence[left:right], offset + start + left, depth + 1)


class ParsedText:
    """Units with their `Parses`. The offsets of `words` are in `text`, which is the units joined.

    The `starts` and `ends` of the bunsetsu are in the text that the units were cut from.
    """

    def __init__(
        self,
        units: Sequence[Unit],
        words: AnalysedText | None = None,
        weights: Weights | None = None,
        *,
        with_heads: bool = True,
    ) -> None:
        texts = [unit.text for unit in units]
        self.units, self.text = units, "".join(texts)
        self.words = words = words or analyse_texts(texts)
        # Stored taggers were trained with a space counting only if it is right before the word.
        follows_space = codes_of(f" {self.text}") == ord(" ")
        follows_space[words.text_bounds] = False
        words = words._replace(is_spaced=follows_space[words.starts])
        facts = words.lexicon.answers(words.ids, f.word_facts, len(f.WORD_FACTS))
        parses = parse_all(words, facts, weights=weights, with_heads=with_heads)
        self.bounds, self.heads, self.sentences = parses
        starts, ends = words.spans(np.array([unit.offset for unit in units], np.int64))
        self.starts, self.ends = starts[self.bounds[:-1]], ends[self.bounds[1:] - 1]

    @cached_property
    def listed(self) -> list[Word]:
        return self.words.listed()

    def words_of(self, bunsetsu: int) -> list[Word]:
        return self.listed[self.bounds.item(bunsetsu) : self.bounds.item(bunsetsu + 1)]

    def spelling(self, first: int, after: int) -> str:
        """Of a range of words, with what lies between them."""
        return self.text[self.words.starts.item(first) : self.words.ends.item(after - 1)]


def find_bunsetsu(text: str, weights: Weights | None = None) -> list[Bunsetsu]:
    """The bunsetsu of the user's text, in order. An aside is part of the bunsetsu before it."""
    return next(_bunsetsu_of_each([text], weights))


def with_bunsetsu(sentences: Iterable[Sentence], weights: Weights | None) -> Iterator[Sentence]:
    """Parse those that have no bunsetsu yet. It reads some way ahead."""
    for batch in batches(sentences, lambda each: len(each.text) + 1, _CHARACTERS_AT_ONCE):
        found = _bunsetsu_of_each([each.text for each in batch if not each.bunsetsu], weights)
        for each in batch:
            yield each if each.bunsetsu else replace(each, bunsetsu=tuple(next(found)))


def _bunsetsu_of_each(texts: Sequence[str], weights: Weights | None) -> Iterator[list[Bunsetsu]]:
    normalized = list(map(normalize_with_offsets, texts))
    units = [[unit for unit in units_of(each.text) if not unit.is_aside] for each in normalized]
    parsed = ParsedText([unit for own in units for unit in own], weights=weights)
    starts, heads = parsed.starts.tolist(), parsed.heads.tolist()
    firsts = parsed.sentences.tolist()
    for unit, (first, after) in zip(parsed.units, pairwise(firsts), strict=True):
        if first < after:
            starts[first] = unit.offset
    bounds = [firsts[unit] for unit in accumulate(map(len, units), initial=0)]
    for text, (first, after) in zip(normalized, pairwise(bounds), strict=True):
        own_heads = [head - first if head >= 0 else -1 for head in heads[first:after]]
        yield _in_original(text, starts[first:after], own_heads)


def _in_original(normalized: Normalized, starts: list[int], heads: list[int]) -> list[Bunsetsu]:
    if not starts:  # nothing but asides or spaces
        starts, heads = ([0], [-1]) if normalized.text.strip() else ([], [])
    found: list[Bunsetsu] = []
    for (start, end), head in zip(pairwise([*starts, len(normalized.text)]), heads, strict=True):
        start = start if found else 0
        piece = normalized.text[start:end]
        start, end = end - len(piece.lstrip(" ")), start + len(piece.rstrip(" "))
        found.append(Bunsetsu(*normalized.original(start, end), head))
    return _join_overlaps(found)


def _join_overlaps(found: list[Bunsetsu]) -> list[Bunsetsu]:
    """A boundary can fall inside what is one character to the user, such as ¼ or ㍿."""
    joined: list[Bunsetsu] = []
    places = []
    for start, end, head in found:
        overlaps = joined and start < joined[-1].end
        joined.append(Bunsetsu(joined.pop().start if overlaps else start, end, head))
        places.append(len(joined) - 1)
    return [each._replace(head=places[each.head]) if each.head >= 0 else each for each in joined]
