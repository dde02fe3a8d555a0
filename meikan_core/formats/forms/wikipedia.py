"""Wikipedia as an XML dump, in WikiExtractor's <doc> form, or as a table of first sentences."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from html import unescape
from itertools import islice

from meikan_core.formats.forms.format import AS_TEXT, Format, Text
from meikan_core.formats.wikipedia.export import read_xml, read_xml_page
from meikan_core.formats.wikipedia.pages import Page
from meikan_core.formats.wikipedia.records import read_extractor, read_leads
from meikan_core.reading.cutting import blocks_of, cut_at, lines_of
from meikan_core.reading.inputs import Input, Use
from meikan_core.reading.pieces import Piece, Report, as_lines
from meikan_core.runtime.errors import MeikanError
from meikan_core.text.units import Sentence

_DUMP = re.compile(r"\s*(?:<\?xml[^>]*>\s*)?(?:<mediawiki[\s>]|<page>\s*<title>)")
_ANY_DUMP = re.compile(r"\s*(?=<).{0,2000}?<(?:mediawiki[\s>]|page>|feed>)", re.DOTALL)
_SAMPLE_ROWS = 20
_SENTENCE = re.compile(r"[。．]|\w .*\.(?: |$)")
_DOC = re.compile(
    r'<doc (?=[^<>]*\b(?:id|url|title)=")(?:.*?\btitle="(.*?)"(?=\s*>|\s+\w+=))?.*>\s*$'
)


class Dump(Format):
    names = ("wikipedia", "xml")
    uses = AS_TEXT | {Use.PAGES}
    bulk = 2

    def recognises(self, file: Input) -> bool:
        return bool((_ANY_DUMP if file.use is Use.PAGES else _DUMP).match(file.sample))

    def cut(self, file: Input) -> Iterator[Piece]:
        if not self.recognises(file):
            raise MeikanError("this is no XML dump", path=file.name, remedy="Check --format.")
        return cut_at(file, [rb"</page>(?:\r?\n)?"])

    def records(self, pieces: Iterable[Piece], report: Report) -> Iterator[Sentence]:
        return (each for piece in pieces for page in _pages(piece, report) for each in _body(*page))

    def text(self, piece: Piece, report: Report) -> Text:
        pages = list(_pages(piece, report))
        text = Text.of(
            (each.document, as_lines(each.text)) for page in pages for each in _body(*page)
        )
        return replace(
            text, redirects={page.title: page.redirect for page, _ in pages if page.redirect}
        )

    def pages(self, file: Input) -> Iterator[Page]:
        return read_xml((text for _, text in blocks_of(file)), file.name)


def _pages(piece: Piece, report: Report) -> Iterator[tuple[Page, int]]:
    """Each with its first line."""
    before, *pages = piece.decode(report).split("<page>")
    line = piece.line + before.count("\n")
    for xml in pages:
        try:
            content, closing, _ = xml.partition("</page>")
            if page := read_xml_page(f"<page>{content}{closing}", piece.name, line):
                yield page, line
        except MeikanError as error:
            report(error)
        line += xml.count("\n")


def _body(page: Page, line: int) -> Iterator[Sentence]:
    from meikan_core.formats.wikipedia.wikitext import body_lines

    return (Sentence(text, document=page.title, line=line) for text in body_lines(page.text))


class Extracted(Format):
    names = ("extractor",)
    uses = AS_TEXT | {Use.PAGES}

    def recognises(self, file: Input) -> bool:
        first = file.sample.lstrip().partition("\n")[0]
        return first.startswith("<doc ") if file.use is Use.PAGES else bool(_DOC.match(first))

    def records(self, pieces: Iterable[Piece], report: Report) -> Iterator[Sentence]:
        title = ""
        for piece in pieces:
            for number, line in piece.lines(report):
                if found := _DOC.match(line):
                    title = unescape(found[1] or f"line {number}")
                elif line.strip() not in ("", "</doc>"):
                    yield Sentence(unescape(line), document=title, line=number)

    def pages(self, file: Input) -> Iterator[Page]:
        return read_extractor(lines_of(file), file.name)


class Leads(Format):
    names = ("tsv",)
    uses = frozenset({Use.PAGES})

    def recognises(self, file: Input) -> bool:
        """Almost any text can be read as a table, so among other files it must hold sentences."""
        if file.sample.lstrip().startswith("<"):
            return False
        try:
            has_header, pages = read_leads(enumerate(file.sample.split("\n"), 1), file.name)
            rows = list(islice(pages, _SAMPLE_ROWS))
        except MeikanError:  # quotes that do not pair up: reading it tells where
            return not file.may_be_stray or file.suffix == ".csv"
        if has_header or not rows or not (rows[0].text or rows[0].redirect):
            return has_header
        leads = sum(bool(row.redirect or _SENTENCE.search(row.text)) for row in rows)
        return not file.may_be_stray or 2 * leads >= len(rows)

    def pages(self, file: Input) -> Iterator[Page]:
        return read_leads(lines_of(file), file.name)[1]
