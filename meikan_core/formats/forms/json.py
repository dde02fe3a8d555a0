"""JSON records: of raw text, of a labelled corpus, or of Wikipedia's pages."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice
from typing import Any

from meikan_core.formats.corpora.jsonl import read_json
from meikan_core.formats.corpora.limits import corpus_lines
from meikan_core.formats.corpora.recognition import annotation_of
from meikan_core.formats.corpora.records import Conventions, document_of
from meikan_core.formats.forms.fields import as_prose, choose_key, id_key, text_at
from meikan_core.formats.forms.format import AS_TEXT, Format, Text, no_dump
from meikan_core.formats.wikipedia.pages import Page
from meikan_core.formats.wikipedia.records import is_page, pages_of_record
from meikan_core.reading.cutting import byte_ranges
from meikan_core.reading.inputs import Input, Part, Use
from meikan_core.reading.json_records import (
    BETWEEN,
    REMEDY,
    JsonReader,
    Unreadable,
    cut_json,
    has_a_record_a_line,
    json_values,
    record_spans,
)
from meikan_core.reading.pieces import Piece, Report
from meikan_core.runtime.errors import MeikanError
from meikan_core.text.units import Sentence

_SAMPLE_RECORDS = 100
_SUFFIXES = ".json", ".jsonl", ".ndjson"


class Json(Format):
    names: tuple[str, ...] = ("jsonl", "json", "stockmark", "doccano")
    uses = AS_TEXT | {Use.CORPUS, Use.PAGES}
    has_fields = True

    def recognises(self, file: Input) -> bool:
        if file.use is Use.CORPUS:
            return annotation_of(file) in self.names
        if file.use is Use.PAGES:
            return bool(re.match(r"[\s\[]*\{", file.sample))
        sample = file.sample.lstrip()
        is_named = file.suffix in _SUFFIXES or bool(file.options.text_key)
        if is_named and re.match(r'[\[\s]*[{"]|\[\s*\]\s*$', sample):
            return True
        if has_a_record_a_line(file):
            # Lines of prose can each be a quotation, but they have no escapes.
            return is_named or bool(re.search(r'(?m)^[\[\s]*\{|\\["nu]|\A\[', sample))
        if not re.match(r'[\[\s]*\{\s*"[^"\n]*"\s*:|\[\s*"', sample):
            return False
        spans = list(islice(record_spans(sample), 3))
        gaps = zip(
            [0, *(end for _, end in spans)], [start for start, _ in spans] + [None], strict=True
        )
        return not any(sample[end:start].strip(BETWEEN) for end, start in islice(gaps, 3))

    def divide(self, file: Input, size: int) -> list[Part]:
        if not has_a_record_a_line(file):
            return []
        _first_key(file)  # a file with no text is one share, and is reported once
        return byte_ranges(file, size)

    def cut(self, file: Input) -> Iterator[Piece]:
        return cut_json(file, _first_key(file))

    def records(self, pieces: Iterable[Piece], report: Report) -> Iterator[Sentence]:
        for piece in pieces:
            values = list(_values(piece, report))
            key = piece.context
            if key is None:  # the first record is longer than what was looked at
                sample = [value for _, value in values[:_SAMPLE_RECORDS]]
                key = choose_key(sample, piece.options.text_key, piece.name) or "text"
            for offset, value in values:
                if (text := text_at(value, key)) is not None:
                    fields = value if isinstance(value, dict) else {}
                    record = fields.get(_id_among(tuple(fields)))
                    yield Sentence(
                        text,
                        document=document_of(fields),
                        line=piece.line + offset,
                        record=str(record) if isinstance(record, str | int) else "",
                    )
                elif not _is_index(value):
                    report(piece.fault(f"this record has no text under {key!r}", offset))

    def text(self, piece: Piece, report: Report) -> Text:
        records = enumerate(self.records([piece], report))
        return Text.of((each.document or number, as_prose(each.text)) for number, each in records)

    def sentences(self, file: Input, conventions: Conventions) -> Iterator[Sentence]:
        return read_json(corpus_lines(file), file.name, conventions)

    def pages(self, file: Input) -> Iterator[Page]:
        return pages_in(cut_json(file), file, is_spread=not has_a_record_a_line(file))


_id_among = lru_cache(maxsize=256)(id_key)


def pages_in(pieces: Iterable[Piece], file: Input, *, is_spread: bool) -> Iterator[Page]:
    blocks = ((piece.line, piece.decode(file.report)) for piece in pieces)
    values = json_values(blocks, file.name, is_spread=is_spread)
    cause = 'a page needs a "title" and a "text"'
    for index, (number, record) in enumerate(each for each in values if not _is_index(each[1])):
        if isinstance(record, dict) and is_page(record):
            yield from pages_of_record(record)
        elif index:
            raise MeikanError(cause, path=file.name, line=number, remedy="Mend the record.")
        else:
            raise no_dump(file, f"this is no form of Wikipedia: {cause}")


def _is_index(value: Any) -> bool:
    """Elasticsearch's bulk form has such a line before each record."""
    return isinstance(value, dict) and value.keys() == {"index"}


def _values(piece: Piece, report: Report) -> Iterator[tuple[int, Any]]:
    found = list(JsonReader().values(piece.decode(report), is_spread=piece.is_spread))
    is_all_wrong = all(isinstance(value, Unreadable) for _, value in found)
    for offset, value in found:
        if not isinstance(value, Unreadable):
            yield offset, value
            continue
        fault = piece.fault(value.cause, offset, REMEDY)
        if is_all_wrong and piece.options.format and (piece.line, piece.origin) == (1, 0):
            raise fault
        report(fault)


def _first_key(file: Input) -> str | None:
    values = JsonReader().values(file.sample, is_spread=not has_a_record_a_line(file))
    sample = [value for _, value in islice(values, _SAMPLE_RECORDS)]
    sample = [each for each in sample if isinstance(each, dict) and not _is_index(each)]
    return choose_key(sample, file.options.text_key, file.name)
