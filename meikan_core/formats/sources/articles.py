"""Wikipedia's articles and redirects, from any of the forms in which they are handed out."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import NoReturn

from meikan_core.formats.sources import limits, registry
from meikan_core.formats.sources.cutting import LINE_END, cut_at
from meikan_core.formats.sources.forms.parquet import ROW_GROUPS, TABLE, json_rows, open_parquet
from meikan_core.formats.sources.inputs import Input, Reading
from meikan_core.formats.sources.pieces import NoTextError, TextOptions
from meikan_core.formats.wikipedia.export import read_xml
from meikan_core.formats.wikipedia.pages import Page
from meikan_core.formats.wikipedia.records import (
    FIELDS,
    is_page,
    pages_of_record,
    read_extractor,
    read_leads,
)
from meikan_core.reading.json_records import Record, read_records
from meikan_core.reading.lines import Line
from meikan_core.runtime.errors import MeikanError, StrPath, warn
from meikan_core.runtime.storage.files import OnRead

_STARTS = {
    "extractor": re.compile(r"\s*<doc "),
    "xml": re.compile(r"\s*(?=<).{0,2000}?<(?:mediawiki[\s>]|page>|feed>)", re.DOTALL),
    "json": re.compile(r"[\s\[]*\{"),
    "tsv": re.compile(r"(?!\s*<)"),
}
_SAMPLE_ROWS = 20


def read_pages(
    path: StrPath,
    format: str | None = None,
    encoding: str | None = None,
    on_read: OnRead | None = None,
    *,
    is_alone: bool = True,
) -> Iterator[Page]:
    """Stream the pages of the main namespace. Damage is an error.

    A file without any is passed over with a warning if it is in an archive or not `is_alone`:
    dumps come with checksums, indexes and status files.
    """
    if format is not None and format not in _READERS:
        raise MeikanError(f"there is no format {format!r}", remedy=f"Use {', '.join(_READERS)}.")
    stored, told = Input.open(Path(path), Reading(TextOptions(encoding=encoding), _refuse)), 0
    for file in registry.unpack(stored):
        is_member = file.depth > 0
        with registry.passing_over(_pass_over, is_member=is_member, is_alone=is_alone):
            for page in _pages(file, format, may_be_stray=is_member or not is_alone):
                if on_read and stored.consumed > told:
                    on_read(stored.consumed - told)
                    told = stored.consumed
                yield page


def _refuse(error: MeikanError) -> NoReturn:
    raise error


def _pass_over(error: MeikanError) -> None:
    warn(f"passed over {error}")


def _no_dump(file: Input, cause: str = "this is no form of Wikipedia") -> NoTextError:
    remedy = "A dump is XML, JSON, Parquet, or a table of title and first sentence."
    return NoTextError(cause, path=file.name, remedy=remedy)


def _pages(file: Input, format: str | None, *, may_be_stray: bool) -> Iterator[Page]:
    if "parquet" in registry.source_of(file).names:  # which refuses any other binary file
        format = "parquet"
    elif format is None or may_be_stray:
        found = next((name for name, start in _STARTS.items() if start.match(file.sample)), None)
        if found is None or (found == "tsv" and not _is_table_of_leads(file, may_be_stray)):
            raise _no_dump(file)
        format = format or found
    pages = _READERS[format](file)
    if (first := next(pages, None)) is None:
        raise _no_dump(file, "this holds no page of the main namespace")
    return chain([first], pages)


def _is_table_of_leads(file: Input, may_be_stray: bool) -> bool:
    """Almost any text can be read as a table, so among other files it must hold sentences."""
    try:
        has_header, pages = read_leads(enumerate(file.sample.split("\n"), 1), file.name)
        rows = list(islice(pages, _SAMPLE_ROWS))
    except MeikanError:  # quotes that do not pair up: reading it tells where
        return not may_be_stray or file.suffix == ".csv"
    if has_header or not rows or not (rows[0].text or rows[0].redirect):
        return has_header
    leads = sum(bool(row.redirect or re.search(r"[。．]|\w .*\.(?: |$)", row.text)) for row in rows)
    return not may_be_stray or 2 * leads >= len(rows)


def _blocks(file: Input) -> Iterator[str]:
    return (piece.decode(file.report) for piece in cut_at(file, [LINE_END]))


def _lines(file: Input) -> Iterator[Line]:
    return chain.from_iterable(piece.lines(file.report) for piece in cut_at(file, [LINE_END]))


def _json_records(file: Input) -> Iterator[Record]:
    is_held, held = bool(re.match(r"\s*(?:\[|\{[ \t]*\n)", file.sample)), 0

    def lines() -> Iterator[Line]:
        nonlocal held
        for number, line in _lines(file):
            held += len(line) + 1
            if is_held and held > limits.MAX_HELD_BYTES:
                cause = f"this must be held in memory, and is over {limits.MAX_HELD_BYTES:,} long"
                raise MeikanError(cause, path=file.name, remedy="Write a record a line.")
            yield number, line

    # Elasticsearch's bulk form has a line of its own before each page.
    return (each for each in read_records(lines(), file.name) if each[1].keys() != {"index"})


def _parquet_records(file: Input) -> Iterator[Record]:
    try:
        with open_parquet(file) as (database, where):
            described = database.execute(f"DESCRIBE SELECT * FROM {TABLE}", where).fetchall()
            columns = [name for name, *_ in described]
            wanted = [name for name in columns if name in FIELDS] or columns[:1]
            first = consumed = 0
            for rows, size in database.execute(ROW_GROUPS, where).fetchall():
                group = json_rows(database, where, wanted, range(first, first + rows), file)
                yield from enumerate(map(json.loads, group), first + 1)
                first, consumed = first + rows, consumed + size
                file.consumed = consumed if file.path else file.consumed
    except NoTextError as error:  # a shard that is cut short is no stray file
        raise MeikanError(str(error)) from None


def _record_pages(records: Iterable[Record], file: Input) -> Iterator[Page]:
    cause = 'a page needs a "title" and a "text"'
    for index, (number, record) in enumerate(records):
        if is_page(record):
            yield from pages_of_record(record)
        elif index:
            raise MeikanError(cause, path=file.name, line=number, remedy="Mend the record.")
        else:
            raise _no_dump(file, f"this is no form of Wikipedia: {cause}")


_READERS: dict[str, Callable[[Input], Iterator[Page]]] = {
    "xml": lambda file: read_xml(_blocks(file), file.name),
    "json": lambda file: _record_pages(_json_records(file), file),
    "parquet": lambda file: _record_pages(_parquet_records(file), file),
    "extractor": lambda file: read_extractor(_lines(file), file.name),
    "tsv": lambda file: read_leads(_lines(file), file.name)[1],
}
