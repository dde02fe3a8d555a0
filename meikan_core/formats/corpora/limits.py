"""The most that a labelled file can make us hold."""

from collections.abc import Iterable, Iterator

from meikan_core.reading.cutting import lines_of
from meikan_core.reading.inputs import Input
from meikan_core.reading.lines import Line
from meikan_core.runtime.errors import MeikanError, StrPath

MAX_FILE_SIZE = 1 << 30
"""Characters of a text file, or bytes of a binary one, once decompressed."""
MAX_ENTITY_LENGTH = 10_000
MAX_ELEMENT_DEPTH = 100


def too_large(path: StrPath) -> MeikanError:
    cause = f"a labelled file is held in memory, and this is over {MAX_FILE_SIZE:,} characters long"
    return MeikanError(cause, path=path, remedy="Split it.")


def within_limit(lines: Iterable[Line], path: StrPath) -> Iterator[Line]:
    size = 0
    for line in lines:
        if (size := size + len(line[1]) + 1) > MAX_FILE_SIZE:
            raise too_large(path)
        yield line


def corpus_lines(file: Input) -> Iterator[Line]:
    return within_limit(lines_of(file), file.name)
