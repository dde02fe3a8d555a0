"""What the grammar of numbers and the user's lists do to a tagger's F1 and speed.

numbers.irex is model-labelled, and was written before the grammar.
"""

import time
from dataclasses import replace
from pathlib import Path

import meikan
import ner
from benchmarks.common import corpus, f1, read_text, run_steps, tagged
from meikan_core.formats.sources.corpus import read_corpus
from ner.evaluation.scoring import score
from ner.numbers.entities import LABELS

TIMED_CHARACTERS = 200_000


def _without_and_with(tagger):
    return [tagger.with_setup(replace(tagger.setup, numbers=each)) for each in (False, True)]


def _by_label(name, tagger, sentences):
    before, after = (f1(each, sentences) for each in _without_and_with(tagger))
    print(f"{name}: {before['f1']:.1f} to {after['f1']:.1f}")
    for label, scores in after["labels"].items():
        print(
            f"  {label}: {before['labels'].get(label, {'f1': 0})['f1']:.1f} to {scores['f1']:.1f}"
        )


def sentences(folder):
    own = read_corpus([Path(__file__).with_name("numbers.irex")])
    for tagger in _without_and_with(ner.load("builtin:ja")):
        pairs = [(s, [e for e in found if e.label in LABELS]) for s, found in tagged(tagger, own)]
        print(f"numbers.irex, grammar {tagger.setup.numbers}: {score(pairs)['f1']:.1f}")


def corpora(folder):
    _by_label("kwdlc", ner.load("builtin:ja"), corpus("kwdlc").sentences[1])


def speed(folder):
    """CPU time, the least of five interleaved runs. The list is every name in stockmark's train."""
    names = {e.text: e.label for s in corpus("stockmark").sentences[0] for e in s.entities}
    (table := folder / "names.tsv").write_text("".join(f"{n}\t{names[n]}\n" for n in names))
    listed = meikan.gazetteer_from_table(table, output=folder / "names.gaz")
    plain, with_grammar = _without_and_with(ner.load("builtin:ja"))
    taggers = {"plain": plain, "grammar": with_grammar, "list": plain.with_lists(listed)}
    taggers["both"] = with_grammar.with_lists(listed)
    for text in ("raw/jaquad.*", "raw/wikinews.*", "more-raw/edinet-reports.*"):
        lines = read_text(text)[:TIMED_CHARACTERS].splitlines()
        least = dict.fromkeys(taggers, float("inf"))
        for name in [*taggers] * 5:
            start = time.process_time()
            list(taggers[name].tag_many(lines))
            least[name] = min(least[name], time.process_time() - start)
        print(text, *(f"{name} {least['plain'] / least[name]:.0%}" for name in taggers))


if __name__ == "__main__":
    run_steps([sentences, corpora, speed])
