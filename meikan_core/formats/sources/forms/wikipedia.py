"""The bodies of Wikipedia's articles, from a dump or from WikiExtractor's <doc> form."""

import re
from collections.abc import Iterable, Iterator
from html import unescape

from meikan_core.formats.sources.cutting import LINE_END, cut_at
from meikan_core.formats.sources.inputs import Input
from meikan_core.formats.sources.pieces import Piece, Report
from meikan_core.formats.sources.source import Source
from meikan_core.runtime.errors import MeikanError
from meikan_core.text.units import Sentence

_DUMP = re.compile(r"\s*(?:<\?xml[^>]*>\s*)?(?:<mediawiki[\s>]|<page>\s*<title>)")
_DOC = re.compile(
    r'<doc (?=[^<>]*\b(?:id|url|title)=")(?:.*?\btitle="(.*?)"(?=\s*>|\s+\w+=))?.*>\s*$'
)


class Dump(Source):
    names = ("wikipedia",)
    bulk = 2

    def recognises(self, file: Input) -> bool:
        return bool(_DUMP.match(file.sample))

    def cut(self, file: Input) -> Iterator[Piece]:
        if not self.recognises(file):
            raise MeikanError("this is no XML dump", path=file.name, remedy="Check --format.")
        return cut_at(file, [rb"</page>(?:\r?\n)?"])

    def records(self, pieces: Iterable[Piece], report: Report) -> Iterator[Sentence]:
        from meikan_core.formats.wikipedia.export import read_xml_page
        from meikan_core.formats.wikipedia.wikitext import body_lines

        for piece in pieces:
            before, *pages = piece.decode(report).split("<page>")
            line = piece.line + before.count("\n")
            for xml in pages:
                try:
                    content, closing, _ = xml.partition("</page>")
                    page = read_xml_page(f"<page>{content}{closing}", piece.name, line)
                except MeikanError as error:
                    report(error)
                else:
                    for text in body_lines(page.text) if page else ():
                        yield Sentence(text, document=page.title if page else "", line=line)
                line += xml.count("\n")


class Extracted(Source):
    names = ("extractor",)

    def recognises(self, file: Input) -> bool:
        return bool(_DOC.match(file.sample.lstrip().partition("\n")[0]))

    def cut(self, file: Input) -> Iterator[Piece]:
        return cut_at(file, [LINE_END])

    def records(self, pieces: Iterable[Piece], report: Report) -> Iterator[Sentence]:
        title = ""
        for piece in pieces:
            for number, line in piece.lines(report):
                if found := _DOC.match(line):
                    title = unescape(found[1] or f"line {number}")
                elif line.strip() not in ("", "</doc>"):
                    yield Sentence(unescape(line), document=title, line=number)
