"""A piece of text as the taggers see it: normalised, with its analyses made when asked for."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple

from corpus.characters import word_shape
from corpus.morphology import Analysis, Word, analyse_sentence
from corpus.normalize import Normalized, normalize_with_offsets
from corpus.sentences import MAX_SENTENCE_LENGTH, split_sentences
from corpus.units import OPTIONAL, Sentence

if TYPE_CHECKING:
    from corpus.parser.parse import Parse

# Where there is no dictionary: a run of digits or of letters; Chinese characters one by one.
_PLAIN_WORD = re.compile(r"\d+|[^\W\d_一-鿿]+|\S")


class Found(NamedTuple):
    """An entity in a reading."""

    start: int
    end: int
    label: str
    confidence: float | None = None


@dataclass
class Reading:
    text: str
    language: str
    entities: list[Found] = field(default_factory=list)
    """The answers, when training."""
    optional: list[Found] = field(default_factory=list)
    document: str = ""

    @cached_property
    def analysis(self) -> Analysis:
        if self.language == "ja":
            return analyse_sentence(self.text)
        found = list(_PLAIN_WORD.finditer(self.text))
        return Analysis([_plain_word(each[0]) for each in found], [each.start() for each in found])

    @cached_property
    def spans(self) -> list[tuple[int, int]]:
        """Where each word starts and ends."""
        words, starts = self.analysis
        return [(start, start + len(w.surface)) for w, start in zip(words, starts, strict=True)]

    @cached_property
    def parses(self) -> list["Parse"]:
        from corpus.parser.parse import parse_normalized

        return list(parse_normalized(self.text)) if self.language == "ja" else []

    def word_entities(self) -> list[tuple[int, int, str]]:
        """The entities as ranges of words. One that begins or ends inside a word takes it whole."""
        ranges: list[tuple[int, int, str]] = []
        ends = [end for _, end in self.spans]
        for start, end, label, _ in self.entities:
            first = max(bisect_left(ends, start + 1), ranges[-1][1] if ranges else 0)
            after = bisect_left(self.analysis.starts, end)
            if first < after:
                ranges.append((first, after, label))
        return ranges

    def from_words(self, found: Iterable[Found]) -> list[Found]:
        """Turn ranges of words into offsets."""
        return [Found(self.spans[a][0], self.spans[b - 1][1], *rest) for a, b, *rest in found]  # type: ignore[arg-type]


@lru_cache(maxsize=1 << 17)
def _plain_word(surface: str) -> Word:
    return Word(surface, surface.lower(), word_shape(surface), "")


def pieces(text: str, normalized: Normalized) -> Iterator[tuple[int, int]]:
    """Cut normalised text at the user's line ends, and between sentences to keep pieces short."""
    breaks = (bisect_left(normalized.starts, found.start()) for found in re.finditer("\n", text))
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
        line_start = line_end


def training_readings(sentences: Iterable[Sentence], language: str) -> list[Reading]:
    readings = []
    for sentence in sentences:
        normalized = normalize_with_offsets(sentence.text)
        spans = [
            Found(*(bisect_left(normalized.starts, at) for at in (span.start, span.end)), span.label)  # type: ignore[call-arg, arg-type]
            for span in sentence.flat_entities()
        ]
        for start, end in pieces(sentence.text, normalized):
            inside = [
                Found(max(left, start) - start, min(right, end) - start, label)
                for left, right, label, _ in spans
                if max(left, start) < min(right, end)
            ]
            entities = [each for each in inside if each.label != OPTIONAL]
            optional = [each for each in inside if each.label == OPTIONAL]
            if (text := normalized.text[start:end]).strip():
                readings.append(Reading(text, language, entities, optional, sentence.document))
    return readings
