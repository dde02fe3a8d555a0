"""Finding input files, and streaming their bytes through any compression."""

import bz2
import io
import lzma
import os
import re
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

from zlib_ng import zlib_ng

from meikan_core.runtime.errors import MeikanError, StrPath, excerpt, warn

Paths = StrPath | Iterable[Any]
"""One path or several. The public functions also take data in memory for most."""

_TEXT = re.compile(r"[。！？\n]|[^ぁ-ん][がをにで][^./]*[ぁ-ん]$|[^/]{256}")
_BLOCK_BYTES = 1 << 20
_zlib: Any = zlib_ng  # whose stubs lack `copy`, and do not make `error` an exception
_GZIP_WINDOW = 16 + zlib_ng.MAX_WBITS
_GZIP_FEED_BYTES = 1 << 14  # which can give a thousand times as many
_ZSTD_MAX_WINDOW = 1 << 31  # what `zstd --long=31` needs
_ZSTD_FEED_BYTES = 1 << 12  # its output cannot be capped, and may be 32,000 times the input


class BrokenStreamError(MeikanError):
    """A compressed stream ended early or is corrupt. All that came before has been given."""


def as_paths(given: Paths | None) -> list[Path]:
    try:
        if isinstance(given, str | PathLike):
            return [Path(given)]
        return [] if given is None else list(map(Path, given))
    except TypeError:
        raise MeikanError(f"expected paths, and got {excerpt(str(given))}") from None


def list_files(inputs: Paths) -> list[Path]:
    """Expand folders into their visible files, in name order, and refuse what is missing."""
    files = []
    for path in as_paths(inputs):
        if os.path.isdir(path):  # noqa: PTH112 (Path's own raises for a name that is too long)
            if not (found := sorted(_files_in(path))):
                raise MeikanError("this folder holds no files", path=path)
            files += found
        elif str(path) == "-" or os.path.exists(path):  # noqa: PTH110
            files.append(path)
        elif _TEXT.search(str(path)):
            remedy = "In Python, give text as a list of sentences or as an io.StringIO."
            raise MeikanError(f"{excerpt(str(path))} is no file or folder", remedy=remedy)
        else:
            raise MeikanError("no such file or folder", path=path, remedy="Check the name.")
    return files


def _files_in(top: Path) -> Iterator[Path]:
    """Links to folders are followed last, and no folder is read twice."""
    folders, seen = deque([top]), set(top.resolve().parents)
    while folders:
        if (real := (folder := folders.pop()).resolve()) in seen:
            continue
        seen.add(real)
        try:
            entries = [each for each in os.scandir(folder) if each.name[0] != "."]
        except OSError as error:
            raise MeikanError(f"cannot be read: {error.strerror}", path=folder) from None
        for entry in sorted(entries, key=lambda each: each.name):
            if entry.is_symlink() and not os.path.exists(entry):  # noqa: PTH110
                warn("passed over a link that leads nowhere", path=entry.path)
            elif entry.is_dir():
                (folders.appendleft if entry.is_symlink() else folders.append)(Path(entry))
            elif entry.is_file():
                yield Path(entry)


def short_names(given: Paths, taken: Iterable[str] = ()) -> dict[str, Path]:
    """A title for each file: its stem, or its whole path where the stem would not tell it apart."""
    paths = list(dict.fromkeys(as_paths(given)))
    stems = [*taken, *(path.stem for path in paths)]
    return {path.stem if stems.count(path.stem) == 1 else str(path): path for path in paths}


def read_stored(path: StrPath, start: int = 0, size: int = _BLOCK_BYTES) -> Iterator[bytes]:
    """Stream the bytes as they are stored, from `start` on, at most `size` at a time."""
    with ExitStack() as stack:
        stream: Any
        try:
            stream = sys.stdin.buffer if str(path) == "-" else stack.enter_context(_open(path))
            if start:
                stream.seek(start)
            # read1 hands over what a pipe has so far, so a filter answers line by line.
            while block := stream.read1(size):
                yield block
        except OSError as error:
            raise MeikanError(f"cannot be read: {error.strerror}", path=path) from None


def _open(path: StrPath) -> io.BufferedReader:
    return io.BufferedReader(io.FileIO(path))


