"""Reading text from start to end in one process, with damage as warnings."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from meikan_core.formats import registry
from meikan_core.formats.forms.format import Format
from meikan_core.formats.sources.shares import plan_shares
from meikan_core.reading.archives import unpack
from meikan_core.reading.inputs import Input, Reading, Use, forgive, refuse
from meikan_core.reading.pieces import TextOptions
from meikan_core.runtime.errors import StrPath, warn
from meikan_core.runtime.storage.files import list_files
from meikan_core.text.units import Sentence

T = TypeVar("T")


def read_texts(inputs: Iterable[StrPath], options: TextOptions) -> Iterator[Sentence]:
    """What a filter answers: each line, record or labelled sentence, as the user wrote it."""
    return read_each(inputs, options, lambda form, file: form.records(form.cut(file), file.report))


def read_each(
    inputs: Iterable[StrPath], options: TextOptions, read: Callable[[Format, Input], Iterator[T]]
) -> Iterator[T]:
    """`read` gets each file or archive member, with its format."""
    registry.check_options(options, Use.RECORDS)
    paths = list_files(inputs)
    reading = Reading(Use.RECORDS, options, refuse if options.strict else forgive, len(paths) == 1)
    for path in paths:
        for file in unpack(Input.open(path, reading)):
            with file.passing_over(file.report):
                yield from read(registry.format_of(file), file)


def text_batches(inputs: Iterable[StrPath], encoding: str | None = None) -> Iterator[list[str]]:
    """Lines of prose, in batches worth sending to another process."""
    for share in plan_shares(list_files(inputs), TextOptions(encoding=encoding)):
        for chunk in share.chunks():
            text = chunk.read()
            for message in text.damage:
                warn(message)
            if lines := text.prose.split("\n")[:-1] + [each.text for each in text.parsed]:
                yield lines
