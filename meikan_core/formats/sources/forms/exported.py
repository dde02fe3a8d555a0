"""What annotation tools export, as sources: so that a gold file can be tagged as it is."""

import json
import re
from abc import abstractmethod
from collections.abc import Iterable, Iterator

from meikan_core.formats.corpora import brat, docbin
from meikan_core.formats.corpora.records import read_texts
from meikan_core.formats.corpora.wrappers import is_wrapped
from meikan_core.formats.sources import limits
from meikan_core.formats.sources.inputs import Input
from meikan_core.formats.sources.pieces import NoTextError, Piece, Report
from meikan_core.formats.sources.source import Source
from meikan_core.reading.json_records import json_values
from meikan_core.runtime.errors import MeikanError
from meikan_core.text.units import Sentence

_FIRST_RECORD = re.compile(r'\s*(?:\[\s*)??(?=\{|\[\s*")')


class _HeldWhole(Source):
    def cut(self, file: Input) -> Iterator[Piece]:
        if data := file.whole(limits.MAX_RECORD_BYTES):
            encoding = None if self.is_binary else file.encoding
            yield Piece(file.name, data, file.options, encoding or "utf-8")

    def records(self, pieces: Iterable[Piece], report: Report) -> Iterator[Sentence]:
        for piece in pieces:
            try:
                sentences = list(self._read(piece, report))
            except MeikanError as error:
                raise NoTextError(str(error)) from None
            yield from (Sentence(s.text, document=s.document, line=s.line) for s in sentences)

    @abstractmethod
    def _read(self, piece: Piece, report: Report) -> Iterator[Sentence]: ...


class DocBin(_HeldWhole):
    names = ("docbin",)
    is_binary = True

    def recognises(self, file: Input) -> bool:
        return docbin.is_docbin(file.head)

    def _read(self, piece: Piece, report: Report) -> Iterator[Sentence]:
        return docbin.read_docbin([piece.data], piece.name)


class WrappedJson(_HeldWhole):
    """Labelled JSON that has no field of text for the source of raw JSON to find."""

    names = "label-studio", "spacy", "huggingface"
    bulk = 8

    def recognises(self, file: Input) -> bool:
        if file.options.text_key or not (start := _FIRST_RECORD.match(file.sample)):
            return False
        try:
            return is_wrapped(json.JSONDecoder().raw_decode(file.sample, start.end())[0])
        except (ValueError, RecursionError):
            return False

    def _read(self, piece: Piece, report: Report) -> Iterator[Sentence]:
        return read_texts(json_values(piece.lines(report), piece.name), piece.name)


class Standoff(Source):
    """brat's annotation is no text; that is in the .txt file beside it."""

    names = ("brat",)

    def recognises(self, file: Input) -> bool:
        lines = [line for line in file.sample_lines if line.strip()]
        return file.suffix == ".ann" and brat.looks_like_brat(lines)

    def cut(self, file: Input) -> Iterator[Piece]:
        cause = "this is brat's annotation, not text"
        raise NoTextError(cause, path=file.name, remedy="Give the .txt files, with no --format.")

    def records(self, pieces: Iterable[Piece], report: Report) -> Iterator[Sentence]:
        return iter(())
