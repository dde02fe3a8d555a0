"""A piece of text as the taggers see it: normalised, and no longer than a sentence may be."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from meikan_core.text.normalize import Normalized, normalize_with_offsets
from meikan_core.text.sentences import MAX_SENTENCE_LENGTH, split_sentences
from meikan_core.text.units import OPTIONAL, Sentence

BATCH_CHARACTERS = 20_000


class Found(NamedTuple):
    """An entity in a passage."""

    start: int
    end: int
    label: str
    confidence: float | None = None


@dataclass
class Passage:
    text: str
    language: str
    entities: list[Found] = field(default_factory=list)
    """The answers, when training."""
    optional: list[Found] = field(default_factory=list)
    document: str = ""
    gold_words: list[Found] = field(default_factory=list)
    """The corpus's own words, each labelled with its part of speech."""


def word_ranges(
    spans: Sequence[Sequence[int]], entities: Iterable[Found]
) -> list[tuple[int, int, str]]:
    """Entities as ranges of words. One that begins or ends inside a word takes it whole."""
    ranges: list[tuple[int, int, str]] = []
    starts, ends = [start for start, _ in spans], [end for _, end in spans]
    for start, end, label, _ in entities:
        first = max(bisect_left(ends, start + 1), ranges[-1][1] if ranges else 0)
        if first < (after := bisect_left(starts, end)):
            ranges.append((first, after, label))
    return ranges


def pieces(text: str, normalized: Normalized) -> Iterator[tuple[int, int]]:
    """Cut normalised text at the user's line ends, and between sentences to keep pieces short."""
    breaks = (normalized.place_of(found.start()) for found in re.finditer("\n", text))
    line_start = 0
    for line_end in (*breaks, len(normalized.text)):
        start = end = line_start
        for _, stop in split_sentences(normalized.text[line_start:line_end]):
            if line_start + stop - start > MAX_SENTENCE_LENGTH:
                yield start, end
                start = end
            end = line_start + stop
        if start < end:
            yield start, end
        line_start = line_end + 1


def training_passages(sentences: Iterable[Sentence], language: str) -> list[Passage]:
    passages = []
    for sentence in sentences:
        normalized = normalize_with_offsets(sentence.text)
        spans = [(span.start, span.end, span.label) for span in sentence.flat_entities()]
        for start, end in pieces(sentence.text, normalized):
            inside, words = (
                _within(each, normalized, start, end) for each in (spans, sentence.words)
            )
            entities = [each for each in inside if each.label != OPTIONAL]
            optional = [each for each in inside if each.label == OPTIONAL]
            if (text := normalized.text[start:end]).strip():
                passages.append(
                    Passage(text, language, entities, optional, sentence.document, words)
                )
    return passages


def _within(
    spans: Iterable[tuple[int, int, str]], normalized: Normalized, start: int, end: int
) -> list[Found]:
    """Move spans of the user's text into one piece of the normalised text."""

    if not normalized.has_moved and (start, end) == (0, len(normalized.text)):
        return [Found(*span) for span in spans]  # the usual case: nothing has moved

    def move(offset: int) -> int:
        return min(max(normalized.place_of(offset), start), end) - start

    moved = (Found(move(left), move(right), label) for left, right, label in spans)
    return [span for span in moved if span.start < span.end]
