"""Writing a gazetteer in the forms that other programs read."""

import re
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import TextIO

from gazetteer.export.dictionaries import fit_for_a_dictionary, write_mecab, write_sudachi
from gazetteer.export.lists import Entries, write_gate, write_spacy, write_spreadsheet, write_tsv
from gazetteer.export.regexner import write_regexner
from gazetteer.file import UNKNOWN
from gazetteer.gazetteer import Gazetteer
from meikan_core.runtime.errors import MeikanError, StrPath, excerpt
from meikan_core.runtime.storage.writing import write_text

_WRITERS: dict[str, Callable[[Entries, TextIO], None]] = {
    "tsv": write_tsv,
    "csv": write_spreadsheet,
    "spacy": write_spacy,
    "mecab": write_mecab,
    "sudachi": write_sudachi,
    "regexner": write_regexner,
}
_LINE_BREAKING = re.compile("[\0-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def export(
    gazetteer: Gazetteer,
    target: str,
    output: StrPath,
    *,
    only: Collection[str] = (),
    rename: Mapping[str, str] | None = None,
) -> int:
    """Write the names whose labels are in `only`, or all of them; return how many."""
    rename = rename or {}
    entries = list(gazetteer.items())
    if missing := {*only, *rename} - {label for _, label in entries}:
        raise MeikanError(
            f"the gazetteer has no label {excerpt(min(missing))}",
            remedy="meikan inspect lists the largest ones.",
        )
    entries = [
        (_LINE_BREAKING.sub(" ", name).strip(), _LINE_BREAKING.sub(" ", rename.get(label, label)))
        for name, label in entries
        if not only or label in only
    ]
    if target in ("mecab", "sudachi"):
        entries = fit_for_a_dictionary(entries, keep_unknown=UNKNOWN in only)
    if target == "gate":
        write_gate(entries, Path(output))
    else:
        with write_text(output) as file:
            _WRITERS[target](entries, file)
    return len(entries)
