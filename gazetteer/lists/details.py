"""What a list may say of a name besides its label, and how such cells are read."""

import re
from collections.abc import Callable

from gazetteer.file import CANONICAL, CONFIDENCE, COUNT, DOCUMENTS, HEADING, LIST, RANK, READING
from meikan_core.reading.tables import parse_count
from meikan_core.text.characters import as_katakana
from meikan_core.text.normalize import normalize

TITLES = {
    CANONICAL: "canonical(?:name)?|代表表記|代表名|正規名|正規形",
    READING: "reading|yomi|kana|読み|よみ|ヨミ|読み仮名|よみがな|ふりがな|フリガナ|カナ",
    COUNT: "count|frequency|freq|件数|頻度|出現回数",
}
"""For these columns of a gazetteer, the titles that are taken without being asked for."""
EXPORTED = CANONICAL, READING, COUNT, DOCUMENTS, CONFIDENCE, RANK, LIST, HEADING
"""The columns of Meikan's own CSV, after the name and the label."""
UNSURE = "?"
"""There, it follows a reading that is only a guess."""

_FORMULA = re.compile(r"'*\s*[-=+@]")


def guarded(cell: str) -> str:
    """An apostrophe keeps a spreadsheet from running a name such as =LOVE as a formula."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def unguarded(cell: str) -> str:
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell


def _count(cell: str) -> str | None:
    count = parse_count(cell)
    return None if count is None else str(count)


def _share(cell: str) -> str | None:
    return cell.replace(",", ".") if re.fullmatch(r"[01](?:[.,][0-9]+)?", cell) else None


def _reading(cell: str) -> str | None:
    reading = as_katakana(re.sub("[ ・=]", "", normalize(cell)))
    if reading.endswith(UNSURE):
        return ""
    return reading if re.fullmatch("[ァ-ヺー]*", reading) else None


READERS: dict[str, tuple[Callable[[str], str | None], str]] = {
    READING: (_reading, "reading in kana"),
    CONFIDENCE: (_share, "number from 0 to 1"),
    **dict.fromkeys([COUNT, DOCUMENTS, RANK], (_count, "whole number")),
}
"""What gives the value of a cell, or None; and what the cell should have been."""
