"""DuckDB as a counter and sorter that spills to disk."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

_MEMORY_LIMIT_MB = 400
_MEMORY_LIMIT_SHARE = 8


@contextmanager
def connect(scratch: Path, input_bytes: int) -> Iterator[duckdb.DuckDBPyConnection]:
    """Open a database in `scratch`. Its memory is fixed until the input runs to gigabytes."""
    limit = max(_MEMORY_LIMIT_MB, min(input_bytes // _MEMORY_LIMIT_SHARE >> 20, 2048))
    settings: dict[str, str | bool | int | float | list[str]] = {
        "memory_limit": f"{limit}MB",
        "threads": 2,
        "preserve_insertion_order": False,
        "autoinstall_known_extensions": False,
    }
    try:
        with duckdb.connect(scratch / "scratch.duckdb", config=settings) as database:
            database.execute("SET enable_progress_bar = false")
            yield database
    except (duckdb.IOException, duckdb.OutOfMemoryException) as error:
        raise OSError(str(error)) from None
