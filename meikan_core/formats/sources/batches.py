"""The records of `read_texts` in batches, for a filter that needs no object for each."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from meikan_core.formats.forms.format import Format
from meikan_core.formats.forms.json import Json
from meikan_core.formats.forms.plain import Plain
from meikan_core.formats.sources.streaming import read_each
from meikan_core.reading.inputs import Input
from meikan_core.reading.pieces import TextOptions
from meikan_core.runtime.errors import MeikanError, StrPath


class RecordBatch(NamedTuple):
    texts: list[str]
    documents: list[str]


def read_batches(
    inputs: Iterable[StrPath], options: TextOptions, size: int
) -> Iterator[RecordBatch]:
    """About `size` characters at a time; from a pipe, whatever has come."""
    batch, held = RecordBatch([], []), 0
    try:
        for run, is_live in read_each(inputs, options, _runs):
            batch.texts.extend(run.texts)
            batch.documents.extend(run.documents)
            held += sum(map(len, run.texts)) + len(run.texts)
            if held >= size or (held and is_live):
                yield batch
                batch, held = RecordBatch([], []), 0
    except MeikanError:
        if held:  # what came before the fault is still answered
            yield batch
        raise
    if held:
        yield batch


def _runs(format: Format, file: Input) -> Iterator[tuple[RecordBatch, bool]]:
    """Records that were at hand together, and whether the next may be long in coming."""
    pieces = format.cut(file)
    if type(format) is Plain:
        for piece in pieces:
            lines = piece.decode(file.report).split("\n")[:-1]
            yield RecordBatch(lines, [""] * len(lines)), file.is_live
    elif isinstance(format, Json):
        for piece in pieces:
            records = list(format.records([piece], file.report))
            texts = [each.text for each in records]
            yield RecordBatch(texts, [each.document for each in records]), file.is_live
    else:  # a record may depend on the pieces before its own
        for each in format.records(pieces, file.report):
            yield RecordBatch([each.text], [each.document]), file.is_live
