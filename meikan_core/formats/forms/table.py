"""Tables with a column of sentences, such as a survey's answers: CSV, TSV and workbooks."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from meikan_core.formats.forms.columns import Columns, is_number
from meikan_core.formats.forms.fields import as_prose, id_key, is_sentence
from meikan_core.formats.forms.format import Text
from meikan_core.formats.forms.packed import Packed
from meikan_core.formats.forms.unwrapping import join_phrases
from meikan_core.reading import workbooks
from meikan_core.reading.cutting import lines_of
from meikan_core.reading.inputs import Input, NoTextError, Use
from meikan_core.reading.pieces import Line, Piece, Report
from meikan_core.reading.tables import DELIMITERS, Row, cell_at
from meikan_core.runtime.errors import warn
from meikan_core.runtime.storage.kinds import binary_kind
from meikan_core.text.units import Sentence

_SUFFIXES = ".csv", ".tsv"
_SAMPLE_ROWS = 1000
_MAX_LINES_OF_A_ROW = 1000
_CLAUSE = re.compile("[ぁ-ん]$")


class Table(Packed):
    names: tuple[str, ...] = ("csv", "tsv")
    has_fields = True

    def recognises(self, file: Input) -> bool:
        is_named = file.suffix in _SUFFIXES
        if not (is_named or any(mark in file.sample[:500] for mark in DELIMITERS.values())):
            return False
        delimiter, rows = _start(file)
        if not rows:
            return False
        table = Columns.of(rows)
        share = sum(len(cells) == table.width for cells in table.body) / len(table.body)
        if file.options.text_key and (is_named or (table.width > 1 and share > 0.5)):
            return True
        found = table.with_sentences()
        if not found or (len(found) > 1 and delimiter == "\t" and file.use is Use.RECORDS):
            return False
        if is_named:
            is_quoted = '\n"' in f"\n{file.sample}"
            return bool(table.header) or (share > 0.5 if table.width > 1 else is_quoted)
        # Prose can have as many commas in each line too, but they follow clauses.
        others = [table.cells(at) for at in range(table.width) if at not in found]
        labels = [x for x in others if x and 2 * sum(map(bool, map(_CLAUSE.search, x))) < len(x)]
        if share < 0.9 or len(table.body) < 2 or not labels:
            return False
        if table.header:
            return rows[0][1] == table.header or table.width > 2
        is_numbered = all(is_number(cells[0]) for cells in table.body)
        return delimiter != "\t" and is_numbered and len(labels) > 1 and share == 1

    def read(self, file: Input) -> Iterator[Sentence]:
        delimiter = _start(file)[0]
        return _cells(_rows(lines_of(file), delimiter), file, delimiter)

    def text(self, piece: Piece, report: Report) -> Text:
        def prose(cell: str) -> str:
            text = as_prose(cell)
            lines = join_phrases(text) if "\n" in text[:-1] else [text[:-1]]
            return "".join(f"{line}\n" for line in lines if line)

        return Text.of((each.line, prose(each.text)) for each in self.records([piece], report))


class Workbook(Table):
    names = ("xlsx", "xls", "ods")
    is_binary = True

    def recognises(self, file: Input) -> bool:
        is_office = file.head.startswith((b"PK", b"\xd0\xcf"))
        return is_office and binary_kind(file.head) in workbooks.KINDS

    def read(self, file: Input) -> Iterator[Sentence]:
        faults, is_read = [], False
        for name, rows in workbooks.read_sheets(file.blocks(), file.name):
            try:
                for sentence in _cells(rows, file, "", name):
                    is_read = True
                    yield sentence
            except NoTextError as error:
                faults.append(error)
        if not is_read:
            raise faults[0] if faults else NoTextError("this workbook is empty", path=file.name)
        for fault in faults:
            warn(f"passed over {fault}")


def _start(file: Input) -> tuple[str, list[Row]]:
    """The separator that gives most rows one width, and the first rows."""

    def regularity(delimiter: str) -> tuple[float, int]:
        widths = [len(cells) for _, cells in readings[delimiter]]
        usual = max({*widths} - {1}, key=widths.count, default=0)
        return round(widths.count(usual) / max(len(widths), 1), 1), delimiter == "\t" and usual > 0

    lines = list(enumerate(file.sample_lines, 1))
    marks = [mark for mark in ",\t;" if mark in file.sample] or [","]
    readings = {mark: list(_rows(lines, mark)) for mark in marks}
    best = max(readings, key=regularity)
    return best, readings[best]


def _rows(lines: Iterable[Line], delimiter: str) -> Iterator[Row]:
    """A quoted cell may run over lines. Quotes that do not pair up are the writer's own."""
    cell = re.compile(rf' *"((?:[^"]++|"")*+)(?:" *(?={delimiter}|\Z)|(\Z))|[^{delimiter}]*')
    stream, ahead = iter(lines), deque[Line]()

    def has_lines(count: int) -> bool:
        ahead.extend(islice(stream, max(count - len(ahead), 0)))
        return len(ahead) >= count

    def quoted_row() -> list[str] | None:
        text, taken, cells, at = ahead[0][1], 1, list[str](), 0
        while at <= len(text) and (found := cell.match(text, at)):
            if found[2] is not None:  # the quote is still open
                if taken > _MAX_LINES_OF_A_ROW or not has_lines(taken + 1):
                    return None
                text, taken = f"{text}\n{ahead[taken][1]}", taken + 1
            elif found[1] is None and taken > 1 and found[0].lstrip().startswith('"'):
                return None
            else:
                cells.append(found[0] if found[1] is None else found[1].replace('""', '"'))
                at = found.end() + 1
        for _ in range(taken - 1):
            ahead.popleft()
        return cells

    while has_lines(1):
        number, text = ahead[0]
        cells = ('"' in text and quoted_row()) or text.split(delimiter)
        ahead.popleft()
        if any(cells := [each.strip() for each in cells]):
            yield number, cells


def _cells(rows: Iterator[Row], file: Input, delimiter: str, sheet: str = "") -> Iterator[Sentence]:
    if not (start := list(islice(rows, _SAMPLE_ROWS))):
        return
    table = Columns.of(start)
    # No one key fits all the files of a folder, and tabs have always parted sentences.
    asks = not file.may_be_stray and delimiter != "\t"
    name = f"{file.name}/{sheet}" if sheet else file.name
    chosen = table.choose(file.options.text_key, name, asks=asks)
    ids = table.header.index(title) if (title := id_key(table.header)) else None
    for number, cells in chain(start, rows):
        if number < table.first_line or cells == table.header:
            continue
        texts = [cell_at(cells, at) for at in chosen]
        if (extra := len(cells) - table.width) > 0:  # the text has separators, and no quotes
            last = cells[chosen[-1] : chosen[-1] + extra + 1]
            texts[-1] = delimiter.join(last).rstrip(delimiter)
        elif extra and not any(texts):  # or line ends
            texts[-1] = delimiter.join(filter(is_sentence, cells))
        record = "" if ids is None else cell_at(cells, ids)
        yield from (Sentence(text, document=sheet, line=number, record=record) for text in texts)
