"""Articles and redirects from the forms in which Wikipedia is handed out."""

import html
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple
from xml.parsers import expat

from corpus.json_records import read_records
from corpus.reading import Line, read_blocks, split_block
from corpus.tables import cell_at, column_of, read_table
from runtime.errors import MeikanError, StrPath, warn
from runtime.storage.files import OnRead

FORMATS = ("xml", "json", "extractor", "tsv")
MAX_PAGE_LENGTH = 1 << 25

_REDIRECT = re.compile(
    r"\s*[#＃](?:REDIRECT|転送|リダイレクト)\s*:?\s*\[\[([^\]|]+)", re.IGNORECASE
)
_DECLARATION = re.compile(r"<\?xml [^<>]*>")
_DOC = re.compile(r'<doc [^<>]*?title="(.*?)"[^"]*>')
_NAMESPACES = frozenset([
    "media", "special", "talk", "user", "wikipedia", "wp", "project", "file", "image", "mediawiki",
    "template", "help", "category", "portal", "draft", "module", "timedtext", "特別", "ノート",
    "利用者", "ファイル", "画像", "テンプレート", "ヘルプ", "カテゴリ", "プロジェクト",
    "モジュール",
])  # fmt: skip
_TITLE_COLUMNS = "title", "タイトル", "見出し", "記事名"
_TEXT_COLUMNS = "text", "lead", "sentence", "abstract", "本文", "概要"


class Page(NamedTuple):
    title: str
    text: str = ""
    redirect: str = ""


def read_pages(
    path: StrPath,
    format: str | None = None,
    encoding: str | None = None,
    on_read: OnRead | None = None,
) -> Iterator[Page]:
    """Stream the pages of the main namespace."""
    blocks = read_blocks(path, encoding, on_read)
    opening = list(islice(blocks, 1))
    start = opening[0][1].lstrip()[:10] if opening else ""
    if format is None:
        format = {"<": "xml", "{": "json", "[": "json"}.get(start[:1], "tsv")
        format = "extractor" if start.startswith("<doc ") else format
    if format not in FORMATS:
        raise MeikanError(f"there is no format {format!r}", remedy=f"Use {', '.join(FORMATS)}.")
    if format == "xml":
        return _XmlReader(path).read(text for _, text in chain(opening, blocks))
    lines = chain.from_iterable(map(split_block, chain(opening, blocks)))
    read = {"json": _read_json, "extractor": _read_extractor, "tsv": _read_tsv}[format]
    return (page for page in read(lines, path) if _is_article(page.title, _NAMESPACES))


def read_xml_page(xml: str, path: StrPath, line: int) -> Page | None:
    """One <page> element that begins on `line`; None if it is not of the main namespace."""
    return next(iter(list(_XmlReader(path, line).read([f"{xml}</mediawiki>"]))), None)


def _page(title: str, text: str, redirect: str = "") -> Page:
    found = _REDIRECT.match(text)
    redirect = redirect or (found[1] if found else "")
    return Page(title, "" if redirect else text, redirect)


def _is_article(title: str, namespaces: frozenset[str]) -> bool:
    prefix, colon, _ = title.lower().partition(":")
    return not colon or re.sub("( talk|‐ノート|‐会話)$", "", prefix) not in namespaces


