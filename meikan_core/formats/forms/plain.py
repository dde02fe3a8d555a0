"""Plain text: a sentence or a paragraph a line, or wrapped."""

import re
from collections.abc import Iterable, Iterator

from meikan_core.formats.corpora.limits import corpus_lines
from meikan_core.formats.corpora.records import Conventions
from meikan_core.formats.forms.format import AS_TEXT, Format, Text
from meikan_core.formats.forms.ruby import without_ruby
from meikan_core.formats.forms.unwrapping import unwrap
from meikan_core.reading.cutting import BLANK_LINE, LINE_END, byte_ranges, cut_at
from meikan_core.reading.inputs import Input, Part, Use
from meikan_core.reading.pieces import Piece, Report
from meikan_core.text.units import Sentence


class Plain(Format):
    names: tuple[str, ...] = ("text",)
    uses = AS_TEXT | {Use.CORPUS}

    def recognises(self, file: Input) -> bool:
        return True

    def divide(self, file: Input, size: int) -> list[Part]:
        return byte_ranges(file, size)

    def cut(self, file: Input) -> Iterator[Piece]:
        if file.use is Use.RECORDS:
            return cut_at(file, [LINE_END])
        encoding = file.encoding if file.encoding and file.can_be_cut_as_bytes else "utf-8"

        def any_of(*texts: str) -> bytes:
            return b"(?:%s)" % b"|".join(re.escape(text.encode(encoding)) for text in texts)

        # Inside a line, a verb's ending shows that the stop is one: no part of a name, and not
        # the halves of two characters.
        ending = any_of(*(f"{kana}。" for kana in "たるすだいん"))
        unquoted = b"(?!%s)" % any_of("」", "』", "）")
        stop = any_of("。", "．")
        ends = [stop + rb"\r?\n\r?\n", stop + rb"\r?\n", BLANK_LINE, LINE_END]
        ends += [ending + unquoted, stop, rb"\. "]
        return cut_at(file, ends)

    def records(self, pieces: Iterable[Piece], report: Report) -> Iterator[Sentence]:
        return (Sentence(text, line=n) for piece in pieces for n, text in piece.lines(report))

    def text(self, piece: Piece, report: Report) -> Text:
        return Text(without_ruby(unwrap(piece.decode(report))))

    def sentences(self, file: Input, conventions: Conventions) -> Iterator[Sentence]:
        return (Sentence(text, line=number) for number, text in corpus_lines(file))
