"""The shipped batch script under a real one-node Slurm: unbroken, and requeued in three ways.

First it starts local ranks inside allocations, also with each libmpi that is given as an argument.

Needs root, iproute2, and Debian's slurmctld, slurmd, slurm-client, munge and libpmix-dev. The daemons
run in private namespaces, so all that they started ends with this program.
"""

import os
import re
import secrets
import shlex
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
SlurmctldHost=node1
SlurmUser=root
AuthInfo=socket={folder}/munge.socket,cred_expire=5
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=node1 CPUs=2
PartitionName=all Nodes=node1 Default=YES
"""


def call(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def wait_until(is_so, log, nap=0.02):
    deadline = time.monotonic() + 300
    while not is_so():
        assert time.monotonic() < deadline, log.read_text()
        time.sleep(nap)


def start_slurm(folder):
    call("hostname", "node1")  # "localhost" would hide a launcher that asks Slurm for that node
    (folder / "hosts").write_text("127.0.0.1 localhost\n10.9.0.1 node1\n")
    call("mount", "--bind", folder / "hosts", "/etc/hosts")
    call("mount", "-t", "tmpfs", "none", "/dev/shm")
    call("ip", "link", "set", "lo", "up")
    # Open MPI 4 will not start with loopback alone. Both ends of this link are in the namespace.
    call("ip", "link", "add", "own", "type", "veth", "peer", "name", "other")
    call("ip", "address", "add", "10.9.0.1/24", "dev", "own")
    for end in ("own", "other"):
        call("ip", "link", "set", end, "up")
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


def local_ranks(folder, library):
    """In a batch script, in the shell of salloc, and inside a step of one task under each plugin."""
    plugins = re.findall(r"\bpmi[x2]\b", subprocess.getoutput("srun --mpi=list"))
    places = {
        "sbatch": ["sbatch", "--wait", "--ntasks=2", f"--output={folder}/local.log", "--wrap"],
        "salloc": ["salloc", "--ntasks=2", "sh", "-c"],
    }
    for plugin in ["none", *dict.fromkeys(plugins)]:
        places[f"srun --mpi={plugin}"] = ["srun", "--ntasks=1", f"--mpi={plugin}", "sh", "-c"]
    choice = [f"MPI4PY_LIBMPI={library}"] if library else []
    build = "meikan", "build", folder / "sample/raw.txt", "-o", folder / "local", "--ranks", 2
    for name, place in places.items():
        shutil.rmtree(folder / "local", ignore_errors=True)
        command = shlex.join(map(str, ["timeout", 300, "env", *choice, *build]))
        result = subprocess.run([*place, command], capture_output=True, text=True, check=False)
        assert result.returncode == 0, result.stderr
        ranks = cluster.load(next(folder.glob("local/*.h5"))).provenance["ranks"]
        assert ranks == 2, result.stderr or (folder / "local.log").read_text()
        print(f"build --ranks 2 ran on two ranks under {name}, with {library or 'the default MPI'}")


def main(folder, libraries):
    start_slurm(folder)
    write_sample(folder / "sample")
    for library in [None, *libraries]:
        local_ranks(folder, library)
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
        sys.exit("Run: apt-get install slurmctld slurmd slurm-client munge iproute2 libpmix-dev")
    if sys.argv[1:] and os.getpid() == 1:
        main(Path(sys.argv[1]), sys.argv[2:])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            again = sys.executable, "-m", "benchmarks.slurm", scratch, *sys.argv[1:]
            sys.exit(subprocess.run([*PRIVATE, *again], check=False).returncode)
