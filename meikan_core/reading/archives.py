"""Zip and tar, read as the folders that they hold would be."""

import io
import lzma
import struct
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from copy import copy
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, TYPE_CHECKING, Any

from meikan_core.reading import limits
from meikan_core.reading.inputs import Input, Part
from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.parallel.batching import batches
from meikan_core.runtime.storage.files import BrokenStreamError, as_file
from meikan_core.runtime.storage.kinds import NO_ARCHIVES, binary_kind

if TYPE_CHECKING:
    from zipfile import ZipFile, ZipInfo

# Besides their own errors, zipfile and tarfile let these through for damaged or encrypted input.
FAULTS = (
    EOFError,
    OSError,
    ValueError,
    OverflowError,
    RuntimeError,
    IndexError,
    struct.error,
    zlib.error,
    lzma.LZMAError,
)
_UTF8_NAMES, _ENCRYPTED = 0x800, 0x1
_USUAL_METHODS, _DEFLATE64 = (0, 8, 12, 14), 9
_DEFLATE64_FEED_BYTES = 1 << 12  # which can give 30,000 times as many


def is_archive(file: Input) -> bool:
    return _is_zip(file) or _is_tar(file)


def unpack(file: Input) -> Iterator[Input]:
    """The file itself, or all that it holds. Each must be read before the next is asked for."""
    if not is_archive(file):
        yield file
    elif file.depth >= limits.MAX_NESTING:
        cause = f"archives are nested more than {limits.MAX_NESTING} deep"
        file.report(MeikanError(cause, path=file.name, remedy="Unpack the outer ones."))
    else:
        for member in _zip_members(file) if _is_zip(file) else _tar_members(file):
            yield from unpack(member)


def divide_archive(file: Input) -> list[Part]:
    """Parts that can be unpacked alone. A tar has no index, and so has none."""
    if not _is_zip(file) or (archive := _open_zip(file)) is None:
        return []
    with archive:
        return group_into_parts(entry.compress_size for entry in _entries(archive))


def group_into_parts(sizes: Iterable[int]) -> list[Part]:
    """Runs of members or row groups, given the stored size of each."""
    groups = batches(enumerate(sizes), lambda each: each[1], limits.SHARE_BYTES)
    return [Part(run[0][0], run[-1][0] + 1, sum(size for _, size in run)) for run in groups]


def _is_hidden(member: str) -> bool:
    """As in a folder, and also the attributes that macOS packs beside each file."""
    parts = PurePosixPath(member).parts
    return any(part == "__MACOSX" or (part[0] == "." and part != "..") for part in parts)


def _broken(name: str, error: object) -> BrokenStreamError:
    cause = f"the archive is broken or cut short ({error})"
    return BrokenStreamError(cause, path=name, remedy="Download or copy the file again.")


def _stream(open_member: Callable[[], Any], name: str, fault: type[Exception]) -> Iterator[bytes]:
    try:
        with open_member() as member:
            while block := member.read1(1 << 16):
                yield block
    except (fault, *FAULTS) as error:
        raise _broken(name, error) from None


def _is_zip(file: Input) -> bool:
    has_magic = file.head.startswith((b"PK\x03\x04", b"PK\x05\x06"))
    return has_magic and binary_kind(file.head) not in NO_ARCHIVES


def _zip_members(file: Input) -> Iterator[Input]:
    from zipfile import BadZipFile

    if (archive := _open_zip(file)) is None:
        return
    with archive:
        consumed = 0
        for entry in _entries(archive)[slice(*file.part[:2]) if file.part else slice(None)]:
            name, consumed = _name(entry), consumed + entry.compress_size
            path = f"{file.name}/{name}"
            if file.path:
                file.consumed = consumed
            if entry.flag_bits & _ENCRYPTED:
                file.report(MeikanError("this is encrypted", path=path, remedy="Unpack it."))
            elif entry.compress_type == _DEFLATE64:
                yield file.member(name, _inflate64(archive, entry, path))
            elif entry.compress_type not in _USUAL_METHODS:
                cause = f"this is packed by a method that cannot be read ({entry.compress_type})"
                file.report(MeikanError(cause, path=path, remedy="Unpack it."))
            else:
                yield file.member(name, _stream(partial(archive.open, entry), path, BadZipFile))


