"""CoNLL columns: a character or token a line, its tag last, and a blank line after a sentence."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, groupby, islice

from corpus.errors import MeikanError, StrPath, excerpt
from corpus.formats.tags import spans_from_tags, tags_from_ranges
from corpus.reading import Line
from corpus.tables import Dialect, Row, find_header
from corpus.units import Sentence

DOCUMENT_START = "-DOCSTART-"
_TAG = re.compile(r"(?i:O|[BIESLUM][-_]\S.*)")
_COLUMN_NAMES = {
    "token",
    "word",
    "char",
    "form",
    "tag",
    "label",
    "ne",
    "ner",
    "gold",
    "単語",
    "タグ",
}
_UNSPACED = re.compile("[\u3000-ヿ一-鿿＀-￯]")


def split_columns(line: str) -> list[str]:
    """Split on tabs, or else on spaces. A token may itself be a space."""
    line = line.rstrip(" \t")
    cells = line.split("\t") if "\t" in line else re.split(" +", line)
    return [cells[0].strip(" ") or " ", *(cell.strip(" ") for cell in cells[1:])]


def looks_like_conll(lines: list[str]) -> bool:
    last_cells = [re.split("[\t ,;]", line.rstrip(" \t,;")) for line in lines]
    tags = [cells[-1].strip('"') for cells in last_cells if len(cells) > 1]
    return (
        len(tags) > 0.7 * len(lines) and sum(map(bool, map(_TAG.fullmatch, tags))) > len(tags) / 2
    )


def read_column_blocks(lines: Iterable[Line], path: StrPath) -> Iterator[list[Row]]:
    """The rows of each sentence, all with the same number of columns."""
    stream = iter(lines)
    sample = list(islice(stream, 200))
    texts = [text for _, text in sample if text.strip(" \t,;")]
    dialect = Dialect.detect(texts)

    def split(line: Line) -> Row:
        if dialect.delimiter == "\t" and not dialect.quotes_all:
            cells = split_columns(line[1]) if line[1].strip(" \t") else []
            return line[0], ['"' if cell == '""""' else cell for cell in cells]
        cells = next(dialect.rows([line], path), (0, []))[1]
        return line[0], [cell or " " for cell in cells]

    head = [row for row in map(split, sample[:10]) if row[1]]
    header = next(
        (n for n, cells in head[:4] if find_header([(n, cells)], _COLUMN_NAMES, 2) == 0), 0
    )
    rows = (split(line) for line in chain(sample, stream) if line[0] > header)
    width = 0
    for is_sentence, group in groupby(rows, lambda row: bool(row[1])):
        block = [row for row in group if is_sentence and not _is_comment(row[1], width)]
        for number, cells in block:
            width = width or (0 if cells[0] == DOCUMENT_START else len(cells))
            if cells[0] != DOCUMENT_START and (len(cells) != width or width < 2):
                raise MeikanError(
                    f"expected {max(width, 2)} columns in {excerpt(' '.join(cells))}",
                    path=path,
                    line=number,
                    remedy="Each line holds a token first and its tag last.",
                )
        if block:
            yield block


def _is_comment(cells: list[str], width: int) -> bool:
    return cells[0].split(" ")[0] == "#" and len(cells) != width and not _TAG.fullmatch(cells[-1])


def read_conll(lines: Iterable[Line], path: StrPath) -> Iterator[Sentence]:
    document = ""
    for block in read_column_blocks(lines, path):
        if block[0][1][0] == DOCUMENT_START:
            document = f"line {block.pop(0)[0]}"
        if block:
            text, tokens = join_tokens([cells[0] for _, cells in block])
            entities = spans_from_tags(text, tokens, (cells[-1] for _, cells in block))
            yield Sentence(text, entities, document=document, line=block[0][0])


def join_tokens(tokens: list[str]) -> tuple[str, list[tuple[int, int]]]:
    """Put spaces back between words, but not between characters or next to Japanese or Chinese."""
    are_words = any(len(token) > 1 for token in tokens)
    text, spans = "", []
    for token in tokens:
        if text and are_words and not _UNSPACED.search(text[-1] + token[0]):
            text += " "
        spans.append((len(text), len(text) + len(token)))
        text += token
    return text, spans


def character_tags(sentence: Sentence, scheme: str) -> list[str]:
    ranges = ((span.start, span.end, span.label) for span in sentence.flat_entities())
    return tags_from_ranges(len(sentence.text), ranges, scheme)


def format_conll(sentence: Sentence, scheme: str = "iob2") -> str:
    characters = re.sub("[\t\n\r]", " ", sentence.text)
    rows = zip(characters, character_tags(sentence, scheme), strict=True)
    return "".join(f"{character}\t{tag}\n" for character, tag in rows) + "\n"
