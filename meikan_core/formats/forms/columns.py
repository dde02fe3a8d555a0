"""Finding the header and the columns of sentences in the first rows of a table."""

import re
from collections import Counter
from statistics import median_high
from typing import NamedTuple

from meikan_core.formats.forms.fields import choose_key, is_sentence
from meikan_core.reading.inputs import NoTextError
from meikan_core.reading.tables import Row, cell_at, header_name
from meikan_core.runtime.errors import MeikanError, warn

_NUMBER = re.compile(r"[A-Za-z#]{0,4}[-_]?\d[-\d\s/:.,+TZ年月日]*(?:[午AP].*)?")
_QUESTION = re.compile(r"(?:ください|下さい|か)[。？?]?(?:\s*[(（].*)?$|[?？]$")
_ENGLISH = re.compile(r"(?: [a-z]++,?){4}")
_MAX_TITLE_ROWS = 10


class Columns(NamedTuple):
    """The start of a table."""

    header: list[str]
    """Empty if it has none."""
    body: list[list[str]]
    first_line: int
    """Of the body."""
    width: int

    @classmethod
    def of(cls, rows: list[Row]) -> "Columns":
        """Rows with few cells above a header are its title."""
        width = Counter(len(cells) for _, cells in rows).most_common(1)[0][0]
        filled = [sum(map(bool, cells)) for _, cells in rows]
        least = max(min(2, width), median_high(filled) // 2 + 1)
        at = next((at for at, count in enumerate(filled[:_MAX_TITLE_ROWS]) if count >= least), 0)
        table = [cells for _, cells in rows]
        body = [cells for cells in table[at + 1 :] if cells != table[at]]
        if body and _is_header(table[at], body):
            return cls(table[at], body, rows[at][0] + 1, len(table[at]))
        return cls([], table, 0, width)

    def cells(self, at: int) -> list[str]:
        """Each answer once, so that choices which all repeat weigh little."""
        rows = [cells for cells in self.body if len(cells) > 1] or self.body
        return list(dict.fromkeys(filter(None, (cell_at(cells, at) for cells in rows))))

    def with_sentences(self) -> list[int]:
        return [at for at in range(self.width) if any(map(_is_prose, self.cells(at)))]

    def choose(self, key: str | None, path: str, *, asks: bool) -> list[int]:
        """The columns that `key` lists by title or number, or else the one with the text.

        Of several that could be it, all are taken unless it `asks`.
        """
        titles = [" ".join(cell_at(self.header, at).split()) for at in range(self.width)]
        titles = [x if x and titles.count(x) == 1 else str(n) for n, x in enumerate(titles, 1)]
        if key:
            return _named(key, titles, path)
        found = self.with_sentences()
        if not found:
            remedy = f"Choose one with --text-key: {', '.join(titles[:20])}."
            raise NoTextError("found no column of sentences", path=path, remedy=remedy)
        if len(found) == 1 or not self.header:  # without one, there are no names to choose by
            return found
        fields = {titles[at]: self.cells(at) for at in found}
        try:
            chosen = choose_key([fields], None, path)
        except MeikanError as error:
            if asks:
                raise type(error)(f"{error} For several, put commas between.") from None
            warn(f"read the columns {', '.join(fields)}; --text-key chooses", path=path)
            return found
        if others := [x for x in fields if x != chosen and any("。" in y for y in fields[x])]:
            cause = f"read the column {chosen!r}, though others have sentences too"
            warn(f"{cause}; --text-key {','.join([str(chosen), *others])} reads them", path=path)
        return [titles.index(str(chosen))]


def _named(key: str, titles: list[str], path: str) -> list[int]:
    """Files of one run may each have only some of the columns."""
    places = {str(at + 1): at for at in range(len(titles))}
    places |= {header_name(title): at for at, title in enumerate(titles)}
    whole = header_name(" ".join(key.split()))
    names = [whole] if whole in places else [name.strip() for name in whole.split(",")]
    listed = f"Choose with --text-key: {', '.join(titles[:20])}."
    if not (found := [places[name] for name in names if name in places]):
        raise NoTextError(f"there is no column {key!r}", path=path, remedy=listed)
    for name in names:
        if name not in places:
            warn(f"there is no column {name!r}. {listed}", path=path)
    return list(dict.fromkeys(found))


def _is_prose(cell: str) -> bool:
    return is_sentence(cell) or bool(_ENGLISH.search(cell, 0, 200))


def is_number(cell: str) -> bool:
    """Or an id, a date or a time."""
    return bool(_NUMBER.fullmatch(cell))


def _is_header(first: list[str], body: list[list[str]]) -> bool:
    """A form's titles are questions, so a title over a column of numbers is the surest sign."""
    columns = [[cell for row in body if (cell := cell_at(row, at))] for at in range(len(first))]
    over_numbers = [
        title
        for title, cells in zip(first, columns, strict=True)
        if cells and sum(map(is_number, cells)) > 0.6 * len(cells)
    ]
    if any(title and not re.search(r"\d", title) for title in over_numbers):
        return True
    if any(title[:1].isdigit() for title in over_numbers):
        return False
    if any(title in cells for title, cells in zip(first, columns, strict=True)):
        return False
    return all(_QUESTION.search(title) or not _is_prose(title) for title in first)
