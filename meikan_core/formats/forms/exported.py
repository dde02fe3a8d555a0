"""What annotation tools export: as a corpus, and as text so that a gold file can be tagged."""

import json
import re
from collections.abc import Iterable, Iterator

from meikan_core.formats.corpora import brat, docbin
from meikan_core.formats.corpora.jsonl import read_json
from meikan_core.formats.corpora.limits import corpus_lines
from meikan_core.formats.corpora.recognition import annotation_of
from meikan_core.formats.corpora.records import Conventions, read_texts
from meikan_core.formats.corpora.wrappers import is_wrapped
from meikan_core.formats.forms.format import AS_TEXT, Format
from meikan_core.reading.cutting import uncut
from meikan_core.reading.inputs import Input, NoTextError, Use
from meikan_core.reading.json_records import json_values
from meikan_core.reading.pieces import Piece, Report
from meikan_core.runtime.errors import MeikanError
from meikan_core.text.units import Sentence

_FIRST_RECORD = re.compile(r'\s*(?:\[\s*)??(?=\{|\[\s*")')


class _HeldWhole(Format):
    uses = AS_TEXT | {Use.CORPUS}

    def cut(self, file: Input) -> Iterator[Piece]:
        return uncut(file, None if self.is_binary else file.encoding)

    def records(self, pieces: Iterable[Piece], report: Report) -> Iterator[Sentence]:
        for piece in pieces:
            try:
                sentences = list(self._read(piece, report))
            except MeikanError as error:
                raise NoTextError(str(error)) from None
            yield from (Sentence(s.text, document=s.document, line=s.line) for s in sentences)

    def _read(self, piece: Piece, report: Report) -> Iterator[Sentence]:
        raise NotImplementedError


class DocBin(_HeldWhole):
    names = ("docbin",)
    is_binary = True

    def recognises(self, file: Input) -> bool:
        return docbin.is_docbin(file.head)

    def _read(self, piece: Piece, report: Report) -> Iterator[Sentence]:
        return docbin.read_docbin([piece.data], piece.name)

    def sentences(self, file: Input, conventions: Conventions) -> Iterator[Sentence]:
        return docbin.read_docbin(file.blocks(), file.name)


class WrappedJson(_HeldWhole):
    """Labelled JSON that has no field of text to be found as raw JSON's is."""

    names = "label-studio", "spacy", "huggingface"
    bulk = 8

    def recognises(self, file: Input) -> bool:
        if file.use is Use.CORPUS:
            return False  # there, all JSON is read alike
        if file.options.text_key or not (start := _FIRST_RECORD.match(file.sample)):
            return False
        try:
            return is_wrapped(json.JSONDecoder().raw_decode(file.sample, start.end())[0])
        except (ValueError, RecursionError):
            return False

    def _read(self, piece: Piece, report: Report) -> Iterator[Sentence]:
        return read_texts(json_values([(1, piece.decode(report))], piece.name), piece.name)

    def sentences(self, file: Input, conventions: Conventions) -> Iterator[Sentence]:
        return read_json(corpus_lines(file), file.name, conventions)


class Standoff(Format):
    """brat's annotation is no text; that is in the .txt file beside it."""

    names = ("brat",)
    uses = AS_TEXT | {Use.CORPUS}

    def recognises(self, file: Input) -> bool:
        if file.use is Use.CORPUS:
            return annotation_of(file) in self.names
        lines = [line for line in file.sample_lines if line.strip()]
        return file.suffix == ".ann" and brat.looks_like_brat(lines)

    def cut(self, file: Input) -> Iterator[Piece]:
        cause = "this is brat's annotation, not text"
        raise NoTextError(cause, path=file.name, remedy="Give the .txt files, with no --format.")

    def sentences(self, file: Input, conventions: Conventions) -> Iterator[Sentence]:
        remedy = "Keep NAME.txt and NAME.ann side by side."
        raise MeikanError("brat's annotation takes two files", path=file.name, remedy=remedy)
