"""Pages from records, from WikiExtractor's documents and from tables."""

import html
import re
from collections.abc import Iterable, Iterator
from typing import Any

from meikan_core.formats.wikipedia.pages import MAX_LEAD_LENGTH, Page, is_article, page_of
from meikan_core.reading.lines import Line
from meikan_core.reading.tables import cell_at, column_of, read_table
from meikan_core.runtime.errors import MeikanError, StrPath

# The names that CirrusSearch, Wikimedia Enterprise and Hugging Face's data sets give to each part.
_TITLE = "title", "name"
_WIKITEXT = "source_text", "wikitext", "article_body.wikitext"
_OPENING = "opening_text", "abstract", "lead"
_HTML = "html", "article_body.html"
_TEXT = ("text",)
_NAMESPACE = "namespace", "ns"
_REDIRECTS = "redirect", "redirects"
_TEMPLATES = "template", "templates"
_CONTENT = frozenset(key.partition(".")[0] for key in _WIKITEXT + _OPENING + _HTML + _TEXT)
FIELDS = _CONTENT | {*_TITLE, *_NAMESPACE, *_REDIRECTS, *_TEMPLATES, "heading"}
"""All that is read of a record."""

_MAX_OPENING_LENGTH = 4000
_DOC = re.compile(r'<doc [^<>]*?title="(.*?)"[^"]*>')
_TITLE_COLUMNS = "title", "タイトル", "見出し", "記事名"
_TEXT_COLUMNS = "text", "lead", "sentence", "abstract", "本文", "概要"


def is_page(record: dict[str, Any]) -> bool:
    # Wikimedia Enterprise leaves out whatever is empty.
    return bool(_string(record, _TITLE) and record.keys() & {*_CONTENT, *_NAMESPACE})


def pages_of_record(record: dict[str, Any]) -> Iterator[Page]:
    """The page, and the redirects to it that the record lists."""
    if not _is_in_main_namespace(record):
        return
    title, wikitext = _string(record, _TITLE), _string(record, _WIKITEXT)
    text, opening = _string(record, _TEXT).removeprefix(f"{title}\n"), _string(record, _OPENING)
    if wikitext and not (opening or record.get("heading")):
        opening = text  # CirrusSearch has no opening for a page without headings
    if not wikitext:
        wikitext = text + "".join(f"\n{{{{{name}}}}}" for name in _template_names(record))
    rendered = _string(record, _HTML)[:MAX_LEAD_LENGTH].partition("<h2")[0]
    target = _string(record, _REDIRECTS)
    yield page_of(title, wikitext, target, opening[:_MAX_OPENING_LENGTH], rendered)
    for source in filter(_is_in_main_namespace, _listed(record, _REDIRECTS)):
        yield Page(_string(source, _TITLE), redirect=title)


def _string(record: dict[str, Any], keys: tuple[str, ...]) -> str:
    """The first text under one of the keys, which may be dotted."""
    for key in keys:
        value: Any = record
        for part in key.split("."):
            value = value.get(part) if isinstance(value, dict) else None
        if value and isinstance(value, str):
            return value
    return ""


def _listed(record: dict[str, Any], keys: tuple[str, ...]) -> Iterator[dict[str, Any]]:
    """The other pages that a record lists, by their titles or as records."""
    for items in map(record.get, keys):
        for item in items if isinstance(items, list) else ():
            yield item if isinstance(item, dict) else {"title": item}


def _template_names(record: dict[str, Any]) -> Iterator[str]:
    return (_string(each, _TITLE).partition(":")[2] for each in _listed(record, _TEMPLATES))


def _is_in_main_namespace(record: dict[str, Any]) -> bool:
    title = _string(record, _TITLE)
    for namespace in map(record.get, _NAMESPACE):
        if namespace is not None:
            number = namespace.get("identifier") or 0 if isinstance(namespace, dict) else namespace
            return bool(title) and number in (0, "0")
    return bool(title) and is_article(title)


def read_extractor(lines: Iterable[Line], path: StrPath) -> Iterator[Page]:
    title, number, length = "", 0, 0
    body: list[str] = []
    for number, line in lines:  # noqa: B007
        if found := _DOC.match(line):
            title, body, length = html.unescape(found[1]), [], 0
        elif line.startswith("</doc>") and title:
            if is_article(title):
                yield Page(title, "\n".join(body).removeprefix(f"{title}\n"))
            title = ""
        elif title and length < MAX_LEAD_LENGTH:
            body.append(line)
            length += len(line) + 1
    if title:
        raise MeikanError("the file ends in the middle of a page", path=path, line=number)


def read_leads(lines: Iterable[Line], path: StrPath) -> tuple[bool, Iterator[Page]]:
    """Whether a table has a header, and its rows of title and first sentence."""
    header, rows = read_table(lines, path, _TITLE_COLUMNS)
    title_at = column_of(header, _TITLE_COLUMNS, 0)
    beside = title_at - 1 if 0 < title_at == len(header) - 1 else title_at + 1
    text_at = column_of(header, _TEXT_COLUMNS, beside)
    pages = (page_of(cell_at(cells, title_at), cell_at(cells, text_at)) for _, cells in rows)
    return len(header) > 1, (page for page in pages if is_article(page.title))
