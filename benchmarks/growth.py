"""Each command's time and memory on an input and on ten times as much; and one 10 MB line."""

import json
import random
import subprocess
import warnings
from collections import Counter
from functools import partial
from itertools import product
from time import process_time
from timeit import repeat

from benchmarks.common import corpus, measure, read_text, run_steps
from meikan_core.formats.corpora.writers import format_sentences
from meikan_core.formats.sources.corpus import read_corpus
from ner.methods import WITHOUT_EXTRAS
from tests.core import exports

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
    *(f"train labelled --model {model} -o {model}" for model in WITHOUT_EXTRAS),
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
    commands = [("tag", folder / f"{model}.ner") for model in WITHOUT_EXTRAS]
    for command in [("gazetteer", "match", folder / "clusters.gaz"), *commands]:
        with output.open("w") as file:
            usage = measure(*command, line, stdout=file)
        record = json.loads(output.read_text())
        right = sum(record["text"][e["start"] : e["end"]] == e["text"] for e in record["entities"])
        print(
            f"{command[-1].name}: {usage}; {right:,} of {len(record['entities']):,} offsets right"
        )


def _labelled_files(folder, sentences):
    """The same sentences in each format, and as one record with all of their entities."""
    folder.mkdir(exist_ok=True)
    whole = exports.marked("🎉", *(piece for each in sentences for piece in _pieces(each)))
    texts = {name: write(sentences) for name, write in exports.WRITERS.items()}
    texts |= {to: "".join(format_sentences(sentences, to)) for to in ("conll", "irex", "html")}
    texts |= {
        f"{name}, one record": exports.WRITERS[name]([whole])
        for name in ("doccano", "hugging-face", "xml")
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
    (folder / "docbin").write_bytes(exports.docbin(sentences))
    exports.write_parquet(sentences, folder / "parquet")
    files = {name: folder / name for name in (*texts, "docbin", "parquet")}
    return files | {"brat": exports.write_brat(sentences, folder / "brat")}


def _pieces(sentence):
    position = 0
    for span in sentence.flat_entities():
        yield from (sentence.text[position : span.start], (span.text, span.label))
        position = span.end
    yield sentence.text[position:]


def _real_sentences():
    return [exports.marked(*_pieces(each)) for each in corpus("wac").sentences[0]]


def readers(folder):
    """CPU seconds, the least of three, to read 1,000 sentences of wac and ten times as many."""
    sentences = _real_sentences()[:1000]
    small, large = (_labelled_files(folder / f"read-{n}", sentences * n) for n in (1, 10))
    for name in small:
        before, after = (
            min(repeat(partial(read_corpus, [files[name]]), timer=process_time, number=1, repeat=3))
            for files in (small, large)
        )
        found = sum(len(each.entities) for each in read_corpus([large[name]]))
        assert found == 10 * sum(len(each.entities) for each in sentences), name
        print(f"| {name} | {before:.3f} | {after:.3f} | {after / before:.1f} |")


def offsets(folder):
    """How often unquoted offsets are read right, with 🎉また、 put before each wac sentence."""
    sentences = [
        exports.marked("🎉また、", *_pieces(each)) for each in _real_sentences() if each.entities
    ]
    random.Random(0).shuffle(sentences)
    for size, (unit, shift) in product((1, 3, 10, 30), (("code points", 0), ("UTF-16", 1))):
        outcomes = Counter()
        for at in range(0, len(sentences) - size, size)[:500]:
            part = sentences[at : at + size]
            records = (
                {
                    "text": s.text,
                    "label": [[a + shift, b + shift, c] for a, b, c in exports.triples(s)],
                }
                for s in part
            )
            (path := folder / "offsets.jsonl").write_text(exports.lines(records))
            with warnings.catch_warnings(record=True, action="always") as heard:
                is_right = exports.plain(read_corpus([path])) == exports.plain(part)
            outcomes["right" if is_right else "wrong, warned" if heard else "wrong in silence"] += 1
        print(f"{size} sentences in {unit}: {dict(outcomes)}")


if __name__ == "__main__":
    run_steps([ten_times, long_line, readers, offsets])
