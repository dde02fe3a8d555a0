"""The rows of an Excel or OpenDocument workbook."""

import json
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import groupby
from operator import itemgetter
from typing import Any

from meikan_core.reading import workbook_reader
from meikan_core.reading.inputs import NoTextError
from meikan_core.reading.tables import Row, one_line, trimmed
from meikan_core.runtime.errors import MeikanError, StrPath, excerpt, warn
from meikan_core.runtime.storage import kinds

KINDS = kinds.EXCEL, kinds.OPEN_SPREADSHEET, kinds.OLD_OFFICE
MAX_STORED_BYTES = 1 << 28
MAX_TEXT_BYTES = 1 << 30
"""Cells share their strings, so a small file can hold any amount of text."""


def read_workbook(
    chunks: Iterable[bytes],
    path: StrPath,
    sheet: str | int | None,
    is_wanted: Callable[[list[Row]], bool],
) -> tuple[str, Iterator[Row]]:
    """The name and rows of the sheet that is asked for, or alone in use, or alone wanted."""
    data, asked = _held(chunks, path), "" if sheet is None else str(sheet)
    records = _run_reader(data, asked, path)
    opening = next(records)
    if "sheets" in opening:
        records = _run_reader(data, _choose(opening["sheets"], asked, is_wanted, path), path)
        opening = next(records)
    return opening["sheet"], _rows(records)


def read_sheets(chunks: Iterable[bytes], path: StrPath) -> Iterator[tuple[str, Iterator[Row]]]:
    """Every sheet that is shown. Rows are all as wide, and cells keep their line ends."""

    def named_rows() -> Iterator[tuple[str, Row]]:
        name = ""
        for record in _run_reader(_held(chunks, path), None, path):
            if isinstance(record, dict):
                name = record["sheet"]
            elif any(cells := [cell.strip() for cell in record[1]]):
                yield name, (record[0], cells)

    for name, rows in groupby(named_rows(), itemgetter(0)):
        yield name, map(itemgetter(1), rows)


def _held(chunks: Iterable[bytes], path: StrPath) -> bytearray:
    data = bytearray()
    for chunk in chunks:
        data += chunk
        if len(data) > MAX_STORED_BYTES:
            raise _unreadable(path, f"it is over {MAX_STORED_BYTES:,} bytes long")
    return data


def _choose(
    starts: dict[str, Any], asked: str, is_wanted: Callable[[list[Row]], bool], path: StrPath
) -> str:
    wanted = [name for name, start in starts.items() if is_wanted(list(_rows(start)))]
    listed = ", ".join(f"{number} {excerpt(name)}" for number, name in enumerate(starts, 1))
    if len(wanted) == 1 and not asked:
        warn(f"of the sheets {listed}, only {excerpt(wanted[0])} is read", path=path)
        return wanted[0]
    cause = f"there is no sheet {excerpt(asked)}" if asked else "cannot tell the sheet"
    raise MeikanError(
        f"{cause}; the sheets are {listed or 'all hidden'}",
        path=path,
        remedy="Choose one by name or number with from-table's --sheet.",
    )


def _rows(records: Iterable[Any]) -> Iterator[Row]:
    return trimmed((number, list(map(one_line, cells))) for number, cells in records)


def _run_reader(data: bytearray, sheet: str | None, path: StrPath) -> Iterator[Any]:
    # -P keeps this package's folder off the path, where its modules would hide the standard ones.
    command = [sys.executable, "-P", workbook_reader.__file__, *([] if sheet is None else [sheet])]
    pipe, size = subprocess.PIPE, 0
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as reader:
        assert reader.stdin
        assert reader.stdout
        with suppress(BrokenPipeError), reader.stdin:
            reader.stdin.write(data)
        for line in reader.stdout:
            if (size := size + len(line)) > MAX_TEXT_BYTES:
                raise _unreadable(path, f"its text is over {MAX_TEXT_BYTES:,} bytes long")
            if not line.endswith(b"\n"):  # the reader died while writing it
                break
            record = json.loads(line)
            if isinstance(record, dict) and "fault" in record:
                raise _unreadable(path, record["fault"][:200])
            yield record
    if reader.returncode:
        gigabytes = workbook_reader.MAX_MEMORY_BYTES >> 30
        raise _unreadable(path, f"it is damaged, or its cells span more than {gigabytes} GB")


def _unreadable(path: StrPath, reason: str) -> MeikanError:
    return NoTextError(
        f"this Office file cannot be read as a workbook ({reason})",
        path=path,
        remedy="Save the sheet as CSV.",
    )
