"""Data in memory where a path is taken.

It is written to a temporary file for the length of the call, so that every reader, and every rank,
takes it as it would a file. A message's line number is then the place of the item.
"""

import csv
import dataclasses
import inspect
import json
import os
import re
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial, wraps
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple, ParamSpec, TypeVar, cast

from meikan_core.reading.values import is_frame, is_missing, plain, records_of
from meikan_core.runtime.errors import MeikanError, excerpt
from meikan_core.runtime.storage.scratch import explaining_scratch

P = ParamSpec("P")
T = TypeVar("T")

_SAMPLE_ITEMS = 100
_FILE_NAME = re.compile(r"(?!.*://)[^\n。]*\.[A-Za-z]\w{0,6}|[^\s。ぁ-ん]*/[^\s。ぁ-ん]*|-")
_SENTENCE = re.compile(r"[。、！？!?\n]|[^ぁ-ん][がをにではへ].*[ぁ-ん]|\w \w+ \w|\w \w+\.$")
_USUAL_FIELDS = {"text", "tokens", "body", "content", "sentence"}
_GAZETTEERS = {"path", "gazetteers", "lists"}
_NAME_COLUMNS = {"name", "noun", "source", "名前", "名称"}


class Form(NamedTuple):
    """What an argument holds."""

    columns: tuple[str, ...] = ()
    """The titles of a table whose rows come without any. Texts and records have none."""
    takes_rows: bool = False
    """The function itself takes rows and mappings."""
    is_by_period: bool = False


TEXTS = Form()
PERIODS = Form(is_by_period=True)
NAMES = Form(("name", "label"))
PAIRS = Form(("source", "target"))
COUNTS = Form(("noun", "relation", "verb", "count"))


def accepting(**forms: Form) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Let a function take data for these arguments, and NumPy's numbers for the others."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        names = list(inspect.signature(function).parameters)

        @wraps(function)
        def call(*args: Any, **kwargs: Any) -> T:
            spool = _Spool()
            result: Any = None

            def taken(name: str, value: Any) -> Any:
                if name in forms:
                    return spool.take(value, name, forms[name])
                if name in _GAZETTEERS and (isinstance(value, Mapping) or is_frame(value)):
                    remedy = "Make one of these names with gazetteer_from_table."
                    raise MeikanError(f"{name} takes a gazetteer or its file", remedy=remedy)
                # An opened file that is to be replaced will not stand for its path afterwards.
                is_opened = isinstance(value, os.PathLike) and not isinstance(value, Path)
                return os.fspath(value) if name == "output" and is_opened else plain(value)

            try:
                given = [*map(taken, names, args), *args[len(names) :]]
                options = {name: taken(name, value) for name, value in kwargs.items()}
                for overruled in () if spool.has_files else spool.settled:
                    options.pop(overruled, None)
                result = function(*given, **options)
            finally:
                if spool.folder and not isinstance(result, Iterator):
                    spool.remove()
            if spool.folder and isinstance(result, Iterator):  # which has yet to read them
                weakref.finalize(result := spool.kept_for(result), spool.remove)
            return cast(T, result)

        return cast(Callable[P, T], call)

    return decorate


class _Spool:
    def __init__(self) -> None:
        self.folder: Path | None = None
        self.has_files = False
        self.settled: set[str] = set()
        """Options that say how to read a file, and so do not apply to what was written here."""
        self._owner = os.getpid()

    def remove(self) -> None:
        if self.folder and os.getpid() == self._owner:
            shutil.rmtree(self.folder, ignore_errors=True)

    def kept_for(self, results: Iterator[T]) -> Iterator[T]:
        yield from results
        self.remove()

    def take(self, given: Any, name: str, form: Form) -> Any:
        """The argument, with a path in place of any data."""
        if given is None or isinstance(given, str | os.PathLike):
            self.has_files |= given is not None
            return given
        if form.is_by_period and isinstance(given, Mapping):
            return {period: self.take(each, name, TEXTS) for period, each in given.items()}
        if hasattr(given, "read"):
            return self._write(
                name, Path(str(getattr(given, "name", ""))).suffix, partial(self._copy, given)
            )
        if form.takes_rows and not is_frame(given):
            return given
        if isinstance(given, bytes) or not (isinstance(given, Iterable) or is_frame(given)):
            remedy = "Give a path, a stream, a list, a dict or a data frame."
            raise MeikanError(f"{name} cannot be of type {type(given).__name__}", remedy=remedy)
        rest = iter(_items(given, form))
        start = list(islice(rest, _SAMPLE_ITEMS))
        items = chain(start, rest)
        if any(is_frame(x) or hasattr(x, "read") or isinstance(x, os.PathLike) for x in start):
            return [self.take(each, name, form) for each in items]
        if not start or (not isinstance(given, Mapping) and _are_paths(start, form)):
            self.has_files |= bool(start)
            return list(items)
        self.settled |= {"format", "encoding", "delimiter"}
        if form.columns:
            return self._write(name, ".csv", partial(_write_rows, items, form.columns))
        return self._write(name, ".jsonl", partial(_write_records, items))

    def _write(self, name: str, suffix: str, write: Callable[[Any], None]) -> Path:
        with explaining_scratch(None):
            self.folder = self.folder or Path(tempfile.mkdtemp(prefix="meikan-"))
            number = len(list(self.folder.glob(f"{name}-*")))
            path = self.folder / f"{name}-in-memory{f'-{number + 1}' * bool(number)}{suffix}"
            with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
                write(file)
        return path

    def _copy(self, stream: Any, file: Any) -> None:
        is_text = isinstance(stream.read(0), str)
        self.settled |= {"encoding"} if is_text else set()
        shutil.copyfileobj(stream, file if is_text else file.buffer)


