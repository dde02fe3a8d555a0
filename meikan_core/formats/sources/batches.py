"""The records of `read_texts` in batches, for a filter that needs no object for each."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from meikan_core.formats.sources import registry
from meikan_core.formats.sources.forms.json import Json
from meikan_core.formats.sources.forms.plain import Plain
from meikan_core.formats.sources.inputs import Input
from meikan_core.formats.sources.pieces import TextOptions
from meikan_core.formats.sources.streaming import read_each
from meikan_core.runtime.errors import MeikanError, StrPath


class Batch(NamedTuple):
    texts: list[str]
    documents: list[str]


def read_batches(inputs: Iterable[StrPath], options: TextOptions, size: int) -> Iterator[Batch]:
    """About `size` characters at a time; from a pipe, whatever has come."""
    batch, held = Batch([], []), 0
    try:
        for run, is_live in read_each(inputs, options, _runs):
            batch.texts.extend(run.texts)
            batch.documents.extend(run.documents)
            held += sum(map(len, run.texts)) + len(run.texts)
            if held >= size or (held and is_live):
                yield batch
                batch, held = Batch([], []), 0
    except MeikanError:
        if held:  # what came before the fault is still answered
            yield batch
        raise
    if held:
        yield batch


def _runs(file: Input, is_live: bool) -> Iterator[tuple[Batch, bool]]:
    """Records that were at hand together."""
    source = registry.source_of(file)
    pieces = source.cut(file)
    if type(source) is Plain:
        for piece in pieces:
            lines = piece.decode(file.report).split("\n")[:-1]
            yield Batch(lines, [""] * len(lines)), is_live
    elif isinstance(source, Json):
        for piece in pieces:
            records = list(source.records([piece], file.report))
            yield (
                Batch([each.text for each in records], [each.document for each in records]),
                is_live,
            )
    else:  # a record may depend on the pieces before its own
        for each in source.records(pieces, file.report):
            yield Batch([each.text], [each.document]), is_live
