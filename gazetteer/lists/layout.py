"""Which columns hold the names, the labels and the verdicts: as told, or where that is plain."""

import re
from dataclasses import dataclass
from typing import NoReturn

from gazetteer.file import CANONICAL, COUNT, READING
from gazetteer.lists.columns import Column, Role, columns_of, list_columns, title_key
from gazetteer.lists.details import EXPORTED, TITLES
from gazetteer.lists.dictionaries import Dictionary
from meikan_core.reading.tables import Row
from meikan_core.runtime.errors import MeikanError, StrPath, excerpt, warn

DEFAULT_LABEL = "NAME"
CHOOSE = "Choose by title or number with from-table's --name-column and --label-column"


@dataclass(frozen=True, kw_only=True)
class ListOptions:
    name_column: str | int | None = None
    label_column: str | int | None = None
    canonical_column: str | int | None = None
    reading_column: str | int | None = None
    count_column: str | int | None = None
    """Each is a title, or a number from 1."""
    label: str = DEFAULT_LABEL
    sheet: str | int | None = None
    delimiter: str | None = None
    has_header: bool | None = None
    encoding: str | None = None

    @property
    def details(self) -> dict[str, str | int]:
        told = {
            CANONICAL: self.canonical_column,
            READING: self.reading_column,
            COUNT: self.count_column,
        }
        return {title: column for title, column in told.items() if column is not None}

    @property
    def titles(self) -> list[str]:
        chosen = self.name_column, self.label_column, *self.details.values()
        return [each for each in chosen if isinstance(each, str) and not each.isdecimal()]


