"""Reading dependency tables, however they were saved, into clean four-column TSV."""

import re
import warnings
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple, NoReturn

import numpy as np

from meikan_core.reading.encodings import detect_encoding, named_encoding
from meikan_core.reading.limits import MAX_RECORD_BYTES
from meikan_core.reading.lines import Line, read_blocks, read_bytes, split_block
from meikan_core.reading.pieces import without_marks
from meikan_core.reading.tables import Dialect, Row, find_header, header_name, parse_count
from meikan_core.runtime.errors import MeikanError, StrPath, excerpt
from meikan_core.text.normalize import compose_kana

_COLUMN_NAMES = (
    {"noun", "nouns", "mn", "名詞"},
    {"relation", "rel", "case", "particle", "postposition", "関係", "助詞", "格"},
    {"verb", "verbs", "predicate", "head", "context", "動詞", "述語"},
    {"count", "counts", "freq", "frequency", "頻度", "回数", "件数", "度数"},
)
_TABS = Dialect("\t")
_MAX_CELL_LENGTH = 10_000
_CELL = (
    r'(?!"[^\t\n]*[",;][^\t\n]*"\t)[^\s\0][^\t\n\0]{0,999}+(?<!\s)\t'  # neither quoted nor padded
)
_CLEAN_BLOCK = re.compile(rf"(?:{_CELL * 3}[1-9][0-9]{{0,17}}+\n)*+")
_FORM = "Each line holds a noun, a relation, a verb and a count, separated by tabs."


class TableBlock(NamedTuple):
    """Whole lines. Unless clean, they are as in the file: tab-separated, in the usual order."""

    content: str | bytes
    """Bytes are UTF-8 that is yet to be checked, so that passing over a block costs little."""
    is_clean: bool = True
    path: StrPath = ""
    first_line: int = 0

    def text(self) -> str:
        if isinstance(self.content, str):
            return self.content
        try:
            return without_marks(self.content.decode())
        except UnicodeDecodeError:
            _refuse_as_text(self.path)

    def cleaned(self, lines: Iterable[Line] | None = None) -> str:
        """Mend or refuse row by row all its lines, or some, given with their places from 0."""
        chosen = split_block((0, self.text())) if lines is None else lines
        rows = _TABS.rows(((self.first_line + at, text) for at, text in chosen), self.path)
        return "".join(_clean(row, None, self.path) for row in rows)


def read_dependencies(path: StrPath, encoding: str | None = None) -> Iterator[str]:
    """Stream blocks of `noun<TAB>relation<TAB>verb<TAB>count` lines."""
    for block in read_table_blocks(path, encoding):
        text = block.text()
        if block.is_clean:
            yield text
        elif _CLEAN_BLOCK.fullmatch(text):
            yield compose_kana(text)  # the usual case, and ten times as fast as row by row
        elif text := block.cleaned():
            yield text


def read_table_blocks(path: StrPath, encoding: str | None = None) -> Iterator[TableBlock]:
    """Stream a table, leaving to the caller the checks that each block can have by itself."""
    blocks = read_blocks(path, encoding)
    opening = list(islice(blocks, 2))
    sample = [line for block in opening for line in split_block(block)][:200]
    dialect = Dialect.detect([text for _, text in sample])
    head = list(islice(dialect.rows(sample, path), 10))
    header = find_header(head, set().union(*_COLUMN_NAMES), least=2)
    header_line, order = (0, None) if header is None else (head[header][0], _order(head[header][1]))

    def clean(lines: Iterable[Line]) -> Iterator[TableBlock]:
        rows = (row for row in dialect.rows(lines, path) if row[0] > header_line)
        while batch := [_clean(row, order, path) for row in islice(rows, 1 << 14)]:
            yield TableBlock("".join(batch))

    if dialect != _TABS or order:
        yield from clean(chain.from_iterable(map(split_block, chain(opening, blocks))))
        return
    if not header_line and _is_utf8_file(path, encoding):
        yield from _undecoded_blocks(path)
        return
    for number, text in chain(opening, blocks):
        if number > header_line:
            yield TableBlock(text, False, path, number)
        else:
            yield from clean(split_block((number, text)))


def _is_utf8_file(path: StrPath, encoding: str | None) -> bool:
    """Whether it can be read a second time, and starts as UTF-8 with LF line ends."""
    if str(path) == "-" or not Path(path).is_file():
        return False
    start = next(read_bytes(path), b"")
    with warnings.catch_warnings(action="ignore"):  # the first reading has warned
        known = named_encoding(encoding) if encoding else detect_encoding(start, path)
    return known == "utf-8" and b"\r" not in start


def _undecoded_blocks(path: StrPath) -> Iterator[TableBlock]:
    number, pending = 1, b""
    for chunk in read_bytes(path):
        # A CR at the very end may be half of a CRLF.
        end = (chunk.rfind(b"\n") + 1) or (chunk.rfind(b"\r", 0, -1) + 1)
        if end:
            lines, pending = _with_lf(pending + memoryview(chunk)[:end]), b""
            yield TableBlock(lines, False, path, number)
            number += int(np.count_nonzero(np.frombuffer(lines, np.uint8) == ord("\n")))
        pending += chunk[end:]
        if len(pending) > 2 * MAX_RECORD_BYTES:
            _refuse_as_text(path)
    if pending:
        yield TableBlock(_with_lf(pending + b"\n"), False, path, number)


def _with_lf(lines: bytes) -> bytes:
    return lines.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in lines else lines


def _refuse_as_text(path: StrPath) -> NoReturn:
    """Leave it to the reader of all text to name the line and the cause."""
    deque(read_blocks(path, "utf-8"), maxlen=0)
    raise MeikanError("changed while it was being read", path=path, remedy="Run the command again.")


def _order(header: list[str]) -> list[int] | None:
    """Where the four columns are, if the header names them all and in another place."""
    names = list(map(header_name, header))
    order = [i for known in _COLUMN_NAMES for i, name in enumerate(names) if name in known]
    return order if len(order) == 4 and (order != [0, 1, 2, 3] or len(header) > 4) else None


def _clean(row: Row, order: list[int] | None, path: StrPath) -> str:
    number, cells = row
    if order and len(cells) > max(order):
        cells = [cells[index] for index in order]
    words = [compose_kana(cell) for cell in cells[:3]]
    if len(cells) != 4:
        cause = f"expected 4 columns and found {len(cells)} in {excerpt(' '.join(cells))}"
    elif not all(words):
        cause = f"column {words.index('') + 1} is empty"
    elif max(map(len, words)) > _MAX_CELL_LENGTH:
        cause = f"a column is over {_MAX_CELL_LENGTH:,} characters long"
    elif any("\0" in word for word in words):
        cause = "a column holds a NUL character"
    elif (count := parse_count(cells[3])) is None:
        if header_name(cells[3]) in _COLUMN_NAMES[3]:  # where files were joined
            return ""
        cause = f"the count {excerpt(cells[3])} is not plainly a whole number of 0 or more"
    else:
        return "\t".join([*words, f"{count}\n"]) if count else ""
    raise MeikanError(cause, path=path, line=number, remedy=_FORM)
