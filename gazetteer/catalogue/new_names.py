"""`new-names.csv`: the names that the last update has brought, or has made far more common."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gazetteer.catalogue.file import TABLE_COLUMNS, NamedList, table_row
from gazetteer.file import key_of
from gazetteer.lists.details import guarded, unguarded
from gazetteer.rising import rising
from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.runtime.storage.writing import write_text

if TYPE_CHECKING:
    from gazetteer.variants.groups import Groups

FILE_NAME = "new-names.csv"


class NewName(NamedTuple):
    listed: NamedList
    rank: int
    """In its list, from 1."""
    before: int
    row: int


def new_names(groups: "Groups", lists: Sequence[NamedList]) -> list[NewName]:
    """Those of the catalogue, the surest first. There are none before a first update."""
    if not (evidence := groups.text.evidence) or not evidence.counts_before.any():
        return []
    before, documents_before = groups.totals(evidence.counts_before, evidence.documents_before)
    later, documents = groups.counts - before, groups.documents - documents_before
    homes = {key_of(m.name): (each, at) for each in lists for at, m in enumerate(each.members, 1)}
    share = 1 - evidence.counts_before.sum() / evidence.counts.sum()
    # A name that one document keeps repeating is less of a trend than one in many documents.
    rows = rising(before, later, share, np.sqrt(documents.clip(1) / later.clip(1))).tolist()
    return [
        NewName(*homes[evidence.names[row]], before.item(row), row)
        for row in rows
        if evidence.names[row] in homes
    ]


def write_new_names(groups: "Groups", lists: Sequence[NamedList], path: StrPath) -> None:
    evidence = groups.text.evidence
    with write_text(path) as file:
        file.write("\ufeff")
        writer = csv.writer(file)
        writer.writerow([*TABLE_COLUMNS, "before", "now", "example"])
        for listed, rank, before, row in new_names(groups, lists):
            examples = evidence.examples(row) if evidence else []
            example = guarded("".join(examples[0][:3])) if examples else ""
            now = listed.members[rank - 1].count
            writer.writerow([*table_row(listed, rank), before, now, example])


def read_new_names(folder: Path) -> list[dict[str, Any]]:
    """The rows of a build's file, or none if it has never been updated."""
    if not (path := folder / FILE_NAME).is_file():
        return []
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        try:
            return [
                {"name": unguarded(row["name"]), "list name": unguarded(row["list name"])}
                | {"before": int(row["before"]), "now": int(row["now"])}
                for row in csv.DictReader(file)
            ]
        except (KeyError, TypeError, ValueError, csv.Error):
            remedy = "Write it again with meikan apply."
            raise MeikanError("is not as it was built", path=path, remedy=remedy) from None
