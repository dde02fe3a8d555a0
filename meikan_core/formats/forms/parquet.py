"""Parquet, whose rows are read as the records of JSON are."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from meikan_core.formats.corpora.limits import within_limit
from meikan_core.formats.corpora.records import Conventions, read_values
from meikan_core.formats.corpora.shapes import rank
from meikan_core.formats.forms.fields import choose_key, id_key
from meikan_core.formats.forms.json import Json, pages_in
from meikan_core.formats.wikipedia.pages import Page
from meikan_core.formats.wikipedia.records import FIELDS
from meikan_core.reading.archives import group_into_parts
from meikan_core.reading.inputs import Input, NoTextError, Part
from meikan_core.reading.json_records import json_values
from meikan_core.reading.parquet import BrokenParquetError, ParquetFile, open_parquet
from meikan_core.reading.pieces import Piece
from meikan_core.runtime.errors import MeikanError
from meikan_core.text.units import Sentence

_DOCUMENT_COLUMNS = "document", "curid"


class Parquet(Json):
    names = ("parquet",)
    is_binary = True

    def recognises(self, file: Input) -> bool:
        return file.head.startswith(b"PAR1") and (file.head[4:5] < b" " or b"\0" in file.head[:999])

    def divide(self, file: Input, size: int) -> list[Part]:
        with open_parquet(file) as table:
            _choose_columns(table, file)  # a file with no text is reported once
            return group_into_parts(stored for _, stored in table.row_groups())

    def cut(self, file: Input) -> Iterator[Piece]:
        with open_parquet(file) as table:
            key, columns = _choose_columns(table, file)
            if key is not None:
                yield from table.pieces(columns, key)

    def sentences(self, file: Input, conventions: Conventions) -> Iterator[Sentence]:
        with open_parquet(file) as table:
            names = _tag_names(table.metadata()) | dict(conventions.names)
            pieces = table.pieces(list(table.columns()))
            blocks = ((piece.line, piece.decode(file.report)) for piece in pieces)
            values = list(json_values(within_limit(blocks, file.name), file.name))
        return read_values(values, file.name, replace(conventions, names=names))

    def pages(self, file: Input) -> Iterator[Page]:
        try:
            with open_parquet(file) as table:
                columns = list(table.columns())
                wanted = [name for name in columns if name in FIELDS] or columns[:1]
                yield from pages_in(table.pieces(wanted), file, is_spread=False)
        except BrokenParquetError as error:  # a shard that is cut short is no stray file
            raise MeikanError(str(error)) from None


def _choose_columns(table: ParquetFile, file: Input) -> tuple[str | None, list[str]]:
    """The key of the text, which is None if there are no rows, and the columns to read for it."""
    kinds = table.columns()
    columns = [name for name, kind in kinds.items() if re.search("VARCHAR|JSON", kind)]
    if not columns:
        raise NoTextError("no column holds strings", path=file.name)
    named = file.options.text_key
    if (key := named or "text") not in columns:
        if not (sample := table.sample(columns, 100)):
            return None, []
        key = choose_key(sample, named, file.name) or key
    wanted = [name for name in columns if f"{key}.".startswith(f"{name}.")]
    naming = *_DOCUMENT_COLUMNS, id_key(kinds)
    return key, list(dict.fromkeys(wanted + [name for name in kinds if name in naming]))


def _tag_names(metadata: dict[bytes, bytes]) -> dict[str, str]:
    """Those of Hugging Face's ClassLabel column that the reader will take for the entities."""
    with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
        features = json.loads(metadata[b"huggingface"])["info"]["features"]
        lists = [key for key, kind in features.items() if "names" in _item_of(kind)]
        names = _item_of(features[min(lists, key=rank)])["names"]
        return {str(number): str(name) for number, name in enumerate(names)}
    return {}


def _item_of(feature: Any) -> Any:
    return feature[0] if isinstance(feature, list) else feature.get("feature", {})
