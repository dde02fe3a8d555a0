"""Meikan's JSON Lines. Stockmark's and doccano's JSON are read too."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from corpus.json_records import read_records
from corpus.reading import Line
from corpus.tables import parse_count
from corpus.units import Sentence, Span
from runtime.errors import MeikanError, StrPath, excerpt, warn

# JSON allows these raw, but many readers take them for line ends.
_LINE_BREAKS = {0x85: "\\u0085", 0x2028: "\\u2028", 0x2029: "\\u2029"}


def read_json(lines: Iterable[Line], path: StrPath) -> Iterator[Sentence]:
    for number, record in read_records(lines, path):
        text = _first(record, "text", "data")
        annotations = _first(record, "entities", "label", "labels", "spans") or []
        if not (isinstance(text, str) and isinstance(annotations, list)):
            cause = 'a record needs a "text" string, and its "entities" in a list'
            raise MeikanError(cause, path=path, line=number)
        spans = []
        for annotation in annotations:
            if span := _read_span(annotation, text):
                spans.append(span)
            else:
                shown = excerpt(json.dumps(annotation, ensure_ascii=False), 80)
                warn(
                    f"left out {shown}: it is no labelled span of the text", path=path, line=number
                )
        yield Sentence(text, tuple(spans), (), document_of(record), number)


def document_of(record: dict[str, Any]) -> str:
    document = _first(record, "document", "curid")
    return "" if document is None else str(document)


def _first(record: dict[str, Any], *keys: str) -> Any:
    return next((record[key] for key in keys if record.get(key) is not None), None)


def _read_span(annotation: Any, text: str) -> Span | None:
    quoted = confidence = None
    if isinstance(annotation, dict):
        offsets = [_first(annotation, side, f"{side}_offset") for side in ("start", "end")]
        quoted, confidence = _first(annotation, "text", "name"), annotation.get("confidence")
        pair, label = annotation.get("span", offsets), _first(annotation, "label", "type")
        annotation = [*pair, label] if isinstance(pair, list) else None
    match annotation:
        case [first, last, str(label)] if label.strip():
            start, end = _offset(first), _offset(last)
            if 0 <= start < end <= len(text) and quoted in (None, text[start:end]):
                confidence = confidence if isinstance(confidence, float) else None
                return Span(start, end, label.strip(), text[start:end], confidence)
    return None


def _offset(value: Any) -> int:
    """Also as 2.0 or "2", which is what a data frame may make of it; -1 if it is none."""
    number = value if type(value) is int else parse_count(str(value))
    return -1 if number is None else number


def json_line(record: Any) -> str:
    return json.dumps(record, ensure_ascii=False).translate(_LINE_BREAKS) + "\n"


def format_jsonl(sentence: Sentence) -> str:
    record = {"text": sentence.text, "entities": list(map(_entity, sentence.entities))}
    return json_line(record | {"document": sentence.document} if sentence.document else record)


def _entity(span: Span) -> dict[str, Any]:
    record = {"start": span.start, "end": span.end, "label": span.label, "text": span.text}
    return record if span.confidence is None else record | {"confidence": round(span.confidence, 4)}
