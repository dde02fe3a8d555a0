"""Parses and labelled corpora as sources: a sentence that cannot be read is passed over."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache, partial
from itertools import chain

from meikan_core.formats.corpora import conll, irex
from meikan_core.formats.corpora.detect import READERS
from meikan_core.formats.corpora.recognition import detect_format
from meikan_core.formats.sources.cutting import BLANK_LINE, LINE_END, cut_at
from meikan_core.formats.sources.inputs import Input
from meikan_core.formats.sources.pieces import Piece, Report, Text
from meikan_core.formats.sources.source import Source
from meikan_core.reading.lines import Line
from meikan_core.runtime.errors import MeikanError, MeikanWarning
from meikan_core.text.units import Sentence

_EOS = rb"[\r\n]EOS[ \t]*(?:\r?\n|\r(?=[^\n]))"


class Labelled(Source):
    def __init__(self, name: str, sentence_end: bytes, bulk: int) -> None:
        self.names, self.bulk, self._sentence_end = (name,), bulk, sentence_end

    def recognises(self, file: Input) -> bool:
        return _format_of(tuple(file.sample_lines)) == self.names[0]

    def cut(self, file: Input) -> Iterator[Piece]:
        header = conll.header_line(file.sample_lines) if self.names[0] == "conll" else ""
        return cut_at(file, [LINE_END if file.reading.is_verbatim else self._sentence_end], header)

    def records(self, pieces: Iterable[Piece], report: Report) -> Iterator[Sentence]:
        pieces = iter(pieces)
        if (first := next(pieces, None)) is None:
            return
        header = [(first.line - 1, first.context)] if first.context and first.line > 1 else []
        lines = chain(header, chain.from_iterable(p.lines(report) for p in chain([first], pieces)))
        # If the file begins with nothing but faults, it is not in the format that was named.
        doubts: list[MeikanError] | None = [] if first.options.format and first.line == 1 else None
        for found in self._read(lines, first.name):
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

    def _read(self, lines: Iterator[Line], name: str) -> Iterator[Sentence | MeikanError]:
        """A reader that fails has taken its sentence's lines, so a new one can go on from there."""
        faults: list[MeikanError] = []
        read, document = READERS[self.names[0]], ""
        if self.names[0] == "conll":  # this one looks ahead, and must go on by itself
            read = partial(conll.read_conll, on_damage=faults.append)
        elif self.names[0] == "irex":
            read = irex.stream_irex
        is_resumed, fatal = False, []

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
                for sentence in read(stream, name):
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


@lru_cache(maxsize=1)
def _format_of(lines: tuple[str, ...]) -> str:
    return detect_format(list(lines), is_annotated=False)


SOURCES = (
    Labelled("knp", _EOS, 8),
    Labelled("cabocha", _EOS, 8),
    Labelled("conllu", BLANK_LINE, 8),
    Labelled("conll", BLANK_LINE, 2),
    Labelled("irex", LINE_END, 1),
)
