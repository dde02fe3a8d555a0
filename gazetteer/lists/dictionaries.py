"""The CSV sources of MeCab's and Sudachi's dictionaries.

Both begin a row with the surface, two connection ids and a cost; MeCab lets the numbers be empty.
Sudachi's surface is lower-cased for look-up, and the spelling is in a headword, which may be empty.
That is the fifth of at least 18 columns, or since format V1 wherever a header puts it.
"""

import re
from typing import NamedTuple

from gazetteer.lists.columns import is_code, title_key
from gazetteer.lists.header import first_full_row
from meikan_core.reading.tables import Row, cell_at
from meikan_core.text.normalize import normalize

_ESCAPE = re.compile(r"\\u(?:([0-9a-fA-F]{4})|\{(10[0-9a-fA-F]{4}|[0-9a-fA-F]{1,5})\})")
_PARTS_OF_SPEECH = "詞", "記号", "辞", "特殊"
"""How their names end."""
_SUDACHI_COLUMNS, _HEADWORD = 18, 4


class Dictionary(NamedTuple):
    program: str
    surface: int = 0
    headword: int | None = None
    has_header: bool = False

    def unescape(self, cell: str) -> str:
        if self.program != "Sudachi":
            return cell
        text = _ESCAPE.sub(lambda found: chr(int(found[1] or found[2], 16)), cell)
        # The escapes are Java's, so two of them may make one character.
        return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def recognise_dictionary(rows: list[Row]) -> Dictionary | None:
    rows = rows[first_full_row(rows) :]
    titles = list(map(title_key, rows[0][1])) if rows else []
    surface = next((at for at, key in enumerate(titles) if key in ("indexform", "surface")), None)
    if surface is not None and {"leftid", "rightid", "cost"} <= set(titles):
        headword = titles.index("headword") if "headword" in titles else None
        return Dictionary("Sudachi", surface, headword, has_header=True)
    entries = [cells for _, cells in rows if _is_entry(cells)]
    if len(entries) <= len(rows) / 2 or not _is_entry(rows[0][1]):
        return None
    if sum(map(_has_headword, entries)) > len(entries) / 2:
        return Dictionary("Sudachi", headword=_HEADWORD)
    # A table of a code and three figures has no part of speech to follow them.
    is_tagged = sum(cells[4].endswith(_PARTS_OF_SPEECH) for cells in entries)
    return Dictionary("MeCab") if is_tagged > len(entries) / 2 else None


def _is_entry(cells: list[str]) -> bool:
    return len(cells) > 4 and all(map(is_code, cells[1:4]))


def _has_headword(cells: list[str]) -> bool:
    surface, headword = (normalize(cells[at]).casefold() for at in (0, _HEADWORD))
    if len(cells) >= _SUDACHI_COLUMNS and surface == headword:
        return True
    # Empty cells at the end of a row are not counted, but the part of speech is one further on.
    return headword in ("", surface) and cell_at(cells, 5).endswith(_PARTS_OF_SPEECH)
