"""CoNLL columns: a character or token a line with its tag, and a blank line after a sentence."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

from meikan_core.formats.corpora.conllu import NEW_DOCUMENT
from meikan_core.formats.corpora.layout import DOCUMENT_START as DOCUMENT_START
from meikan_core.formats.corpora.layout import Layout, split_row
from meikan_core.formats.corpora.layout import split_columns as split_columns
from meikan_core.formats.corpora.tags import (
    TagStyle,
    is_tag,
    spans_from_tags,
    split_tag,
    tags_from_ranges,
)
from meikan_core.formats.corpora.tokens import place_tokens
from meikan_core.reading.lines import Line
from meikan_core.reading.tables import Row, cell_at
from meikan_core.runtime.errors import MeikanError, StrPath, excerpt, warn
from meikan_core.text.units import Sentence

OnDamage = Callable[[MeikanError], None]
SPACE_MARK = "␣"
"""A space, in files for CRF++, which splits columns at spaces."""
_SAMPLE_LINES = 200
_ANY_TAG = re.compile(r"(?i)(?:[\t ,;\"]|^)(?:o\b|[bieslum][-_])|[-_][bieslum]\b")
_TEXT_COMMENT = re.compile(r"#\s*text\s*= ?(.*)")


@dataclass
class _Block:
    """The rows of a sentence, and what the lines above it say of it."""

    document: str
    text: str | None = None
    rows: list[Row] = field(default_factory=list)
    fault: MeikanError | None = None


def looks_like_conll(lines: list[str], is_annotated: bool) -> bool:
    if not any(map(_ANY_TAG.search, lines)):
        return False
    layout = Layout(list(enumerate(lines, 1)))
    tagged, has_outside = sum(map(is_tag, layout.tags)), "O" in layout.tags
    if len(layout.tags) <= (0.5 if is_annotated else 0.7) * len(layout.rows):
        return False
    if is_annotated:
        return tagged > len(layout.tags) / (5 if has_outside else 2)
    # A line or two of prose can end in O by chance.
    return len(layout.rows) > 4 and tagged > len(layout.tags) / 2


def header_line(lines: list[str]) -> str:
    """The line among a file's first that names the columns, if there is one."""
    layout = Layout(list(enumerate(lines, 1)))
    return lines[layout.heading - 1] if layout.header else ""


def read_conll(
    lines: Iterable[Line], path: StrPath, on_damage: OnDamage | None = None
) -> Iterator[Sentence]:
    """With `on_damage`, a sentence with a bad row is handed to it and left out."""
    layout, lines = _with_layout(lines)
    style = TagStyle(layout.tags)
    for block in _blocks(lines, layout, path, aligns=True):
        if block.fault is None:
            yield _sentence(block, layout.token, layout.tag, style, path)
        elif on_damage is None:
            raise block.fault
        else:
            on_damage(block.fault)


def read_compared(
    lines: Iterable[Line], path: StrPath
) -> Iterator[tuple[Sentence, Sentence, list[bool]]]:
    """conlleval's input: gold and predicted in the last columns, and whether each token agrees."""
    layout, lines = _with_layout(lines)
    style = TagStyle(layout.tags)
    for block in _blocks(lines, layout, path):
        if block.fault:
            raise block.fault
        for number, cells in block.rows:
            is_short = len(cells) != layout.width and not all(map(is_tag, cells[-2:]))
            if is_short or len(cells) < layout.token + 3:
                cause = "one file needs a token, a gold tag and a predicted tag on each line"
                raise MeikanError(cause, path=path, line=number, remedy="Or give two files.")
        gold, predicted = (_sentence(block, layout.token, at, style, path) for at in (-2, -1))
        yield gold, predicted, [cells[-2] == cells[-1] for _, cells in block.rows]


def _with_layout(lines: Iterable[Line]) -> tuple[Layout, Iterator[Line]]:
    stream = iter(lines)
    layout = Layout(sample := list(islice(stream, _SAMPLE_LINES)))
    return layout, chain((line for line in sample if line[0] > layout.heading), stream)


def _blocks(
    lines: Iterable[Line], layout: Layout, path: StrPath, *, aligns: bool = False
) -> Iterator[_Block]:
    block, sentence_id = _Block(""), ""
    for number, line in chain(lines, [(0, "")]):
        has_hash = line.lstrip('" ').startswith("#")
        # A comment need not pair its quotes.
        is_remark = has_hash and layout.dialect.delimiter not in line and "\t" not in line
        cells = (
            split_columns(line) if is_remark else split_row((number, line), layout.dialect, path)
        )
        may_be_comment = has_hash and (not block.rows or line.lstrip("#").startswith(" "))
        if may_be_comment and layout.is_comment(line, cells):
            if found := NEW_DOCUMENT.match(line):
                block.document = found[1] or f"line {number}"
            elif found := _TEXT_COMMENT.match(line):
                block.text = found[1].rstrip("\t")
            continue
        cells = [] if cells == layout.header else cells  # where files were joined
        is_token = bool(cells) and cells[0] != DOCUMENT_START
        named = cell_at(cells, layout.sentence).strip() if layout.sentence >= 0 else ""
        if block.rows and (not is_token or named not in ("", sentence_id)):
            yield block
            block = _Block(block.document)
        sentence_id = named or sentence_id
        if is_token:
            cells = layout.aligned(line, cells) if aligns else cells
            block.rows.append((number, cells))
            if not (block.fault or layout.is_whole(line, cells)):
                block.fault = _bad_row(cells, layout, path, number)
        elif cells:
            block.document = f"line {number}"


def _bad_row(cells: list[str], layout: Layout, path: StrPath, line: int) -> MeikanError:
    wanted = "a token and a tag" if len(cells) == layout.width else f"{layout.width} columns"
    return MeikanError(
        f"expected {wanted} in {excerpt(' '.join(cells))}",
        path=path,
        line=line,
        remedy="Give each line its token and its tag, with tabs between if either holds a space.",
    )


def _sentence(block: _Block, token: int, tag: int, style: TagStyle, path: StrPath) -> Sentence:
    def column(at: int) -> list[str]:
        # Two columns are never CRF++'s, so there the mark is the user's own text.
        return [
            cells[at].replace(SPACE_MARK, " ") if len(cells) > 2 else cells[at]
            for _, cells in block.rows
        ]

    tags = style.position_first(column(tag))
    if style.has_positions:
        for (number, _), each in zip(block.rows, tags, strict=True):
            if not is_tag(each) and (label := split_tag(each)[1]):
                warn(f"read {excerpt(label)}, with no B- or I-, as a label", path=path, line=number)
    text, bounds = place_tokens(column(token), block.text)
    entities = spans_from_tags(text, bounds, tags)
    return Sentence(text, entities, document=block.document, line=block.rows[0][0])


def character_tags(sentence: Sentence, scheme: str) -> list[str]:
    ranges = ((span.start, span.end, _in_a_cell(span.label)) for span in sentence.flat_entities())
    return tags_from_ranges(len(sentence.text), ranges, scheme)


def format_conll(sentence: Sentence, scheme: str = "iob2") -> str:
    rows = zip(_in_a_cell(sentence.text), character_tags(sentence, scheme), strict=True)
    return "".join(f"{character}\t{tag}\n" for character, tag in rows) + "\n"


def _in_a_cell(text: str) -> str:
    return re.sub("[\t\n\r]", " ", text)
