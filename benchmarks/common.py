"""What the benchmarks share: the data folder, timing, and running commands."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

BIN = Path(sys.executable).parent


def data(name: str) -> Path:
    if "MEIKAN_DATA" not in os.environ:
        sys.exit("Set MEIKAN_DATA to the folder of corpora that docs/data.md describes.")
    return Path(os.environ["MEIKAN_DATA"]) / name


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

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, peak {self.peaks[0]:,.0f} MB"


def measure(*arguments, **options) -> Usage:
    """Run `meikan ARGUMENTS` and watch the memory of all its processes."""
    start = time.perf_counter()
    job = psutil.Popen([BIN / "meikan", *map(str, arguments)], **options)
    peaks = {}
    while job.poll() is None:
        with suppress(psutil.Error, OSError, IndexError):
            for process in [job, *job.children(recursive=True)]:
                status = Path(f"/proc/{process.pid}/status").read_text()
                peaks[process.pid] = int(status.split("VmHWM:")[1].split()[0]) / 1024
        with suppress(psutil.TimeoutExpired):
            job.wait(0.1)
    if job.returncode:
        raise subprocess.CalledProcessError(job.returncode, job.args)
    return Usage(time.perf_counter() - start, sorted(peaks.values(), reverse=True))
