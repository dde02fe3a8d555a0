"""From characters placed on pages to paragraphs, in horizontal or vertical writing."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise
from statistics import median
from typing import NamedTuple

from meikan_core.formats.forms.unwrapping import PAGE_NUMBER, begins_item, glued, goes_on

_RIGHT, _DOWN = (1, 0), (0, -1)
_READING_OR_NOTE_MARK = re.compile(r"[ぁ-ヿ]+|[*†‡※注]+\d*\)?|\d+\)")
_ROMAN_NUMBER = re.compile(r"[ivx]{1,6}")
_NUMBERS = re.compile(r"[\d\s]+")
_STOPPED = re.compile(r"(?:[。．！？]|[ぁ-ん]\.)[」』）)]*$")
_LEADER = re.compile(r"(?:[.…・‥] ?){4}\d+$")
_PUNCTUATED = re.compile(r"[。．、，]|[ぁ-ん][.,]|[a-z][.,](?: |$)")
_PARTICLE = re.compile("[^ぁ-ん][がをにでは]")
_NEARBY_ROWS = 4
_MOST_ROWS_BETWEEN = 12
"""Of footnotes, between the two halves of a sentence."""


class Glyph(NamedTuple):
    character: str
    x: float
    y: float
    size: float
    is_spaced: bool


@dataclass
class Row:
    """A printed line. `start` and `end` grow along it, and `level` from one line to the next."""

    text: str
    page: int
    start: float
    end: float
    level: float
    size: float
    is_crosswise: bool = False
    """Horizontal on a vertical page."""


def rows_of(glyphs: list[Glyph], page: int) -> list[Row]:
    if not glyphs:
        return []
    steps = Counter(_direction(b.x - a.x, b.y - a.y) for a, b in pairwise(glyphs))
    dx, dy = max(steps, key=steps.__getitem__, default=_RIGHT)
    rows: list[Row] = []
    before = glyphs[0]
    for glyph in _without_readings(glyphs):
        start, level = dx * glyph.x + dy * glyph.y, dy * glyph.x - dx * glyph.y
        end = start + glyph.size / (2 if glyph.character < "\u2000" else 1)
        row, size = rows[-1] if rows else None, max(glyph.size, before.size)
        is_beside = abs(glyph.y - before.y) < size / 4 and 0 < glyph.x - before.x < 2.1 * size
        if row and (dx, dy) == _DOWN and is_beside and (row.is_crosswise or len(row.text) == 1):
            row.text, row.is_crosswise = row.text + glyph.character, True
        elif row and abs(level - row.level) < 0.7 * size and -1.5 < (start - row.end) / size < 2.5:
            is_latin = max(glyph.character, before.character) < "\u2e80"
            is_spaced = glyph.is_spaced and (is_latin or start - row.end > 0.4 * size)
            row.text += " " * is_spaced + glyph.character
            row.end, row.size = end, max(row.size, glyph.size)
        else:
            rows.append(Row(glyph.character, page, start, end, level, glyph.size))
        before = glyph
    return _in_tiers(rows) if (dx, dy) == _DOWN else rows


def _direction(dx: float, dy: float) -> tuple[int, int]:
    return (1 if dx >= 0 else -1, 0) if abs(dx) >= abs(dy) else (0, 1 if dy > 0 else -1)


def _without_readings(glyphs: list[Glyph]) -> Iterator[Glyph]:
    usual = median(glyph.size for glyph in glyphs)
    for is_small, group in groupby(glyphs, lambda glyph: glyph.size < 0.75 * usual):
        run = list(group)
        if not (is_small and _READING_OR_NOTE_MARK.fullmatch("".join(g.character for g in run))):
            yield from run


def _in_tiers(rows: list[Row]) -> list[Row]:
    """Top to bottom and right to left. PDFium gives vertical lines from the left."""
    tiers, reached = {}, float("-inf")
    tier = 0
    for row in sorted(rows, key=lambda row: row.start):
        tier += row.start > reached
        tiers[id(row)], reached = tier, max(reached, row.end)
    return sorted(rows, key=lambda row: (tiers[id(row)], round(row.level / 4), row.start))


def without_running_heads(pages: list[list[Row]]) -> list[Row]:
    """Those are outermost, apart from the text, and page numbers or the same on other pages."""
    places: dict[int, list[Row]] = defaultdict(list)
    for rows in pages:
        for row in _outermost(rows):
            places[0 if row.is_crosswise else round(row.level / 4)].append(row)
    dropped = {id(row) for rows in places.values() for row in _heads(rows, len(pages))}
    return [row for rows in pages for row in rows if id(row) not in dropped]


def _heads(rows: list[Row], pages: int) -> list[Row]:
    """Among the outermost rows of one place."""
    pages_of = defaultdict(set)
    for row in rows:
        pages_of[_NUMBERS.sub("", row.text)].add(row.page)

    def is_head(row: Row) -> bool:
        least = max(pages // 2, 1) if _STOPPED.search(row.text) else 1
        is_number = PAGE_NUMBER.fullmatch(row.text) or _ROMAN_NUMBER.fullmatch(row.text)
        return bool(is_number) or len(pages_of[_NUMBERS.sub("", row.text)]) > least

    # A chapter of one page has its title only once, but where the others have theirs.
    is_their_place = sum(map(is_head, rows)) > 0.75 * len(rows) > 3
    return [
        row for row in rows if is_head(row) or (is_their_place and not _STOPPED.search(row.text))
    ]


def _outermost(rows: list[Row]) -> Iterator[Row]:
    """At each end of a page, up to two lines that a gap parts from the rest, or one short one."""
    yield from (row for row in rows if row.is_crosswise)
    rows = sorted((row for row in rows if not row.is_crosswise), key=lambda row: row.level)
    if len(rows) < 2:
        yield from (row for row in rows if PAGE_NUMBER.fullmatch(row.text))
        return
    longest = max(row.end - row.start for row in rows)
    for side in rows, rows[::-1]:
        gaps = [(at, abs(b.level - a.level)) for at, (a, b) in enumerate(pairwise(side), 1)]
        gaps = [(at, gap) for at, gap in gaps if gap > side[at].size / 2]
        pitch = min((gap for _, gap in gaps if gap > side[0].size), default=0)
        for at, gap in gaps[:2]:
            if gap > max(min(1.4 * pitch, 3 * side[at].size), 2 * side[at].size):
                if at < len(side) - 1 or not _STOPPED.search(side[at - 1].text):
                    yield from side[:at]
                break
        else:
            is_short = side[0].end - side[0].start < 0.75 * longest
            if is_short and not _PUNCTUATED.search(side[0].text):
                yield side[0]


def paragraphs(rows: list[Row]) -> Iterator[tuple[int, str]]:
    """Each with the page on which it begins."""
    taken: set[int] = set()
    for first, row in enumerate(rows):
        if first in taken:
            continue
        chain = [first]
        while (after := _next_row(rows, chain[-1])) and after not in taken:
            chain.append(after)
        texts = [rows[at].text for at in chain]
        # The longest items of a list fill their lines too, but are no sentences.
        is_prose = any(map(_PUNCTUATED.search, texts))
        taken.update(chain)
        text, page = texts[0], row.page
        for at in chain[1:]:
            if is_prose or goes_on(text, rows[at].text):
                text = (
                    text[:-1] + rows[at].text if text[-1] == "\xad" else glued(text, rows[at].text)
                )
            else:
                yield page, text
                text, page = rows[at].text, rows[at].page
        yield page, text


def _next_row(rows: list[Row], at: int) -> int | None:
    """Where a row runs on: in the next, or past the footnotes in the next column or page."""
    row, after = rows[at], at + 1
    if after == len(rows) or _STOPPED.search(row.text) or _LEADER.search(row.text):
        return None
    is_full, last = _is_full(rows, at), min(at + _MOST_ROWS_BETWEEN, len(rows) - 1)
    while is_full and after < last and _is_footnote(rows[after], row):
        after += 1
    following = rows[after]
    if not 0.8 < following.size / row.size < 1.15 or begins_item(following.text):
        return None
    drop = (following.level - row.level) / row.size
    if following.page == row.page and drop > -0.5:
        is_below = 0.5 < drop < 3.2 and following.start < row.end
        if not is_below or after > at + 1:
            return None
    return after if is_full or goes_on(row.text, following.text) else None


def _is_footnote(row: Row, above: Row) -> bool:
    is_apart = row.page == above.page and row.level - above.level > 2 * above.size
    return is_apart and row.size < 0.92 * above.size


def _is_full(rows: list[Row], at: int) -> bool:
    """Whether it reaches the margin that the rows around it show."""
    row = rows[at]
    around = rows[max(at - _NEARBY_ROWS, 0) : at] + rows[at + 1 : at + 1 + _NEARBY_ROWS]
    nearby = [each for each in around if abs(each.start - row.start) < 4 * row.size]
    length = row.end - row.start
    if length < 5 * row.size:
        return False
    # A long Latin word leaves a gap, and some programs count characters whatever their width.
    is_prose = bool(_PUNCTUATED.search(row.text))
    if sum(len(each.text) == len(row.text) for each in nearby) > 2:
        return True
    slack = length * 0.6 if is_prose else max(1.5 * row.size, length / 10)
    if sum(each.end > row.end + slack for each in nearby) > len(nearby) // 4:
        return False
    is_flush = any(abs(each.end - row.end) <= 1.05 * row.size for each in nearby)
    return is_flush or is_prose or length >= 20 * row.size or bool(_PARTICLE.search(row.text))
