"""Adding gazetteer columns to a CoNLL or CRF++ file."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby

from gazetteer.gazetteer import Gazetteer
from meikan_core.formats.corpora.conll import DOCUMENT_START, split_columns
from meikan_core.reading.lines import Line

_SPACE_MARK = "␣"
_STANDS_FOR = {
    DOCUMENT_START: "",
    # The Penn Treebank's escapes.
    "-LRB-": "(", "-RRB-": ")", "-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}",
    "``": '"', "''": '"',
}  # fmt: skip


def crfpp_cell(text: str) -> str:
    """CRF++ ends a column at any space, and does not count an empty one."""
    return re.sub(r"\s", _SPACE_MARK, text) or _SPACE_MARK


def add_columns(
    gazetteer: Gazetteer, lines: Iterable[Line], *, before_last: bool = False, style: str = "paper"
) -> Iterator[str]:
    """Give each token's line the values of `Gazetteer.features`, with the separator it has.

    A token that is a space is written ␣. With `before_last`, which is for CRF++, so is any space.
    """
    texts = (text.rstrip(" \t") for _, text in lines)
    for is_token, group in groupby(texts, bool):
        block = list(group)
        if not is_token:
            yield "\n" * len(block)
            continue
        rows = list(map(split_columns, block))
        tokens = [_STANDS_FOR.get(row[0], row[0]).replace(_SPACE_MARK, " ") for row in rows]
        for text, row, added in zip(block, rows, _new_cells(gazetteer, tokens, style), strict=True):
            if before_last or row[0].isspace():
                row = list(map(crfpp_cell, row))
            at = len(row) - 1 if before_last and len(row) > 1 else len(row)
            row[at:at] = (re.sub(r"\s", "_", cell) for cell in added)
            yield (" " if " " in text and "\t" not in text else "\t").join(row) + "\n"


def _new_cells(gazetteer: Gazetteer, tokens: list[str], style: str) -> Iterator[list[str]]:
    """What is added to the line of each token of a sentence."""
    for row in gazetteer.features(tokens, window=0, style=style):
        yield [
            cell for each in row.values() for cell in ([each] if isinstance(each, str) else each)
        ]
