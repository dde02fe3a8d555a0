"""Spans and sentences: the units that readers, matchers and taggers hand to each other."""

from dataclasses import dataclass, field
from typing import NamedTuple

from meikan_core.runtime.errors import excerpt, warn

OPTIONAL = "OPTIONAL"
"""IREX's label for a span that is no entity, and inside which a prediction is not counted."""


@dataclass(frozen=True, slots=True)
class Span:
    """A labelled stretch of the user's text. Offsets count code points; `end` is exclusive."""

    start: int
    end: int
    label: str
    text: str
    confidence: float | None = None
    id: str | None = field(default=None, compare=False, repr=False)
    """The canonical name, from a gazetteer that has such names."""
    value: str | None = field(default=None, compare=False, repr=False)
    """A date, time, sum or percentage in one form, such as 2025-03-14 or 650 JPY."""


class Bunsetsu(NamedTuple):
    """A content word with its function words. `head` is another's index, or -1 for a root."""

    start: int
    end: int
    head: int


@dataclass(frozen=True, slots=True)
class Sentence:
    """A sentence or line of a corpus, with whatever annotation its format carries."""

    text: str
    entities: tuple[Span, ...] = ()
    bunsetsu: tuple[Bunsetsu, ...] = ()
    document: str = ""
    line: int = 0
    words: tuple[tuple[int, int, str], ...] = ()
    """The corpus's own (start, end, part of speech)."""
    record: str = field(default="", compare=False, repr=False)
    """The id of the JSON record or the row that it is from, if that has one."""

    @property
    def named_entities(self) -> list[Span]:
        return [span for span in self.entities if span.label != OPTIONAL]

    def flat_entities(self) -> list[Span]:
        """The entities that tags can express: of overlapping ones, the left-most longest."""
        kept: list[Span] = []
        for span in sorted(self.entities, key=lambda span: (span.start, -span.end)):
            if not kept or span.start >= kept[-1].end:
                kept.append(span)
            else:
                warn(f"left out {excerpt(span.text)} near line {self.line}: it overlaps another")
        return kept
