"""Reading dependency tables, however they were saved, into clean four-column TSV."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from corpus.normalize import compose_kana
from corpus.reading import Line, read_blocks, split_block
from corpus.tables import Dialect, Row, find_header, header_name, parse_count
from runtime.errors import MeikanError, StrPath, excerpt

READ_TRIPLES = """
    read_csv($file, delim = '\t', quote = '', escape = '', header = false, auto_detect = false,
             nullstr = '\r', new_line = '\\n', buffer_size = 4194304, max_line_size = 1048576,
             hive_partitioning = false,
             columns = {'noun': 'VARCHAR', 'relation': 'VARCHAR', 'verb': 'VARCHAR',
                        'count': 'BIGINT'})
"""
"""SQL for the clean table `$file`. As a Hive partition, a folder count=5 would replace a column."""

_COLUMN_NAMES = (
    {"noun", "nouns", "mn", "名詞"},
    {"relation", "rel", "case", "particle", "postposition", "関係", "助詞", "格"},
    {"verb", "verbs", "predicate", "head", "context", "動詞", "述語"},
    {"count", "counts", "freq", "frequency", "頻度", "回数", "件数", "度数"},
)
_MAX_CELL_LENGTH = 10_000
_CELL = (
    r'(?!"[^\t\n]*[",;][^\t\n]*"\t)[^\s\0][^\t\n\0]{0,999}+(?<!\s)\t'  # neither quoted nor padded
)
_CLEAN_BLOCK = re.compile(rf"(?:{_CELL * 3}[1-9][0-9]{{0,17}}+\n)*+")
_FORM = "Each line holds a noun, a relation, a verb and a count, separated by tabs."


def read_dependencies(path: StrPath, encoding: str | None = None) -> Iterator[str]:
    """Stream blocks of `noun<TAB>relation<TAB>verb<TAB>count` lines."""
    blocks = read_blocks(path, encoding)
    opening = list(islice(blocks, 2))
    sample = [line for block in opening for line in split_block(block)][:200]
    dialect = Dialect.detect([text for _, text in sample])
    head = list(islice(dialect.rows(sample, path), 10))
    header = find_header(head, set().union(*_COLUMN_NAMES), least=2)
    header_line, order = (0, None) if header is None else (head[header][0], _order(head[header][1]))

    def clean(lines: Iterable[Line]) -> Iterator[str]:
        rows = (row for row in dialect.rows(lines, path) if row[0] > header_line)
        while text := "".join(_clean(row, order, path) for row in islice(rows, 1 << 14)):
            yield text

    if dialect != Dialect("\t") or order:
        yield from clean(chain.from_iterable(map(split_block, chain(opening, blocks))))
        return
    for number, text in chain(opening, blocks):
        if number > header_line and _CLEAN_BLOCK.fullmatch(text):
            yield compose_kana(text)  # the usual case, and ten times as fast as going row by row
        else:
            yield from clean(split_block((number, text)))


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
        cause = f"the count {excerpt(cells[3])} is not plainly a whole number of 0 or more"
    else:
        return "\t".join([*words, f"{count}\n"]) if count else ""
    raise MeikanError(cause, path=path, line=number, remedy=_FORM)
