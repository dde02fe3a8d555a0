"""HDF5 files that are written safely and checked before the HDF5 library touches them.

HDF5 leaves the first 512 bytes of these files to us. They hold a line of JSON with the kind of
file, its format version, its size and its CRC-32.
"""

import io
import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np
from scipy import sparse
from zlib_ng import zlib_ng

from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.runtime.storage.container import HDF5_SIGNATURE, check_version, damaged, not_ours
from meikan_core.runtime.storage.writing import replacing

_USER_BLOCK = 512
_CHUNK = 1 << 14


class _QuietFile(io.FileIO):
    """Keeps a write error for later: after one, HDF5 cannot close a file and may crash at exit."""

    error: OSError | None = None

    def write(self, data: Any, /) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while rest and not self.error:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.error = error
        return len(whole)

    def truncate(self, size: int | None = None, /) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.error = error
            return 0


@contextmanager
def create_hdf5(path: StrPath, kind: str, version: int) -> Iterator[h5py.File]:
    with replacing(path) as temporary, _QuietFile(temporary, "w+") as stream:
        try:
            with h5py.File(stream, "w", userblock_size=_USER_BLOCK) as file:
                file.attrs.update(kind=kind, format_version=version)
                yield file
        finally:
            if stream.error:  # the cause of whatever else went wrong
                raise stream.error
        size, checksum = _measure(stream)
        seal = {"meikan": kind, "version": version, "size": size, "crc32": checksum}
        with temporary.open("r+b") as sealing:
            sealing.write(json.dumps(seal).encode().ljust(_USER_BLOCK - 1) + b"\n")


def open_hdf5(path: StrPath, kind: str, newest_version: int) -> h5py.File:
    try:
        with Path(path).open("rb") as stream:
            block = stream.read(_USER_BLOCK)
            if not block.startswith(HDF5_SIGNATURE):
                raise not_ours(block + stream.read(1 << 16), path, kind)
            seal = {}
            with suppress(ValueError):
                seal = json.loads(block)
            if seal.keys() < {"meikan", "version", "size", "crc32"} or not isinstance(
                seal.get("version"), int
            ):
                raise damaged(path)
            if seal["meikan"] != kind:
                raise MeikanError(f"this is a {seal['meikan']}, not a {kind}", path=path)
            check_version(path, seal["version"], newest_version)
            if _measure(stream) != (seal.get("size"), seal.get("crc32")):
                raise damaged(path)
        with suppress(OSError):  # NFS may refuse locks, and we never write in place
            return h5py.File(path, "r", locking=False)
        return h5py.File(path, "r")  # this process has it open already, with a lock
    except OSError as error:
        raise MeikanError(f"cannot be read: {error.strerror}", path=path) from None


def _measure(stream: BinaryIO) -> tuple[int, int]:
    stream.seek(_USER_BLOCK)
    checksum = 0
    while piece := stream.read(1 << 20):
        checksum = zlib_ng.crc32(piece, checksum)
    return stream.tell(), checksum


def create_matrix(file: h5py.File, name: str, rows: int, *, compress: bool = False) -> h5py.Group:
    """Begin a matrix in SciPy's CSC form, to which columns are appended.

    Only the indices are worth compressing: they rise, so their upper bytes hardly change.
    """
    group = file.create_group(name)
    group.attrs["shape"] = rows, 0
    growing = {"shape": (0,), "maxshape": (None,), "chunks": (_CHUNK,)}
    filters = {"shuffle": True, "compression": "gzip", "compression_opts": 1} if compress else {}
    group.create_dataset("data", dtype="<f4", **growing)
    group.create_dataset("indices", dtype="<i4", **growing, **filters)
    group.create_dataset("indptr", data=np.zeros(1, "<i8"), maxshape=(None,), chunks=(1024,))
    return group


def append_columns(group: h5py.Group, columns: sparse.csc_array) -> None:
    ends = columns.indptr[1:].astype(np.int64) + len(group["data"])
    for name, values in (("data", columns.data), ("indices", columns.indices), ("indptr", ends)):
        dataset = group[name]
        start = len(dataset)
        dataset.resize((start + len(values),))
        dataset[start:] = values
    group.attrs["shape"] = columns.shape[0], len(group["indptr"]) - 1


def read_columns(group: h5py.Group, columns: range) -> sparse.csc_array:
    starts = group["indptr"][columns.start : columns.stop + 1]
    entries = slice(starts[0], starts[-1])
    parts = group["data"][entries], group["indices"][entries], starts - starts[0]
    return sparse.csc_array(parts, shape=(group.attrs["shape"][0], len(columns)))
