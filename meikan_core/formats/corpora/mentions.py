"""Knowing an entity in JSON by its shape, under any of the names that tools give its parts."""

import re
from functools import lru_cache
from typing import Any

from meikan_core.formats.corpora.offsets import Mention
from meikan_core.reading.tables import parse_count

_OFFSET = "(?:offset|char|idx|index|pos|position)?"
# Of two keys for one part, the earlier pattern's is taken.
_PARTS = (
    ("start", f"(?:char)?(?:start|begin){_OFFSET}"),
    ("end", f"(?:char)?end{_OFFSET}"),
    ("pair", "span|offsets?|position"),
    ("label", "labels?"),
    ("label", "type|entitytype|entitygroup|labelname"),
    ("label", "tag|category|class"),
    ("label", "entity"),
    ("quote", "text"),
    ("quote", "name|surface|mention|quote"),
    ("confidence", "confidence"),
)


@lru_cache(maxsize=256)
def _keys_of_parts(keys: tuple[str, ...]) -> list[tuple[str, str]]:
    return [
        (part, key)
        for part, pattern in reversed(_PARTS)
        for key in keys
        if re.fullmatch(pattern, key.replace("_", "").lower())
    ]


def read_mentions(item: Any, line: int = 0) -> list[Mention]:
    """One for each label of a span; none if this is no span. A numbered label comes as digits."""
    parts: dict[str, Any] = {}
    match item:
        case dict():
            parts = {
                p: item[key] for p, key in _keys_of_parts(tuple(item)) if item[key] is not None
            }
            pair, labels = parts.get("pair"), parts.get("label")
            if not isinstance(pair, list):
                pair = [parts.get("start"), parts.get("end")]
        case [str(labels), int(start), int(end)] if not labels.isdigit():
            pair = [start, end]
        case [str(words), int(start), int(end), str(labels)]:
            pair, parts = [start, end], {"quote": words}
        case [list(pair), labels]:
            pass
        case [start, end, labels, *_]:
            pair = [start, end]
        case _:
            return []
    offsets = [offset for offset in map(_offset, pair) if offset is not None]
    if len(offsets) != 2 or len(pair) != 2:
        return []
    quote, confidence = parts.get("quote"), parts.get("confidence")
    quote = quote if isinstance(quote, str) else None
    confidence = confidence if isinstance(confidence, float) else None
    return [
        Mention(offsets[0], offsets[1], str(label).strip(), quote, confidence, line)
        for label in (labels if isinstance(labels, list) else [labels])
        if type(label) in (str, int) and str(label).strip()
    ]


def _offset(value: Any) -> int | None:
    """Also as 2.0 or "2", which is what a data frame may make of it."""
    if type(value) is int:
        return value
    return parse_count(str(value)) if type(value) in (str, float) else None
