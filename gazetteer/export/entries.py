"""A gazetteer's entries as the exports take them: chosen, and in order of rank."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gazetteer.file import (
    CANONICAL,
    CONFIDENCE,
    COUNT,
    HEADING,
    LABEL,
    LIST,
    RANK,
    UNKNOWN,
    GazetteerFile,
    key_of,
)
from gazetteer.lists.details import EXPORTED
from meikan_core.runtime.errors import MeikanError, excerpt

_LINE_BREAKING = re.compile("[\0-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


class Entry(NamedTuple):
    name: str
    label: str
    details: dict[str, str]
    """Of the columns in `EXPORTED`, those that the gazetteer has. CANONICAL is never empty."""

    @property
    def canonical(self) -> str:
        return self.details.get(CANONICAL, self.name)


Entries = Sequence[Entry]


@dataclass(frozen=True, kw_only=True)
class Selection:
    labels: Collection[str] = ()
    headings: Collection[str] = ()
    only: Collection[str] | None = None
    """Names, which bring their variants along."""
    min_count: int | None = None
    min_confidence: float | None = None
    rename: Mapping[str, str] = field(default_factory=dict)


def read_entries(file: GazetteerFile, selection: Selection) -> list[Entry]:
    _require_values(file, LABEL, {*selection.labels, *selection.rename})
    chosen = _by_rank(file)
    for title, wanted in (LABEL, selection.labels), (HEADING, selection.headings):
        if wanted:
            _require_values(file, title, set(wanted))
            chosen = [entry for entry in chosen if file.value(entry, title) in wanted]
    for title, least in (COUNT, selection.min_count), (CONFIDENCE, selection.min_confidence):
        if least is not None:
            _require_column(file, title)
            chosen = [entry for entry in chosen if _number(file, entry, title) >= least]
    if selection.only is not None:
        listed = set(map(key_of, selection.only))
        chosen = [entry for entry in chosen if not listed.isdisjoint(_forms(file, entry))]
    if not chosen:
        raise MeikanError("no name passes the filters", remedy="Loosen them.")
    titles = [title for title in EXPORTED if title in file.titles]
    entries: list[Entry] = []
    for entry in chosen:
        label = _on_one_line(selection.rename.get(file.value(entry), file.value(entry)))
        details = {
            title: _on_one_line(
                file.canonical(entry) if title == CANONICAL else file.value(entry, title)
            )
            for title in titles
        }
        entries += (Entry(_on_one_line(name).strip(), label, details) for name in file.names(entry))
    return entries


def _forms(file: GazetteerFile, entry: int) -> list[str]:
    canonical = [key_of(file.canonical(entry))] if CANONICAL in file.titles else []
    return [file.trie.restore_key(entry), *canonical]


def _by_rank(file: GazetteerFile) -> list[int]:
    """List by list, where names have ranks; or else as in the source, which format 1 has lost."""
    if RANK in file.titles:
        title = LIST if LIST in file.titles else LABEL
        lists = dict.fromkeys(file.value(entry, title) for entry in file.listed)
        place = {each: at for at, each in enumerate(lists)}
        return sorted(
            file.listed, key=lambda e: (place[file.value(e, title)], _number(file, e, RANK))
        )
    if file.container.version == 1 and CONFIDENCE in file.titles:
        return sorted(file.listed, key=lambda entry: -_number(file, entry, CONFIDENCE))
    return file.listed


def _number(file: GazetteerFile, entry: int, title: str) -> float:
    value = file.value(entry, title)
    return 0 if value in ("", UNKNOWN) else float(value)


def _on_one_line(text: str) -> str:
    return _LINE_BREAKING.sub(" ", text)


def _require_column(file: GazetteerFile, title: str) -> None:
    if title not in file.titles:
        raise MeikanError(
            f"the gazetteer gives its names no {title}",
            path=file.container.path,
            remedy="Leave that filter out.",
        )


def _require_values(file: GazetteerFile, title: str, wanted: set[str]) -> None:
    _require_column(file, title)
    if missing := wanted - set(file.column(title).values):
        raise MeikanError(
            f"the gazetteer has no {title} {excerpt(min(missing))}",
            remedy="meikan inspect lists the largest ones.",
        )