def _are_paths(items: list[Any], form: Form) -> bool:
    """Strings are, unless none names a file and they do not look as if they were meant to."""
    if not all(isinstance(item, str) for item in items):
        return False
    others = [x for x in items if not (_FILE_NAME.fullmatch(x) or os.path.exists(x))]  # noqa: PTH110
    if any(map(os.path.isfile, items)) or not others:
        return True
    are_several, is_ascii = len(others) > 1, all(map(str.isascii, others))
    if form.columns:
        return is_ascii and not are_several
    return not any(map(_SENTENCE.search, others)) and (is_ascii or not are_several)


def _items(given: Any, form: Form) -> Iterable[Any]:
    """Strings, rows or records."""
    if is_frame(given):
        return records_of(given)
    if form.columns and hasattr(given, "iloc") and any(isinstance(x, str) for x in given.index[:1]):
        return list(given.items())  # a series of labels, indexed by name
    if not isinstance(given, Mapping):
        return cast(Iterable[Any], given)
    sizes = {len(x) if _is_several(x) else None for x in given.values()}
    are_columns = len(sizes) == 1 and None not in sizes
    if form.columns and not (are_columns and _NAME_COLUMNS & given.keys()):
        return chain.from_iterable(map(_rows_of_entry, given.items()))
    if are_columns and ("tokens" not in given or all(map(_is_several, given["tokens"]))):
        return (dict(zip(given, row, strict=True)) for row in zip(*given.values(), strict=True))
    if _USUAL_FIELDS & given.keys() or not all(isinstance(x, str) for x in given.values()):
        return [given]
    return ({"text": text, "document": key} for key, text in given.items())


def _is_several(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str | bytes | Mapping)


def _rows_of_entry(entry: tuple[Any, Any]) -> list[tuple[Any, ...]]:
    """A name with its label, a label with its names, or a triple with its count."""
    key, value = entry
    if _is_several(value):
        return [(name, key) for name in value]
    return [(*key, value) if isinstance(key, tuple) else entry]


def _write_rows(rows: Iterator[Any], titles: tuple[str, ...], file: Any) -> None:
    writer, keys = csv.writer(file, quoting=csv.QUOTE_ALL), None
    for at, row in enumerate(rows):
        if isinstance(row, Mapping):
            keys = keys or list(row)
            cells = [row.get(key) for key in keys]
        else:
            cells = list(row) if _is_several(row) else [row]
            cells += [""] * (len(titles) - len(cells))
        if not at and keys and all(isinstance(key, str) for key in keys):
            writer.writerow(keys)
        elif not at and len(cells) <= len(titles):
            writer.writerow(titles)
        writer.writerow(["" if is_missing(cell) else plain(cell) for cell in cells])


def _write_records(records: Iterator[Any], file: Any) -> None:
    for at, record in enumerate(records):
        if dataclasses.is_dataclass(record):  # a sentence that was tagged or parsed
            record = {key: getattr(record, key, "") for key in ("text", "entities", "document")}
        elif isinstance(record, Mapping):
            record = {str(key): "" if is_missing(x) else x for key, x in record.items()}
        elif is_missing(record):
            record = ""
        elif _is_several(record) and all(_is_several(x) and len(x) > 1 for x in record):
            record = {"tokens": [x[0] for x in record], "tags": [x[-1] for x in record]}
        elif not (
            isinstance(record, str)
            or (_is_several(record) and len(record) == 2 and not isinstance(record[1], str))
        ):
            cause = f"item {at} is neither a text nor a record: {excerpt(str(record))}"
            raise MeikanError(cause, remedy="Give strings, or dicts with a text.")
        file.write(json.dumps(record, default=_as_json) + "\n")


def _as_json(value: Any) -> Any:
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return dataclasses.asdict(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)
