"""JSON: an object or a string a line, or records spread over lines or in one array."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from meikan_core.formats.corpora.jsonl import document_of
from meikan_core.formats.sources import limits
from meikan_core.formats.sources.cutting import LINE_END, byte_ranges, cut_at
from meikan_core.formats.sources.fields import as_prose, choose_key, text_at
from meikan_core.formats.sources.inputs import Input, Part
from meikan_core.formats.sources.pieces import Piece, Report, Text, count_lines
from meikan_core.formats.sources.source import Source
from meikan_core.text.units import Sentence

_SAMPLE_RECORDS = 100
_SUFFIXES = ".json", ".jsonl", ".ndjson"
_TOKEN = re.compile(r'"(?:[^"\\\n]++|\\.)*+("?)|[\[\]{}]')
_BETWEEN = " \t\r\n,[]\x1e"
_REMEDY = "Mend the line, or name another --format."
_parse = json.JSONDecoder(strict=False).decode


class Json(Source):
    names: tuple[str, ...] = ("jsonl", "json", "stockmark", "doccano")

    def recognises(self, file: Input) -> bool:
        sample = file.sample.lstrip()
        is_named = file.suffix in _SUFFIXES or bool(file.options.text_key)
        if is_named and re.match(r'[\[\s]*[{"]|\[\s*\]\s*$', sample):
            return True
        if _has_a_record_a_line(file):
            # Lines of prose can each be a quotation, but they have no escapes.
            return is_named or bool(re.search(r'(?m)^[\[\s]*\{|\\["nu]|\A\[', sample))
        if not re.match(r'[\[\s]*\{\s*"[^"\n]*"\s*:|\[\s*"', sample):
            return False
        spans = list(islice(_spans(sample), 3))
        gaps = zip(
            [0, *(end for _, end in spans)], [start for start, _ in spans] + [None], strict=True
        )
        return not any(sample[end:start].strip(_BETWEEN) for end, start in islice(gaps, 3))

    def divide(self, file: Input, size: int) -> list[Part]:
        if not _has_a_record_a_line(file):
            return []
        _first_key(file)  # a file with no text is one share, and is reported once
        return byte_ranges(file, size)

    def cut(self, file: Input) -> Iterator[Piece]:
        key = _first_key(file)
        return (
            cut_at(file, [LINE_END], key) if _has_a_record_a_line(file) else _cut_spread(file, key)
        )

    def records(self, pieces: Iterable[Piece], report: Report) -> Iterator[Sentence]:
        for piece in pieces:
            values = list(self._values(piece, report))
            key = piece.context
            if key is None:  # the first record is longer than what was looked at
                sample = [value for _, value in values[:_SAMPLE_RECORDS]]
                key = choose_key(sample, piece.options.text_key, piece.name) or "text"
            for offset, value in values:
                if (text := text_at(value, key)) is not None:
                    document = document_of(value) if isinstance(value, dict) else ""
                    yield Sentence(text, document=document, line=piece.line + offset)
                elif not (isinstance(value, dict) and value.keys() == {"index"}):  # Elasticsearch's
                    report(piece.fault(f"this record has no text under {key!r}", offset))

    def text(self, piece: Piece, report: Report) -> Text:
        return Text("".join(as_prose(each.text) for each in self.records([piece], report)))

    def _values(self, piece: Piece, report: Report) -> Iterator[tuple[int, Any]]:
        found = list(_values(piece.decode(report), is_spread=isinstance(piece, _Spread)))
        is_all_wrong = all(isinstance(value, _Unreadable) for _, value in found)
        for offset, value in found:
            if not isinstance(value, _Unreadable):
                yield offset, value
                continue
            fault = piece.fault(f"cannot be read as JSON ({value})", offset, _REMEDY)
            if is_all_wrong and piece.options.format and (piece.line, piece.origin) == (1, 0):
                raise fault
            report(fault)


class _Spread(Piece):
    """Its records are not one to a line."""


class _Unreadable(str):
    """Why a record is no JSON."""


def _value(text: str) -> Any:
    try:
        return _parse(text)
    except json.JSONDecodeError as error:
        return _Unreadable(error.msg)
    except (RecursionError, ValueError):
        return _Unreadable("it is nested too deeply or has a huge number")


def _values(text: str, *, is_spread: bool) -> Iterator[tuple[int, Any]]:
    """Each record, or why it is none, with the number of lines before it."""
    if is_spread:
        offset = counted = position = 0
        for start, end in [*_spans(text), (len(text), len(text))]:
            if stray := text[position:start].lstrip(_BETWEEN):
                at = offset + text.count("\n", counted, start - len(stray))
                yield at, _Unreadable("expected an object in braces")
            offset, counted, position = offset + text.count("\n", counted, start), start, end
            if start < end:
                yield offset, _value(text[start:end])
        return
    for offset, line in enumerate(text.split("\n")):
        if line.strip(_BETWEEN):
            value = _value(line)
            if type(value) in (dict, str):
                yield offset, value
                continue
            # A line of an array, or several records on one line.
            several = [each for _, each in _values(line, is_spread=True)]
            faults = [each for each in several if isinstance(each, _Unreadable)]
            yield from ((offset, each) for each in faults[:1] or several)


def _spans(text: str) -> Iterator[tuple[int, int]]:
    """Where the outermost objects and strings are. The last may be unfinished."""
    depth = start = 0
    for token in _TOKEN.finditer(text):
        mark = text[token.start()]
        if not depth:
            if mark in "[]}":
                continue
            start = token.start()
        depth += (mark in "[{") - (mark in "]}")
        if not depth:
            yield start, token.end()
    if depth:
        yield start, len(text)


def _has_a_record_a_line(file: Input) -> bool:
    lines = [line for line in file.sample_lines[:20] if line.strip(_BETWEEN)]
    if file.suffix in (".jsonl", ".ndjson") and lines and re.match(r'\{"|"', lines[0]):
        return True  # though its first line may be damaged, or longer than the sample
    if len(lines) == 1 and re.match(rb'\{"[^\n]*\}\r?\n\{"', file.head):
        return True  # its first line is longer than the sample
    records = (line.strip(_BETWEEN) for line in lines)
    kinds = [type(_value(record)) if record[0] in '{"' else None for record in records]
    # Inside a record that is spread over lines, a line can be a whole value too.
    is_inside = bool(lines) and lines[0].strip(_BETWEEN) == "{"
    agreeing = kinds.count(dict) + kinds.count(str)
    has_prose = any(line.lstrip(_BETWEEN)[0] not in '{"' for line in lines)
    return not is_inside and 2 * agreeing >= len(lines) + has_prose and agreeing > 0


def _first_key(file: Input) -> str | None:
    values = _values(file.sample, is_spread=not _has_a_record_a_line(file))
    sample = [value for _, value in islice(values, _SAMPLE_RECORDS)]
    sample = [each for each in sample if isinstance(each, dict) and each.keys() != {"index"}]
    return choose_key(sample, file.options.text_key, file.name)


def _cut_spread(file: Input, key: str | None) -> Iterator[Piece]:
    """Count brackets to find the records. In Shift_JIS, half a character can look like one."""
    is_transcoded = (file.encoding or "utf-8") != "utf-8"
    pending, line, wanted = bytearray(), 1, limits.PIECE_BYTES

    def piece(data: bytearray) -> Piece:
        return _Spread(file.name, bytes(data), file.options, "utf-8", line, 0, is_transcoded, key)

    for block in file.as_utf8() if is_transcoded else file.blocks():
        pending += block
        while len(pending) >= wanted:
            starts = [start for start, _ in _spans(pending[:wanted].decode("latin-1"))]
            if len(starts) > 1:
                yield piece(pending[: starts[-1]])
                line, wanted = line + count_lines(bytes(pending[: starts[-1]])), limits.PIECE_BYTES
                del pending[: starts[-1]]
            elif wanted < limits.MAX_RECORD_BYTES:
                wanted = min(2 * wanted, limits.MAX_RECORD_BYTES)
            else:
                cause = f"a record is over {wanted:,} bytes long or never closed"
                file.report(piece(bytearray()).fault(f"{cause}; the rest is not read", 0, _REMEDY))
                return
    if pending:
        yield piece(pending)
