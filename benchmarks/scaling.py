"""Grids of ranks: whether they agree, what a second rank gains, and the cost model's projections."""

import signal
import time
from contextlib import suppress

import numpy as np

import meikan
from benchmarks.common import data, run_steps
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
        options = {"classes": 128, "iterations": 20, "paper": paper}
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


def _seconds(folder, shape, source):
    ends = []

    def note(progress):
        ends.extend([time.perf_counter()] * bool(progress.total))

    _cluster(folder, shape, source, classes=64, iterations=15, tolerance=0, on_progress=note)
    return np.median(np.diff(ends))


def sixty_four_classes(folder):
    """Also on the tables that `benchmarks.extraction` and `benchmarks.paper_scale` leave."""
    sources = data("dependencies/benchmark.tsv.xz"), folder / "deps.tsv.gz", folder / "tenth"
    for source in filter(lambda path: path.exists(), sources):
        one, two = (_seconds(folder, shape, source) for shape in (Shape(1, 1), Shape(1, 2)))
        print(
            f"{source.name}: {one:.3f} s an iteration on 1×1, {two:.3f} s on 1×2, {one / two:.2f}x"
        )


def projections(folder):
    for size in (PAPER._replace(is_half=True), PAPER):
        for ranks in (2, 16, 64, 256, 1024):
            room = NODE_BYTES // min(ranks, RANKS_PER_NODE)
            fitting = [
                each for each in costs.shapes(size, ranks) if costs.rank_bytes(size, each) <= room
            ]
            seconds, shape = min(
                (costs.iteration_seconds(size, each, RANKS_PER_NODE), each) for each in fitting
            )
            print(
                f"half: {size.is_half}; {ranks} ranks: {shape}, {seconds:.1f} s, {costs.rank_bytes(size, shape) / 2**30:.1f} GiB a rank"
            )


if __name__ == "__main__":
    run_steps([agreement, sixty_four_classes, projections])
