"""The forms that are known, and which of them a file has."""

from collections.abc import Iterator
from contextlib import contextmanager

from meikan_core.formats.sources import limits
from meikan_core.formats.sources.forms import (
    aozora,
    archives,
    exported,
    html,
    json,
    labelled,
    parquet,
    plain,
    warc,
    wikipedia,
)
from meikan_core.formats.sources.inputs import EncodingError, Input
from meikan_core.formats.sources.pieces import NoTextError, Report, TextOptions
from meikan_core.formats.sources.source import Archive, Source
from meikan_core.reading.binary import describe_foreign, foreign_kind
from meikan_core.reading.encodings import named_encoding
from meikan_core.runtime.errors import MeikanError

ARCHIVES: tuple[Archive, ...] = (archives.Zip(), archives.Tar())
# The first to recognise a file reads it. Those that declare their own encodings come first.
SOURCES: tuple[Source, ...] = (
    parquet.Parquet(),
    exported.DocBin(),
    warc.Warc(),
    html.Html(),
    wikipedia.Dump(),
    wikipedia.Extracted(),
    exported.WrappedJson(),
    json.Json(),
    exported.Standoff(),
    *labelled.SOURCES,
    aozora.Aozora(),
    plain.Plain(),
)
BY_NAME = {name: source for source in SOURCES for name in source.names}


def check_options(options: TextOptions) -> None:
    if options.format is not None and options.format not in BY_NAME:
        remedy = f"Use {', '.join(sorted(BY_NAME))}."
        raise MeikanError(f"there is no format {options.format!r}", remedy=remedy)
    if options.encoding:
        named_encoding(options.encoding)


def archive_of(file: Input) -> Archive | None:
    return next((each for each in ARCHIVES if each.recognises(file)), None)


def binary_source_of(file: Input) -> Source | None:
    return next((each for each in SOURCES if each.is_binary and each.recognises(file)), None)


def source_of(file: Input) -> Source:
    if source := binary_source_of(file):
        return source
    if kind := foreign_kind(file.head, file.options.encoding):
        raise NoTextError(describe_foreign(kind), path=file.name, remedy=kind.remedy)
    if file.options.format:
        return BY_NAME[file.options.format]
    return next(source for source in SOURCES if source.recognises(file))


def unpack(file: Input) -> Iterator[Input]:
    """The file itself, or all that it holds if it is an archive."""
    if (archive := archive_of(file)) is None:
        yield file
    elif file.depth >= limits.MAX_NESTING:
        cause = f"archives are nested more than {limits.MAX_NESTING} deep"
        file.report(MeikanError(cause, path=file.name, remedy="Unpack the outer ones."))
    else:
        for member in archive.members(file):
            yield from unpack(member)


@contextmanager
def passing_over(report: Report, *, is_member: bool, is_alone: bool) -> Iterator[None]:
    """A stray file must not cost the rest of its folder or archive."""
    try:
        yield
    except (NoTextError, EncodingError) as error:
        if not is_member and (is_alone or isinstance(error, EncodingError)):
            raise
        report(error)
