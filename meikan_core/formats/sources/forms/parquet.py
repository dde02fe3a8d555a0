"""Parquet, a row group at a time. DuckDB hands over each row as a line of JSON."""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from json import loads
from typing import TYPE_CHECKING

from meikan_core.formats.sources import limits
from meikan_core.formats.sources.fields import choose_key
from meikan_core.formats.sources.forms.json import Json
from meikan_core.formats.sources.inputs import Input, Part
from meikan_core.formats.sources.pieces import NoTextError, Piece
from meikan_core.formats.sources.source import group_into_parts
from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.parallel.batching import batches

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

# A folder named key=value in the path would otherwise override a column.
TABLE = "read_parquet($file, hive_partitioning = false, file_row_number = true)"
ROW_GROUPS = """SELECT any_value(row_group_num_rows), sum(total_compressed_size)
    FROM parquet_metadata($file) GROUP BY row_group_id ORDER BY row_group_id"""
_DOCUMENT_COLUMNS = "document", "curid"


class Parquet(Json):
    names = ("parquet",)
    is_binary = True

    def recognises(self, file: Input) -> bool:
        return file.head.startswith(b"PAR1") and (file.head[4:5] < b" " or b"\0" in file.head[:999])

    def divide(self, file: Input, size: int) -> list[Part]:
        with open_parquet(file) as (database, where):
            _choose_columns(database, where, file)  # a file with no text is reported once
            groups = database.execute(ROW_GROUPS, where).fetchall()
        return group_into_parts(stored for _, stored in groups)

    def cut(self, file: Input) -> Iterator[Piece]:
        with open_parquet(file) as (database, where):
            key, columns = _choose_columns(database, where, file)
            first = consumed = 0
            for index, (rows, stored) in enumerate(database.execute(ROW_GROUPS, where).fetchall()):
                if key is not None and (not file.part or file.part.start <= index < file.part.stop):
                    lines, line = (
                        json_rows(database, where, columns, range(first, first + rows), file),
                        first,
                    )
                    for batch in batches(lines, len, limits.PIECE_BYTES):
                        if file.path:
                            file.consumed = consumed + stored * (line + len(batch) - first) // rows
                        yield Piece(
                            file.name, b"\n".join(batch), file.options, line=line + 1, context=key
                        )
                        line += len(batch)
                    consumed += stored
                first += rows


@contextmanager
def open_parquet(file: Input) -> Iterator[tuple["DuckDBPyConnection", dict[str, str]]]:
    import duckdb

    with ExitStack() as stack:
        path = str(file.path.absolute()) if file.path else _hold_in_memory(file, stack)
        database = stack.enter_context(duckdb.connect(config={"threads": 1, "temp_directory": ""}))
        database.execute("SET enable_progress_bar = false; SET parquet_metadata_cache = true")
        try:
            yield database, {"file": re.sub(r"[*?\[]", r"[\g<0>]", path)}  # a name, not a pattern
        except (duckdb.Error, UnicodeError) as error:
            cause = f"cannot be read as Parquet ({_first_line(error)})"
            raise NoTextError(cause, path=file.name, remedy="Download or copy it again.") from None


def _hold_in_memory(file: Input, stack: ExitStack) -> str:
    """DuckDB reads only what has a name, and Linux can give one to memory."""
    data = file.whole(limits.MAX_HELD_BYTES) if hasattr(os, "memfd_create") else None
    if data is None:
        cause = "this Parquet file can only be read from disk"
        raise NoTextError(cause, path=file.name, remedy="Unpack it.")
    memory = stack.enter_context(os.fdopen(os.memfd_create("parquet"), "wb"))
    memory.write(data)
    memory.flush()
    return f"/proc/self/fd/{memory.fileno()}"


def _choose_columns(
    database: "DuckDBPyConnection", where: dict[str, str], file: Input
) -> tuple[str | None, list[str]]:
    """The key of the text, which is None if there are no rows, and the columns to read for it."""
    described = database.execute(f"DESCRIBE SELECT * FROM {TABLE}", where).fetchall()
    columns = [name for name, kind, *_ in described if re.search("VARCHAR|JSON", kind)]
    if not columns:
        raise NoTextError("no column holds strings", path=file.name)
    named = file.options.text_key
    if (key := named or "text") not in columns:
        query = f"SELECT {_as_json(columns)} FROM {TABLE} LIMIT 100"
        sample = [loads(row) for (row,) in database.execute(query, where).fetchall()]
        if not sample:
            return None, []
        key = choose_key(sample, named, file.name) or key
    wanted = [name for name in columns if f"{key}.".startswith(f"{name}.")]
    return key, list(
        dict.fromkeys(wanted + [row[0] for row in described if row[0] in _DOCUMENT_COLUMNS])
    )


def _as_json(columns: list[str]) -> str:
    quoted = ('"{}"'.format(name.replace('"', '""')) for name in columns)
    return f"to_json(struct_pack({', '.join(f'{name} := {name}' for name in quoted)}))"


def json_rows(
    database: "DuckDBPyConnection",
    where: dict[str, str],
    columns: list[str],
    rows: range,
    file: Input,
) -> Iterator[bytes]:
    import duckdb

    try:
        database.execute(
            f"""SELECT encode({_as_json(columns)}::VARCHAR) FROM {TABLE}
                WHERE file_row_number >= {rows.start} AND file_row_number < {rows.stop}""",
            where,
        )
        while fetched := database.fetchmany(256):
            yield from (row for (row,) in fetched)
    except (duckdb.Error, UnicodeError) as error:
        cause = f"the row group that ends at row {rows.stop} is damaged ({_first_line(error)})"
        file.report(MeikanError(cause, path=file.name, line=rows.start + 1))


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0][:200]
