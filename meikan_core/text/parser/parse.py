"""Parsing text with the shipped weights."""

import zlib
from collections.abc import Iterator
from functools import cache
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.errors import StrPath
from meikan_core.runtime.storage.container import Container, write_container
from meikan_core.text.morphology import Analysis, Word, analyse_sentence
from meikan_core.text.normalize import normalize_with_offsets
from meikan_core.text.parser.features import ARC_TEMPLATES, BOUNDARY_TEMPLATES, encode_words
from meikan_core.text.parser.kernels import parse_words
from meikan_core.text.sentences import lift_asides, split_sentences
from meikan_core.text.units import Bunsetsu

Weights = NDArray[np.int8]
SHIPPED_WEIGHTS = Path(__file__).with_name("weights.bin")
_KIND, _VERSION = "parser", 1
_MAX_ASIDE_DEPTH = 4
_SENTENCES_PER_STAGE = 1000


class Parse(NamedTuple):
    """One sentence or aside. Bunsetsu `i` holds the words from `bounds[i]` to `bounds[i + 1]`."""

    text: str
    offset: int
    """Where `text` starts in the normalised text that it was cut from."""
    analysis: Analysis
    bounds: list[int]
    heads: list[int]
    is_aside: bool = False

    def words(self, bunsetsu: int) -> list[Word]:
        return self.analysis.words[self.bounds[bunsetsu] : self.bounds[bunsetsu + 1]]

    def span(self, bunsetsu: int) -> tuple[int, int]:
        first, last = self.bounds[bunsetsu], self.bounds[bunsetsu + 1] - 1
        return self.offset + self.analysis.starts[first], self.offset + self.analysis.end(last)


@cache
def load_weights(path: StrPath = SHIPPED_WEIGHTS) -> Weights:
    container = Container.open(path, _KIND).require(_KIND, _VERSION)
    return np.frombuffer(zlib.decompress(container.section("weights")), np.int8)


def save_weights(weights: Weights, path: StrPath) -> None:
    write_container(path, _KIND, _VERSION, {}, {"weights": zlib.compress(weights.tobytes(), 9)})


def parse_normalized(*texts: str, weights: Weights | None = None) -> Iterator[Parse]:
    """Parse each sentence without its parenthesised asides, and then each aside by itself."""
    weights = load_weights() if weights is None else weights
    units = (unit for text in texts for unit in parsed_units(text))
    # A stage at a time: MeCab's dictionary and our weights would push each other out of cache.
    while batch := list(islice(units, _SENTENCES_PER_STAGE)):
        analysed = [(unit, analyse_sentence(unit[0])) for unit in batch]
        encoded = [
            (unit, each, encode_words(each, unit[0])) for unit, each in analysed if each.words
        ]
        parses = []
        for (text, offset, is_aside), analysis, words in encoded:
            bounds, heads = parse_words(words, weights, BOUNDARY_TEMPLATES, ARC_TEMPLATES)
            parses.append(Parse(text, offset, analysis, bounds.tolist(), heads.tolist(), is_aside))
        yield from parses


def parsed_units(text: str, offset: int = 0, depth: int = 0) -> Iterator[tuple[str, int, bool]]:
    """The text and offset of each sentence and aside, and whether it is an aside."""
    for start, end in split_sentences(text):
        sentence = text[start:end]
        main, asides = lift_asides(sentence) if depth < _MAX_ASIDE_DEPTH else (sentence, [])
        yield main, offset + start, depth > 0
        for left, right in asides:
            yield from parsed_units(sentence[left:right], offset + start + left, depth + 1)


def find_bunsetsu(text: str, weights: Weights | None = None) -> list[Bunsetsu]:
    """The bunsetsu of the user's text, in order. An aside is part of the bunsetsu before it."""
    normalized = normalize_with_offsets(text)
    starts: list[int] = []
    heads: list[int] = []
    for parse in parse_normalized(normalized.text, weights=weights):
        if not parse.is_aside:
            heads += [head + len(starts) if head >= 0 else -1 for head in parse.heads]
            starts += [parse.offset, *(parse.span(i)[0] for i in range(1, len(parse.heads)))]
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
