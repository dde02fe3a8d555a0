"""Records in Parquet, as Hugging Face keeps them: with the names of its tags in the metadata."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from meikan_core.formats.corpora.limits import within_limit
from meikan_core.formats.corpora.records import Conventions, read_values
from meikan_core.formats.corpora.shapes import rank
from meikan_core.reading.json_records import json_values
from meikan_core.reading.lines import Line
from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.text.units import Sentence

_ROWS = "SELECT to_json(record) FROM read_parquet($file, hive_partitioning = false) record"
_METADATA = "SELECT value FROM parquet_kv_metadata($file) WHERE key = 'huggingface'"


def is_parquet(start: bytes) -> bool:
    return start.startswith(b"PAR1") and (start[4:5] < b" " or b"\0" in start[:999])


def read_parquet(path: StrPath, conventions: Conventions) -> Iterator[Sentence]:
    import duckdb

    where = {"file": re.sub(r"[*?\[]", r"[\g<0>]", str(Path(path).absolute()))}  # not a pattern
    try:
        with duckdb.connect(config={"threads": 1, "temp_directory": ""}) as database:
            database.execute("SET enable_progress_bar = false")
            for (metadata,) in database.execute(_METADATA, where).fetchall():
                names = _tag_names(metadata) | dict(conventions.names)
                conventions = replace(conventions, names=names)
            rows = list(within_limit(_lines(database.execute(_ROWS, where)), path))
    except (duckdb.Error, UnicodeError) as error:
        cause = f"cannot be read as Parquet ({str(error).splitlines()[0][:200]})"
        remedy = "Give it whole and uncompressed, as a file on disk."
        raise MeikanError(cause, path=path, remedy=remedy) from None
    yield from read_values(json_values(rows, path), path, conventions)


def _lines(result: Any) -> Iterator[Line]:
    return enumerate((row for (row,) in iter(result.fetchone, None)), 1)


def _tag_names(metadata: bytes) -> dict[str, str]:
    """Those of the ClassLabel column that the reader will take for the entities."""
    with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
        features = json.loads(metadata)["info"]["features"]
        lists = [key for key, kind in features.items() if "names" in _item_of(kind)]
        names = _item_of(features[min(lists, key=rank)])["names"]
        return {str(number): str(name) for number, name in enumerate(names)}
    return {}


def _item_of(feature: Any) -> Any:
    return feature[0] if isinstance(feature, list) else feature.get("feature", {})
