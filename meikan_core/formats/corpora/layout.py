"""What the columns of a CoNLL file are, judged by its first lines."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise, takewhile

from meikan_core.formats.corpora.tags import TagStyle, is_tag, tag_kind
from meikan_core.reading.lines import Line
from meikan_core.reading.tables import END_OF_FILE, Dialect, Row, cell_at, column_of, header_name
from meikan_core.runtime.errors import MeikanError, StrPath

DOCUMENT_START = "-DOCSTART-"
_TOKEN_COLUMNS = "token", "tokens", "word", "words", "char", "form", "surface", "単語", "トークン"
_TAG_COLUMNS = (
    "ne", "ner", "ne_tag", "ner_tag", "ner_tags", "tag", "tags", "label", "labels", "gold", "タグ",
    "ラベル",
)  # fmt: skip
_SENTENCE_COLUMNS = "sentence #", "sentence_id", "sent_id", "sentence"
_MAX_TITLE_LINES = 4
_MAX_COLUMNS = 64
_NUMBER = re.compile(r"\d+(?:(?:[-.:]|E\+)\d+)*")
_BARE_LABEL = re.compile(r"[^\W\d][\w .-]*")
_PART_OF_SPEECH = re.compile(r"NN\w*|PROPN|NOUN|.*(?:詞|記号|接[頭尾]辞).*")
_KEYED_COMMENT = re.compile(r"#++[\w. ]++=[^\t]*+$")


def split_columns(line: str) -> list[str]:
    """Split on tabs, or else on spaces. A token may itself be a space."""
    line = line.rstrip(" \t")
    cells = line.split("\t") if "\t" in line else re.split(" +", line)
    return [cells[0].strip(" ") or " ", *(cell.strip(" ") for cell in cells[1:])]


def split_row(line: Line, dialect: Dialect, path: StrPath) -> list[str]:
    """No cells for a line that ends a sentence: a blank one, or MeCab's EOS."""
    if line[1].rstrip() in ("EOS", END_OF_FILE):
        return []
    if dialect.delimiter == "\t" and not dialect.quotes_all:
        cells = split_columns(line[1]) if line[1].strip(" \t") else []
        return ['"' if cell == '""""' else cell for cell in cells]
    return [cell or " " for cell in next(dialect.rows([line], path), (0, []))[1]]


class Layout:
    def __init__(self, sample: Sequence[Line]) -> None:
        texts = [text for _, text in sample if not text.startswith("#")]
        # Commas can also be inside a column, as in MeCab's features.
        readings = {each: _rows(sample, each) for each in (Dialect.detect(texts), Dialect("\t"))}
        self.dialect = max(readings, key=lambda each: _count_tagged(readings[each]))
        self.heading, self.header = _heading(readings[self.dialect])
        """The number of the last line above the tokens, or 0; and its cells if they are titles."""
        body = [
            cells
            for number, cells in readings[self.dialect]
            if number > self.heading and cells and cells[0] != DOCUMENT_START
        ]
        self.rows = [cells for cells in body if cells[0][0] != "#"] or body

        titles = list(map(header_name, self.header))
        named_tags = [at for at, title in enumerate(titles) if title in _TAG_COLUMNS]
        self.token = column_of(titles, _TOKEN_COLUMNS, -1)
        self.sentence = column_of(titles, _SENTENCE_COLUMNS, -1)
        """The column that changes with the sentence, or -1."""
        self.is_named = bool(named_tags) and self.token >= 0
        if self.is_named:
            self.tag = named_tags[-1]
        elif _has_tags_first(self.rows):
            self.token, self.tag = 1, 0
        else:
            self.token = _token_column(self.rows)
            self.tag = _tag_column(self.rows, self.token)
            self.sentence = 0 if self.token and _is_steady(self.rows, 0) else -1

        self.tags = [cell_at(cells, self.tag) for cells in self.rows if len(cells) > 1]
        self.has_positions = TagStyle(self.tags).has_positions
        tagged = [cells for cells in self.rows if is_tag(cell_at(cells, self.tag))]
        self._widths = Counter(len(cells) for cells in tagged or self.rows if len(cells) > 1)
        self.width = max(self._widths, key=self._widths.__getitem__, default=2)
        self.is_ragged = len(self._widths) > 1
        self._features = {cell for cells in tagged for cell in cells[1:-1]}
        self._usual = next((cells for cells in tagged if len(cells) == self.width), [])

    def aligned(self, line: str, cells: list[str]) -> list[str]:
        """A row with a column more or fewer, with its tag where the others have theirs."""
        if len(cells) == self.width or not (self._usual and self.has_positions):
            return cells
        after = self.token + 1
        tags = list(filter(is_tag, cells[after:]))
        places = [at for at in range(after, self.width) if is_tag(self._usual[at])]
        if len(tags) != len(places) or self.tag % self.width not in places:
            return cells
        is_spaced = self.width == 2 and self.dialect.delimiter not in line
        if is_spaced and not is_tag(cells[1]) and not _PART_OF_SPEECH.fullmatch(cells[1]):
            return cells  # perhaps the second word of a token
        row = [*cells[:after], *["_"] * (self.width - after)]
        row[self.tag] = tags[places.index(self.tag % self.width)]
        return row

    def is_whole(self, line: str, cells: list[str]) -> bool:
        """Whether a row has its token and its tag, whatever stands between them."""
        if self.is_named:
            return len(cells) > max(self.token, self.tag)
        if len(cells) <= max(self.token + (self.tag < 0), self.tag):
            return False
        if is_tag(cells[self.tag]):
            # Among rows of two columns, "New York B-LOC" is likelier one token than three columns.
            return len(cells) == self.width or self.width > 2 or "\t" in line
        if self.is_ragged:
            return not self.has_positions and cells[self.tag] not in self._features
        return len(cells) == self.width

    def is_comment(self, line: str, cells: list[str]) -> bool:
        """Whether a line that begins with # is one, and not the token # or a hashtag."""
        if len(cells) < 2 or _KEYED_COMMENT.match(line):
            return True
        if self.token:
            return len(cells) != self.width or not is_tag(cell_at(cells, self.tag))
        if "\t" not in line and len(cells) not in self._widths:
            return True
        if is_tag(tag := cell_at(cells, self.tag)):
            return False
        if self.has_positions or " " in cells[0] or not _BARE_LABEL.fullmatch(tag):
            return True
        return "\t" not in line and tag not in self.tags and not tag.isupper()


