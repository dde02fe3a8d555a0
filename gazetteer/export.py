"""Writing a gazetteer in the forms that other programs read."""

import csv
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import TextIO

from corpus.formats.jsonl import json_line
from corpus.morphology import analyse
from corpus.normalize import normalize_with_offsets
from gazetteer.gazetteer import Gazetteer
from runtime.errors import MeikanError, StrPath, excerpt
from runtime.storage.writing import write_text

Entries = Iterable[tuple[str, str]]

_PROPER_NOUN = ("名詞", "固有名詞", "一般")
_PROPER_NOUN_ID = 4786
"""The connection id of a general proper noun, in unidic-lite and in SudachiDict."""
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
        (_LINE_BREAKING.sub(" ", name), _LINE_BREAKING.sub(" ", rename.get(label, label)))
        for name, label in entries
        if not only or label in only
    ]
    if target == "gate":
        _write_gate(entries, Path(output))
    else:
        with write_text(output) as file:
            _WRITERS[target](entries, file)
    return len(entries)


def _write_tsv(entries: Entries, file: TextIO) -> None:
    file.writelines(f"{name}\t{label}\n" for name, label in entries)


def _write_spreadsheet(entries: Entries, file: TextIO) -> None:
    file.write("\ufeff")  # or Excel assumes a local code page
    rows = [("name", "label"), *entries]
    # The apostrophe keeps a name such as =LOVE from being run as a formula.
    csv.writer(file).writerows([re.sub(r"^(?=\s*[-=+@])", "'", c) for c in row] for row in rows)


def _write_spacy(entries: Entries, file: TextIO) -> None:
    file.writelines(json_line({"label": label, "pattern": name}) for name, label in entries)


def _word_cost(name: str) -> int:
    """Cheap enough to beat the name's pieces, but a short name should not split longer words."""
    return max(6000 - 2000 * len(name), -20000)


def _write_mecab(entries: Entries, file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    for name, label in entries:
        # unidic-lite's 26 features: POS and conjugation; lemma, spelling and base form, each after
        # its unknown reading; word origin; and 13 more, the last of which carries the label.
        features = [*_PROPER_NOUN, *"***", "*", name, name, "*", name, "*", "固", *"*" * 12, label]
        writer.writerow([name, _PROPER_NOUN_ID, _PROPER_NOUN_ID, _word_cost(name), *features])


def _write_sudachi(entries: Entries, file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    for name, label in entries:
        key = unicodedata.normalize("NFKC", name.lower()).lower()
        row = [key, _PROPER_NOUN_ID, _PROPER_NOUN_ID, _word_cost(key), name]
        row += [*_PROPER_NOUN, label, "*", "*", name, name, *"*****"]
        writer.writerow(str(cell).replace("\\", "\\u005c") for cell in row)


def _write_regexner(entries: Entries, file: TextIO) -> None:
    for name, label in entries:
        tokens = [token for piece in name.split() for token in _tokens(piece)]
        pattern = " ".join(re.sub(r"([\\^$.|?*+()\[\]{}#/])", r"\\\1", token) for token in tokens)
        file.write(f"{pattern}\t{label}\n")


def _tokens(piece: str) -> list[str]:
    """MeCab's words for Japanese; anything else is tokenised by its spaces alone."""
    if piece.isascii():
        return [piece]
    normalized = normalize_with_offsets(piece)
    starts = filter(normalized.is_boundary, analyse(normalized.text).starts[1:])
    cuts = [0, *(normalized.starts[start] for start in starts)]
    return [
        piece[start:end] for start, end in zip(cuts, [*cuts[1:], None], strict=True) if end != 0
    ]


def _write_gate(entries: Entries, folder: Path) -> None:
    lists = defaultdict(list)
    for name, label in entries:
        lists[label].append(name)
    folder.mkdir(exist_ok=True)
    # Written around the lists, so that it takes its place only when they all have.
    with write_text(folder / "lists.def") as index:
        for number, label in enumerate(sorted(lists), 1):
            # The number keeps labels apart that differ only in case or in what is replaced.
            file_name = f"{number}-" + re.sub(r"\W", "_", label)[:40] + ".lst"
            with write_text(folder / file_name) as file:
                file.writelines(f"{name}\n" for name in lists[label])
            index.write(f"{file_name}:{label.replace(':', '_')}\n")


_WRITERS: dict[str, Callable[[Entries, TextIO], None]] = {
    "tsv": _write_tsv,
    "csv": _write_spreadsheet,
    "spacy": _write_spacy,
    "mecab": _write_mecab,
    "sudachi": _write_sudachi,
    "regexner": _write_regexner,
}
