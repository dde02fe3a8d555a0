"""Spans and sentences: the units that readers, matchers and taggers hand to each other."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True, slots=True)
class Span:
    """A labelled stretch of the user's text. Offsets count code points; `end` is exclusive."""

    start: int
    end: int
    label: str
    text: str
    confidence: float | None = None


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
