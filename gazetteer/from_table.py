"""A gazetteer of anyone's list of names."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import Any

from gazetteer.file import CANONICAL, LABEL, key_of, write_gazetteer
from gazetteer.lists.companies import without_legal_form
from gazetteer.lists.layout import DEFAULT_LABEL, ListOptions
from gazetteer.lists.name_list import NameList
from meikan_core.runtime.errors import StrPath, excerpt, warn
from meikan_core.runtime.storage.files import list_files
from meikan_core.runtime.storage.provenance import describe_inputs
from meikan_core.runtime.storage.writing import check_writable

_NO_DETAILS: dict[str, str] = {}
"""Shared, since most lists have none for any of their names."""


def build_from_table(
    tables: Sequence[StrPath],
    output: StrPath,
    *,
    bare_names: bool = False,
    exact: bool = False,
    on_note: Callable[[str], None] = lambda note: None,
    **options: Any,
) -> int:
    """`options` are those of ListOptions. `on_note` hears what was taken and what was left out."""
    check_writable(output, list_files(tables))
    entries = _Entries(tables, ListOptions(**options), on_note)
    if options.get("canonical_column") is not None:
        entries.add_canonical_names()
    if bare_names:
        on_note(f"added {entries.add_bare_names():,} without the legal form")
    provenance = describe_inputs(tables) | {"source": "table", "read as": entries.readings}
    return write_gazetteer(output, entries.names, entries.columns(), provenance, exact=exact)


def read_verdicts(tables: Sequence[StrPath]) -> Iterator[tuple[str, str, bool]]:
    """Every row's name, label and whether it is right. Only a wrong row's label can be empty.

    Labels that differ only in case or width are one.
    """
    spellings: dict[str, str] = {}
    for file in list_files(tables):
        for number, name, written, is_right, *_ in NameList(file, ListOptions()):
            label = spellings.setdefault(key_of(written).casefold(), written)
            if label != written:
                cause = f"the label {excerpt(written)} is taken for {excerpt(label)}"
                warn(cause, path=file, line=number)
            yield name, label or (DEFAULT_LABEL if is_right else ""), is_right


class _Entries:
    """The right rows of some lists, each name with the first label that it was given."""

    def __init__(
        self, tables: Sequence[StrPath], options: ListOptions, on_note: Callable[[str], None]
    ) -> None:
        self.names: list[str] = []
        self.labels: list[str] = []
        self.readings: list[str] = []
        self._details: list[dict[str, str]] = []
        self._first_labels: dict[str, str] = {}
        self._wrong: set[tuple[str, str]] = set()
        for file in list_files(tables):
            listed = NameList(file, options)
            self.readings.append(listed.describe())
            on_note(f"{file}: {self.readings[-1]}")
            if wrong := self._add_list(listed, options.label):
                rows = "row" if wrong == 1 else "rows"
                on_note(f"{file}: left out {wrong:,} {rows} marked wrong")
        for key, label in sorted(self._wrong):
            if self._first_labels.get(key) == label:
                warn(f"{excerpt(key)} is kept as {label}: one row marks it wrong, but not all do")

    def _add_list(self, listed: NameList, default: str) -> int:
        """Return how many rows were marked wrong."""
        wrong = 0
        for number, name, label, is_right, details, _ in listed:
            if not is_right:
                self._wrong.add((key_of(name), label))
                wrong += 1
            elif (kept := self._add(name, label or default, details)) != (label or default):
                cause = f"{excerpt(name)} keeps its first label, {kept}"
                warn(cause, path=listed.path, line=number)
        return wrong

    def _add(self, name: str, label: str, details: dict[str, str]) -> str:
        kept = self._first_labels.setdefault(key_of(name), label)
        self.names.append(name)
        self.labels.append(kept)
        self._details.append(details or _NO_DETAILS)
        return kept

    def columns(self) -> dict[str, list[str]]:
        titles = dict.fromkeys(chain.from_iterable(self._details))
        columns = {title: [each.get(title, "") for each in self._details] for title in titles}
        if CANONICAL in columns:
            pairs = zip(self.names, columns[CANONICAL], strict=True)
            columns[CANONICAL] = ["" if name == other else other for name, other in pairs]
        return {LABEL: self.labels} | columns

    def add_canonical_names(self) -> None:
        """One that has no row of its own gets the label of its first variant."""
        for label, details in list(zip(self.labels, self._details, strict=True)):
            if details[CANONICAL] and key_of(details[CANONICAL]) not in self._first_labels:
                self._add(details[CANONICAL], label, {})

    def add_bare_names(self) -> int:
        """They come last, so that a name which is itself listed keeps its own label."""
        before = len(self._first_labels)
        for name, label, details in list(zip(self.names, self.labels, self._details, strict=True)):
            bare = without_legal_form(name)
            if bare and self._wrong.isdisjoint([(key_of(bare), label), (key_of(bare), "")]):
                self._add(
                    bare,
                    label,
                    {CANONICAL: details[CANONICAL] or name} if CANONICAL in details else {},
                )
        return len(self._first_labels) - before