class Layout:
    """The choice of columns, made on a list's header and its first rows."""

    def __init__(
        self,
        header: Row | None,
        rows: list[Row],
        dictionary: Dictionary | None,
        options: ListOptions,
        path: StrPath,
    ) -> None:
        self._options, self._path, self._dictionary = options, path, dictionary
        self._line = (header or max(rows, key=lambda row: len(row[1])))[0]
        self.columns = columns_of(header[1] if header else [], rows)
        self._told_details = {title: self._told(each) for title, each in options.details.items()}
        self.is_positional = not header and not dictionary and options.name_column is None
        """Nothing says what the columns are, so they are a name and perhaps its label."""
        told = None if options.label_column is None else self._told(options.label_column)
        self.name = self._name(told)
        label = told or self._label()
        self.label = label if told or label not in self._told_details.values() else None
        self.verdict = self._titled(Role.VERDICT)
        titles = {title_key(each.title) for each in self.columns}
        self.is_ours = "name" in titles and titles <= {"name", "label", "listname", *EXPORTED}
        """Whether this is a CSV as Meikan writes it."""
        self.details = self._titled_details() | self._told_details

    def _titled_details(self) -> dict[str, Column]:
        others = [each for each in self.columns if each not in (self.name, self.label)]
        patterns = {title: title for title in EXPORTED} if self.is_ours else TITLES
        return {
            title: each
            for title, pattern in patterns.items()
            for each in reversed(others)
            if re.fullmatch(pattern, title_key(each.title)) and not self._dictionary
        }

    def _told(self, wanted: str | int) -> Column:
        key = title_key(wanted) if isinstance(wanted, str) else ""
        found = [each for each in self.columns if key and title_key(each.title) == key]
        if len(found) > 1:
            self._refuse(f"{len(found)} columns are headed {excerpt(str(wanted))}")
        if found:
            return found[0]
        number = title_key(str(wanted))
        if not (number.isdecimal() and len(number) < 7 and 0 < int(number) <= self._width):
            self._refuse(f"there is no column {excerpt(str(wanted))}")
        return self._at(int(number) - 1)

    @property
    def _width(self) -> int:
        return self.columns[-1].at + 1

    def _at(self, at: int) -> Column:
        return next((each for each in self.columns if each.at == at), Column(at, "", []))

    def _titled(self, role: Role) -> Column | None:
        found = [each for each in self.columns if each.role is role]
        return next((each for each in found if each.holds_text), found[0] if found else None)

    def _name(self, label: Column | None) -> Column:
        if self._options.name_column is not None:
            return self._told(self._options.name_column)
        if dictionary := self._dictionary:
            return self._at(dictionary.headword or dictionary.surface)
        others = [
            each for each in self.columns if each not in (label, *self._told_details.values())
        ]
        found = self._name_by_place(others) if self.is_positional else self._name_by_title(others)
        if found is not None and found.role in (Role.LABEL, Role.VERDICT):
            self._refuse("found no column of names")
        if found is None:
            self._refuse(f"found {self._width} columns and cannot tell which has the names")
        return found

    def _name_by_place(self, columns: list[Column]) -> Column | None:
        if len(columns) == 1:
            return columns[0]
        if len(self.columns) != 2 or columns[1].at != columns[0].at + 1:
            return None
        first, second = columns
        if first.holds_codes and second.holds_text and not second.repeats:
            if not all(value.isascii() and value.isupper() for value in second.values):
                return None
            cause = f"codes are taken for the names; the columns are {list_columns(columns)}"
            warn(f"{cause}. {CHOOSE}.", path=self._path, line=self._line)
        elif len(set(first.values)) < 0.7 * len(set(second.values)):
            cause = f"{first} is taken for the names, but it repeats as labels do"
            warn(f"{cause}. Add a header with name and label.", path=self._path, line=self._line)
        return first

    def _name_by_title(self, columns: list[Column]) -> Column | None:
        if (exact := self._titled(Role.NAME)) in columns:
            return exact
        if len(columns) == 1:
            return columns[0]
        texts = [each for each in columns if each.holds_text]
        titled = [each for each in texts if each.role in (Role.NAMING, Role.THING)]
        untitled = [each for each in texts if each.role is None]
        # A column that repeats itself, such as 都道府県名, describes the names of another.
        if len(titled) == 1 and not (titled[0].repeats and untitled):
            return titled[0]
        candidates = sorted(titled + untitled, key=lambda each: each.at)
        if len(candidates) == 1:
            return candidates[0]
        if columns and columns[0] in candidates and self._is_name_then_label(titled):
            return columns[0]
        return None

    def _is_name_then_label(self, titled: list[Column]) -> bool:
        """Whether the usual order is all there is to go by, and enough."""
        if len(self.columns) == 2:
            return len(titled) < 2 or bool(self._options.has_header)
        return not titled and (self.columns[1].role is Role.LABEL or bool(self._options.has_header))

    def _label(self) -> Column | None:
        name, options = self.name, self._options
        if self.is_positional:
            return self._at(name.at + 1)
        is_named = name.role is Role.NAME or any(
            title_key(each.title) == "label" for each in self.columns
        )
        is_constant = options.name_column is not None or not is_named
        if self._dictionary or (is_constant and options.label != DEFAULT_LABEL):
            return None
        if (titled := self._titled(Role.LABEL)) not in (None, name):
            return titled
        if options.name_column is not None:
            return None
        others = [each for each in self.columns if each != name and each.role is not Role.VERDICT]
        beside = others[0] if len(others) == 1 else self._at(name.at + 1)
        if beside.role is Role.GROUPING:
            return beside if len(others) == 1 or is_named or name.role is None else None
        # The second of a pair is a label, unless it is plainly something else.
        is_pair = len(others) == 1 or (name.role is None and name == self.columns[0])
        is_other = beside.role in (Role.ASIDE, Role.VERDICT) or not beside.holds_text
        return beside if is_pair and beside.at > name.at and not is_other else None

    def _refuse(self, cause: str) -> NoReturn:
        is_split = self.is_positional and self._options.delimiter is None and len(self.columns) < 5
        raise MeikanError(
            f"{cause}; the columns are {list_columns(self.columns)}",
            path=self._path,
            line=self._line,
            remedy=CHOOSE
            + ("; or, if names hold commas, pass --delimiter tab." if is_split else "."),
        )