def _rows(sample: Sequence[Line], dialect: Dialect) -> list[Row]:
    rows = []
    for line in sample:
        cells = [line[1]]
        with suppress(MeikanError):  # the reader names the line when it comes to it
            cells = split_row(line, dialect, "")
        rows.append((line[0], cells))
    return rows


def _count_tagged(rows: list[Row]) -> int:
    return sum(len(cells) > 1 and any(map(is_tag, cells)) for _, cells in rows)


def _is_header(cells: list[str]) -> bool:
    names = sum(header_name(cell) in _TOKEN_COLUMNS + _TAG_COLUMNS for cell in cells)
    return names >= 2 and "=" not in cells and "O" not in cells


def _heading(rows: list[Row]) -> Row:
    """The header or the last line of a title, above the first tokens; or else line 0."""
    filled = [row for row in rows if row[1]]
    for number, cells in filled[: _MAX_TITLE_LINES + 1]:
        if _is_header(cells):
            is_commented = cells[0] == "#" and len(cells) > len(filled[-1][1])
            return number, cells[1:] if is_commented else cells
    # Without positions in the file's tags, a title's last word could be a label.
    if any(tag_kind(cell) in ("prefixed", "suffixed") for _, cells in filled for cell in cells[1:]):
        above = takewhile(lambda row: not any(map(is_tag, row[1])), filled)
        title = [row for row in above if row[1][0][0] != "#"]
        if 0 < len(title) <= _MAX_TITLE_LINES and (title[-1][0] + 1, []) in rows:
            is_document = any(cells[0] == DOCUMENT_START for _, cells in title)
            return (0 if is_document else title[-1][0]), []
    return 0, []


def _is_steady(rows: list[list[str]], at: int) -> bool:
    """Whether a column mostly repeats the row above, as the id of a sentence or document does."""
    repeats = sum(cell_at(a, at) == cell_at(b, at) for a, b in pairwise(rows))
    return 2 * repeats > len(rows)


def _token_column(rows: list[list[str]]) -> int:
    """The first, or the first after those that number the rows."""

    def is_numbers(at: int) -> bool:
        return sum(bool(_NUMBER.fullmatch(cell_at(cells, at))) for cells in rows) > 0.9 * len(rows)

    at = int(_is_steady(rows, 0) and is_numbers(1))
    while at < _MAX_COLUMNS and is_numbers(at):
        at += 1
    tokens = [cells[at] for cells in rows if len(cells) > at + 1]
    # Otherwise the numbers are the text, and what follows them is a tag or a feature.
    are_tokens = 2 * sum(not is_tag(each) for each in tokens) > len(rows)
    return at if are_tokens and (len(set(tokens)) > 1 or len(rows) == 1) else 0


def _column(rows: list[list[str]], at: int) -> list[str]:
    return [cell_at(cells, at) for cells in rows if len(cells) > 1]


def _are_tags(cells: list[str]) -> bool:
    return 2 * sum(map(is_tag, cells)) > len(cells)


def _has_tags_first(rows: list[list[str]]) -> bool:
    first = _column(rows, 0)
    return {"O"} < {*first} and all(map(is_tag, first)) and not _are_tags(_column(rows, -1))


def _tag_column(rows: list[list[str]], token: int) -> int:
    """The last, as -1, unless the tags are elsewhere."""
    widest = min(max(map(len, rows), default=0), _MAX_COLUMNS)
    found = [
        at
        for at in range(token + 1, widest)
        if _are_tags(cells := _column(rows, at)) and {"O", "o"} & {*cells} and "B-NP" not in cells
    ]
    # In ragged rows, one place can have most of the tags but none of the entities.
    tagged = [cells for cells in rows if any(tag_kind(cell) == "prefixed" for cell in cells)]
    found = [at for at in found if not tagged or any(map(is_tag, _column(tagged, at)))]
    is_last = _are_tags(last := _column(rows, -1)) or "O" in last
    # Numbered files, such as GermEval's, put nested or older tags after the main ones.
    return found[0] if found and (not is_last or (token and len(found) > 1)) else -1
