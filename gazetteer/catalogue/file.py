"""`catalogue.gaz`, and `catalogue.csv` for people to read."""

import csv
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from gazetteer import file as f
from gazetteer.lists.details import guarded
from meikan_core.runtime.errors import StrPath
from meikan_core.runtime.storage.writing import write_text

GAZETTEER_NAME, TABLE_NAME = "catalogue.gaz", "catalogue.csv"
TABLE_COLUMNS = (
    "list", "list name", "heading", "rank", "name", "count", "confidence", "documents", "variants",
)  # fmt: skip
NEXT_NUMBER = "next list"
"""In the provenance. The number of a list that is gone is never given to another."""
_COLUMNS = (
    f.LABEL,
    f.LIST,
    f.HEADING,
    f.RANK,
    f.COUNT,
    f.DOCUMENTS,
    f.CONFIDENCE,
    f.READING,
    f.CANONICAL,
)


class Member(NamedTuple):
    name: str
    count: int  # type: ignore[assignment]
    """With that of its variants."""
    documents: int
    confidence: float
    reading: str
    variants: list[str]


class NamedList(NamedTuple):
    number: int
    name: str
    """No other list has it. It is the label of the members."""
    heading: str
    members: list[Member]


def write_catalogue(
    lists: Sequence[NamedList], path: StrPath, provenance: Mapping[str, Any]
) -> None:
    """A variant is an entry with its canonical name's values, but for the reading."""
    names, rows = [], []
    for each in lists:
        for rank, member in enumerate(each.members, 1):
            numbers = rank, member.count, member.documents, f"{member.confidence:.2f}"
            row = each.name, str(each.number), each.heading, *map(str, numbers)
            names += [member.name, *member.variants]
            rows += [(*row, member.reading, ""), *[(*row, "", member.name)] * len(member.variants)]
    columns = dict(zip(_COLUMNS, zip(*rows, strict=True), strict=False))
    f.write_gazetteer(path, names, columns, {**provenance, "source": "catalogue"}, mode="aligned")


def read_catalogue(file: f.GazetteerFile, most: int | None = None) -> list[NamedList]:
    """The best lists first."""
    lists: dict[str, NamedList] = {}
    cells = (
        [values[at] for at in ids[file.listed].tolist()]
        for values, ids in map(file.column, _COLUMNS)
    )
    for entry, row in zip(file.listed, zip(*cells, strict=True), strict=True):
        label, number, heading, _, count, documents, confidence, reading, canonical = row
        if label not in lists:
            if len(lists) == most:
                break
            lists[label] = NamedList(int(number), label, heading, [])
        members, name = lists[label].members, file.names(entry)[0]
        if canonical:
            members[-1].variants.append(name)
        else:
            members.append(Member(name, int(count), int(documents), float(confidence), reading, []))
    return list(lists.values())


def write_table(lists: Sequence[NamedList], path: StrPath) -> int:
    """Return the number of lists."""
    with write_text(path) as file:
        file.write("\ufeff")  # or Excel assumes a local code page
        writer = csv.writer(file)
        writer.writerow(TABLE_COLUMNS)
        for each in lists:
            writer.writerows(table_row(each, at + 1) for at in range(len(each.members)))
    return len(lists)


def table_row(listed: NamedList, rank: int) -> list[str | int]:
    name, count, documents, confidence, _, variants = listed.members[rank - 1]
    head = listed.number, guarded(listed.name), guarded(listed.heading), rank, guarded(name)
    return [*head, count, f"{confidence:.2f}", documents, guarded(" | ".join(variants))]