def _inflate64(archive: "ZipFile", entry: "ZipInfo", name: str) -> Iterator[bytes]:
    """Windows packs large files so. zipfile lacks the method, and is asked for the stored bytes."""
    from zipfile import ZIP_STORED, BadZipFile

    from inflate64 import Inflater

    stored, inflater, checksum = copy(entry), Inflater(), 0
    stored.compress_type, stored.file_size = ZIP_STORED, entry.compress_size
    del stored.CRC  # which is that of the inflated bytes
    for block in _stream(partial(archive.open, stored), name, BadZipFile):
        for at in range(0, len(block), _DEFLATE64_FEED_BYTES):
            try:
                data = inflater.inflate(block[at : at + _DEFLATE64_FEED_BYTES])
            except ValueError as error:
                raise _broken(name, error) from None
            checksum = zlib.crc32(data, checksum)
            yield from filter(None, [data])
    if checksum != entry.CRC:
        raise _broken(name, "its checksum is wrong")


def _open_zip(file: Input) -> "ZipFile | None":
    from zipfile import BadZipFile, ZipFile

    stored: Path | IO[bytes] | None = file.path
    if stored is None:
        if (data := file.whole(limits.MAX_HELD_BYTES)) is None:
            return None
        stored = io.BytesIO(data)
    try:
        return ZipFile(stored)
    except (BadZipFile, *FAULTS) as error:
        file.report(_broken(file.name, error))
        return None


def _entries(archive: "ZipFile") -> list["ZipInfo"]:
    entries = [each for each in archive.infolist() if not each.filename.endswith("/")]
    visible = (entry for entry in entries if not _is_hidden(entry.filename))
    return sorted(visible, key=lambda entry: _name(entry).split("/"))


def _name(entry: "ZipInfo") -> str:
    """Windows writes names in its own code page, and does not say so."""
    for encoding in () if entry.flag_bits & _UTF8_NAMES else ("utf-8", "cp932"):
        with suppress(UnicodeError):
            return entry.filename.encode("cp437").decode(encoding)
    return entry.filename


def _is_tar(file: Input) -> bool:
    # The oldest form has no magic number, but every form has a checksum.
    header = file.head[:512]
    checksum = header[148:156].strip(b" \0").lstrip(b"0")
    return b"\0" in header and checksum == b"%o" % sum(header[:148] + b" " * 8 + header[156:])


def _tar_members(file: Input) -> Iterator[Input]:
    import tarfile

    is_lost = False

    class Header(tarfile.TarInfo):
        """tarfile steps over a damaged header without a word."""

        @classmethod
        def fromtarfile(cls, archive: tarfile.TarFile) -> Any:
            nonlocal is_lost
            try:
                return super().fromtarfile(archive)
            except tarfile.HeaderError as error:
                is_end = type(error).__name__ in ("EOFHeaderError", "EmptyHeaderError")
                if not (is_end or is_lost or file.is_broken):
                    is_lost = True
                    file.report(_broken(file.name, error))
                raise

    stream = as_file(file.blocks())
    try:
        # Zeros end an archive, but archives that were joined with `cat` go on after them.
        with tarfile.open(
            fileobj=stream, mode="r|", ignore_zeros=True, tarinfo=Header, errors="replace"
        ) as archive:
            while entry := archive.next():
                is_lost = False
                vars(archive)["members"].clear()  # or it would remember every one
                if entry.isfile() and not _is_hidden(entry.name):
                    name = entry.name.removeprefix("./")
                    opener = partial(archive.extractfile, entry)
                    member = file.member(
                        name, _stream(opener, f"{file.name}/{name}", tarfile.TarError)
                    )
                    yield member
                    is_lost = member.is_broken
    except (tarfile.TarError, *FAULTS) as error:
        if not (is_lost or file.is_broken):
            file.report(_broken(file.name, error))
