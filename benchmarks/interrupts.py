"""Stop 200 builds with SIGTERM at random moments. None may crash, hang or leave anything astray.

Every other build runs on two ranks, and a tenth are run again and must give the unbroken result.
"""

import os
import random
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import psutil

import gazetteer
from benchmarks.common import BIN, read_text

CHARACTERS = 60_000
STATUSES = {0: "finished", 75: "saved", 143: "stopped", -signal.SIGTERM: "stopped"}
KEPT = re.compile(
    r"[^.].*|\.stages|\.stages/(lock|[^.].*\.json)|\.deps\.tsv\.gz\.unfinished(/[^.].*)?"
)
"""Results, checkpoints, records and the work of an extraction that is to be resumed."""


def start(folder, ranks):
    command = BIN / "meikan", "build", folder / "text.txt", "-o", folder / "built", "--ranks", ranks
    environment = os.environ | {"TMPDIR": str(folder / "tmp")}
    return psutil.Popen(list(map(str, command)), stderr=subprocess.PIPE, text=True, env=environment)


def finish(folder, ranks):
    job = start(folder, ranks)
    log = job.communicate()[1]
    assert job.returncode == 0, log
    return list(gazetteer.load(folder / "built/clusters.gaz").items())


def cpu_seconds(processes):
    total = 0
    for process in processes:
        with suppress(psutil.Error):
            total += sum(process.cpu_times()[:2])
    return total


def run_until(job, seconds):
    """Go by CPU time, so that on a busy machine too the moments cover the whole build."""
    family, used = [job], 0
    while used < seconds and job.poll() is None:
        time.sleep(0.02)
        with suppress(psutil.Error):
            family = [job, *job.children(recursive=True)]
        used = max(used, cpu_seconds(family))
    return family, used


def stop(folder, ranks, seconds):
    """Return the exit status, and what went wrong."""
    job = start(folder, ranks)
    family, _ = run_until(job, seconds)
    if job.poll() is None:
        job.terminate()
    log = job.communicate(timeout=120)[1]
    built = (str(path.relative_to(folder / "built")) for path in (folder / "built").rglob("*"))
    faults = [name for name in built if not KEPT.fullmatch(name)]
    faults += [f"{path} stays" for path in (folder / "tmp").iterdir()]
    faults += [f"{each} lives on" for each in psutil.wait_procs(family[1:], 5)[1]]
    if job.returncode not in STATUSES or re.search("Traceback|BAD TERMINATION|Error", log):
        faults.append(f"status {job.returncode}: {log}")
    return job.returncode, faults


def main(folder, runs):
    (folder / "text.txt").write_text(read_text("raw/jaquad.txt.xz")[:CHARACTERS], encoding="utf-8")
    (folder / "tmp").mkdir()
    expected, lengths = finish(folder, 1), {}
    for ranks in (1, 2):
        shutil.rmtree(folder / "built")
        lengths[ranks] = run_until(start(folder, ranks), float("inf"))[1]
    chance, outcomes, faulty = random.Random(), Counter(), 0
    while (number := outcomes.total() - outcomes["finished"]) < runs:
        for name in ("built", "tmp"):
            shutil.rmtree(folder / name, ignore_errors=True)
        (folder / "tmp").mkdir()
        ranks = 1 + number % 2
        status, faults = stop(folder, ranks, moment := chance.uniform(0, lengths[ranks]))
        if number % 20 < 2 and finish(folder, ranks) != expected:
            faults.append("the resumed build differs")
        outcomes[STATUSES.get(status, "failed")] += 1
        faulty += bool(faults)
        if faults:
            print(f"run {number}, {ranks} rank(s), at {moment:.2f} s:", *faults, flush=True)
    print(f"{runs} builds of {lengths[1]:.1f} and {lengths[2]:.1f} s of CPU: {dict(outcomes)}")
    print(f"{faulty} crashed, left something behind or resumed to another result")
    sys.exit(bool(faulty))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 200)
