"""The HMM beside the CRF in four languages, and the bilingual lexicon."""

import csv
import re
import unicodedata
from collections import defaultdict
from dataclasses import replace
from functools import partial

from benchmarks.common import corpora_among, corpus, data, f1, measure, read_text, run_steps
from meikan_core.runtime.parallel.workers import parallel_map
from meikan_core.text.normalize import normalize
from ner.features.batch import PassageBatch
from ner.features.passage import training_passages
from ner.training import train_on


def _segmentation_f1(tagger, dev):
    right = total = 0
    for passage in training_passages(dev, tagger.setup.language):
        ((path, words),) = tagger.analyse(PassageBatch([passage]))
        gold, found = (
            {(w[0], w[1]) for w in each if passage.text[w[0] : w[1]].strip()}
            for each in (passage.gold_words, words[path[:, 0]].tolist())
        )
        right, total = right + len(gold & found), total + len(gold) + len(found)
    return 200 * right / total


def _language_row(folder, name):
    train, dev = corpus(name).sentences
    tagger, crf = (train_on(train, model, options={}) for model in ("hmm", "crf"))
    tagger.save(folder / f"hmm-{name}.ner")
    row = f"{name}: CRF {f1(crf, dev)['f1']:.1f}; segmentation {_segmentation_f1(tagger, dev):.1f}; HMM"
    for n_best in (1, 5, 20):
        tagger.options = replace(tagger.options, n_best=n_best)
        row += f" N={n_best} {f1(tagger, dev)['f1']:.1f}"
    return row


def languages(folder):
    for row in parallel_map(
        partial(_language_row, folder), corpora_among("korean", "wac", "english", "chinese")
    ):
        print(row)


def _plain(name):
    return re.sub(r"[-\s\u0300-\u036f]", "", unicodedata.normalize("NFKD", name.lower()))


def lexicon(folder):
    taggers = "--source", folder / "hmm-wac.ner", "--target", folder / "hmm-english.ner"
    output = folder / "lexicon.tsv"
    print(measure("lexicon", data("parallel/kyoto.ja-en.tsv.xz"), *taggers, "-o", output))
    answers = defaultdict(set)
    for row in csv.reader(read_text("parallel/kyoto-lexicon.csv.xz").splitlines()):
        answers[normalize(row[0])].update(map(_plain, row[1:2]))
    rows = [line.split("\t") for line in output.read_text().splitlines()[1:]]
    judged = [_plain(row[0]) in answers[row[2]] for row in rows if row[2] in answers]
    for best in (50, 1000):
        print(
            f"best {len(judged[:best]):,}: {100 * sum(judged[:best]) / len(judged[:best]):.1f}% agree"
        )


if __name__ == "__main__":
    run_steps([languages, lexicon])
