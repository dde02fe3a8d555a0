"""Grids of ranks: whether they agree, what a second rank gains, and the cost model's projections."""

import signal
import time
from contextlib import suppress
from functools import partial

import numpy as np

import meikan
from benchmarks.common import data, run_steps, timed
from cluster import costs
from cluster.grid import Shape

GRIDS = Shape(1, 1), Shape(2, 1), Shape(1, 2), Shape(2, 3)
PAPER = costs.Size(500_000, 500_000, 380_000_000, 3000)
RANKS_PER_NODE, NODE_BYTES = 32, 128 << 30


def _cluster(folder, shape, source=None, **options):
    source, ranks = source or data("dependencies/benchmark.tsv.xz"), shape.shards * shape.groups
    return meikan.cluster(
        source, output=folder / "grid.h5", ranks=ranks, groups=shape.groups, **options
    )


def agreement(folder):
    def stop(progress):
        if progress.done == 5:
            signal.raise_signal(signal.SIGTERM)

    for name, paper in (("--paper", True), ("defaults", False)):
        options = {"classes": 128, "iterations": 20, "tolerance": 0, "paper": paper}
        runs = {shape: _cluster(folder, shape, **options).log_likelihood for shape in GRIDS}
        with suppress(meikan.Stopped):
            _cluster(folder, Shape(1, 2), **options, on_progress=stop)
        done = meikan.inspect(folder / "grid.h5.checkpoint")["iterations done"]
        runs[f"1×2, resumed on 2×1 after {done}"] = _cluster(
            folder, Shape(2, 1), **options, resume=True
        ).log_likelihood
        alone = runs.pop(Shape(1, 1))
        print(
            name,
            *(f"{grid}: {np.abs(history / alone - 1).max():.1e}" for grid, history in runs.items()),
            sep="; ",
        )


def _seconds(folder, shape, source, classes):
    """Of all iterations after the first, and of the whole call with its index kept."""
    ends = []

    def note(progress):
        ends.extend([time.perf_counter()] * bool(progress.total))

    whole, _ = timed(
        partial(
            _cluster,
            folder,
            shape,
            source,
            classes=classes,
            iterations=17,
            tolerance=0,
            on_progress=note,
        )
    )
    return ends[-1] - ends[0], whole


def two_ranks(folder):
    """The best of two in turns, on what `benchmarks.paper_scale` and a build leave."""
    for source, classes in ((folder / "tenth", 3000), (folder / "built/deps.tsv.gz", 1024)):
        if source.exists():
            shapes = Shape(1, 1), Shape(2, 1)
            runs = [[_seconds(folder, each, source, classes) for each in shapes] for _ in range(2)]
            best, size = np.min(runs, axis=0), meikan.inspect(folder / "grid.h5")
            size = costs.Size(
                size["nouns"], size["contexts"], size["provenance"]["triples"], classes, 8
            )
            for shape, (sixteen, whole), gain in zip(shapes, best, best[0] / best, strict=True):
                print(
                    f"{source.name} on {shape}: {sixteen / 16:.3f} s an iteration ({gain[0]:.2f}x; "
                    f"the cost model says {costs.iteration_seconds(size, shape, 2):.3f} s), {whole:.1f} s in all ({gain[1]:.2f}x)"
                )


def projections(folder):
    for size in (PAPER._replace(candidates=8), PAPER):
        for ranks in (2, 16, 64, 256, 1024):
            room = NODE_BYTES // min(ranks, RANKS_PER_NODE)
            fitting = [
                each for each in costs.shapes(size, ranks) if costs.rank_bytes(size, each) <= room
            ]
            seconds, shape = min(
                (costs.iteration_seconds(size, each, RANKS_PER_NODE), each) for each in fitting
            )
            print(
                f"{size.candidates} candidates; {ranks} ranks: {shape}, {seconds:.1f} s, {costs.rank_bytes(size, shape) / 2**30:.1f} GiB a rank"
            )


if __name__ == "__main__":
    run_steps([agreement, two_ranks, projections])
