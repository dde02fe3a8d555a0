"""A program: from a workbook on standard input to one sheet's rows, as lines of JSON.

It runs apart because calamine allocates a sheet's whole rectangle and aborts the process when it
cannot; one stray cell in the far corner is enough. The first line is {"sheet": name}, or
{"sheets": {name: first rows}} if none can be chosen. Rows are [number, cells], and a failure is
{"fault": why}. With no argument, every sheet that is shown is given, one after another.
"""

import io
import json
import resource
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

MAX_MEMORY_BYTES = 4 << 30
MAX_CPU_SECONDS = 300
MAX_CELLS = 50_000_000
_START_ROWS = 50
_LIMITS = {
    resource.RLIMIT_AS: MAX_MEMORY_BYTES,
    resource.RLIMIT_CPU: MAX_CPU_SECONDS,
    resource.RLIMIT_CORE: 0,
}


def _records(data: bytes, wanted: str | None) -> Iterator[Any]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    listed = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    shown = [each.name for each in listed if each.visible == SheetVisibleEnum.Visible]
    if wanted is None:
        chosen = shown
    elif wanted in book.sheet_names:
        chosen = [wanted]
    elif wanted:
        chosen = [name for number, name in enumerate(shown, 1) if str(number) == wanted]
    elif len(shown) > 1:
        chosen = [name for name in shown if book.get_sheet_by_name(name).height] or shown[:1]
    else:
        chosen = shown
    if len(chosen) == 1 or wanted is None:
        for name in chosen:
            yield {"sheet": name}
            yield from _rows(book.get_sheet_by_name(name), fills_merged=wanted is not None)
    else:
        starts = (islice(_rows(book.get_sheet_by_name(name)), _START_ROWS) for name in shown)
        yield {"sheets": dict(zip(shown, map(list, starts), strict=True))}


def _rows(sheet: Any, *, fills_merged: bool = True) -> Iterator[tuple[int, list[str]]]:
    bottom, right = sheet.end or (0, 0)
    if (bottom + 1) * (right + 1) > MAX_CELLS:
        raise ValueError(f"the sheet spans over {MAX_CELLS:,} cells")
    grid = sheet.to_python(skip_empty_area=False)
    # A cell that is merged down a column speaks for each of its rows.
    for (top, left), (last, _) in sheet.merged_cell_ranges or ():
        for row in grid[top + 1 : last + 1] if left <= right and fills_merged else ():
            row[left] = grid[top][left]
    for number, row in enumerate(grid, 1):
        yield number, list(map(_text, row))


def _text(value: object) -> str:
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def main() -> None:
    data = sys.stdin.buffer.read()
    for limit, most in _LIMITS.items():
        with suppress(ValueError, OSError):  # a lower one is in force, or the system has none
            resource.setrlimit(limit, (most, most))
    try:
        records = _records(data, sys.argv[1] if sys.argv[1:] else None)
        sys.stdout.writelines(json.dumps(each) + "\n" for each in records)
    except BaseException as error:  # which is all that a Rust panic derives from
        sys.stdout.write(json.dumps({"fault": str(error) or type(error).__name__}) + "\n")


if __name__ == "__main__":
    main()
