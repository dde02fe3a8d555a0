"""What the HMM, the rules and the tree gain on dev from shuffled classes and from plain lists."""

import numpy as np

from benchmarks.common import JAPANESE, clusters, corpus, run_steps
from benchmarks.gains import TABLES, from_table
from gazetteer.file import write_gazetteer
from gazetteer.gazetteer import open_file
from jobs.console import print_table
from meikan_core.runtime.parallel.ranks import Ranks
from ner.evaluation.experiment import Experiment

MODELS = "hmm", "rules", "tree"


def _shuffled(folder):
    """The same nouns with each other's classes. What this gains is not owed to the clustering."""
    file, path = open_file(clusters(folder)), folder / "shuffled.gaz"
    if not path.exists():
        others = np.random.default_rng(0).permutation(file.size).tolist()
        columns = {title: [file.value(entry, title) for entry in others] for title in file.titles}
        write_gazetteer(path, list(map(file.trie.restore_key, range(file.size))), columns, {})
    return path


def dev(folder):
    gazetteers = {"clusters": [clusters(folder)], "shuffled": [_shuffled(folder)]}
    gazetteers |= {name: [from_table(folder, name)] for name in TABLES}
    corpora = list(map(corpus, JAPANESE))
    grid = Experiment(
        corpora=corpora, folder=folder / "cells", gazetteers=gazetteers, models=MODELS
    )
    print_table(grid.run(Ranks()))


if __name__ == "__main__":
    run_steps([dev])
