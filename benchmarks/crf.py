"""The character CRF on dev. The folder holds the output of benchmarks.whole_job and .gains."""

import subprocess

import gazetteer
import ner
from benchmarks.common import (
    JAPANESE,
    characters_a_second,
    corpus,
    f1,
    measure,
    read_text,
    run_steps,
    timed,
    use_one_core,
)
from gazetteer.stats import coverage
from jobs.console import print_table
from ner.evaluation.experiment import Experiment, each_and_all
from ner.training import train_on
from runtime.parallel.ranks import Ranks


def paper_tables(folder):
    """Tables 4 to 6, with the paper's clusters, matching and gazetteer features."""
    paths = {"wikipedia": folder / "wikipedia.gaz", "clusters": folder / "paper.gaz"}
    corpora = list(map(corpus, JAPANESE))
    print_table(
        [
            {"corpus": each.name, "gazetteer": name, **row}
            for name, path in paths.items()
            for each in corpora
            for row in coverage(gazetteer.load(path), each.sentences[0])
        ]
    )
    sets = each_and_all({name: [path] for name, path in paths.items()})
    grid = Experiment(
        corpora=corpora, folder=folder / "cells", gazetteers=sets, options={"matching": "paper"}
    )
    print_table(grid.run(Ranks()))


def trainers(folder):
    train, dev = corpus("stockmark").sentences
    for options in ({}, {"algorithm": "pa", "passes": 12}):
        seconds, tagger = timed(lambda chosen: train_on(train, "crf", options=chosen), options)
        print(f"{options}: F1 {f1(tagger, dev)['f1']:.1f} after {seconds:.0f} s")


def speed(folder):
    use_one_core()
    import spacy

    gazetteers = "-g", folder / "wikipedia.gaz", "-g", folder / "clusters.gaz"
    command = "train", *corpus("wac").train, *gazetteers, "-o", folder / "speed.ner"
    print("training on wac:", measure(*command, stderr=subprocess.DEVNULL))
    lines = read_text("raw/jsquad.txt.xz")[:200_000].split("\n")
    ours = characters_a_second(ner.load(folder / "speed.ner"), lines)
    nlp, sample = spacy.load("ja_ginza"), lines[:150]
    nlp(sample[0])
    theirs = sum(map(len, sample)) / timed(lambda: list(nlp.pipe(sample, batch_size=32)))[0]
    print(f"characters/s: Meikan {ours:,.0f}, GiNZA {theirs:,.0f}, {ours / theirs:.1f}x")


if __name__ == "__main__":
    run_steps([paper_tables, trainers, speed])
