"""Meikan's JSON Lines. The JSON of other tools is read too."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from meikan_core.formats.corpora.records import Conventions, read_values
from meikan_core.reading.json_records import json_values
from meikan_core.reading.lines import Line
from meikan_core.runtime.errors import StrPath
from meikan_core.text.units import Sentence, Span

# JSON allows these raw, but many readers take them for line ends.
_LINE_BREAKS = {"\x85": "\\u0085", "\u2028": "\\u2028", "\u2029": "\\u2029"}
_AT_ONCE = 5000
"""Characters, or entities."""


def read_json(
    lines: Iterable[Line], path: StrPath, conventions: Conventions | None = None
) -> Iterator[Sentence]:
    """All the lines of a file, which are read together since a record may be spread over them."""
    whole = "\n".join(text for _, text in lines)
    return read_values(json_values([(1, whole)], path), path, conventions)


def json_line(record: Any) -> str:
    return _on_one_line(_ENCODER.encode(record)) + "\n"


def format_jsonl(sentence: Sentence) -> str:
    return "".join(jsonl_pieces(sentence))


def jsonl_pieces(sentence: Sentence) -> Iterator[str]:
    """One line; in pieces if it is very long, since whole it would be copied thrice."""
    text, entities = sentence.text, sentence.entities
    rest = {"document": sentence.document} if sentence.document else {}
    if len(text) <= _AT_ONCE:
        yield json_line({"text": text, "entities": entities} | rest)
        return
    yield '{"text": "'
    yield from (_inside(text[at : at + _AT_ONCE]) for at in range(0, len(text), _AT_ONCE))
    yield '", "entities": ['
    for at in range(0, len(entities), _AT_ONCE):
        some = _inside(entities[at : at + _AT_ONCE])
        yield f", {some}" if at else some
    yield f"], {_inside(rest)}}}\n" if rest else "]}\n"


def _inside(value: Any) -> str:
    """Its JSON without the quotes or brackets around it."""
    return _on_one_line(_ENCODER.encode(value)[1:-1])


def _on_one_line(text: str) -> str:
    for raw, escaped in _LINE_BREAKS.items():
        text = text.replace(raw, escaped)
    return text


def _entity(span: Span) -> dict[str, Any]:
    record = {"start": span.start, "end": span.end, "label": span.label, "text": span.text}
    if span.id is not None:
        record["id"] = span.id
    if span.value is not None:
        record["value"] = span.value
    return record if span.confidence is None else record | {"confidence": round(span.confidence, 4)}


_ENCODER = json.JSONEncoder(ensure_ascii=False, default=_entity)
