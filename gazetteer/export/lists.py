"""Exports that list each name as it is spelt: tables, spaCy's patterns and GATE's lists."""

import csv
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

from meikan_core.formats.corpora.jsonl import json_line
from meikan_core.runtime.storage.writing import explaining_output, write_text

Entries = Sequence[tuple[str, str]]
"""Names with their labels."""


def write_tsv(entries: Entries, file: TextIO) -> None:
    file.writelines(f"{name}\t{label}\n" for name, label in entries)


def write_spreadsheet(entries: Entries, file: TextIO) -> None:
    file.write("\ufeff")  # or Excel assumes a local code page
    rows = [("name", "label"), *entries]
    # The apostrophe keeps a name such as =LOVE from being run as a formula.
    csv.writer(file).writerows([re.sub(r"^(?=\s*[-=+@])", "'", c) for c in row] for row in rows)


def write_spacy(entries: Entries, file: TextIO) -> None:
    file.writelines(json_line({"label": label, "pattern": name}) for name, label in entries)


def write_gate(entries: Entries, folder: Path) -> None:
    lists = defaultdict(list)
    for name, label in entries:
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
