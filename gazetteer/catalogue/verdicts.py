"""`verdicts.tsv`: what the user has said of a build's lists, and the catalogue that respects it."""

import csv
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from gazetteer.catalogue.building import member_of
from gazetteer.catalogue.file import NamedList
from gazetteer.file import key_of
from gazetteer.lists.layout import ListOptions
from gazetteer.lists.name_list import NameList
from gazetteer.variants.groups import Groups
from meikan_core.runtime.errors import MeikanError, StrPath, excerpt
from meikan_core.runtime.storage.files import list_files
from meikan_core.runtime.storage.writing import write_text

FILE_NAME = "verdicts.tsv"
RIGHT, WRONG, PLACED = "right", "wrong", ""
OWN_HEADING = "Your lists"
_CONFIDENCE_OF_PLACED = 0.5


class Verdict(NamedTuple):
    name: str
    label: str
    """The name of a list. A name that is wrong under "" is wrong in every list."""
    verdict: str


def read_tables(tables: Iterable[StrPath]) -> list[Verdict]:
    verdicts = []
    for file in list_files(tables):
        for row in NameList(file, ListOptions()):
            if row.is_right and not row.label:
                raise MeikanError(
                    f"{excerpt(row.name)} has no label",
                    path=file,
                    line=row.line,
                    remedy="Give the name of its list, or the verdict wrong.",
                )
            verdict = WRONG if not row.is_right else RIGHT if row.is_judged else PLACED
            verdicts.append(Verdict(row.name, row.label, verdict))
    return verdicts


def stored_verdicts(folder: Path) -> list[Verdict]:
    return read_tables([folder / FILE_NAME]) if (folder / FILE_NAME).is_file() else []


def write_verdicts(verdicts: Iterable[Verdict], path: StrPath) -> None:
    """As the review page writes a table."""
    with write_text(path) as file:
        file.write("\ufeff")
        writer = csv.writer(file, "excel-tab", lineterminator="\n")
        writer.writerow(Verdict._fields)
        writer.writerows(map(_guarded, each) for each in verdicts)


def _guarded(cell: str) -> str:
    return f"'{cell}" if cell.lstrip().startswith(tuple("=+-@'")) else cell


def taken_in(
    table: Sequence[Verdict], stored: Sequence[Verdict], lists: Sequence[NamedList]
) -> tuple[list[Verdict], list[NamedList]]:
    """All the verdicts to keep, and the lists as the table has renamed and merged them.

    A row with no verdict is kept only if it moves its name. A variant goes with its name.
    """
    homes = {key_of(member.name): each.name for each in lists for member in each.members}
    variants = {key_of(form) for each in lists for m in each.members for form in m.variants}
    news = [
        each
        for each in table
        if each.verdict
        or not (homes.get(key := key_of(each.name)) == each.label or key in variants)
    ]
    successors = _successors(table, lists, homes)
    relabelled = (each._replace(label=successors.get(each.label, each.label)) for each in stored)
    by_name: defaultdict[str, list[Verdict]] = defaultdict(list)
    for each in [*relabelled, *sorted(news, key=lambda each: each.verdict != WRONG)]:
        said = by_name[key_of(each.name)]
        said[:] = [*(other for other in said if not _overrules(each, other)), each]
    return [each for said in by_name.values() for each in said], _renamed(lists, successors)


def _overrules(later: Verdict, earlier: Verdict) -> bool:
    are_both_placed = WRONG not in (later.verdict, earlier.verdict)
    return are_both_placed or later.label == earlier.label or "" in (later.label, earlier.label)


def _successors(
    table: Sequence[Verdict], lists: Sequence[NamedList], homes: Mapping[str, str]
) -> dict[str, str]:
    """A list that the table lacks has a new name, if the table has most of it under one."""
    moves = Counter((homes.get(key_of(each.name)), each.label) for each in table if each.label)
    labels = {each.label for each in table if each.verdict != WRONG}
    sizes = {each.name: len(each.members) for each in lists if each.name not in labels}
    return {
        old: new
        for (old, new), count in moves.items()
        if old in sizes and new in labels and 2 * count > sizes[old]
    }


def _renamed(lists: Sequence[NamedList], successors: Mapping[str, str]) -> list[NamedList]:
    """Merged lists have the number of the one that had the name, or else of the first."""
    merged = {each.name: each._replace(members=[]) for each in lists if each.name not in successors}
    for each in lists:
        name = successors.get(each.name, each.name)
        merged.setdefault(name, each._replace(name=name, members=[])).members.extend(each.members)
    return sorted(merged.values(), key=lambda each: each.number)


def judged(
    lists: Sequence[NamedList], verdicts: Sequence[Verdict], groups: Groups, number: int
) -> list[NamedList]:
    """Accepted names come first in their lists. A new list gets a number from `number` on."""
    if not verdicts:
        return list(lists)
    wrong = {(key_of(each.name), each.label) for each in verdicts if each.verdict == WRONG}
    placed = {key_of(each.name): each for each in verdicts if each.verdict != WRONG}
    by_name = {each.name: each._replace(members=[]) for each in lists}
    found = {key_of(m.name): (each.name, m) for each in lists for m in each.members}
    for key, (name, label, verdict) in placed.items():
        if label not in by_name:
            by_name[label], number = NamedList(number, label, OWN_HEADING, []), number + 1
        member = found[key][1] if key in found else member_of(groups, key, _CONFIDENCE_OF_PLACED)
        confidence = 1.0 if verdict == RIGHT else member.confidence
        spelling = member.name if key in found else name
        found[key] = label, member._replace(name=spelling, confidence=confidence)

    def is_kept(key: str, label: str) -> bool:
        return wrong.isdisjoint([(key, label), (key, "")])

    for key, (label, member) in found.items():
        if is_kept(key, label):
            forms = [
                f for f in member.variants if is_kept(k := key_of(f), label) and k not in placed
            ]
            by_name[label].members.append(member._replace(variants=forms))
    accepted = {found[key][1].name for key, each in placed.items() if each.verdict == RIGHT}
    for each in by_name.values():
        each.members.sort(key=lambda member: (member.name not in accepted, -member.confidence))
    return [each for each in by_name.values() if each.members]
