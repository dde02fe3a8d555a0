"""Raw text to a gazetteer by the paper's method on two ranks: time and memory of each stage."""

import sys
from pathlib import Path

import cluster
from benchmarks.common import data, measure
from cluster.classes import top_contexts, top_nouns


def main(folder):
    folder.mkdir(parents=True, exist_ok=True)
    deps, model, names = (folder / name for name in ("deps.tsv.gz", "paper.h5", "paper.gaz"))
    print("extract:", measure("extract", data("raw"), "-o", deps, "--ranks", 2))
    settings = "--classes", 1000, "--iterations", 150, "--paper", "--ranks", 2
    print("cluster:", measure("cluster", deps, "-o", model, *settings))
    print("from-clusters:", measure("gazetteer", "from-clusters", model, "-o", names))
    loaded = cluster.load(model)
    for number in range(0, 1000, 125):  # evenly spaced, not picked for their looks
        nouns, contexts = top_nouns(loaded, number, 8), top_contexts(loaded, number, 3)
        print(number, "、".join(n for n, _ in nouns), "|", "、".join(c for c, _ in contexts))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
