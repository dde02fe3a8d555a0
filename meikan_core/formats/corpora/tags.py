"""Between per-token tags (IO, IOB1, IOB2, IOE, BIOES, BILOU) and spans."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Literal

from meikan_core.text.units import Span

OUTSIDE = "O"
_PREFIXES = {"B": "B", "I": "I", "M": "I", "E": "E", "L": "E", "S": "S", "U": "S"}
_PREFIXED = re.compile(r"(?i:[BIESLUM])[-_]\S.*")
_SUFFIXED = re.compile(r"(.*\S)[-_]((?i:[BIESLUM]))")

TagKind = Literal["outside", "prefixed", "suffixed", "bare"]


@lru_cache(maxsize=1 << 12)
def tag_kind(tag: str) -> TagKind:
    if tag in ("O", "o"):
        return "outside"
    if _PREFIXED.fullmatch(tag):
        return "prefixed"
    return "suffixed" if _SUFFIXED.fullmatch(tag) else "bare"


def is_tag(cell: str) -> bool:
    """Whether its form alone shows it to be one. A bare label could be any word."""
    return tag_kind(cell) != "bare"


class TagStyle:
    """How a file spells its tags, by those seen so far: TYPE-B can be a tag or a bare label."""

    def __init__(self, sample: Iterable[str] = ()) -> None:
        self._kinds = Counter(map(tag_kind, sample))

    @property
    def has_positions(self) -> bool:
        return bool(self._kinds["prefixed"]) or self._is_position_last

    @property
    def _is_position_last(self) -> bool:
        return self._kinds["suffixed"] > self._kinds["prefixed"] + self._kinds["bare"]

    def position_first(self, tags: list[str]) -> list[str]:
        """Take note of a sentence's tags, and turn PER-B into B-PER if that is the style."""
        self._kinds.update(map(tag_kind, tags))
        if not self._is_position_last:
            return tags
        return [f"{m[2]}-{m[1]}" if (m := _SUFFIXED.fullmatch(tag)) else tag for tag in tags]


def split_tag(tag: str) -> tuple[str, str]:
    """Return one of O, B, I, E and S, and the label. A bare label counts as I, as in IO."""
    if tag in ("O", "o", "_", "-", ""):
        return OUTSIDE, ""
    prefix = _PREFIXES.get(tag[0].upper())
    if prefix is None or tag[1:2] not in ("", "-", "_"):
        return "I", tag
    return prefix, tag[2:]


def tagged_ranges(tags: Iterable[str]) -> Iterator[tuple[int, int, str]]:
    """Yield (first token, token after the last, label), reading ill-formed runs as conlleval."""
    start, open_label, index = 0, None, 0
    for index, tag in enumerate(tags):
        prefix, label = split_tag(tag)
        if open_label is not None and (prefix in "OBS" or label != open_label):
            yield start, index, open_label
            open_label = None
        if prefix != OUTSIDE and open_label is None:
            start, open_label = index, label
        if prefix in "ES":
            yield start, index + 1, label
            open_label = None
    if open_label is not None:
        yield start, index + 1, open_label


def spans_from_tags(
    text: str, tokens: Sequence[tuple[int, int]], tags: Iterable[str]
) -> tuple[Span, ...]:
    ranges = ((tokens[a][0], tokens[b - 1][1], label) for a, b, label in tagged_ranges(tags))
    return tuple(Span(start, end, label, text[start:end]) for start, end, label in ranges)


def tags_from_ranges(
    length: int, ranges: Iterable[tuple[int, int, str]], scheme: str = "iob2"
) -> list[str]:
    """Tag `length` tokens in iob2 or bioes. An empty label gives the bare prefix."""
    tags = [OUTSIDE] * length
    for start, end, label in ranges:
        suffix = f"-{label}" if label else ""
        tags[start:end] = [f"B{suffix}", *[f"I{suffix}"] * (end - start - 1)]
        if scheme == "bioes":
            tags[end - 1] = f"S{suffix}" if end - start == 1 else f"E{suffix}"
    return tags
