"""The file that an object was opened from, for which it can stand until that is replaced."""

import zlib
from pathlib import Path
from typing import NamedTuple, Self

from meikan_core.runtime.errors import MeikanError, StrPath

_START_BYTES = 1 << 14
"""A stored file begins with the checksums of the rest."""


class Origin(NamedTuple):
    path: Path
    mark: tuple[int, int] | None
    """The file's size and the checksum of its start; None if it could not be read."""

    @classmethod
    def of(cls, path: StrPath, data: memoryview | None = None) -> Self:
        """`data` is the file, if it is at hand."""
        path = Path(path).absolute()
        return cls(
            path, _mark(path) if data is None else (len(data), zlib.crc32(data[:_START_BYTES]))
        )

    def unchanged_path(self) -> str:
        if self.mark and _mark(self.path) not in (self.mark, None):
            cause = "this file has changed since the object that stands for it was made"
            remedy = "Give the path to use the new file, or write each result under its own name."
            raise MeikanError(cause, path=self.path, remedy=remedy)
        return str(self.path)


def _mark(path: Path) -> tuple[int, int] | None:
    """A folder of parts goes by its first."""
    try:
        files = sorted(path.iterdir()) if path.is_dir() else [path]
        with files[0].open("rb") as file:
            return sum(each.stat().st_size for each in files), zlib.crc32(file.read(_START_BYTES))
    except (OSError, IndexError):
        return None
