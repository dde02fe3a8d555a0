"""Exports that list each name as it is spelt: tables, patterns, synonyms and GATE's lists."""

import csv
import re
from collections import defaultdict
from pathlib import Path
from typing import TextIO

from gazetteer.export.analysis import unidic_pieces
from gazetteer.export.entries import Entries
from gazetteer.export.readings import reading_of
from gazetteer.file import CANONICAL, READING
from gazetteer.lists.details import EXPORTED, UNSURE, guarded
from meikan_core.formats.corpora.jsonl import json_line
from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.storage.writing import explaining_output, write_text
from meikan_core.text.folding import fold


def write_tsv(entries: Entries, file: TextIO) -> None:
    file.writelines(f"{name}\t{label}\n" for name, label, _ in entries)


def write_spreadsheet(entries: Entries, file: TextIO, *, readings: bool) -> None:
    titles = [t for t in EXPORTED if t in entries[0].details or (readings and t == READING)]
    file.write("\ufeff")  # or Excel assumes a local code page
    writer = csv.writer(file)
    writer.writerow(["name", "label", *titles])
    for entry in entries:
        details = entry.details
        if readings:
            reading = reading_of(entry, unidic_pieces(entry.name))
            details = details | {READING: reading.text + ("" if reading.is_sure else UNSURE)}
        writer.writerow(map(guarded, [entry.name, entry.label, *map(details.__getitem__, titles)]))


def write_spacy(entries: Entries, file: TextIO) -> None:
    for name, label, details in entries:
        with_id = {"id": details[CANONICAL]} if CANONICAL in details else {}
        file.write(json_line({"label": label, "pattern": name} | with_id))


def synonym_groups(entries: Entries) -> list[list[str]]:
    """Each canonical name with its variants, and with its other listed spellings."""
    groups: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
    label_of = {entry.name: entry.label for entry in entries}
    for entry in entries:
        label = label_of.setdefault(entry.canonical, entry.label)
        groups[fold(entry.canonical), label] += entry.canonical, entry.name
    distinct = (list(dict.fromkeys(names)) for names in groups.values())
    return [names for names in distinct if len(names) > 1]


def write_synonyms(entries: Entries, file: TextIO) -> int:
    """Solr's format, which Elasticsearch reads too. Return the number of names."""
    if not (groups := synonym_groups(entries)):
        raise MeikanError(
            "no name has a variant, so there are no synonyms",
            remedy="Export a catalogue, Wikipedia's gazetteer, or a table with canonical names.",
        )
    for names in groups:
        file.write(", ".join(re.sub(r"[\\,>#]", r"\\\g<0>", name) for name in names) + "\n")
    return sum(map(len, groups))


def write_gate(entries: Entries, folder: Path) -> None:
    lists = defaultdict(list)
    for name, label, _ in entries:
        lists[label].append(name)
    with explaining_output(folder):
        folder.mkdir(exist_ok=True)
    # Written around the lists, so that it takes its place only when they all have.
    with write_text(folder / "lists.def") as index:
        for number, label in enumerate(sorted(lists), 1):
            # ASCII, as Java cannot open other names in the C locale. The number keeps them apart.
            file_name = "-".join([str(number), *re.findall("[A-Za-z0-9]+", label)])[:40] + ".lst"
            with write_text(folder / file_name) as file:
                file.writelines(f"{name}\n" for name in lists[label])
            index.write(f"{file_name}:{label.replace(':', '_')}\n")
