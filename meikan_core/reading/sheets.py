"""Rows of cells from whatever holds a list: separated text, Markdown or a workbook."""

import re
from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from meikan_core.reading import markdown, workbooks
from meikan_core.reading.binary import require_text
from meikan_core.reading.cutting import lines_of
from meikan_core.reading.lines import Line, open_file
from meikan_core.reading.tables import SAMPLE_LINES, Dialect, Row
from meikan_core.runtime.errors import MeikanError, StrPath, excerpt, warn
from meikan_core.runtime.storage.kinds import binary_kind

_OPEN_QUOTE = re.compile(r'(?:^|\t) *+("[^"\t]*+)(?:\t|$)')
_OTHER_FORMS = {
    "JSON": re.compile(r'\s*(?:\{\s*"[^"\n]*"\s*:|\[\s*[\[{]\s*"|\[\s*"[^"\n]*"\s*[,\]])'),
    "HTML or XML": re.compile(r"(?i)\s*<(?:\?xml |!doctype |(?:html|table)[\s>])"),
}


class Sheet(NamedTuple):
    rows: Iterator[Row]
    name: str = ""
    """In its workbook."""
    has_header: bool | None = None
    """Where the form says so."""


def open_sheet(
    path: StrPath,
    *,
    sheet: str | int | None,
    is_wanted: Callable[[list[Row]], bool],
    delimiter: str | None = None,
    encoding: str | None = None,
) -> Sheet:
    """In a workbook, the `sheet` of this name or number; or the one whose start `is_wanted`."""
    file = open_file(path, encoding)
    if binary_kind(file.head) in workbooks.KINDS:
        name, rows = workbooks.read_workbook(file.blocks(), path, sheet, is_wanted)
        return Sheet(rows, name)
    require_text(file)
    sample, lines = _peek(lines_of(file))
    sample, lines = _peek(markdown.without_fences(lines, sample, path))
    if delimiter is None:
        _refuse_other_forms("\n".join(sample), path)
        if markdown.is_pipe_table(sample):
            return Sheet(markdown.pipe_rows(lines, path), has_header=True)
        if markdown.is_bulleted(sample):
            sample, lines = _peek(markdown.without_bullets(lines, path))
    dialect = Dialect.detect(sample, delimiter)
    if dialect.delimiter == "\t":
        lines = _watching_quotes(lines, path)
    return Sheet(dialect.rows(lines, path))


def _watching_quotes(lines: Iterator[Line], path: StrPath) -> Iterator[Line]:
    """In a TSV a quote may be the user's text, so a row never runs on to the next line."""
    for number, text in lines:
        if '"' in text and (found := _OPEN_QUOTE.search(text)):
            cause = f"the quote in {excerpt(found[1])} is not closed; a cell may hold a line break"
            warn(cause, path=path, line=number)
        yield number, text


def _peek(lines: Iterator[Line]) -> tuple[list[str], Iterator[Line]]:
    first = list(islice(lines, SAMPLE_LINES))
    return [text for _, text in first], chain(first, lines)


def _refuse_other_forms(start: str, path: StrPath) -> None:
    for form, opening in _OTHER_FORMS.items():
        if opening.match(start):
            remedy = "Save it as CSV; or, if these lines are names, pass --delimiter tab."
            raise MeikanError(f"this is {form}, not a table", path=path, remedy=remedy)
