"""What gazetteers gain the CRF, by 5-fold cross-validation. Finished cells are kept in the folder."""

import json
import shutil

import numpy as np

from benchmarks.common import (
    JAPANESE,
    QUIET,
    clusters,
    corpus,
    data,
    measure,
    read_text,
    release,
    run_steps,
)
from benchmarks.word2vec import build_word2vec
from gazetteer.file import write_gazetteer
from jobs.console import print_table
from meikan_core.reading.lines import read_blocks
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.runtime.storage.files import list_files
from ner.evaluation.experiment import BASELINE, Experiment
from ner.evaluation.scoring import gain_interval, score

TABLES = {"wikipedia": "wikipedia/juman-hypernyms.tsv.xz", "typed": "lists/gold.tsv.xz"}


def compare(folder, gazetteers, **options):
    corpora = list(map(corpus, JAPANESE or ["wac"]))
    grid = Experiment(
        corpora=corpora, folder=folder / "cells", gazetteers=gazetteers, folds=5, **options
    )
    rows = grid.run(Ranks())
    print_table(rows)
    for name in gazetteers:
        gains = [row["gain"] for row in rows if row["gazetteers"] == name]
        print(f"mean gain of {name}: {np.mean(gains):.2f}")
    return grid, rows


def raw_share(folder, parts):
    """Every `parts`-th line of the raw text."""
    path = folder / f"raw-{parts}.txt"
    with path.open("w") as out:
        for file in list_files([data("raw")]):
            for _, block in read_blocks(file):
                out.writelines(f"{line}\n" for line in block.split("\n")[::parts])
    return path


def from_table(folder, name):
    if not (path := folder / f"table-{name}.gaz").exists():
        rows = [line.split("\t") for line in read_text(TABLES[name]).splitlines()]
        write_gazetteer(path, [row[0] for row in rows], {"label": [row[1] for row in rows]}, {})
    return path


def build(folder):
    """Three builds each, in turns, after a small one that compiles the kernels."""
    programs = {"release": {"program": release()}, "built": {}}
    seconds = {name: [] for name in programs}
    for source in (data("raw/jsquad.*"), *[data("raw")] * 3):
        for name, program in programs.items():
            shutil.rmtree(folder / name, ignore_errors=True)
            usage = measure("build", source, "-o", folder / name, "--ranks", 2, **program, **QUIET)
            size = sum(file.stat().st_size for file in (folder / name).rglob("*"))
            print(f"{name}, {source.name}: {usage}, {size / 1e6:,.0f} million bytes")
            seconds[name].append(usage.seconds)
    print("faster by", np.divide(*seconds.values())[1:].round(2))


def word2vec(folder):
    print(f"word2vec with k-means: {build_word2vec(folder):.0f} s")


def against_word2vec(folder):
    if not (folder / "word2vec.gaz").exists():
        build_word2vec(folder)
    grid, _ = compare(folder, {"word2vec": [folder / "word2vec.gaz"], "build": [clusters(folder)]})
    for at, name in enumerate(JAPANESE):
        low, high = gain_interval(*(grid.predictions(at, "crf", x)[0] for x in grid.gazetteers))
        print(f"{name}: build is ahead of word2vec by {low:+.1f} to {high:+.1f}")
        chosen_on = sum(len(corpus(name).split(5, fold)[1]) for fold in range(2))
        plain, *others = (
            score(grid.predictions(at, "crf", x)[0][chosen_on:])["f1"]
            for x in (BASELINE, *grid.gazetteers)
        )
        print("  their gains on the last three folds:", *(f"{x - plain:+.2f}" for x in others))


def _amounts(folder, texts):
    """Build from each list of files, and note the gains for `plot` under its size."""
    gazetteers = {}
    for name, files in texts.items():
        if not (path := folder / name / "clusters.gaz").exists():
            print(name, measure("build", *files, "-o", path.parent))
        gazetteers[name] = [path]
    _, rows = compare(folder, gazetteers)
    for name, files in texts.items():
        size = sum(len(block) for file in list_files(files) for _, block in read_blocks(file))
        own = [row | {"characters": size} for row in rows if row["gazetteers"] == name]
        (folder / f"amount-{name}.json").write_text(json.dumps(own))


def less_text(folder):
    shares = {f"part-{parts}": [raw_share(folder, parts)] for parts in (10, 3)}
    _amounts(folder, shares | {"built": [data("raw")]})


def more_text(folder):
    _amounts(folder, {"more": [data("raw"), data("more-raw")]})


def plot(folder):
    from matplotlib import pyplot, rcParams

    rcParams["svg.fonttype"] = "none"
    rows = [row for file in folder.glob("amount-*.json") for row in json.loads(file.read_text())]
    figure, axes = pyplot.subplots(figsize=(6, 3.4), layout="constrained")
    for name in JAPANESE:
        own = sorted(
            [row["characters"] / 1e6, row["gain"], row["low"], row["high"]]
            for row in rows
            if row["corpus"] == name
        )
        sizes, gains, lows, highs = zip(*own, strict=True)
        axes.plot(sizes, gains, "o-", label=name)
        axes.fill_between(sizes, lows, highs, alpha=0.12)
    axes.set(xscale="log", xlabel="Million characters of raw text", ylabel="Gain in F1", ylim=0)
    axes.set_xticks(sizes, [f"{size:.0f}" for size in sizes])
    axes.minorticks_off()
    axes.legend(frameon=False)
    figure.savefig(folder / "gain.svg", metadata=dict.fromkeys(("Date", "Creator")))


def wikipedia(folder):
    compare(folder, {"wikipedia": [from_table(folder, "wikipedia")]})


def paper_features(folder):
    compare(folder, {"the paper's features": [clusters(folder)]}, options={"matching": "paper"})


def fewer_labels(folder):
    compare(folder, {"build": [clusters(folder)]}, fraction=0.1)


if __name__ == "__main__":
    run_steps(
        [
            build,
            word2vec,
            against_word2vec,
            less_text,
            more_text,
            plot,
            wikipedia,
            paper_features,
            fewer_labels,
        ]
    )
