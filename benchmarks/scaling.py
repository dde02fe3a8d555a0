"""The benchmark file on 1 to 4 ranks, and with ten times the triples: agreement, speed, memory."""

import json
import lzma
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import psutil

from benchmarks.common import BIN, data
from cluster.job import Job, Observer
from cluster.planning import estimate_iteration_seconds
from cluster.settings import choose_settings
from runtime.parallel.joining import find_ranks


class Recorder(Observer):
    def __init__(self):
        self.facts = {"seconds": []}

    def started(self, em):
        self.facts["indexing"] = peak_megabytes()
        self.facts["estimate"] = estimate_iteration_seconds(em.store, em.settings, em.ranks)
        Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far

    def iterated(self, em, seconds):
        self.facts["seconds"].append(seconds)
        self.facts |= {"history": em.log_likelihood, "iterating": peak_megabytes()}


def peak_megabytes():
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) // 1024


def work(path, output, iterations):
    ranks, recorder = find_ranks(), Recorder()
    settings = choose_settings(paper=True, classes=1000, iterations=int(iterations))
    Job(inputs=[path], output=output, settings=settings, ranks=ranks, observer=recorder).run()
    everyone = ranks.gather_all(recorder.facts | {"writing": peak_megabytes()})
    if ranks.is_root:
        print(json.dumps(everyone))


def launch(ranks, *arguments):
    command = BIN / "mpiexec", "-n", ranks, sys.executable, "-m", __spec__.name, *arguments
    everyone = json.loads(subprocess.check_output(list(map(str, command))))
    root = everyone[0]
    peaks = {
        name: [each[name] for each in everyone] for name in ("indexing", "iterating", "writing")
    }
    print(f"{ranks} rank(s): peak MB {peaks}")
    if ranks <= psutil.cpu_count():
        print(
            f"  {np.median(root['seconds']):.3f} s an iteration; estimated {root['estimate']:.3f}"
        )
    return np.median(root["seconds"]), np.array(root["history"])


def ten_times(source, path):
    """Every triple again with nine other contexts, so the vocabulary stays the same."""
    with lzma.open(source, "rt") as file:
        rows = [line.split("\t") for line in file]
    contexts = [f"{relation}\t{verb}" for _, relation, verb, _ in rows]
    with path.open("w") as file:
        for copy in range(10):
            shifted = contexts[copy * 99_991 :] + contexts[: copy * 99_991]
            file.writelines(f"{r[0]}\t{c}\t{r[3]}" for r, c in zip(rows, shifted, strict=True))


def main(folder):
    source, model = data("dependencies/benchmark.tsv.xz"), folder / "model.h5"
    runs = {ranks: launch(ranks, source, model, 10) for ranks in (1, 2, 3, 4)}
    print(f"two ranks: {runs[1][0] / runs[2][0]:.2f}x as fast as one")
    gap = max(np.abs(history / runs[1][1] - 1).max() for _, history in runs.values())
    rises = all((np.diff(history) > 0).all() for _, history in runs.values())
    print(f"log-likelihoods differ by at most {gap:.1e}; always rising: {rises}")
    ten_times(source, folder / "large.tsv")
    print("ten times the triples:")
    launch(2, folder / "large.tsv", model, 3)


if __name__ == "__main__":
    if sys.argv[1:]:
        work(*sys.argv[1:])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
