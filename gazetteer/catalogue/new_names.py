"""`new-names.csv`: the names that the last update has brought, or has made far more common."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gazetteer.catalogue.file import TABLE_COLUMNS, NamedList, table_row
from gazetteer.file import key_of
from gazetteer.lists.details import guarded, unguarded
from gazetteer.rising import rising
from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.runtime.storage.writing import write_text

if TYPE_CHECKING:
    from gazetteer.variants.groups import Groups

FILE_NAME = "new-names.csv"


def rising_rows(groups: "Groups") -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The nouns that have risen, the surest first, and their earlier counts."""
    if not (evidence := groups.text.evidence) or not evidence.counts_before.any():
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    before, documents_before = groups.totals(evidence.counts_before, evidence.documents_before)
    later, documents = groups.counts - before, groups.documents - documents_before
    share = 1 - evidence.counts_before.sum() / evidence.counts.sum()
    # A name that one document keeps repeating is less of a trend than one in many documents.
    rows = rising(before, later, share, np.sqrt(documents.clip(1) / later.clip(1)))
    return rows, before[rows]


def write_new_names(groups: "Groups", lists: Sequence[NamedList], path: StrPath) -> None:
    """Those that are in a list."""
    text = groups.text
    homes = {key_of(m.name): (each, at) for each in lists for at, m in enumerate(each.members, 1)}
    with write_text(path) as file:
        file.write("\ufeff")
        writer = csv.writer(file)
        writer.writerow([*TABLE_COLUMNS, "before", "now", "example"])
        for row, before in np.transpose(rising_rows(groups)).tolist():
            if text.evidence and (home := homes.get(text.profiles.nouns[row])):
                example = "".join(
                    part for each in text.evidence.examples(row)[:1] for part in each[:3]
                )
                writer.writerow([*table_row(*home), before, groups.counts[row], guarded(example)])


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
