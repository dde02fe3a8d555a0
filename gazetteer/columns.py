"""Adding gazetteer columns to a CoNLL or CRF++ file."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby

from corpus.formats.conll import DOCUMENT_START, split_columns
from corpus.reading import Line
from gazetteer.gazetteer import Gazetteer


def add_columns(
    gazetteer: Gazetteer, lines: Iterable[Line], *, before_last: bool = False
) -> Iterator[str]:
    """Give each token's line the bare and the labelled IOB tag, with the separator it has."""
    for is_token, group in groupby((text for _, text in lines), lambda text: bool(text.strip())):
        block = list(group)
        if not is_token:
            yield "\n" * len(block)
            continue
        rows = list(map(split_columns, block))
        tokens = ["" if row[0] == DOCUMENT_START else row[0] for row in rows]
        tracks = gazetteer.token_iob(tokens, labels=False), gazetteer.token_iob(tokens)
        for text, row, bare, labelled in zip(block, rows, *tracks, strict=True):
            at = len(row) - 1 if before_last and len(row) > 1 else len(row)
            row[at:at] = bare, re.sub(r"\s", "_", labelled)
            yield (" " if " " in text.strip() and "\t" not in text.strip() else "\t").join(
                row
            ) + "\n"
