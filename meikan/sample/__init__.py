"""The demo's made-up sample: raw text, definitions, and a labelled corpus."""

import random
import tomllib
from pathlib import Path
from typing import Any

from meikan_core.formats.corpora.irex import format_irex
from meikan_core.runtime.storage.writing import write_text
from meikan_core.text.units import Sentence, Span

_RAW_SENTENCES_PER_NAME = 16
_LABELLED_SENTENCES_PER_NAME = 4


def write_sample(folder: Path) -> None:
    sample = tomllib.loads(Path(__file__).with_name("sample.toml").read_text(encoding="utf-8"))
    chance = random.Random(0)
    files: dict[str, list[str]] = {"raw.txt": [], "leads.tsv": [], "train.irex": [], "dev.irex": []}
    for kind in sample["kind"]:
        for index, name in enumerate(kind["names"].split()):
            frames = chance.choices(kind["frames"], k=_RAW_SENTENCES_PER_NAME)
            files["raw.txt"] += [frame.format(name) + "\n" for frame in frames]
            if index % 2:  # as in life, Wikipedia knows only some of the names
                files["leads.tsv"].append(f"{name}\t{name}は、{kind['hypernym']}の一つ。\n")
            frames = chance.sample(sample["neutral"], _LABELLED_SENTENCES_PER_NAME)
            # No dev name is in the training set.
            part = files["dev.irex" if index % 3 == 2 else "train.irex"]
            part += [format_irex(_labelled(frame, name, kind)) for frame in frames]
    folder.mkdir(parents=True, exist_ok=True)
    for name, lines in files.items():
        chance.shuffle(lines)
        with write_text(folder / name) as file:
            file.writelines(lines)


def _labelled(frame: str, name: str, kind: dict[str, Any]) -> Sentence:
    start = frame.index("{}")
    spans = (Span(start, start + len(name), kind["label"], name),) if "label" in kind else ()
    return Sentence(frame.format(name), spans)
