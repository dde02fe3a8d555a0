"""Each command's time and memory on an input and on ten times as much; and one 10 MB line."""

import json
import subprocess

from benchmarks.common import corpus, measure, read_text, run_steps
from corpus.formats.writers import format_sentences
from ner.methods import TAGGERS

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
RECIPE = """
extract.inputs = ["raw"]
cluster = {classes = 64, iterations = 10}
corpus = [{train = ["labelled"], dev = ["labelled"]}]
"""
# Later commands read what earlier ones wrote, which is then ten times the size too.
COMMANDS = [
    "parse raw",
    "extract raw -o deps",
    "cluster deps -o model --classes 64 --iterations 10",
    "extend model triples -o extended",
    "inspect model",
    "gazetteer from-clusters model -o names",
    "gazetteer from-seeds model seeds -o grown",
    "gazetteer from-wikipedia leads -o wikipedia",
    "gazetteer from-table table -o listed",
    "gazetteer match names raw",
    "gazetteer stats names labelled",
    "gazetteer export listed --to spacy -o exported",
    "convert labelled --to conll -o columns",
    "gazetteer columns names columns",
    "evaluate labelled columns",
    *(f"train labelled --model {model} -o {model}" for model in TAGGERS),
    "train labelled --model similar --raw raw -o similar",
    "refresh similar --raw raw -o refreshed",
    "combine rules tree -o combined",
    "tag crf raw",
    "rules induce labelled",
    "rules list rules",
    "rules filter rules --max-entropy 1.5 -o filtered",
    "rules explain rules labelled",
    "experiment labelled --folds 2",
    "drift a=labelled --raw a=raw",
    "train english --model hmm -o target",
    "lexicon parallel --source hmm --target target -o lexicon",
    "train-parser parsed -o weights",
    "run recipe -o results",
    "report results -o report",
]


def _write_inputs(folder, times):
    folder.mkdir(exist_ok=True)
    files = {
        "raw": read_text("raw/kyoto-wikipedia.txt.xz")[: 200_000 * times],
        "parsed": "".join(
            f"{each}EOS\n"
            for each in read_text("ner/wac.train.knp.xz").split("EOS\n")[: 400 * times]
        ),
        "seeds": "京都\tPLACE\n奈良\tPLACE\n",
        "recipe": RECIPE,
    }
    for name, source, lines in [
        ("leads", "wikipedia/leads.tsv.xz", 1500),
        ("table", "wikipedia/titles.txt.xz", 20_000),
        ("triples", "dependencies/benchmark.tsv.xz", 100_000),
        ("parallel", "parallel/kyoto.ja-en.tsv.xz", 2000),
    ]:
        files[name] = "\n".join(read_text(source).split("\n")[: lines * times])
    for name, source in [("labelled", "wac"), ("english", "english")]:
        files[name] = "".join(format_sentences(corpus(source).sentences[0][: 400 * times], "jsonl"))
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder


def ten_times(folder):
    small, large = (_write_inputs(folder / f"times-{times}", times) for times in (1, 10))
    warm = _write_inputs(folder / "warm-up", 1)
    for command in COMMANDS:
        # The first run may have kernels to compile.
        _, before, after = (
            measure(*command.split(), cwd=at, **QUIET) for at in (warm, small, large)
        )
        seconds = f"{before.seconds:.1f} | {after.seconds:.1f}"
        print(f"| `{command}` | {seconds} | {before.peaks[0]:,.0f} | {after.peaks[0]:,.0f} |")


def long_line(folder):
    """With the taggers of benchmarks.taggers."""
    text = read_text("raw/kyoto-wikipedia.txt.xz").translate(dict.fromkeys(map(ord, "\n。!?！？")))
    line, output = folder / "line.txt", folder / "line.jsonl"
    line.write_bytes(text.encode()[:10_000_000].decode(errors="ignore").encode())
    commands = [("tag", folder / f"{model}.ner") for model in TAGGERS]
    for command in [("gazetteer", "match", folder / "clusters.gaz"), *commands]:
        with output.open("w") as file:
            usage = measure(*command, line, stdout=file)
        record = json.loads(output.read_text())
        right = sum(record["text"][e["start"] : e["end"]] == e["text"] for e in record["entities"])
        print(
            f"{command[-1].name}: {usage}; {right:,} of {len(record['entities']):,} offsets right"
        )


if __name__ == "__main__":
    run_steps([ten_times, long_line])
