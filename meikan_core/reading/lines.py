"""Reading one file strictly, as tables, rules and recipes are read."""

from collections.abc import Iterator

from meikan_core.reading.archives import is_archive, unpack
from meikan_core.reading.binary import require_text
from meikan_core.reading.cutting import blocks_of, lines_of
from meikan_core.reading.inputs import Input, Reading, Use
from meikan_core.reading.pieces import Line as Line
from meikan_core.reading.pieces import TextOptions
from meikan_core.runtime.errors import MeikanError, StrPath


def open_file(path: StrPath, encoding: str | None = None, use: Use = Use.TABLE) -> Input:
    """The file, or the one file that is in it if it is an archive."""
    options = TextOptions(format="text", encoding=encoding, strict=True)
    file = Input.open(path, Reading(use, options))
    return Input(file.name, _only_member(file), file.reading) if is_archive(file) else file


def _only_member(archive: Input) -> Iterator[bytes]:
    for index, member in enumerate(unpack(archive)):
        if index:
            cause = "this archive holds several files, and only one can be read here"
            raise MeikanError(cause, path=archive.name, remedy="Unpack it.")
        yield from member.blocks()


def read_bytes(path: StrPath) -> Iterator[bytes]:
    return filter(None, open_file(path).blocks())


def read_blocks(path: StrPath, encoding: str | None = None) -> Iterator[tuple[int, str]]:
    """Stream (number of the first line, text) blocks of whole lines, each ending in LF."""
    require_text(file := open_file(path, encoding))
    yield from blocks_of(file)


def read_lines(path: StrPath, encoding: str | None = None) -> Iterator[Line]:
    """From a pipe, each as soon as it comes."""
    require_text(file := open_file(path, encoding, Use.RECORDS))
    yield from lines_of(file)


def split_block(block: tuple[int, str]) -> Iterator[Line]:
    number, text = block
    return enumerate(text[:-1].split("\n"), number)
