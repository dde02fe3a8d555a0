"""One file's names, with their labels and verdicts."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

from gazetteer.file import key_of
from gazetteer.lists.columns import Column, Role, is_code, role_of, title_key
from gazetteer.lists.details import READERS, unguarded
from gazetteer.lists.dictionaries import recognise_dictionary
from gazetteer.lists.header import find_header, first_full_row, heads_names
from gazetteer.lists.layout import CHOOSE, Layout, ListOptions
from meikan_core.reading.sheets import open_sheet
from meikan_core.reading.tables import SAMPLE_LINES, Row, cell_at
from meikan_core.runtime.errors import MeikanError, StrPath, excerpt, warn
from meikan_core.text.normalize import compose_kana

MAX_COLUMNS = 16_384
_VERDICTS = {
    **dict.fromkeys(["", "right", "yes", "true", "1", "○", "〇", "◯"], True),
    **dict.fromkeys(["wrong", "no", "false", "0", "×", "✕", "✖", "✗"], False),
}
_COMMENT = re.compile(r"#+\s")
_FOOTNOTE = re.compile(r"※|[(（]注|(?i:注\d*|出典|資料|source|note)[:：)）]|sep=.?$")
_BLANKS = {"-", "－", "―", "*", "N/A", "#N/A", "合計", "総計", "以下に掲載がない場合"}
"""What wide tables put where there is no name. The last is the postal code list's."""
_TOTALS = {"合計", "総計", "計", "Total", "TOTAL"}


class Listed(NamedTuple):
    line: int
    name: str
    label: str
    """Empty if the row has none."""
    is_right: bool
    details: dict[str, str]
    """Further columns of the gazetteer, by their titles there."""
    is_judged: bool
    """Whether it has a verdict. One that has none counts as right."""


