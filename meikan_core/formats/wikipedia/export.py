"""Pages from MediaWiki's XML: an export of any schema version, or the dump of abstracts."""

import re
from collections.abc import Iterable, Iterator
from xml.parsers import expat

from meikan_core.formats.wikipedia.pages import NAMESPACES, Page, is_article, page_of
from meikan_core.runtime.errors import MeikanError, StrPath, warn

MAX_PAGE_LENGTH = 1 << 25

_DECLARATION = re.compile(r"<\?xml [^<>]*>")
_PAGE_ELEMENTS = "page", "doc"


def read_xml(blocks: Iterable[str], path: StrPath) -> Iterator[Page]:
    """The main namespace of a whole dump or a piece of one, from blocks of whole lines."""
    return _XmlReader(path).read(blocks)


def read_xml_page(xml: str, path: StrPath, line: int) -> Page | None:
    """One <page> element that begins on `line`; None if it is not of the main namespace."""
    return next(iter(list(_XmlReader(path, line).read([f"{xml}</mediawiki>"]))), None)


class _XmlReader:
    def __init__(self, path: StrPath, first_line: int = 1) -> None:
        self._path = path
        self._first_line = first_line
        self._parser = expat.ParserCreate()
        self._parser.buffer_text = True
        self._parser.buffer_size = 1 << 16
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._namespaces = NAMESPACES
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
            if closing or block.strip():
                self._is_closed = bool(closing) or block.rstrip().endswith("</feed>")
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
        if name in _PAGE_ELEMENTS:
            self._fields = {}
        elif name == "redirect" and self._fields is not None:
            self._fields[name] = attributes.get("title", "")
        elif name in ("title", "ns", "text", "abstract", "namespace"):
            self._parser.CharacterDataHandler = self._pieces.append

    def _end(self, name: str) -> None:
        self._parser.CharacterDataHandler = None
        content = "".join(self._pieces)
        self._pieces.clear()
        if name == "namespace":
            self._namespaces |= {content.lower()}
        elif self._fields is None:
            return
        elif name == "doc":
            fields, self._fields = self._fields, None
            if title := fields.get("title", "").removeprefix("Wikipedia: "):
                self._pages.append(page_of(title, fields.get("abstract", "")))
        elif name == "page":
            fields, self._fields = self._fields, None
            title = fields.get("title", "")
            by_title = "0" if is_article(title, self._namespaces) else "other"
            if title and fields.get("ns", by_title).strip() == "0":
                self._pages.append(
                    page_of(title, fields.get("text", ""), fields.get("redirect", ""))
                )
        elif name != "redirect":
            self._fields[name] = content  # of several revisions, the last stays