def peek_magic(blocks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """Enough of the start to tell a compression by, and the whole stream."""
    start = b""
    while len(start) < 10 and b"\n" not in start and (block := next(blocks, b"")):
        start += block
    return start[:10], chain([start] if start else [], blocks)


def is_compressed(magic: bytes) -> bool:
    return any(map(magic.startswith, _DECOMPRESSORS))


def decompress(blocks: Iterator[bytes], path: StrPath) -> Iterator[bytes]:
    """Stream what compressed blocks hold, through any number of frames."""
    magic, blocks = peek_magic(blocks)
    inflate = next(each for marks, each in _DECOMPRESSORS.items() if magic.startswith(marks))
    gathered, fault = bytearray(), None
    try:
        for piece in inflate(as_file(blocks)):
            gathered += piece
            if len(gathered) >= _BLOCK_BYTES:
                yield bytes(gathered)
                gathered.clear()
    except (EOFError, OSError, lzma.LZMAError, _zlib.error) as error:
        fault = error
    if gathered:
        yield bytes(gathered)
    if fault:
        raise BrokenStreamError(
            f"the compressed stream is broken or cut short ({fault})",
            path=path,
            remedy="Download or copy the file again.",
        )


def as_file(blocks: Iterator[bytes]) -> io.BufferedReader:
    """A stream of blocks as a file that can be read but not sought in."""
    return io.BufferedReader(_BlockFile(blocks), 1 << 16)


class _BlockFile(io.RawIOBase):
    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks = filter(None, blocks)
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        rest = self._rest or memoryview(next(self._blocks, b""))
        size = min(len(buffer), len(rest))
        buffer[:size], self._rest = rest[:size], rest[size:]
        return size


def _inflate(opener: Callable[[Any], Any], file: io.BufferedReader) -> Iterator[bytes]:
    with opener(file) as stream:
        # Unlike read, read1 holds nothing back when the stream then turns out to be cut.
        yield from iter(partial(stream.read1, 1 << 17), b"")


def _inflate_gzip(file: io.BufferedReader) -> Iterator[bytes]:
    # Member by member, since the library's own reader drops what came just before a fault.
    member = _zlib.decompressobj(_GZIP_WINDOW)
    while data := member.unused_data.lstrip(b"\0") or file.read1(_GZIP_FEED_BYTES):
        if member.eof:
            if not (data := data.lstrip(b"\0")):  # a tape's padding
                continue
            member = _zlib.decompressobj(_GZIP_WINDOW)
        before = member.copy()
        try:
            yield member.decompress(data)
        except _zlib.error:
            yield from (before.decompress(data[at : at + 1]) for at in range(len(data)))
            raise
    if not member.eof:
        raise EOFError("it ends inside a member")


def _inflate_zstd(file: io.BufferedReader) -> Iterator[bytes]:
    # Frame by frame, since the library's own reader takes a cut stream for a whole one.
    import zstandard

    start_frame = zstandard.ZstdDecompressor(max_window_size=_ZSTD_MAX_WINDOW).decompressobj
    frame, unused = start_frame(), b""
    try:
        while data := unused or file.read(_ZSTD_FEED_BYTES):
            frame = start_frame() if frame.eof else frame
            yield frame.decompress(data)
            unused = frame.unused_data if frame.eof else b""
    except zstandard.ZstdError as error:
        raise OSError(str(error)) from None
    if not frame.eof:
        raise EOFError("it ends inside a frame")


_BZIP2 = tuple(b"BZh%d%s" % (n, tail) for n in range(1, 10) for tail in (b"1AY", b"\x17rE"))
# pzstd and seekable files begin with a skippable frame.
_ZSTD = (b"\x28\xb5\x2f\xfd", *(b"%c\x2a\x4d\x18" % n for n in range(0x50, 0x60)))
_DECOMPRESSORS: dict[tuple[bytes, ...], Callable[[io.BufferedReader], Iterator[bytes]]] = {
    (b"\x1f\x8b",): _inflate_gzip,
    _BZIP2: partial(_inflate, bz2.open),
    (b"\xfd7zXZ\0",): partial(_inflate, lzma.open),
    _ZSTD: _inflate_zstd,
}
