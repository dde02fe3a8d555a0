"""Sentences from records of any tool: their text and entities are found by shape, not by name."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from meikan_core.formats.corpora.mentions import read_mentions
from meikan_core.formats.corpora.offsets import Counting, Marked, Mention, place_mentions
from meikan_core.formats.corpora.shapes import (
    Fields,
    Shape,
    rank,
    shapes_in,
    tokens_of,
    unread_keys,
)
from meikan_core.formats.corpora.tags import TagStyle, spans_from_tags
from meikan_core.formats.corpora.tokens import align_tokens, join_tokens, place_tokens
from meikan_core.formats.corpora.wrappers import TEXT_KEYS, Record, flat_records
from meikan_core.runtime.errors import MeikanError, StrPath, excerpt, warn
from meikan_core.text.units import Sentence


@dataclass(frozen=True)
class Conventions:
    """What a file does not say of itself, where the user or its metadata does."""

    counting: Counting | None = None
    names: Mapping[str, str] = field(default_factory=dict)
    """For tags and labels that are numbers."""


def document_of(record: Fields) -> str:
    document = record.get("curid") if record.get("document") is None else record["document"]
    return "" if document is None else str(document)


def read_values(
    values: Iterable[tuple[int, Any]], path: StrPath, conventions: Conventions | None = None
) -> Iterator[Sentence]:
    records, conventions = list(flat_records(values, path)), conventions or Conventions()
    marked = list(map(_Reader(records, path, conventions.names).read, records))
    placed = place_mentions(marked, path, conventions.counting)
    for (line, fields), (text, _), spans in zip(records, marked, placed, strict=True):
        yield Sentence(text, spans, document=document_of(fields), line=line)


def read_texts(values: Iterable[tuple[int, Any]], path: StrPath) -> Iterator[Sentence]:
    """The same sentences without their entities, which then need not be readable."""
    reader = _Reader(records := list(flat_records(values, path)), path, {})
    for line, fields in records:
        yield Sentence(reader.text(fields, line), document=document_of(fields), line=line)


class _Reader:
    """Decides for a whole file, since a record with no entity shows nothing of where they are."""

    def __init__(self, records: list[Record], path: StrPath, names: Mapping[str, str]) -> None:
        self.path, self.names, self._style = path, names, TagStyle()
        self.shapes: dict[str, Shape] = {}
        for _, fields in records:
            self.shapes.update(shapes_in(fields, self.shapes))
        self.text_keys = (*TEXT_KEYS, *self._other_text_key(records))
        self._said: set[str] = set()

    def read(self, record: Record) -> Marked:
        line, fields = record
        text, key = self.text(fields, line), self._key_of_entities(fields, line)
        if key is None:
            return text, []
        items = fields[key] if isinstance(fields[key], list) else [fields[key]]
        if self.shapes[key] != "spans" and not any(map(read_mentions, items[:1])):
            return self._from_tags(text, tokens_of(fields), key, items, line)
        mentions = [mention for item in items for mention in self._mentions(item, line)]
        self._check_not_tokens(text, fields, mentions, line)
        return text, mentions

    def text(self, fields: Fields, line: int) -> str:
        for key in self.text_keys:
            if isinstance(text := fields.get(key), str):
                return text
        if (tokens := tokens_of(fields)) is not None:
            return join_tokens(tokens)[0]
        cause = f'a record needs a "text" string or a list of "tokens", but has {_listed(fields)}'
        raise MeikanError(cause, path=self.path, line=line, remedy="Rename the field.")

    def _other_text_key(self, records: list[Record]) -> list[str]:
        """The one field whose strings can hold the spans, in records with no usual one."""
        votes: Counter[str] = Counter()
        for _, fields in records:
            if any(isinstance(fields.get(key), str) for key in TEXT_KEYS) or tokens_of(fields):
                continue
            lists = (v for k, v in fields.items() if k in self.shapes and isinstance(v, list))
            for m in read_mentions(next((each[0] for each in lists if each), None)):
                votes.update(
                    key
                    for key, text in fields.items()
                    if isinstance(text, str)
                    and (m.quote in text if m.quote else m.end <= len(text))
                )
        best = [key for key, count in votes.most_common(2) if count == max(votes.values())]
        return best if len(best) == 1 else []

    def _key_of_entities(self, fields: Fields, line: int) -> str | None:
        keys = [key for key in fields if key in self.shapes]
        keys.sort(key=lambda key: (self.shapes[key] == "numbers", rank(key)))
        others = [key for key in keys[1:] if self.shapes[key] != "numbers"]
        if others and rank(keys[0]) == rank(others[0]):
            cause = f"the entities could be those under any of {_listed(keys)}"
            remedy = 'Name the right field "entities".'
            raise MeikanError(cause, path=self.path, line=line, remedy=remedy)
        if unread := [key for key in others if fields[key]]:
            self._say_once(f"read the entities under {keys[0]!r}, not {_listed(unread)}", line)
        if not keys and (unread := list(unread_keys(fields, is_suspicious=not self.shapes))):
            self._say_once(f"found no spans or tags under {_listed(unread)}", line)
        return keys[0] if keys else None

    def _mentions(self, item: Any, line: int) -> Iterator[Mention]:
        if not (mentions := read_mentions(item, line)):
            shown = excerpt(json.dumps(item, ensure_ascii=False, default=str), 80)
            warn(f"left out {shown}: it is no labelled span of the text", path=self.path, line=line)
        for mention in mentions:
            if mention.label in self.names:
                mention = mention._replace(label=self.names[mention.label])
            elif mention.label.isdigit() and mention.quote is None:
                remedy = "give them with meikan convert --labels 1=PER,2=LOC"
                self._say_once(f"the labels are numbers, and the file has no names; {remedy}", line)
            yield mention

    def _from_tags(
        self, text: str, tokens: list[str] | None, key: str, items: list[Any], line: int
    ) -> Marked:
        if tokens is None:
            tokens = list(text) if len(items) == len(text) else text.split()
        if len(items) != len(tokens):
            cause = f"there are {len(tokens):,} tokens, but {len(items):,} tags under {key!r}"
            raise MeikanError(cause, path=self.path, line=line, remedy="Give each token one tag.")
        tags = self._style.position_first([self._tag(item, key, line) for item in items])
        placed, bounds = place_tokens(tokens, text)
        if placed != text:
            warn("read the tokens as the text, which differs from them", path=self.path, line=line)
        spans = spans_from_tags(placed, bounds, tags)
        return placed, [Mention(s.start, s.end, s.label, s.text, line=line) for s in spans]

    def _tag(self, item: Any, key: str, line: int) -> str:
        name = self.names.get(str(item), item)
        if name is None or (isinstance(name, str) and not name.isdigit()):
            return (name or "").strip()
        raise MeikanError(
            f"{key!r} holds numbers, and nothing says which tag {excerpt(str(item))} is",
            path=self.path,
            line=line,
            remedy=f"Give all the names in order, as in meikan convert --labels O,B-PER,I-PER. "
            f"Hugging Face has them in dataset.features[{key!r}].feature.names.",
        )

    def _check_not_tokens(
        self, text: str, fields: Fields, mentions: list[Mention], line: int
    ) -> None:
        """Some corpora's spans count tokens, and they disagree on whether the last is included."""
        tokens = tokens_of(fields)
        if not (tokens and mentions) or len(tokens) == len(text):
            return
        if any(mention.quote is not None or mention.end > len(tokens) for mention in mentions):
            return
        if not any(isinstance(fields.get(key), str) for key in self.text_keys):
            cause = 'a record with spans needs the "text" that their offsets count'
            remedy = "If they count tokens, write a tag for each token in their place."
            raise MeikanError(cause, path=self.path, line=line, remedy=remedy)
        edges = {edge for bounds in align_tokens(text, tokens) or () for edge in bounds}
        if edges and not any({mention.start, mention.end} <= edges for mention in mentions):
            self._say_once("read the offsets as characters, but they may count tokens", line)

    def _say_once(self, message: str, line: int) -> None:
        if message not in self._said:
            self._said.add(message)
            warn(message, path=self.path, line=line)


def _listed(keys: Iterable[str]) -> str:
    return ", ".join(map(excerpt, list(dict.fromkeys(keys))[:10])) or "no fields"
