"""What the benchmarks share: the data folder, timing, and running commands."""

import gc
import os
import subprocess
import sys
import time
import warnings
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import psutil

from corpus import MeikanWarning
from meikan_core.reading.lines import read_blocks
from meikan_core.text.units import OPTIONAL
from ner.evaluation.experiment import Corpus
from ner.evaluation.scoring import gain_interval, score
from ner.tagging import tag_sentences

BIN = Path(sys.executable).parent
QUIET = {"stderr": subprocess.DEVNULL}
WITHOUT_THIS_TREE = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


class Missing(SystemExit):
    """A step needs a set of data that is not there. `run_steps` goes on to the next."""


def present(pattern: str) -> list[Path]:
    folder = os.environ.get("MEIKAN_DATA")
    return sorted(Path(folder).glob(pattern)) if folder else []


def data(pattern: str) -> Path:
    if not (found := present(pattern)):
        raise Missing(f"needs $MEIKAN_DATA/{pattern}, which docs/data.md describes")
    return found[0]


def read_text(name: str) -> str:
    return "".join(block for _, block in read_blocks(data(name)))


def use_one_core() -> None:
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def timed(work, *arguments):
    """Return the seconds that a call took, and its result."""
    start = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - start, result


class Usage(NamedTuple):
    seconds: float
    peaks: list[float]
    """The peak resident MB of each process, largest first."""
    private: float
    """The most MB that one was seen to have to itself, leaving out mapped files."""

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, peak {self.peaks[0]:,.0f} MB"


def peak_megabytes(pid: int) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def release() -> Path:
    """The `meikan` of the release to compare with, in a venv of its own."""
    if "MEIKAN_RELEASE" not in os.environ:
        sys.exit("Set MEIKAN_RELEASE to a venv with the release: make release-env makes one.")
    return Path(os.environ["MEIKAN_RELEASE"], "bin/meikan")


def measure(*arguments, program=BIN / "meikan", **options) -> Usage:
    """Run `meikan ARGUMENTS` and watch the memory of all its processes."""
    if program.parent != BIN:
        options.setdefault("env", WITHOUT_THIS_TREE)
    start = time.perf_counter()
    job = psutil.Popen([program, *map(str, arguments)], **options)
    peaks, private = {}, 0
    while job.poll() is None:
        with suppress(psutil.Error, OSError, IndexError):
            for process in [job, *job.children(recursive=True)]:
                peaks[process.pid] = peak_megabytes(process.pid)
                memory = process.memory_info()
                private = max(private, (memory.rss - memory.shared) / 2**20)
        with suppress(psutil.TimeoutExpired):
            job.wait(0.1)
    if job.returncode:
        raise subprocess.CalledProcessError(job.returncode, job.args)
    return Usage(time.perf_counter() - start, sorted(peaks.values(), reverse=True), private)


def corpora_among(*names: str) -> list[str]:
    return [name for name in names if present(f"ner/{name}.train.*")]


JAPANESE = corpora_among("wac", "kwdlc", "stockmark")


@cache
def corpus(name: str) -> Corpus:
    return Corpus(name, *([data(f"ner/{name}.{part}.*")] for part in ("train", "dev")))


def tagged(tagger, sentences):
    """Each sentence, with what a tagger finds in its raw text."""
    found = (each.entities for each in tag_sentences(tagger, sentences))
    return list(zip(sentences, found, strict=True))


def f1(tagger, sentences, seen=None):
    return score(tagged(tagger, sentences), seen)


def compare(baseline, system, counts=lambda span: True):
    """Two F1 values and the interval of their difference, over the entities that count."""
    sides = [
        [
            (
                replace(
                    gold, entities=[e for e in gold.entities if e.label == OPTIONAL or counts(e)]
                ),
                list(filter(counts, found)),
            )
            for gold, found in pairs
        ]
        for pairs in (baseline, system)
    ]
    before, after = (score(side)["f1"] for side in sides)
    low, high = gain_interval(*sides)
    return f"{before:.1f} to {after:.1f}, {after - before:+.1f} ({low:+.1f} to {high:+.1f})"


def clusters(folder: Path) -> Path:
    """The gazetteer of `meikan build` on all the raw text, made if it is not there yet."""
    if not (path := folder / "built/clusters.gaz").exists():
        measure("build", data("raw"), "-o", path.parent)
    return path


def characters_a_second(tagger, lines):
    tagger.tag_document(lines[:20])
    return sum(map(len, lines)) / timed(tagger.tag_document, lines)[0]


def run_steps(steps):
    """Run the steps named on the command line after the working folder, or else all of them."""
    warnings.simplefilter("ignore", MeikanWarning)  # the corpora's few unusable annotations
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # pip has compiled what it installed
    gc.set_threshold(100_000)  # as the meikan command does
    sys.stdout.reconfigure(line_buffering=True)
    folder, known = Path(sys.argv[1]), {step.__name__: step for step in steps}
    folder.mkdir(parents=True, exist_ok=True)
    for name in sys.argv[2:] or known:
        print(f"== {name}")
        try:
            known[name](folder)
        except Missing as missing:
            print(f"skipped: it {missing}")
