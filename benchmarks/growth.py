"""Each command's time and memory on an input, and on one ten times the size."""

import subprocess
import tempfile
from pathlib import Path

from benchmarks.common import corpus, measure, read_text
from corpus.formats.writers import format_sentences

COMMANDS = [
    "parse raw",
    "extract raw -o deps",
    "cluster deps -o model --classes 64 --iterations 10",
    "extend model triples -o extended",
    "gazetteer from-clusters model -o names",
    "gazetteer from-wikipedia leads -o wikipedia",
    "gazetteer from-table table -o listed",
    "gazetteer match names raw",
    "gazetteer stats names labelled",
    "gazetteer export listed --to spacy -o exported",
    "convert labelled --to conll -o columns",
    "gazetteer columns names columns",
    "train labelled -o tagger",
    "tag tagger raw",
    "tag tagger line",
    "evaluate labelled columns",
    "rules induce labelled",
    "drift a=labelled --raw a=raw",
]


def write_inputs(folder, times):
    folder.mkdir()
    raw = read_text("raw/jaquad.txt.xz")[: 40_000 * times]
    files = {"raw": raw, "line": raw.replace("\n", "").replace("。", "")}
    for name, source, lines in [
        ("leads", "wikipedia/leads.tsv.xz", 1500),
        ("table", "wikipedia/titles.txt.xz", 20_000),
        ("triples", "dependencies/benchmark.tsv.xz", 30_000),
    ]:
        files[name] = "\n".join(read_text(source).split("\n")[: lines * times]).replace(",", "")
    files["labelled"] = "".join(
        format_sentences(corpus("stockmark").sentences[0][: 300 * times], "jsonl")
    )
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder


def main(folder):
    folders = [write_inputs(folder / str(times), times) for times in (1, 10)]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    for command in COMMANDS:
        small, large = (measure(*command.split(), cwd=each, **quiet) for each in folders)
        print(f"| `{command}` | {small} | {large} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
