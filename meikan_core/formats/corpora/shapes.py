"""Telling which fields of a record hold its tokens and its annotation."""

from collections.abc import Container, Iterator
from functools import lru_cache
from typing import Any, Literal

from meikan_core.formats.corpora.mentions import read_mentions
from meikan_core.formats.corpora.tags import is_tag
from meikan_core.formats.corpora.wrappers import TEXT_KEYS, TOKEN_KEYS

Fields = dict[str, Any]
Shape = Literal["spans", "tags", "numbers"]
_USUAL_KEYS = (
    "entities", "ents", "ner_tags", "ner", "label", "labels", "spans", "annotations", "tags",
)  # fmt: skip
_ITEMS_LOOKED_AT = 5


def tokens_of(fields: Fields) -> list[str] | None:
    return next((fields[key] for key in TOKEN_KEYS if _is_list_of(str, fields.get(key))), None)


@lru_cache(maxsize=256)
def rank(key: str) -> int:
    """Lower for a key that is likelier to be the entities'; the same for all unknown ones."""
    parts = key.split(".")
    return next((at for at, name in enumerate(_USUAL_KEYS) if name in parts), len(_USUAL_KEYS))


def is_usual(key: str) -> bool:
    return rank(key) < len(_USUAL_KEYS)


def shapes_in(fields: Fields, known: Container[str]) -> Iterator[tuple[str, Shape]]:
    """The fields, besides the `known`, that hold annotation."""
    lists = {key: items for key, items in fields.items() if isinstance(items, list) and items}
    if keys := [key for key in lists if key not in known and key not in TOKEN_KEYS]:
        tokens = len(tokens_of(fields) or ())
        texts = [text for name in TEXT_KEYS if isinstance(text := fields.get(name), str)]
        lengths = {tokens, *map(len, texts), *(len(text.split()) for text in texts)}
        for key in keys:
            if shape := _shape(key, lists[key], tokens, lengths):
                yield key, shape


def _shape(key: str, items: list[Any], tokens: int, lengths: set[int]) -> Shape | None:
    """Under a usual key, less is needed to show it."""
    for item in items[:_ITEMS_LOOKED_AT]:
        if any(is_usual(key) or not mention.label.isdigit() for mention in read_mentions(item)):
            return "spans"
    if "chunk" in key or "pos" in key:
        return None
    has_one_each = is_usual(key) and len(items) == tokens
    if _is_list_of(int, items):
        return "numbers" if has_one_each else None
    if not _is_list_of(str, items):
        return None
    can_be_placed = len(items) in lengths or (is_usual(key) and tokens > 0)
    return "tags" if has_one_each or (can_be_placed and all(map(is_tag, items))) else None


def unread_keys(fields: Fields, is_suspicious: bool) -> Iterator[str]:
    """The fields that could be annotation of a shape that is not known."""
    for key, value in fields.items():
        could_be = is_usual(key) or (is_suspicious and isinstance(value, list | dict))
        if value and could_be and key.split(".")[0] not in TOKEN_KEYS:
            yield key.split(".")[0]


def _is_list_of(kind: type, value: Any) -> bool:
    return isinstance(value, list) and all(type(item) is kind for item in value)
