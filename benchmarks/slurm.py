"""The shipped batch script under a real one-node Slurm: unbroken, and requeued in three ways.

Needs root, iproute2, and Debian's slurmctld, slurmd, slurm-client and munge. The daemons run on
loopback in private namespaces, so all that they started ends with this program.
"""

import os
import re
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

import cluster
from benchmarks.common import BIN
from meikan.sample import write_sample

SCRIPT = Path(__file__).parents[1] / "jobs/slurm.sbatch"
CLASSES, ITERATIONS = 16, 2000
PRIVATE = "unshare", "--net", "--uts", "--ipc", "--pid", "--mount-proc", "--fork", "--kill-child"
# MpiDefault is left as Slurm ships it. A requeued job is held until its credential expires.
CONFIGURATION = """\
ClusterName=meikan
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket={folder}/munge.socket,cred_expire=5
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=localhost CPUs=2
PartitionName=all Nodes=localhost Default=YES
"""


def call(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def wait_until(is_so, log, nap=0.02):
    deadline = time.monotonic() + 300
    while not is_so():
        assert time.monotonic() < deadline, log.read_text()
        time.sleep(nap)


def start_slurm(folder):
    call("hostname", "localhost")
    call("mount", "-t", "tmpfs", "none", "/dev/shm")
    call("ip", "link", "set", "lo", "up")
    # With no address but 127.0.0.1, the resolver takes it that there is no IPv4.
    call("ip", "address", "add", "127.0.0.2/8", "dev", "lo")
    (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder))
    (key := folder / "munge.key").touch(0o600)
    key.write_bytes(secrets.token_bytes(128))
    os.environ.update(SLURM_CONF=f"{folder}/slurm.conf", PATH=f"{BIN}:{os.environ['PATH']}")
    files = (f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed", "log"))
    call("munged", "--force", f"--socket={folder}/munge.socket", *files)
    with (log := folder / "daemons.log").open("a") as output:
        for daemon in ("slurmctld", "slurmd"):
            subprocess.Popen([daemon, "-D"], stdout=output, stderr=output)
    wait_until(lambda: call("sinfo", "--noheader", "--format=%t") == "idle", log)


class Job:
    def __init__(self, texts, folder):
        self.folder, self.log = folder, folder.with_suffix(".log")
        self.log.touch()
        place = "--nodes=1", "--ntasks-per-node=2", f"--output={self.log}"
        settings = str(CLASSES), f"--iterations={ITERATIONS}", "--tolerance=0"
        self.number = call("sbatch", "--parsable", *place, SCRIPT, texts, folder, *settings)

    def wait_for(self, words, times=1):
        wait_until(lambda: self.log.read_text().count(words) >= times, self.log)

    def hold_ranks(self):
        """The sample would be clustered long before Slurm next looks at its clock."""
        ranks = [each for each in psutil.process_iter() if each.name() == "meikan"]
        assert len(ranks) == 2, self.log.read_text()
        for rank in ranks:
            rank.suspend()
        return ranks

    def reach_time_limit(self):
        ranks = self.hold_ranks()
        call("scontrol", "update", f"JobId={self.number}", "TimeLimit=15")
        self.wait_for("the time limit is near")
        call("scontrol", "update", f"JobId={self.number}", "TimeLimit=720")
        for rank in ranks:
            rank.resume()

    def requeue(self):
        self.hold_ranks()  # Slurm wakes them to pass SIGTERM on
        call("scontrol", "requeue", self.number)

    def kill_and_requeue(self):
        """As when a node is lost. The script is held too, or it would fail first."""
        ranks = self.hold_ranks()
        next(each for each in psutil.process_iter() if each.name() == "srun").parent().suspend()
        for rank in ranks:
            rank.kill()
        call("scontrol", "requeue", self.number)

    def finish(self):
        """The model, and the names with their classes."""
        wait_until(lambda: not call("squeue", "--noheader", "--jobs", self.number), self.log, 0.5)
        assert "JobState=COMPLETED" in call("scontrol", "show", "job", self.number), (
            self.log.read_text()
        )
        table, names = self.folder / "names.tsv", self.folder / "clusters.gaz"
        call(BIN / "meikan", "gazetteer", "export", names, "--to", "tsv", "-o", table)
        return cluster.load(self.folder / "model.h5"), table.read_text()


def main(folder):
    start_slurm(folder)
    write_sample(folder / "sample")
    unbroken = Job(folder / "sample/raw.txt", folder / "unbroken")
    expected, expected_names = unbroken.finish()
    print(call("sinfo", "--version"), re.search(r"--mpi=\w+", unbroken.log.read_text())[0])

    job = Job(folder / "sample/raw.txt", folder / "requeued")
    job.wait_for("iteration 1/")
    job.reach_time_limit()
    job.wait_for("resumed after")
    job.requeue()
    job.wait_for("resumed after", times=2)
    job.kill_and_requeue()
    model, names = job.finish()

    resumed = list(map(int, re.findall(r"resumed after iteration (\d+)", job.log.read_text())))
    print(f"time limit, scontrol requeue, kill -9: resumed at {resumed} of {ITERATIONS} iterations")
    after_limit, after_requeue, after_kill = resumed
    assert 0 < after_limit < after_requeue == after_kill < ITERATIONS
    assert np.array_equal(model.log_likelihood, expected.log_likelihood)
    assert np.array_equal(model.p_noun_given_class, expected.p_noun_given_class)
    assert names
    assert names == expected_names
    print(f"the same model as the unbroken run's, and the same {len(names.splitlines())} names")


if __name__ == "__main__":
    if not all(map(shutil.which, ("slurmctld", "slurmd", "sbatch", "munged", "ip"))):
        sys.exit("Run: apt-get install slurmctld slurmd slurm-client munge iproute2")
    if sys.argv[1:] and os.getpid() == 1:
        main(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            again = sys.executable, "-m", "benchmarks.slurm", scratch
            sys.exit(subprocess.run([*PRIVATE, *again], check=False).returncode)
