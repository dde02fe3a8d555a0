"""The records of `read_texts`, each with the document that it is counted in."""

from collections.abc import Iterable, Iterator
from itertools import count, groupby
from typing import NamedTuple

from meikan_core.formats.forms.format import Format
from meikan_core.formats.forms.json import Json
from meikan_core.formats.forms.plain import Plain
from meikan_core.formats.forms.table import Table
from meikan_core.formats.sources.streaming import read_each
from meikan_core.reading.inputs import Input
from meikan_core.reading.pieces import TextOptions
from meikan_core.runtime.errors import StrPath
from meikan_core.text.units import Sentence


class Document(NamedTuple):
    number: int
    """Among those of all the files."""
    file: str
    name: str
    """Its id or title, or else its number in the file, from 1."""


def read_documents(
    inputs: Iterable[StrPath], options: TextOptions
) -> Iterator[tuple[Document, str]]:
    numbers = count()

    def read(form: Format, file: Input) -> Iterator[tuple[Document, str]]:
        records = enumerate(form.records(form.cut(file), file.report))
        groups = groupby(records, lambda each: _identity(form, *each))
        documents = ((key, group) for key, group in groups if key is not None)
        for place, ((name, _), group) in enumerate(documents, 1):
            document = Document(next(numbers), str(file.name), name or str(place))
            yield from ((document, each.text) for _, each in group)

    return read_each(inputs, options, read)


def _identity(form: Format, index: int, record: Sentence) -> tuple[str, int] | None:
    """A name, and what tells nameless neighbours apart. None for a gap between documents."""
    if record.record:
        return record.record, 0
    if isinstance(form, Table):  # its rows know their sheet as their document
        return f"{record.document}:{record.line}".removeprefix(":"), 0
    if isinstance(form, Json) and not record.document:
        return "", index
    return None if isinstance(form, Plain) and not record.text.strip() else (record.document, 0)
