"""The one way in for text: folders, compression, encodings and line ends."""

import bz2
import codecs
import gzip
import io
import lzma
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeVar

from corpus.encodings import detect_encoding, named_encoding
from corpus.errors import MeikanError, StrPath

T = TypeVar("T")
Line = tuple[int, str]
"""A line's number, from 1, and its text without the line end."""

MAX_LINE_LENGTH = 1 << 27
_CHUNK_BYTES = 1 << 20
_DECOMPRESSORS: dict[tuple[bytes, ...], Callable[[Any], Any]] = {
    (b"\x1f\x8b",): gzip.open,
    tuple(b"BZh%d%s" % (n, tail) for n in range(1, 10) for tail in (b"1AY", b"\x17rE")): bz2.open,
    (b"\xfd7zXZ\0",): lzma.open,
}


def list_files(inputs: Iterable[StrPath]) -> list[Path]:
    """Expand folders into their visible files, in name order, and refuse what is missing."""
    files = []
    for path in map(Path, inputs):
        if path.is_dir():
            found = sorted(
                file
                for file in path.rglob("*")
                if file.is_file() and not any(p[0] == "." for p in file.relative_to(path).parts)
            )
            if not found:
                raise MeikanError("this folder holds no files", path=path)
            files += found
        elif str(path) == "-" or path.exists():
            files.append(path)
        else:
            raise MeikanError("no such file or folder", path=path, remedy="Check the name.")
    return files


def read_bytes(path: StrPath) -> Iterator[bytes]:
    """Stream a file, or standard input for `-`, decompressing whatever is compressed."""
    with ExitStack() as stack:
        stream: Any
        try:
            stream = sys.stdin.buffer if str(path) == "-" else stack.enter_context(_open(path))
            magic = stream.peek(8)
        except OSError as error:
            raise MeikanError(f"cannot be read: {error.strerror}", path=path) from None
        # read1 hands over what a pipe has so far, so a filter answers line by line.
        read = stream.read1
        for marks, decompress in _DECOMPRESSORS.items():
            if magic.startswith(marks):
                read = stack.enter_context(decompress(stream)).read
        try:
            while chunk := read(_CHUNK_BYTES):
                yield chunk
        except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
            if isinstance(error, OSError) and error.errno:
                raise MeikanError(f"cannot be read: {error.strerror}", path=path) from None
            raise MeikanError(
                f"the compressed stream is broken or cut short ({error})",
                path=path,
                remedy="Download or copy the file again.",
            ) from None


def _open(path: StrPath) -> io.BufferedReader:
    return io.BufferedReader(io.FileIO(path), _CHUNK_BYTES)


def read_blocks(path: StrPath, encoding: str | None = None) -> Iterator[tuple[int, str]]:
    """Stream (number of the first line, text) blocks of whole lines, each ending in LF."""
    number, pending = 1, ""
    try:
        for text in _decode(path, encoding and named_encoding(encoding)):
            whole, newline, rest = text.rpartition("\n")
            if newline:
                yield number, _without_marks(f"{pending}{whole}\n")
                number, pending = number + text.count("\n"), ""
            pending += rest
            if len(pending) > MAX_LINE_LENGTH:
                raise MeikanError(
                    f"this line is over {MAX_LINE_LENGTH:,} characters long",
                    path=path,
                    line=number,
                    remedy="Break it into shorter lines.",
                )
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(error.encoding, "replace")
        raise MeikanError(
            f"the bytes {error.object[error.start : error.end].hex(' ')} are not {error.encoding}",
            path=path,
            line=number + before.replace("\r\n", "\n").replace("\r", "\n").count("\n"),
            remedy="Mend the line, or name the file's encoding with --encoding.",
        ) from None
    except UnicodeError as error:
        raise MeikanError(str(error), path=path, remedy="Check --encoding.") from None
    if pending := _without_marks(pending):
        yield number, pending + "\n"


def _without_marks(lines: str) -> str:
    """Drop byte-order marks, which files joined with `cat` have at the start of any line."""
    return lines.removeprefix("\ufeff").replace("\n\ufeff", "\n")


def _decode(path: StrPath, encoding: str | None) -> Iterator[str]:
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    decoder = None
    for chunk in read_bytes(path):
        if decoder is None and (encoding := encoding or detect_encoding(chunk, path)):
            decoder = codecs.getincrementaldecoder(encoding)()
        yield newlines.decode(decoder.decode(chunk) if decoder else chunk.decode("ascii"))
    yield newlines.decode(decoder.decode(b"", final=True) if decoder else "", final=True)


def read_lines(path: StrPath, encoding: str | None = None) -> Iterator[Line]:
    for block in read_blocks(path, encoding):
        yield from split_block(block)


def split_block(block: tuple[int, str]) -> Iterator[Line]:
    number, text = block
    return enumerate(text[:-1].split("\n"), number)


def batches(items: Iterable[T], size_of: Callable[[T], int], limit: int) -> Iterator[list[T]]:
    """Group a stream into lists that each end once their sizes reach `limit`."""
    batch: list[T] = []
    size = 0
    for item in items:
        batch.append(item)
        size += size_of(item)
        if size >= limit:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
