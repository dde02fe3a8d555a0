"""Finding input files, and streaming their bytes through any compression."""

import bz2
import gzip
import io
import lzma
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any

from runtime.errors import MeikanError, StrPath

Paths = StrPath | Iterable[StrPath]
"""One path or several."""

_CHUNK_BYTES = 1 << 20
_DECOMPRESSORS: dict[tuple[bytes, ...], Callable[[Any], Any]] = {
    (b"\x1f\x8b",): gzip.open,
    tuple(b"BZh%d%s" % (n, tail) for n in range(1, 10) for tail in (b"1AY", b"\x17rE")): bz2.open,
    (b"\xfd7zXZ\0",): lzma.open,
}


def as_paths(given: Paths | None) -> list[Path]:
    if isinstance(given, str | PathLike):
        return [Path(given)]
    return [] if given is None else list(map(Path, given))


def list_files(inputs: Paths) -> list[Path]:
    """Expand folders into their visible files, in name order, and refuse what is missing."""
    files = []
    for path in as_paths(inputs):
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


def short_names(given: Paths, taken: Iterable[str] = ()) -> dict[str, Path]:
    """A title for each file: its stem, or its whole path where the stem would not tell it apart."""
    paths = list(dict.fromkeys(as_paths(given)))
    stems = [*taken, *(path.stem for path in paths)]
    return {path.stem if stems.count(path.stem) == 1 else str(path): path for path in paths}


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
