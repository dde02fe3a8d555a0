"""CoNLL columns: a character or token a line, its tag last, and a blank line after a sentence."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, groupby, islice, takewhile

from corpus.formats.tags import spans_from_tags, split_tag, tags_from_ranges
from corpus.reading import Line
from corpus.tables import Dialect, Row, cell_at, column_of, header_name
from corpus.units import Sentence
from runtime.errors import MeikanError, StrPath, excerpt, warn

DOCUMENT_START = "-DOCSTART-"
_PREFIXED = re.compile(r"(?i:[BIESLUM][-_]\S.*)")
_TAG = re.compile(f"[Oo]|{_PREFIXED.pattern}")
_TOKEN_COLUMNS = "token", "word", "char", "form", "単語"
_TAG_COLUMNS = "ne", "ner", "tag", "label", "gold", "タグ"
_MAX_TITLE_LINES = 4
_UNSPACED = re.compile("[\u3000-ヿ一-鿿＀-￯]")


def split_columns(line: str) -> list[str]:
    """Split on tabs, or else on spaces. A token may itself be a space."""
    line = line.rstrip(" \t")
    cells = line.split("\t") if "\t" in line else re.split(" +", line)
    return [cells[0].strip(" ") or " ", *(cell.strip(" ") for cell in cells[1:])]


def looks_like_conll(lines: list[str]) -> bool:
    rows = [
        [cell.strip('"') for cell in re.split("[\t ,;]", line.rstrip(" \t,;"))] for line in lines
    ]
    header = next(filter(_is_header, rows[: _MAX_TITLE_LINES + 1]), [])
    at = (_named_columns(header) or (0, -1))[1]
    tags = [cell_at(cells, at) for cells in rows if len(cells) > 1]
    return (
        len(tags) > 0.7 * len(lines) and sum(map(bool, map(_TAG.fullmatch, tags))) > len(tags) / 2
    )


def header_line(lines: list[str]) -> str:
    """The line among a file's first that names the columns, if there is one."""
    filled = [line for line in lines if line.strip()][: _MAX_TITLE_LINES + 1]
    return next((line for line in filled if _is_header(re.split('[\t ,;"]', line))), "")


def _is_header(cells: list[str]) -> bool:
    return sum(header_name(cell) in _TOKEN_COLUMNS + _TAG_COLUMNS for cell in cells) >= 2


def _named_columns(header: list[str]) -> tuple[int, int] | None:
    """Where the token and the tag are, if a header names both. Of several tags, the last."""
    titles = list(map(header_name, header))
    tags = [at for at, title in enumerate(titles) if title in _TAG_COLUMNS]
    token = column_of(titles, _TOKEN_COLUMNS, -1)
    return (token, tags[-1]) if tags and token >= 0 else None


def _heading(rows: list[Row]) -> Row:
    """The header or the last line of a title, above the first tokens; or else line 0."""
    filled = [row for row in rows if row[1]]
    if header := next((row for row in filled[: _MAX_TITLE_LINES + 1] if _is_header(row[1])), None):
        return header
    # Without prefixes in the file, a title's last word could be a label.
    if any(_PREFIXED.fullmatch(cells[-1]) for _, cells in filled):
        title = list(takewhile(lambda row: not any(map(_TAG.fullmatch, row[1][1:])), filled))
        if 0 < len(title) <= _MAX_TITLE_LINES and not rows[title[-1][0] - rows[0][0] + 1][1]:
            is_document = any(cells[0] == DOCUMENT_START for _, cells in title)
            return (0 if is_document else title[-1][0]), []
    return 0, []


def read_column_blocks(
    lines: Iterable[Line],
    path: StrPath,
    *,
    picks_columns: bool = False,
    on_damage: Callable[[MeikanError], None] | None = None,
) -> Iterator[list[Row]]:
    """The rows of each sentence, all with the same number of columns.

    With `picks_columns`, only the token and the tag are kept where a header names them.
    With `on_damage`, a sentence with a row of another width is handed to it and left out.
    """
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

    heading, header = _heading(list(map(split, sample)))
    named = _named_columns(header) if picks_columns else None
    rows = (split(line) for line in chain(sample, stream) if line[0] > heading)
    if named:
        rows = ((n, _pick(cells, *named)) for n, cells in rows)
    width = 0
    for is_sentence, group in groupby(rows, lambda row: bool(row[1])):
        block = [row for row in group if is_sentence and not _is_comment(row[1], width)]
        for number, cells in block:
            width = width or (0 if cells[0] == DOCUMENT_START else len(cells))
            if cells[0] != DOCUMENT_START and (len(cells) != width or width < 2):
                error = MeikanError(
                    f"expected {max(width, 2)} columns in {excerpt(' '.join(cells))}",
                    path=path,
                    line=number,
                    remedy="Each line holds a token first and its tag last.",
                )
                if on_damage is None:
                    raise error
                on_damage(error)
                block, width = [], width if width > 1 else 0
                break
        if block:
            yield block


def _pick(cells: list[str], token: int, tag: int) -> list[str]:
    """A row that is too short keeps its first cell, to be refused or to start a document."""
    return [cells[token], cells[tag]] if len(cells) > max(token, tag) else cells[:1]


def _is_comment(cells: list[str], width: int) -> bool:
    return cells[0].split(" ")[0] == "#" and len(cells) != width and not _TAG.fullmatch(cells[-1])


def read_conll(
    lines: Iterable[Line], path: StrPath, on_damage: Callable[[MeikanError], None] | None = None
) -> Iterator[Sentence]:
    document, has_prefixes = "", False
    for block in read_column_blocks(lines, path, picks_columns=True, on_damage=on_damage):
        if block[0][1][0] == DOCUMENT_START:
            document = f"line {block.pop(0)[0]}"
        if block:
            odd = [row for row in block if not _TAG.fullmatch(row[1][-1])]
            has_prefixes = has_prefixes or any(_PREFIXED.fullmatch(row[1][-1]) for row in block)
            for number, cells in odd if has_prefixes else ():
                if label := split_tag(cells[-1])[1]:
                    warn(
                        f"read {excerpt(label)}, with no B- or I-, as a label",
                        path=path,
                        line=number,
                    )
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
