"""The character CRF on dev: its trainers, and the whole method of Kazama and Torisawa."""

from functools import partial

import gazetteer
from benchmarks.common import clusters, compare, corpus, data, f1, measure, run_steps, tagged, timed
from benchmarks.gains import from_table
from gazetteer.stats import coverage
from jobs.console import print_table
from meikan_core.runtime.parallel.workers import parallel_map
from ner.training import train_on

SIGMA2 = 10.24
"""From the middle of the paper's ten values; to try them all takes ten times as long."""


def _paper_clusters(folder):
    deps, model, path = (folder / f"paper.{suffix}" for suffix in ("tsv.gz", "h5", "gaz"))
    if not path.exists():
        measure("extract", data("raw"), "-o", deps, "--ranks", 2)
        settings = "--classes", 1000, "--iterations", 150, "--paper", "--ranks", 2
        print("cluster:", measure("cluster", deps, "-o", model, *settings))
        measure("gazetteer", "from-clusters", model, "-o", path)
    return path


def _with_lbfgs(name, gazetteers):
    train, dev = corpus(name).sentences
    seconds, tagger = timed(
        partial(train_on, train, "crf", gazetteers, options={"sigma2": SIGMA2}, paper=True)
    )
    return seconds, tagged(tagger, dev)


def _compare_with_lbfgs(name, gazetteers):
    (_, plain), (seconds, listed) = parallel_map(partial(_with_lbfgs, name), [[], gazetteers])
    print(f"{name}, --paper: {compare(plain, listed)}; trained in {seconds:.0f} s")


def paper_tagger(folder):
    """`train --paper`, with the Wikipedia names and the clusters of `build`."""
    _compare_with_lbfgs("wac", [from_table(folder, "wikipedia"), clusters(folder)])


def paper_method(folder):
    """The same with the clusters of `cluster --paper`, and the paper's Table 4."""
    paths = [from_table(folder, "wikipedia"), _paper_clusters(folder)]
    for path in paths:
        print_table(coverage(gazetteer.load(path), corpus("wac").sentences[0]))
    _compare_with_lbfgs("wac", paths)


def trainers(folder):
    train, dev = corpus("stockmark").sentences
    for options in ({}, {"algorithm": "pa", "passes": 12}):
        seconds, tagger = timed(lambda chosen: train_on(train, "crf", options=chosen), options)
        print(f"{options}: F1 {f1(tagger, dev)['f1']:.1f} after {seconds:.0f} s")


if __name__ == "__main__":
    run_steps([paper_tagger, paper_method, trainers])
