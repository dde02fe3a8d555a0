"""Plain text: a sentence or a paragraph a line, or wrapped."""

import re
from collections.abc import Iterable, Iterator

from meikan_core.formats.sources.cutting import BLANK_LINE, LINE_END, byte_ranges, cut_at
from meikan_core.formats.sources.inputs import Input, Part
from meikan_core.formats.sources.pieces import Piece, Report, Text
from meikan_core.formats.sources.source import Source
from meikan_core.formats.sources.unwrapping import unwrap
from meikan_core.text.units import Sentence


class Plain(Source):
    names: tuple[str, ...] = ("text",)

    def recognises(self, file: Input) -> bool:
        return True

    def divide(self, file: Input, size: int) -> list[Part]:
        return byte_ranges(file, size)

    def cut(self, file: Input) -> Iterator[Piece]:
        if file.reading.is_verbatim:
            return cut_at(file, [LINE_END])
        encoding = file.encoding if file.encoding and file.can_be_cut_as_bytes else "utf-8"

        def any_of(*texts: str) -> bytes:
            return b"(?:%s)" % b"|".join(re.escape(text.encode(encoding)) for text in texts)

        # Inside a line, a verb's ending shows that the stop is one: no part of a name, and not
        # the halves of two characters.
        ending = any_of(*(f"{kana}。" for kana in "たるすだいん"))
        unquoted = b"(?!%s)" % any_of("」", "』", "）")
        stop = any_of("。", "．")
        ends = [stop + rb"\r?\n", BLANK_LINE, LINE_END, ending + unquoted, stop, rb"\. "]
        return cut_at(file, ends)

    def records(self, pieces: Iterable[Piece], report: Report) -> Iterator[Sentence]:
        return (Sentence(text, line=n) for piece in pieces for n, text in piece.lines(report))

    def text(self, piece: Piece, report: Report) -> Text:
        return Text(unwrap(piece.decode(report)))
