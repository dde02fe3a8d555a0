"""Formats that cannot be cut as bytes: their records are found first, and handed out in batches."""

import json
from collections.abc import Iterable, Iterator

from meikan_core.formats.forms.format import Format
from meikan_core.reading import limits
from meikan_core.reading.inputs import Input, Use
from meikan_core.reading.pieces import Piece, Report
from meikan_core.runtime.parallel.batching import batches
from meikan_core.text.units import Sentence


class Packed(Format):
    def read(self, file: Input) -> Iterator[Sentence]:
        raise NotImplementedError

    def cut(self, file: Input) -> Iterator[Piece]:
        size = 1 if file.use is Use.RECORDS else limits.PIECE_BYTES // 3
        for batch in batches(self.read(file), lambda each: len(each.text) + 1, size):
            data = json.dumps(
                [(s.text, s.document, s.line, s.record) for s in batch], ensure_ascii=False
            )
            yield Piece(file.name, data.encode(errors="replace"), file.options)

    def records(self, pieces: Iterable[Piece], report: Report) -> Iterator[Sentence]:
        for piece in pieces:
            for text, document, line, record in json.loads(piece.data):
                yield Sentence(text, document=document, line=line, record=record)
