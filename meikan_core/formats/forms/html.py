"""HTML: the text that a browser would show, a line for each block."""

import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

from meikan_core.formats.forms.format import Format
from meikan_core.formats.forms.unwrapping import goes_on, unwrap
from meikan_core.reading import limits
from meikan_core.reading.cutting import uncut
from meikan_core.reading.encodings import detect_encoding, evident_encoding, fits, named_encoding
from meikan_core.reading.inputs import EncodingError, Input, NoTextError, Use
from meikan_core.reading.pieces import Piece, Report
from meikan_core.runtime.errors import MeikanError
from meikan_core.text.units import Sentence

if TYPE_CHECKING:
    from selectolax.lexbor import LexborHTMLParser

_DOCUMENT = re.compile(
    rb"(?is)(?:\s|<\?xml[^>]*>|<!--.*?-->)*+<(?:!doctype\s+html|html|head|body|meta)[\s>]"
)
_FRAGMENT = re.compile(
    rb"(?is)\s*<(p|div|h[1-6]|ul|ol|table|article|section|main|title)[\s>].*</\1>"
)
_SUFFIXES = ".html", ".htm", ".xhtml", ".shtml"
_DECLARED = re.compile(
    rb"""(?i)<(?:meta[^<>]+charset|\?xml[^<>]+encoding)\s*=\s*["']?\s*([\w-]+)"""
)
_WEB_NAMES = {
    "x-sjis": "cp932",
    "windows-31j": "cp932",
    "x-euc-jp": "euc_jp",
    "iso-2022-jp": "iso2022_jp_ext",
}
_UNSEEN = (
    "script, style, template, noscript, rt, rp, rtc, svg, math, iframe, noembed, noframes, select, "
    "textarea, "
    "span.notes, div.bibliographical_information, div.notation_notes"  # Aozora Bunko's
)
_HIDDEN = "body [hidden]:not([hidden=until-found])"
_BLOCKS = (
    "address, article, aside, blockquote, br, button, caption, center, dd, details, div, dl, dt, "
    "fieldset, figcaption, figure, footer, form, h1, h2, h3, h4, h5, h6, header, hr, legend, li, "
    "main, nav, ol, p, pre, section, summary, table, td, th, title, tr, ul"
)
_BLOCK_NAMES = frozenset(_BLOCKS.split(", "))
_TAG = re.compile(r"(?s)<!--.*?(?:-->|\Z)|<script.*?(?:</script|\Z)|<(/?)([a-z][^\s/<>]*)")
# These have no end tag, or need none.
_NEVER_NESTED = re.compile(
    "area|base|[bhtw]b?r|col|embed|img|input|link|meta|param|source|track|path|use"
    "|d[dt]|li|option|p|r[bpt]|t[dh]"
)
_BREAK, _LINE_BREAK = "\u2029", "\u2028"
_SPACE = re.compile(r"[ \t\n\r\f\xa0]+")
# A line end in the source is a space between Latin words, and nothing beside a Japanese one.
_SOURCE_WRAP = re.compile(r"(?<=[^\0-\u2e7f])[ \t]*+\n[ \t\n]*+|\n[ \t\n]*+(?=[^\0-\u2e7f])")


class TooDeepError(MeikanError):
    """The parser's time grows as the square of the depth, and it cannot be interrupted."""


class Html(Format):
    names = ("html",)
    bulk = 4

    def recognises(self, file: Input) -> bool:
        start = file.head[:8192].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
        if file.suffix == ".md" and not start.lstrip().lower().startswith((b"<!doc", b"<html")):
            return False
        if looks_like_html(start) or (file.suffix in _SUFFIXES and b"<" in start):
            return True
        # To a filter, lines that merely hold tags are the user's own text.
        return file.use is Use.PROSE and bool(_FRAGMENT.match(start))

    def cut(self, file: Input) -> Iterator[Piece]:
        return uncut(file)

    def records(self, pieces: Iterable[Piece], report: Report) -> Iterator[Sentence]:
        for piece in pieces:
            try:
                lines = visible_lines(decode_page(piece, report))
            except TooDeepError as error:
                raise NoTextError(str(error), path=piece.name) from None
            yield from (Sentence(text, line=number) for number, text in enumerate(lines, 1))


def looks_like_html(data: bytes) -> bool:
    return bool(_DOCUMENT.match(data[:8192]))


