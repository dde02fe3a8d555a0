"""The file that gazetteers, taggers and parser weights share: a JSON header and named sections.

Layout: 8 bytes of magic, the header's length and CRC-32 (little-endian uint32 each), the header,
then the sections, each starting on a multiple of 64 bytes so that it can be used where it lies.
"""

import json
import mmap
import struct
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.runtime.storage.kinds import binary_kind
from meikan_core.runtime.storage.writing import replacing

HDF5_SIGNATURE = b'{"meikan": '
"""How models and checkpoints begin, which are no containers."""
_MAGIC = b"\x89MEIKAN\n"
_PREFIX = struct.Struct("<8sII")
_ALIGNMENT = 64


def pack_container(
    kind: str, version: int, metadata: Mapping[str, Any], sections: Mapping[str, bytes | memoryview]
) -> list[bytes | memoryview]:
    """The pieces of a container, to be written one after another."""
    table, size = {}, 0
    body: list[bytes | memoryview] = []
    for name, data in sections.items():
        offset = _aligned(size)
        table[name] = [offset, len(data), zlib.crc32(data)]
        body += [bytes(offset - size), data]
        size = offset + len(data)
    header = json.dumps(
        {"kind": kind, "version": version, "size": size, "sections": table, "metadata": metadata}
    ).encode()
    header = header.ljust(_aligned(_PREFIX.size + len(header)) - _PREFIX.size)
    return [_PREFIX.pack(_MAGIC, len(header), zlib.crc32(header)), header, *body]


def write_container(
    path: StrPath,
    kind: str,
    version: int,
    metadata: Mapping[str, Any],
    sections: Mapping[str, bytes | memoryview],
) -> None:
    with replacing(path) as temporary, temporary.open("wb") as file:
        file.writelines(pack_container(kind, version, metadata, sections))


def _aligned(offset: int) -> int:
    return offset + -offset % _ALIGNMENT


@dataclass(frozen=True)
class Container:
    """An opened container. Opening reads the header alone; a section is checked when asked for."""

    path: StrPath
    kind: str
    version: int
    metadata: dict[str, Any]
    data: memoryview
    _sections: dict[str, list[int]]
    _body: memoryview

    @classmethod
    def open(cls, path: StrPath, expected: str) -> Self:
        """Map a file. `expected` says what the caller wants, for the message if it is not one."""
        try:
            with Path(path).open("rb") as file:
                data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        except ValueError:
            raise MeikanError(f"the file is empty, not a Meikan {expected}", path=path) from None
        except OSError as error:
            raise MeikanError(f"cannot be read: {error.strerror}", path=path) from None
        return cls.parse(memoryview(data), path, expected)

    @classmethod
    def parse(cls, data: memoryview, path: StrPath, expected: str) -> Self:
        if data[: len(_MAGIC)] != _MAGIC[: len(data)]:
            raise not_ours(bytes(data[: 1 << 16]), path, expected)
        if len(data) < _PREFIX.size:
            raise damaged(path)
        _, length, checksum = _PREFIX.unpack_from(data)
        encoded, body = data[_PREFIX.size :][:length], data[_PREFIX.size + length :]
        if len(encoded) != length or zlib.crc32(encoded) != checksum:
            raise damaged(path)
        header = json.loads(bytes(encoded))
        if len(body) != header["size"]:
            raise damaged(path)
        kind, version = header["kind"], header["version"]
        return cls(path, kind, version, header["metadata"], data, header["sections"], body)

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_bytes, (bytes(self.data), self.path, self.kind)

    def require(self, kind: str, newest_version: int) -> Self:
        if self.kind != kind:
            raise MeikanError(f"this is a {self.kind}, not a {kind}", path=self.path)
        check_version(self.path, self.version, newest_version)
        return self

    @property
    def names(self) -> list[str]:
        return list(self._sections)

    def verify(self) -> None:
        for name in self.names:
            self.section(name)

    def section(self, name: str) -> memoryview:
        offset, length, checksum = self._sections[name]
        data = self._body[offset : offset + length]
        if zlib.crc32(data) != checksum:
            raise damaged(self.path)
        return data


def _from_bytes(data: bytes, path: StrPath, kind: str) -> Container:
    return Container.parse(memoryview(data), path, kind)


def is_container(path: StrPath) -> bool:
    return opening_bytes(path).startswith(_MAGIC)


def opening_bytes(path: StrPath) -> bytes:
    """Enough of a stored file to tell its kind."""
    try:
        with Path(path).open("rb") as file:
            return file.read(64)
    except OSError as error:
        raise MeikanError(f"cannot be read: {error.strerror}", path=path) from None


def not_ours(head: bytes, path: StrPath, expected: str) -> MeikanError:
    found = f"{kind.name}, " if (kind := binary_kind(head)) else ""
    return MeikanError(f"this is {found}not a Meikan {expected}", path=path)


def damaged(path: StrPath) -> MeikanError:
    return MeikanError(
        "the file is cut short or damaged", path=path, remedy="Copy it or build it again."
    )


def check_version(path: StrPath, version: int, newest: int) -> None:
    if version > newest:
        raise MeikanError(
            f"a newer Meikan wrote this file (format {version}; this one reads up to {newest})",
            path=path,
            remedy="Upgrade Meikan.",
        )
