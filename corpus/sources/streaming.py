"""Reading sources from start to end in one process, with damage as warnings."""

from collections.abc import Iterable, Iterator

from corpus.sources import registry
from corpus.sources.inputs import Input, Reading
from corpus.sources.pieces import TextOptions
from corpus.sources.shares import plan_shares
from corpus.units import Sentence
from runtime.errors import MeikanError, StrPath, warn
from runtime.storage.files import list_files


def read_texts(inputs: Iterable[StrPath], options: TextOptions) -> Iterator[Sentence]:
    """What a filter answers: each line, record or labelled sentence, as the user wrote it."""

    def report(error: MeikanError) -> None:
        if options.strict:
            raise error
        warn(str(error))

    registry.check_options(options)
    paths = list_files(inputs)
    for path in paths:
        for file in registry.unpack(Input.open(path, Reading(options, report, is_verbatim=True))):
            with registry.passing_over(report, is_member=file.depth > 0, is_alone=len(paths) == 1):
                source = registry.source_of(file)
                yield from source.records(source.cut(file), report)


def text_batches(inputs: Iterable[StrPath], encoding: str | None = None) -> Iterator[list[str]]:
    """Lines of prose, in batches worth sending to another process."""
    for share in plan_shares(list_files(inputs), TextOptions(encoding=encoding)):
        for chunk in share.chunks():
            text = chunk.read()
            for message in text.damage:
                warn(message)
            if lines := text.prose.split("\n")[:-1] + [each.text for each in text.parsed]:
                yield lines