def decode_page(piece: Piece, report: Report, served_as: str = "") -> str:
    return replace(piece, encoding=_page_encoding(piece, served_as)).decode(report)


def _page_encoding(piece: Piece, served_as: str) -> str:
    """What the user, the server or the page says, as far as the bytes bear it out."""
    data, (name, line) = piece.data, piece.place()
    sample = data.lstrip(bytes(range(128))) or data
    if piece.options.encoding:
        encoding = named_encoding(piece.options.encoding)
        if fits(data, encoding):
            return encoding
        raise EncodingError(
            f"the bytes are not {encoding}", path=name, line=line, remedy="Check --encoding."
        )
    if evident := evident_encoding(data):
        return evident
    # Pages are often converted to UTF-8 with their declaration left as it was.
    if not data.isascii() and fits(sample, "utf-8"):
        return "utf-8"
    found = _DECLARED.search(data, 0, 1 << 14)
    declared = []
    for label in filter(None, [served_as.lower(), found and found[1].decode().lower()]):
        with suppress(MeikanError):
            declared.append(named_encoding(_WEB_NAMES.get(label, label)))
    declared = [each for each in declared if _is_for_pages(each) and fits(sample, each)]
    # Servers say Latin-1 by default, and any bytes fit it.
    if wide := [each for each in declared if not each.startswith(("iso8859", "cp125", "ascii"))]:
        return wide[0]
    try:
        with warnings.catch_warnings(action="ignore"):
            return detect_encoding(data, f"{name}:{line}") or "utf-8"
    except MeikanError as error:
        if declared:
            return declared[0]
        raise EncodingError(str(error)) from None


def _is_for_pages(encoding: str) -> bool:
    """A declaration that can be read as ASCII is not in UTF-16, nor in one of Python's codecs."""
    return encoding.startswith(("cp", "euc", "iso", "gb", "big5", "koi8", "shift", "tis", "utf-8"))


def _check_depth(page: str) -> None:
    if page.count("<") <= limits.MAX_HTML_DEPTH:
        return
    opened: list[str] = []
    counts: Counter[str] = Counter()
    for is_closing, name in _TAG.findall(page.lower()):
        if is_closing:  # which ends all that is open inside, but </b> ends no block
            while counts[name] and (name in _BLOCK_NAMES or opened[-1] not in _BLOCK_NAMES):
                counts[last := opened.pop()] -= 1
                if last == name:
                    break
        elif name and not _NEVER_NESTED.fullmatch(name):
            opened.append(name)
            counts[name] += 1
            if len(opened) > limits.MAX_HTML_DEPTH:
                raise TooDeepError(f"HTML is nested more than {limits.MAX_HTML_DEPTH:,} deep")


def _parse(page: str, unseen: str) -> "LexborHTMLParser":
    from selectolax.lexbor import LexborHTMLParser

    tree = LexborHTMLParser(page)
    for node in reversed(tree.css(unseen)):  # inner ones first, while they are still in the tree
        node.decompose(recursive=False)
    return tree


def visible_lines(page: str) -> list[str]:
    _check_depth(page)
    tree = _parse(page, f"{_UNSEEN}, {_HIDDEN}")
    if "hidden" in page and not (tree.body and tree.body.text().strip()):
        tree = _parse(page, _UNSEEN)  # a page that is all hidden waits for a script to show it
    for node in reversed(tree.css("pre")):
        for line_break in node.css("br"):
            line_break.insert_before("\n")
        node.insert_before(_BREAK + unwrap(f"{node.text()}\n").replace("\n", _BREAK))
        node.decompose(recursive=False)
    for node in tree.css(_BLOCKS):
        if node.tag == "br":
            node.insert_before(_LINE_BREAK)
            continue
        node.insert_before(_BREAK)
        node.insert_after(_BREAK)
    text = without_source_wraps(tree.root.text() if tree.root else "")
    # Blogs break their lines after each phrase.
    lines = [line.strip(" ") for line in text.split(_LINE_BREAK)]
    text = "".join(a + _BREAK * (not goes_on(a, b)) for a, b in pairwise([*lines, ""]))
    return [line for block in text.split(_BREAK) if (line := block.strip())]


def without_source_wraps(text: str) -> str:
    return _SPACE.sub(" ", _SOURCE_WRAP.sub("", text))
