"""Finding the header of a list, below any title, without taking a row of names for it."""

from collections.abc import Collection
from statistics import median_low

from gazetteer.lists.columns import Role, columns_of, is_code, is_sure_title, role_of, title_key
from meikan_core.reading.tables import Row, cell_at

MAX_TITLE_ROWS = 20
_COMPARED_ROWS = 30


def find_header(rows: list[Row], titles: Collection[str] = ()) -> int | None:
    """The index of the header among a list's first rows. It has the `titles`, if any are given."""
    top, wanted = range(min(len(rows), MAX_TITLE_ROWS + 1)), set(map(title_key, titles))
    found = [at for at in top if wanted and wanted <= set(map(title_key, rows[at][1]))]
    found = found or [at for at in top if _is_below_title(rows, at) and _is_header(rows, at)]
    # A line of the title may look like a header too, but it does not span the table.
    return next((at for at in found if _spans_table(rows, at)), found[0] if found else None)


def heads_names(rows: list[Row], titles: Collection[str] = ()) -> bool:
    """Whether these first rows have a header with the `titles`, or else with a title of names."""
    at = find_header(rows, titles)
    header = [] if at is None else rows[at][1]
    if titles:
        return set(map(title_key, titles)) <= set(map(title_key, header))
    return any(role_of(title) in (Role.NAME, Role.NAMING) for title in header)


def first_full_row(rows: list[Row]) -> int:
    """The index of the first row that is not a title, to judge by the number of its cells."""
    usual = median_low([_width(row) for row in rows] or [0])
    top = enumerate(rows[: MAX_TITLE_ROWS + 1])
    return next((at for at, row in top if 2 * _width(row) > usual), 0)


def _width(row: Row) -> int:
    return sum(map(bool, row[1]))


def _below(rows: list[Row], at: int) -> list[Row]:
    """Files that were joined have their header again further down."""
    return [row for row in rows[at + 1 : at + 1 + _COMPARED_ROWS] if row[1] != rows[at][1]]


def _spans_table(rows: list[Row], at: int) -> bool:
    return _width(rows[at]) >= median_low([_width(row) for row in _below(rows, at)] or [0])


def _is_below_title(rows: list[Row], at: int) -> bool:
    number, cells = rows[at]
    is_set_off = at > 0 and rows[at - 1][0] < number - 1
    above = [_width(row) for row in rows[:at] if not row[1][0].startswith("#")]
    if _width(rows[at]) == 1:  # the names above a name such as 名前 are not a title
        return not above or (is_set_off and max(above) == 1 and len(above) <= 5)
    if all(width < _width(rows[at]) for width in above):
        return True
    is_unmistakable = all(map(role_of, filter(None, cells))) and any(
        is_sure_title(cell) or role_of(cell) is Role.NAME for cell in cells
    )
    return is_unmistakable and (is_set_off or (len(above) == 1 and any(map(is_code, rows[0][1]))))


def _is_header(rows: list[Row], at: int) -> bool:
    cells, below = rows[at][1], _below(rows, at)
    titles = [cell for cell in cells if cell]
    roles = [role for title in titles if (role := role_of(title))]
    if sum(role in (Role.NAME, Role.LABEL, Role.VERDICT) for role in roles) > 1:
        return True
    # A label may read like a title (人名, NAME), but then it comes again in its column.
    # The second row of a wide header repeats the titles that are merged down into it.
    others = below[1:] if len(titles) > 2 else below
    if any(cell and cell == cell_at(row, i) for _, row in others for i, cell in enumerate(cells)):
        return False
    has_codes = any(map(is_code, titles))
    heads_codes = not has_codes and any(
        column.title and column.holds_codes for column in columns_of(cells, below)
    )
    if titles[1:] == ["NAME"] and not role_of(titles[0]) and not heads_codes:
        return False  # a name with the default label, as `export` writes it
    if Role.NAME in roles or "label" in map(title_key, titles):
        return True
    if has_codes:  # years, perhaps
        return 2 * len(roles) > len(titles)
    is_entry = len(titles) <= 2 and not role_of(titles[0]) and set(roles) <= {Role.THING}
    if is_sure_title(titles[0]) or (heads_codes and not is_entry):
        return True
    return len(roles) > 1 and set(roles) != {Role.THING}
