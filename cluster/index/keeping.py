"""The index that is kept beside the output. It only saves time, so no fault in it is an error."""

import hashlib
import mmap
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from cluster.index.building import Index, Recipe
from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.runtime.storage.container import Container, write_container
from meikan_core.runtime.storage.writing import remove_leftovers

_KIND = "triple index"
_VERSION = 1
"""Raise it also when the same tables would be read or numbered differently."""
_LEAST_LINES = 1 << 20
"""Fewer are indexed again within about a second."""
_ARRAYS = "noun_counts", "context_counts", "noun_starts"


@dataclass(frozen=True)
class KeptIndex:
    path: Path
    source: dict[str, Any]
    """The recipe and the state of the tables, from before they are read."""

    @classmethod
    def locate(
        cls, folder: Path, inputs: Sequence[StrPath], files: Sequence[Path], recipe: Recipe
    ) -> Self | None:
        """None if an input is a pipe. Only the inputs' paths name it, so none piles up."""
        with suppress(OSError):
            if all(str(file) != "-" and file.is_file() for file in files):
                paths = sorted(os.fsencode(Path(each).resolve()) for each in inputs)
                name = hashlib.sha256(b"\0".join(paths)).hexdigest()[:16]
                source = recipe._asdict() | {"files": sorted(map(_state, files))}
                return cls(folder / f".meikan-{name}.index", source)
        return None

    def load(self, triples: Path) -> Index | None:
        """If it is whole and of the same source, copy its triples out and return the rest."""
        try:
            kept = Container.open(self.path, _KIND).require(_KIND, _VERSION)
            if kept.version != _VERSION or kept.metadata["source"] != self.source:
                return None
            words = {name: bytes(kept.section(name)) for name in ("nouns", "contexts")}
            arrays = [np.frombuffer(kept.section(name), "<i8").astype(np.int64) for name in _ARRAYS]
            records = kept.section("triples")
        except MeikanError:
            return None
        triples.write_bytes(records)
        noun_counts, context_counts, noun_starts = arrays
        lines = kept.metadata["lines"]
        return Index(
            words["nouns"], words["contexts"], noun_counts, context_counts, noun_starts, lines
        )

    def save(self, index: Index, triples: Path) -> bool:
        """Return whether the index is now kept."""
        with suppress(MeikanError, OSError):
            remove_leftovers(self.path)
            self.path.unlink(missing_ok=True)  # it is of no use, and its room may be needed
            if index.lines >= _LEAST_LINES:
                with triples.open("rb") as file:
                    records = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
                sections = {name: getattr(index, name).astype("<i8").tobytes() for name in _ARRAYS}
                sections |= {"nouns": index.nouns, "contexts": index.contexts, "triples": records}
                metadata = {"source": self.source, "lines": index.lines}
                write_container(self.path, _KIND, _VERSION, metadata, sections)
                return True
        return False


def _state(file: Path) -> list[str | int]:
    status = file.stat()
    return [str(file.resolve()), status.st_size, status.st_mtime_ns, status.st_ctime_ns]
