"""Parses and labelled corpora. Read as text, a sentence that cannot be read is passed over."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain

from meikan_core.formats.corpora import conll, irex
from meikan_core.formats.corpora.limits import corpus_lines
from meikan_core.formats.corpora.recognition import annotation_of
from meikan_core.formats.corpora.records import Conventions
from meikan_core.formats.forms.format import AS_TEXT, Format, Text
from meikan_core.reading.cutting import BLANK_LINE, LINE_END, cut_at
from meikan_core.reading.inputs import Input, Use
from meikan_core.reading.lines import Line
from meikan_core.reading.pieces import Piece, Report
from meikan_core.runtime.errors import MeikanError, MeikanWarning, StrPath
from meikan_core.text.units import Sentence

EOS = rb"[\r\n]EOS[ \t]*(?:\r?\n|\r(?=[^\n]))"
Reader = Callable[[Iterable[Line], StrPath], Iterator[Sentence]]


class Labelled(Format):
    uses = AS_TEXT | {Use.CORPUS}

    def __init__(self, name: str, read: Reader, sentence_end: bytes, bulk: int = 8) -> None:
        self.names, self._read, self._sentence_end, self.bulk = (name,), read, sentence_end, bulk

    def recognises(self, file: Input) -> bool:
        return annotation_of(file) in self.names

    def sentences(self, file: Input, conventions: Conventions) -> Iterator[Sentence]:
        return self._read(corpus_lines(file), file.name)

    def cut(self, file: Input) -> Iterator[Piece]:
        end = LINE_END if file.use is Use.RECORDS else self._sentence_end
        return cut_at(file, [end], self._header(file))

    def _header(self, file: Input) -> str:
        """A line that each piece needs."""
        return ""

    def _stream(self, lines: Iterator[Line], name: str, report: Report) -> Iterator[Sentence]:
        return self._read(lines, name)

    def records(self, pieces: Iterable[Piece], report: Report) -> Iterator[Sentence]:
        pieces = iter(pieces)
        if (first := next(pieces, None)) is None:
            return
        header = [(first.line - 1, first.context)] if first.context and first.line > 1 else []
        lines = chain(header, chain.from_iterable(p.lines(report) for p in chain([first], pieces)))
        # If the file begins with nothing but faults, it is not in the format that was named.
        doubts: list[MeikanError] | None = [] if first.options.format and first.line == 1 else None
        for found in self._resuming(lines, first.name):
            if isinstance(found, Sentence):
                for doubt in doubts or ():
                    report(doubt)
                doubts = None
                yield found
            elif doubts is None:
                report(found)
            else:
                doubts.append(found)
        if doubts:
            raise doubts[0]

    def _resuming(self, lines: Iterator[Line], name: str) -> Iterator[Sentence | MeikanError]:
        """A reader that fails has taken its sentence's lines, so a new one can go on from there."""
        faults: list[MeikanError] = []
        document, is_resumed, fatal = "", False, []

        def watched() -> Iterator[Line]:
            """What goes wrong beneath the reader is no fault of one sentence."""
            try:
                yield from lines
            except MeikanError as error:
                fatal.append(error)
                raise

        stream = watched()
        while True:
            try:
                for sentence in self._stream(stream, name, faults.append):
                    yield from faults
                    faults.clear()
                    document = sentence.document or (document if is_resumed else "")
                    yield replace(sentence, document=document) if is_resumed else sentence
                break
            except MeikanError as error:
                if fatal:
                    raise
                is_resumed = True
                yield error
        yield from faults

    def text(self, piece: Piece, report: Report) -> Text:
        with warnings.catch_warnings(record=True, action="always", category=MeikanWarning) as seen:
            sentences = list(self.records([piece], report))
        for warning in seen or ():
            report(MeikanError(str(warning.message)))
        prose = "".join(f"{each.text}\n" for each in sentences if not each.bunsetsu)
        return Text(prose, [each for each in sentences if each.bunsetsu])


class Columns(Labelled):
    def __init__(self) -> None:
        super().__init__("conll", conll.read_conll, BLANK_LINE, bulk=2)

    def _header(self, file: Input) -> str:
        return conll.header_line(file.sample_lines)

    def _stream(self, lines: Iterator[Line], name: str, report: Report) -> Iterator[Sentence]:
        return conll.read_conll(lines, name, report)  # it looks ahead, and must go on by itself


class Inline(Labelled):
    def __init__(self) -> None:
        super().__init__("irex", irex.read_irex, LINE_END, bulk=1)
        self.names += ("xml",)

    def _stream(self, lines: Iterator[Line], name: str, report: Report) -> Iterator[Sentence]:
        return irex.stream_irex(lines, name)
