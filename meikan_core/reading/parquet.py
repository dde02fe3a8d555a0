"""Parquet, a row group at a time. DuckDB hands over each row as a line of JSON."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from meikan_core.reading import limits
from meikan_core.reading.inputs import Input, NoTextError
from meikan_core.reading.pieces import Piece
from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.parallel.batching import batches

# A folder named key=value in the path would otherwise override a column.
_TABLE = "read_parquet($file, hive_partitioning = false, file_row_number = true)"


class BrokenParquetError(NoTextError):
    """The index at the end of the file cannot be read."""


class ParquetFile:
    def __init__(self, file: Input, database: Any, path: str) -> None:
        self._file, self._database = file, database
        self._where = {"file": re.sub(r"[*?\[]", r"[\g<0>]", path)}  # a name, not a pattern

    def _query(self, query: str) -> list[Any]:
        return list(self._database.execute(query, self._where).fetchall())

    def columns(self) -> dict[str, str]:
        """The type of each."""
        described = self._query(f"DESCRIBE SELECT * EXCLUDE file_row_number FROM {_TABLE}")
        return {name: kind for name, kind, *_ in described}

    def metadata(self) -> dict[bytes, bytes]:
        return dict(self._query("SELECT key, value FROM parquet_kv_metadata($file)"))

    def row_groups(self) -> list[tuple[int, int]]:
        """The rows and the stored bytes of each."""
        return self._query("""SELECT any_value(row_group_num_rows), sum(total_compressed_size)
            FROM parquet_metadata($file) GROUP BY row_group_id ORDER BY row_group_id""")

    def sample(self, columns: list[str], rows: int) -> list[Any]:
        found = self._query(f"SELECT {_as_json(columns)} FROM {_TABLE} LIMIT {rows}")
        return [json.loads(row) for (row,) in found]

    def pieces(self, columns: list[str], key: str | None = None) -> Iterator[Piece]:
        """The rows of the file, or of its part, as JSON Lines."""
        file, first, consumed = self._file, 0, 0
        for index, (rows, stored) in enumerate(self.row_groups()):
            if not file.part or file.part.start <= index < file.part.stop:
                line = first
                for batch in batches(self._rows(columns, first, rows), len, limits.PIECE_BYTES):
                    if file.path:
                        file.consumed = consumed + stored * (line + len(batch) - first) // rows
                    data = b"\n".join(batch)
                    yield Piece(file.name, data, file.options, line=line + 1, context=key)
                    line += len(batch)
                consumed += stored
            first += rows

    def _rows(self, columns: list[str], first: int, count: int) -> Iterator[bytes]:
        import duckdb

        try:
            self._database.execute(
                f"""SELECT encode({_as_json(columns)}::VARCHAR) FROM {_TABLE}
                    WHERE file_row_number >= {first} AND file_row_number < {first + count}""",
                self._where,
            )
            while fetched := self._database.fetchmany(256):
                yield from (row for (row,) in fetched)
        except (duckdb.Error, UnicodeError) as error:
            cause = f"the row group that ends at row {first + count} is damaged ({_reason(error)})"
            self._file.report(MeikanError(cause, path=self._file.name, line=first + 1))


@contextmanager
def open_parquet(file: Input) -> Iterator[ParquetFile]:
    try:
        import duckdb
    except ImportError:
        cause = "this is a Parquet file, which takes DuckDB to read"
        remedy = "Install it with pip install 'meikan[parquet]'."
        raise MeikanError(cause, path=file.name, remedy=remedy) from None

    with ExitStack() as stack:
        path = str(file.path.absolute()) if file.path else _hold_in_memory(file, stack)
        database = stack.enter_context(duckdb.connect(config={"threads": 1, "temp_directory": ""}))
        database.execute("SET enable_progress_bar = false; SET parquet_metadata_cache = true")
        try:
            yield ParquetFile(file, database, path)
        except (duckdb.Error, UnicodeError) as error:
            cause = f"cannot be read as Parquet ({_reason(error)})"
            remedy = "Download or copy it again."
            raise BrokenParquetError(cause, path=file.name, remedy=remedy) from None


def _hold_in_memory(file: Input, stack: ExitStack) -> str:
    """DuckDB reads only what has a name, and Linux can give one to memory."""
    data = file.whole(limits.MAX_HELD_BYTES) if hasattr(os, "memfd_create") else None
    if data is None:
        cause = "this Parquet file can only be read from disk"
        raise BrokenParquetError(cause, path=file.name, remedy="Unpack it.")
    memory = stack.enter_context(os.fdopen(os.memfd_create("parquet"), "wb"))
    memory.write(data)
    memory.flush()
    return f"/proc/self/fd/{memory.fileno()}"


def _as_json(columns: list[str]) -> str:
    quoted = ('"{}"'.format(name.replace('"', '""')) for name in columns)
    return f"to_json(struct_pack({', '.join(f'{name} := {name}' for name in quoted)}))"


def _reason(error: Exception) -> str:
    return str(error).partition("\n")[0][:200]
