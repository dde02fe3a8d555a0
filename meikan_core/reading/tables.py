"""Tables as people and spreadsheets save them: any of three separators, quoted or not."""

import csv
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import Self

from meikan_core.reading.lines import Line
from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.text.normalize import normalize

Row = tuple[int, list[str]]
DELIMITERS = {"tab": "\t", "comma": ",", "semicolon": ";"}
SAMPLE_LINES = 200
END_OF_FILE = "\x1a"
"""Which `copy` on Windows puts after the files that it joins."""
_MAX_TITLE_ROWS = 5
_QUOTED = re.compile(r'"(?:[^"]|"")*"')
# A spreadsheet quotes a cell only for a reason. Without one, the quotes are the user's text.
_NEEDS_QUOTES = re.compile('[",;]')
_SCIENTIFIC = re.compile(r"[0-9](?:\.[0-9]+)?[eE]\+?(?:0?[0-9]|1[0-7])")
_COUNT = re.compile(r"\+?([0-9]{1,18}|[0-9]{1,3}(?:[, '][0-9]{3}){1,5})(?:[.,]0{1,2})?")


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    quotes_all: bool = False

    @classmethod
    def detect(cls, sample: list[str], delimiter: str | None = None) -> Self:
        """A tab, unless there is none, or few beside a separator that every line has."""
        lines = [line for line in sample if line.strip(" \t,;")]
        unquoted = [_QUOTED.sub("", line).rstrip("\t") for line in lines]
        if delimiter is None:
            counts = {mark: sum(mark in line for line in unquoted) for mark in DELIMITERS.values()}
            common = [mark for mark, count in counts.items() if count * 2 >= len(lines)]
            delimiter = max(common, key=counts.__getitem__, default="\t")
            if counts["\t"] and ("\t" in common or counts[delimiter] < len(lines)):
                delimiter = "\t"
        quoted = sum(bool(_QUOTED.fullmatch(line.split(delimiter)[0])) for line in lines)
        return cls(delimiter, quoted >= max(len(lines) - 1, 2))

    def rows(self, lines: Iterable[Line], path: StrPath) -> Iterator[Row]:
        split = self._split_tabs(lines) if self.delimiter == "\t" else self._split_csv(lines, path)
        return trimmed(split)

    def _split_tabs(self, lines: Iterable[Line]) -> Iterator[Row]:
        for number, line in lines:
            cells = line.split("\t")
            yield number, [self._unquote(cell) for cell in cells] if '"' in line else cells

    def _unquote(self, cell: str) -> str:
        if _QUOTED.fullmatch(cell) and (self.quotes_all or _NEEDS_QUOTES.search(cell[1:-1])):
            return cell[1:-1].replace('""', '"')
        return cell

    def _split_csv(self, lines: Iterable[Line], path: StrPath) -> Iterator[Row]:
        numbers: list[int] = []

        def texts() -> Iterator[str]:
            for number, line in lines:
                numbers.append(number)
                yield line + "\n"

        reader = csv.reader(texts(), delimiter=self.delimiter, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                yield numbers[0], list(map(one_line, cells))
                numbers.clear()
        except csv.Error as error:
            raise MeikanError(
                f"the quotes do not pair up ({error})",
                path=path,
                line=numbers[0],
                remedy='Inside a quoted cell, write " as "".',
            ) from None


def trimmed(rows: Iterable[Row]) -> Iterator[Row]:
    """Trimmed cells without the empty ones at the end. Blank rows and Excel's sep= are left out."""
    for number, cells in rows:
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells and cells != [END_OF_FILE] and (number, cells) != (1, ["sep="]):
            yield number, cells


def one_line(cell: str) -> str:
    return cell.replace("\r", "").replace("\n", " ").replace("\t", " ")


def read_table(
    lines: Iterable[Line], path: StrPath, names: Collection[str], delimiter: str | None = None
) -> tuple[list[str], Iterator[Row]]:
    """Return the header, if a row at the top has one of the column `names`, and the other rows."""
    stream = iter(lines)
    sample = list(islice(stream, SAMPLE_LINES))
    dialect = Dialect.detect([text for _, text in sample], delimiter)
    rows = dialect.rows(chain(sample, stream), path)
    head = list(islice(rows, 20))
    at = find_header(head, names, least=1)
    if at is None:
        return [], chain(head, rows)
    header = head[at][1]  # it comes again where files were joined
    body = (row for row in chain(head[at + 1 :], rows) if row[1] != header)
    return list(map(header_name, header)), body


def column_of(header: list[str], names: Collection[str], default: int) -> int:
    """The place of the first column that has one of the names."""
    return next((at for at, title in enumerate(header) if title in names), default)


def cell_at(cells: list[str], at: int) -> str:
    """A row has no empty cells at its end, so one past it is empty."""
    return cells[at] if at < len(cells) else ""


def header_name(cell: str) -> str:
    return normalize(cell).lower().lstrip("# ")


def find_header(rows: list[Row], names: Collection[str], least: int) -> int | None:
    """The index of the row in which `least` cells are known column names, below any title."""
    for index, (_, cells) in enumerate(rows[: _MAX_TITLE_ROWS + 1]):
        is_title = len(cells) == 1 or cells[0].startswith("#")
        # In a list of one column, the names above a name such as 名前 are not a title.
        if sum(header_name(cell) in names for cell in cells) >= least and (
            len(cells) > 1 or not index or rows[index - 1][0] < rows[index][0] - 1
        ):
            return index
        if not is_title:
            break
    return None


def parse_count(cell: str) -> int | None:
    """Read a whole number, also as 12.0, 1,200, 1.2E+03 or １２. 1.200 could mean two things."""
    if _SCIENTIFIC.fullmatch(cell) and float(cell).is_integer():
        return int(float(cell))
    found = _COUNT.fullmatch(normalize(cell))
    return int(re.sub(r"\D", "", found[1])) if found else None