class NameList:
    """Opening reads the first rows and chooses the columns. The rest can be streamed once."""

    def __init__(self, path: StrPath, options: ListOptions) -> None:
        sheet = open_sheet(
            path,
            sheet=options.sheet,
            is_wanted=partial(heads_names, titles=options.titles),
            delimiter=options.delimiter,
            encoding=options.encoding,
        )
        if options.has_header is None:
            options = replace(options, has_header=sheet.has_header)
        self.path, self._options, self._sheet = path, options, sheet.name
        self._warned: set[str] = set()
        sample = list(islice(sheet.rows, SAMPLE_LINES))
        for number, cells in sample:
            if len(cells) > MAX_COLUMNS:
                cause = f"this row has over {MAX_COLUMNS:,} cells"
                raise MeikanError(cause, path=path, line=number, remedy="Put one name on a line.")
        self._dictionary = recognise_dictionary(sample)
        at = self._find_header(sample)
        self._header = None if at is None else sample[at]
        body = self._without_title(sample) if at is None else sample[at + 1 :]
        body = list(filter(self._is_entry, body))
        self._rows = chain(body, filter(self._is_entry, sheet.rows))
        self._layout = Layout(self._header, body, self._dictionary, options, path) if body else None
        self._verdict = self._layout and self._checked_verdicts(self._layout.verdict)

    def _find_header(self, sample: list[Row]) -> int | None:
        has_header = self._options.has_header
        if not sample or has_header is False:
            return None
        if self._dictionary:
            if has_header and not self._dictionary.has_header:
                warn("this dictionary has no header, so its first row is kept", path=self.path)
            return first_full_row(sample) if self._dictionary.has_header else None
        at = find_header(sample, self._options.titles)
        number, cells = sample[first_full_row(sample)]
        if at is None and has_header:
            if sum(is_code(cell) for cell in cells if cell) > 1:
                warn("this row is taken for the header, as asked", path=self.path, line=number)
            return first_full_row(sample)
        roles = [role_of(cell) for cell in cells if cell]
        if (
            at is None
            and roles[0] in (Role.THING, Role.LABEL)
            and all(roles)
            and not _COMMENT.match(cells[0])
        ):
            cause = "this row is read as a name; pass --header if it is the header"
            warn(cause, path=self.path, line=number)
        return at

    def _without_title(self, sample: list[Row]) -> list[Row]:
        """With no header, a title is told from names with no label only by a blank line."""
        at = first_full_row(sample)
        is_set_off = 0 < at <= 5 and sample[at - 1][0] < sample[at][0] - 1
        if not at or not (is_set_off or len(sample[at][1]) > 3):
            return sample
        for number, cells in sample[:at]:
            warn(f"left out the title {excerpt(''.join(cells))}", path=self.path, line=number)
        return sample[at:]

    def _is_entry(self, row: Row) -> bool:
        number, cells = row
        if self._header and cells == self._header[1]:  # where files were joined
            return False
        if self._dictionary and self._dictionary.program == "Sudachi" and cells[1:2] == ["-1"]:
            return False  # only a part of other entries
        if any(cells[:-1]):
            is_remark = not self._header and _COMMENT.match(cells[0])
        else:
            is_remark = _COMMENT.match(cells[-1]) or _FOOTNOTE.match(cells[-1])
        if is_remark:
            warn(f"left out the remark {excerpt(''.join(cells))}", path=self.path, line=number)
        return not is_remark

    def _checked_verdicts(self, column: Column | None) -> Column | None:
        """An official list may have a 判定 of its own."""
        if column is None or not column.values or title_key(column.title) == "verdict":
            return column
        if any(key_of(value).lower() in _VERDICTS for value in column.values):
            return column
        warn(f"{column} holds neither right nor wrong, and is passed over", path=self.path)
        return None

    def describe(self) -> str:
        """What was taken for what."""
        if (layout := self._layout) is None:
            return "no rows"
        has_labels = layout.label and (layout.label.title or layout.label.values)
        facts = [
            self._sheet and f"sheet {self._sheet}",
            self._dictionary and f"a {self._dictionary.program} dictionary",
            self._header and f"header on line {self._header[0]}",
            f"names from {layout.name}",
            f"labels from {layout.label}" if has_labels else f"labelled {self._options.label}",
            *(f"{title} from {column}" for title, column in layout.details.items()),
        ]
        return ", ".join(filter(None, facts))

    def __iter__(self) -> Iterator[Listed]:
        if (layout := self._layout) is None:
            return
        for index, (number, cells) in enumerate(self._rows):
            self._check_width(layout, number, cells)
            name, label = self._cell(cells, layout.name), self._cell(cells, layout.label)
            if not name and self._dictionary and self._options.name_column is None:
                name = self._dictionary.unescape(cell_at(cells, self._dictionary.surface))
            if not key_of(name) or (layout.details and not label and name in _TOTALS):
                warn("left out a row with no name", path=self.path, line=number)
            elif index or self._verdict or name != layout.name.title:  # a header of two rows
                is_right = self._is_right(number, cells)
                details = {
                    title: self._detail(number, cells, title, column)
                    for title, column in layout.details.items()
                }
                name, label = compose_kana(name), compose_kana(label)
                is_judged = bool(self._verdict and key_of(cell_at(cells, self._verdict.at)))
                yield Listed(number, name, label, is_right, details, is_judged)

    def _detail(self, number: int, cells: list[str], title: str, column: Column) -> str:
        cell = self._cell(cells, column)
        if not cell or title not in READERS:
            return compose_kana(cell)
        read, expected = READERS[title]
        if (value := read(cell)) is None and title not in self._warned:
            self._warned.add(title)
            cause = f"left out {excerpt(cell)} and any other cell of {column} that is no {expected}"
            warn(cause, path=self.path, line=number)
        return value or ""

    def _check_width(self, layout: Layout, number: int, cells: list[str]) -> None:
        if layout.is_positional and len(cells) > layout.columns[0].at + 2:
            raise MeikanError(
                f"found {len(cells)} columns where a name and a label were expected",
                path=self.path,
                line=number,
                remedy=f"{CHOOSE}; or, if names hold commas, pass --delimiter tab.",
            )
        if self._header and 1 < len(self._header[1]) < len(cells):
            cause = "this row has more cells than the header; a comma in a cell needs quotes"
            warn(cause, path=self.path, line=number)

    def _cell(self, cells: list[str], column: Column | None) -> str:
        cell = cell_at(cells, column.at) if column else ""
        if self._verdict:  # a review guards cells such as =LOVE against spreadsheets
            return cell.removeprefix("'")
        if self._layout and self._layout.is_ours:
            return unguarded(cell)
        if len(cells) > 2 and cell in _BLANKS:
            return ""
        return self._dictionary.unescape(cell) if self._dictionary else cell

    def _is_right(self, number: int, cells: list[str]) -> bool:
        if not self._verdict:
            return True
        verdict = cell_at(cells, self._verdict.at)
        if (is_right := _VERDICTS.get(key_of(verdict).lower())) is None:
            raise MeikanError(
                f"{excerpt(verdict)} is no verdict",
                path=self.path,
                line=number,
                remedy="Write right or wrong (or yes/no, ○/×, 1/0), or leave it empty.",
            )
        return is_right
