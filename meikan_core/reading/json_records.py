"""The records of JSON: one to a line, or spread over lines, or in one array."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from meikan_core.reading import limits
from meikan_core.reading.cutting import LINE_END, cut_at
from meikan_core.reading.inputs import Input
from meikan_core.reading.pieces import Piece, count_lines
from meikan_core.runtime.errors import MeikanError, StrPath

BETWEEN = " \t\r\n,[]\x1e"
"""What may stand between records."""
REMEDY = "Mend the line, or name another --format."

_TOKEN = re.compile(r'"(?:[^"\\\n]++|\\.)*+("?)|[\[\]{}]')
"""A bracket, or a string with its closing quote if its line has one."""
_OPENING = re.compile(r'[{"]')
_OPENING_OR_PAIR = re.compile(r'[{"]|\[\s*"')
_STRAY = re.compile(r"[^\s,\[\]]")
_STRICT, _LENIENT = json.JSONDecoder(), json.JSONDecoder(strict=False)


class Unreadable(NamedTuple):
    """Stands for a record that is no JSON."""

    reason: str
    lines_before: int = 0
    """Those of the record, before the fault."""

    @property
    def cause(self) -> str:
        return f"cannot be read as JSON ({self.reason})"


class JsonReader:
    """Gives each record, or why it is none, with the number of lines before it."""

    def __init__(self, *, is_exact: bool = False) -> None:
        """An exact reader keeps spaCy's pairs together, and lets no string run over a line end."""
        self._is_exact = is_exact
        self._opening = _OPENING_OR_PAIR if is_exact else _OPENING
        self.open_arrays = 0

    def values(self, text: str, *, is_spread: bool) -> Iterator[tuple[int, Any]]:
        return self._spread(text) if is_spread else self._by_line(text)

    def _by_line(self, text: str) -> Iterator[tuple[int, Any]]:
        for offset, line in enumerate(text.split("\n")):
            if line and type(value := _value(line)) in (dict, str):
                yield offset, value
                continue
            # A line of an array, or several records on one line.
            several = [each for _, each in self._spread(line)]
            faults = [each for each in several if isinstance(each, Unreadable)]
            yield from ((offset, each) for each in faults[:1] or several)

    def _spread(self, text: str) -> Iterator[tuple[int, Any]]:
        offset = counted = end = 0
        is_valid = True
        while True:
            found = self._opening.search(text, end)
            start = found.start() if found else len(text)
            self.open_arrays += text.count("[", end, start) - text.count("]", end, start)
            if stray := _STRAY.search(text, end, start):
                at = offset + text.count("\n", counted, stray.start())
                yield at, Unreadable("expected an object in braces")
            if not found:
                return
            offset, counted = offset + text.count("\n", counted, start), start
            if is_valid:
                try:
                    value, end = _STRICT.raw_decode(text, start)
                except (RecursionError, ValueError):
                    is_valid = False  # not tried again: each error counts all the lines before it
            if not is_valid:
                end = _end_of(text, start, stops_at_break=self._is_exact)
                value = _value(text[start:end])
            yield offset, value


def json_values(
    blocks: Iterable[tuple[int, str]], path: StrPath, *, is_spread: bool = True
) -> Iterator[tuple[int, Any]]:
    """Each record with its line, from numbered blocks of whole ones. Any fault is an error."""
    reader, number, text = JsonReader(is_exact=True), 0, ""
    for number, text in blocks:
        for offset, value in reader.values(text, is_spread=is_spread):
            if isinstance(value, Unreadable):
                line = number + offset + value.lines_before
                raise MeikanError(value.cause, path=path, line=line, remedy=REMEDY)
            yield number + offset, value
    if reader.open_arrays:
        fault = Unreadable("the array is not closed" if reader.open_arrays > 0 else "a stray ]")
        line = number + text.rstrip().count("\n")
        raise MeikanError(fault.cause, path=path, line=line, remedy=REMEDY)


def _value(text: str) -> Any:
    try:
        return _LENIENT.decode(text)
    except json.JSONDecodeError as error:
        # A line of JSON Lines that is not closed is at fault itself, and not the next one.
        goes_on = text.partition("\n")[0].rstrip().endswith(("{", "[", ","))
        return Unreadable(error.msg, text[: error.pos + 1].rstrip().count("\n") if goes_on else 0)
    except (RecursionError, ValueError):
        return Unreadable("it is nested too deeply or has a huge number")


def _end_of(text: str, start: int, *, stops_at_break: bool = False) -> int:
    """Of the string, object or array at `start`, by its quotes and brackets alone."""
    depth = 0
    for token in _TOKEN.finditer(text, start):
        if (mark := text[token.start()]) != '"':
            depth += 1 if mark in "[{" else -1
        if not depth or (stops_at_break and token[1] == ""):
            return token.end()
    return len(text)


def record_spans(text: str) -> Iterator[tuple[int, int]]:
    """Where the outermost objects and strings are. The last may be unfinished."""
    end = 0
    while found := _OPENING.search(text, end):
        end = _end_of(text, found.start())
        yield found.start(), end


def has_a_record_a_line(file: Input) -> bool:
    lines = [line for line in file.sample_lines[:20] if line.strip(BETWEEN)]
    if file.suffix in (".jsonl", ".ndjson") and lines and re.match(r'\{"|"', lines[0]):
        return True  # though its first line may be damaged, or longer than the sample
    if len(lines) == 1 and re.match(rb'\{"[^\n]*\}\r?\n\{"', file.head):
        return True  # its first line is longer than the sample
    records = (line.strip(BETWEEN) for line in lines)
    kinds = [type(_value(record)) if record[0] in '{"' else None for record in records]
    # Inside a record that is spread over lines, a line can be a whole value too.
    is_inside = bool(lines) and lines[0].strip(BETWEEN) == "{"
    agreeing = kinds.count(dict) + kinds.count(str)
    has_prose = any(line.lstrip(BETWEEN)[0] not in '{"' for line in lines)
    return not is_inside and 2 * agreeing >= len(lines) + has_prose and agreeing > 0


def cut_json(file: Input, key: str | None = None) -> Iterator[Piece]:
    if has_a_record_a_line(file):
        return cut_at(file, [LINE_END], key)
    return (replace(piece, is_spread=True) for piece in _cut_spread(file, key))


def _cut_spread(file: Input, key: str | None) -> Iterator[Piece]:
    """Count brackets to find the records. In Shift_JIS, half a character can look like one."""
    is_transcoded = (file.encoding or "utf-8") != "utf-8"
    pending, line, wanted = bytearray(), 1, limits.PIECE_BYTES

    def piece(data: bytearray) -> Piece:
        return Piece(file.name, bytes(data), file.options, "utf-8", line, 0, is_transcoded, key)

    for block in file.as_utf8() if is_transcoded else file.blocks():
        pending += block
        while len(pending) >= wanted:
            starts = [start for start, _ in record_spans(pending[:wanted].decode("latin-1"))]
            if len(starts) > 1:
                yield piece(pending[: starts[-1]])
                line, wanted = line + count_lines(bytes(pending[: starts[-1]])), limits.PIECE_BYTES
                del pending[: starts[-1]]
            elif wanted < limits.MAX_RECORD_BYTES:
                wanted = min(2 * wanted, limits.MAX_RECORD_BYTES)
            else:
                cause = f"a record is over {wanted:,} bytes long or never closed"
                file.report(piece(bytearray()).fault(f"{cause}; the rest is not read", 0, REMEDY))
                return
    if pending:
        yield piece(pending)
