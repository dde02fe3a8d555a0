"""Kill a rank at twenty random moments; each resumed run must end where an unbroken one does."""

import hashlib
import random
import subprocess
import tempfile
import time
from pathlib import Path

import psutil

import cluster
from benchmarks.common import BIN, read_text

SETTINGS = "--classes 256 --iterations 40 --tolerance 0 --ranks 2 --resume"


def start(folder, output, checkpoint_seconds):
    command = BIN / "meikan", "cluster", folder / "deps.tsv", "-o", output, *SETTINGS.split()
    more = "--checkpoint-every", str(checkpoint_seconds)
    return psutil.Popen(
        [*command, *more], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    )


def outcome(model):
    arrays = model.log_likelihood, model.p_noun_given_class, model.p_context_given_class
    return hashlib.sha256(b"".join(each.tobytes() for each in arrays)).digest()


def finish(folder, output):
    job = start(folder, output, 600)
    log = job.communicate()[1]
    assert job.returncode == 0, log
    return outcome(cluster.load(output)), "resumed after" in log


def main(folder):
    lines = read_text("dependencies/benchmark.tsv.xz").split("\n")
    (folder / "deps.tsv").write_text("\n".join(lines[::10]))
    expected, _ = finish(folder, folder / "whole.h5")
    chance, outcomes = random.Random(0), []
    while len(outcomes) < 20:
        output = folder / f"{len(outcomes)}.h5"
        job = start(folder, output, 0)
        moment = f"saved iteration {chance.randrange(1, 30)}\n"
        next(line for line in job.stderr if line.endswith(moment))
        time.sleep(chance.uniform(0, 0.05))
        ranks = [each for each in job.children(recursive=True) if each.cmdline()[1:2] == ["-P"]]
        chance.choice(ranks).kill()
        job.communicate()
        assert job.returncode != 0
        was_writing = any(folder.glob(f".{output.name}.*.part"))
        found, resumed = finish(folder, output)
        outcomes.append((was_writing, resumed, found == expected))
    writing, resumed, same = map(sum, zip(*outcomes, strict=True))
    print(f"20 kills, {writing} during a write; {resumed} resumed; {same} with the same model")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
