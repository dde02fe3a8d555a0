"""Output that appears whole or not at all."""

import bz2
import io
import lzma
import os
import re
import secrets
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

from zlib_ng import gzip_ng

from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.runtime.storage.locking import try_lock

_TEMPORARY = re.compile(r"\.(.+)\.[0-9a-f]{8}\.part", re.DOTALL)


def _zstd_writer(file: Any) -> Any:
    from zstandard import ZstdCompressor

    return ZstdCompressor(write_checksum=True).stream_writer(file, closefd=False)


_COMPRESSORS: dict[str, Callable[[Any], Any]] = {
    # No name and no time in the header: the same content gives the same bytes.
    ".gz": lambda file: gzip_ng.GzipNGFile("", "wb", compresslevel=2, fileobj=file, mtime=0),
    ".bz2": lambda file: bz2.BZ2File(file, "wb"),
    ".xz": lambda file: lzma.LZMAFile(file, "wb", preset=2),  # noqa: SIM115
    ".zst": _zstd_writer,
    ".zstd": _zstd_writer,
}


def check_writable(path: StrPath, inputs: Iterable[StrPath] = ()) -> None:
    """Refuse an output that cannot be written, or is also an input, before any work is done.

    It also makes room, by deleting what killed writers of it have left.
    """
    path = Path(path)
    if any(path.resolve() == Path(source).resolve() for source in inputs):
        raise MeikanError("the output is also an input", path=path, remedy="Choose another name.")
    with explaining_output(path):
        probe = _temporary_name(path)
        try:
            probe.touch()
        finally:
            probe.unlink(missing_ok=True)
    remove_leftovers(path)


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Give a temporary name that takes the place of `path` once the block has succeeded."""
    path = Path(path)
    with explaining_output(path):
        temporary = _temporary_name(path)
        try:
            with temporary.open("xb") as file:
                try_lock(file)  # which tells it from a leftover
                yield temporary
                os.fsync(file.fileno())  # or a power cut could leave the new name on no data
                temporary.replace(path.resolve())
        finally:
            temporary.unlink(missing_ok=True)


def remove_leftovers(path: StrPath) -> None:
    """Delete the temporary files that killed writers of `path` left behind."""
    target = Path(path).resolve()
    remove_leftovers_in(target.parent, target.name)


def remove_leftovers_in(folder: Path, output: str | None = None) -> None:
    """Those of the output of this name, or of any."""
    for path in folder.glob(".*.part"):
        if (found := _TEMPORARY.fullmatch(path.name)) and output in (None, found[1]):
            with suppress(OSError), path.open("r+b") as file:
                if try_lock(file):
                    path.unlink()


@contextmanager
def write_text(path: StrPath, encoding: str = "utf-8") -> Iterator[TextIO]:
    """Write with LF line ends, compressed if the name ends in .gz, .bz2, .xz or .zst."""
    with replacing(path) as temporary, ExitStack() as stack:
        stream = stack.enter_context(temporary.open("wb"))
        if compress := _COMPRESSORS.get(Path(path).suffix):
            stream = stack.enter_context(compress(stream))
        # All that UTF-8 cannot hold is a lone surrogate, and its escape is valid JSON.
        errors = "backslashreplace" if encoding == "utf-8" else "strict"
        yield stack.enter_context(io.TextIOWrapper(stream, encoding, errors, newline="\n"))


def compress_as(path: StrPath, content: bytes) -> bytes:
    """A piece of a file of this name. Pieces compressed apart can simply be joined."""
    if (compress := _COMPRESSORS.get(Path(path).suffix)) is None or not content:
        return content
    with compress(buffer := io.BytesIO()) as stream:
        stream.write(content)
    return buffer.getvalue()


def _temporary_name(path: Path) -> Path:
    target = path.resolve()
    if target.exists() and not target.is_file():
        raise MeikanError(
            "the output is a folder or a device", path=path, remedy="Give the name of a file."
        )
    return target.with_name(f".{target.name}.{secrets.token_hex(4)}.part")


@contextmanager
def explaining_output(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise MeikanError(
            f"cannot be written: {os.strerror(error.errno) if error.errno else error}",
            path=path,
            remedy="Choose a folder that exists, is writable and has room.",
        ) from None
