"""Reading sources from start to end in one process, with damage as warnings."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from meikan_core.formats.sources import registry
from meikan_core.formats.sources.inputs import Input, Reading
from meikan_core.formats.sources.pieces import TextOptions
from meikan_core.formats.sources.shares import plan_shares
from meikan_core.runtime.errors import MeikanError, StrPath, warn
from meikan_core.runtime.storage.files import list_files
from meikan_core.text.units import Sentence

T = TypeVar("T")


def read_texts(inputs: Iterable[StrPath], options: TextOptions) -> Iterator[Sentence]:
    """What a filter answers: each line, record or labelled sentence, as the user wrote it."""
    return read_each(inputs, options, _records)


def _records(file: Input, is_live: bool) -> Iterator[Sentence]:
    source = registry.source_of(file)
    return iter(source.records(source.cut(file), file.report))


def read_each(
    inputs: Iterable[StrPath], options: TextOptions, read: Callable[[Input, bool], Iterator[T]]
) -> Iterator[T]:
    """`read` gets each file or archive member, and whether its text may be long in coming."""

    def report(error: MeikanError) -> None:
        if options.strict:
            raise error
        warn(str(error))

    registry.check_options(options)
    paths = list_files(inputs)
    for path in paths:
        is_live = str(path) == "-" or not path.is_file()
        for file in registry.unpack(Input.open(path, Reading(options, report, is_verbatim=True))):
            with registry.passing_over(report, is_member=file.depth > 0, is_alone=len(paths) == 1):
                yield from read(file, is_live)


def text_batches(inputs: Iterable[StrPath], encoding: str | None = None) -> Iterator[list[str]]:
    """Lines of prose, in batches worth sending to another process."""
    for share in plan_shares(list_files(inputs), TextOptions(encoding=encoding)):
        for chunk in share.chunks():
            text = chunk.read()
            for message in text.damage:
                warn(message)
            if lines := text.prose.split("\n")[:-1] + [each.text for each in text.parsed]:
                yield lines