class _XmlReader:
    """MediaWiki's export of any schema version, whole or in pieces."""

    def __init__(self, path: StrPath, first_line: int = 1) -> None:
        self._path = path
        self._first_line = first_line
        self._parser = expat.ParserCreate()
        self._parser.buffer_text = True
        self._parser.buffer_size = 1 << 16
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._namespaces = _NAMESPACES
        self._fields: dict[str, str] | None = None
        self._pieces: list[str] = []
        self._pages: list[Page] = []
        self._is_closed = False

    def read(self, blocks: Iterable[str]) -> Iterator[Page]:
        # Under a root of our own, a piece may begin at any page, and no entity can be declared.
        self._parser.Parse("<pieces>")
        for index, block in enumerate(blocks):
            # The last piece of a dump has the closing tag without the opening one.
            block, closing, after = block.partition("</mediawiki>")
            block += after.replace(closing, "")
            try:
                self._parser.Parse(_DECLARATION.sub("", block) if closing or not index else block)
            except expat.ExpatError as error:
                declares = not index and "<!DOCTYPE" in block
                reason = "a dump has no DOCTYPE, and declares no entities" if declares else None
                raise self._error(f"bad XML ({reason or expat.ErrorString(error.code)})") from None
            self._is_closed = bool(closing) or (self._is_closed and not block.strip())
            if sum(map(len, self._pieces)) > MAX_PAGE_LENGTH:
                raise self._error(f"a page is over {MAX_PAGE_LENGTH:,} characters long")
            yield from self._pages
            self._pages.clear()
        if self._fields is not None:
            raise self._error("the dump ends in the middle of a page")
        if not self._is_closed:
            warn("no closing tag: read as a piece of a dump", path=self._path)

    def _error(self, cause: str) -> MeikanError:
        line = self._first_line + self._parser.CurrentLineNumber - 1
        return MeikanError(cause, path=self._path, line=line, remedy="Download the dump again.")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "page":
            self._fields = {}
        elif name == "redirect" and self._fields is not None:
            self._fields[name] = attributes.get("title", "")
        elif name in ("title", "ns", "text", "namespace"):
            self._parser.CharacterDataHandler = self._pieces.append

    def _end(self, name: str) -> None:
        self._parser.CharacterDataHandler = None
        content = "".join(self._pieces)
        self._pieces.clear()
        if name == "namespace":
            self._namespaces |= {content.lower()}
        elif self._fields is None:
            return
        elif name == "page":
            fields, self._fields = self._fields, None
            title = fields.get("title", "")
            by_title = "0" if _is_article(title, self._namespaces) else "other"
            if title and fields.get("ns", by_title).strip() == "0":
                self._pages.append(_page(title, fields.get("text", ""), fields.get("redirect", "")))
        elif name != "redirect":
            self._fields[name] = content  # of several revisions, the last stays


def _read_json(lines: Iterable[Line], path: StrPath) -> Iterator[Page]:
    """CirrusSearch, WikiExtractor's --json, or any records of title and wikitext."""
    for number, record in read_records(lines, path):
        if "index" in record or record.get("namespace", record.get("ns", 0)) not in (0, "0"):
            continue
        keys = ("source_text", "wikitext", "opening_text", "text")
        title, text = record.get("title"), next(filter(None, map(record.get, keys)), "")
        if not (isinstance(title, str) and isinstance(text, str) and record.keys() & keys):
            raise MeikanError('a page needs a "title" and a "text"', path=path, line=number)
        redirects = record.get("redirect")
        target = redirects if isinstance(redirects, str) else ""
        yield _page(title, text.removeprefix(f"{title}\n"), target)
        for source in redirects if isinstance(redirects, list) else ():
            if isinstance(source, dict) and source.get("namespace") == 0 and source.get("title"):
                yield Page(str(source["title"]), redirect=title)


def _read_extractor(lines: Iterable[Line], path: StrPath) -> Iterator[Page]:
    title, number = "", 0
    body: list[str] = []
    for number, line in lines:  # noqa: B007
        if found := _DOC.match(line):
            title, body = html.unescape(found[1]), []
        elif line.startswith("</doc>") and title:
            yield Page(title, "\n".join(body).removeprefix(f"{title}\n"))
            title = ""
        elif title:
            body.append(line)
    if title:
        raise MeikanError("the file ends in the middle of a page", path=path, line=number)


def _read_tsv(lines: Iterable[Line], path: StrPath) -> Iterator[Page]:
    header, rows = read_table(lines, path, _TITLE_COLUMNS)
    title_at = column_of(header, _TITLE_COLUMNS, 0)
    beside = title_at - 1 if 0 < title_at == len(header) - 1 else title_at + 1
    text_at = column_of(header, _TEXT_COLUMNS, beside)
    for index, (number, cells) in enumerate(rows):
        if len(cells) == 1 and not index:
            remedy = "Give a dump, JSON Lines, or a table of title and first sentence."
            raise MeikanError("this is no form of Wikipedia", path=path, line=number, remedy=remedy)
        yield _page(cell_at(cells, title_at), cell_at(cells, text_at))
