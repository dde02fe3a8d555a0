"""DuckDB as a counter and sorter that spills to disk."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from runtime.errors import MeikanError, StrPath

_MEMORY_LIMIT_MB = 400
_MEMORY_LIMIT_SHARE = 8


@contextmanager
def scratch_folder(parent: StrPath | None = None) -> Iterator[Path]:
    with _explained(parent), tempfile.TemporaryDirectory(prefix="meikan-", dir=parent) as folder:
        yield Path(folder)


@contextmanager
def scratch_name(name: str, parent: StrPath | None = None) -> Iterator[Path]:
    """A path for a temporary file that several processes can agree on."""
    path = Path(parent or tempfile.gettempdir(), name)
    with _explained(parent):
        try:
            yield path
        finally:
            path.unlink(missing_ok=True)


@contextmanager
def _explained(parent: StrPath | None) -> Iterator[None]:
    try:
        yield
    except (OSError, duckdb.IOException, duckdb.OutOfMemoryException) as error:
        raise MeikanError(
            f"cannot keep working files here ({str(error).splitlines()[0]})",
            path=parent or tempfile.gettempdir(),
            remedy="Point --scratch at a folder with room for three times the input.",
        ) from None


def connect(scratch: Path, input_bytes: int) -> duckdb.DuckDBPyConnection:
    """Open a database in `scratch`. Its memory is fixed until the input runs to gigabytes."""
    limit = max(_MEMORY_LIMIT_MB, min(input_bytes // _MEMORY_LIMIT_SHARE >> 20, 2048))
    settings: dict[str, str | bool | int | float | list[str]] = {
        "memory_limit": f"{limit}MB",
        "threads": 2,
        "preserve_insertion_order": False,
        "autoinstall_known_extensions": False,
    }
    database = duckdb.connect(scratch / "scratch.duckdb", config=settings)
    database.execute("SET enable_progress_bar = false")
    return database
