"""`--ranks R`: running the present command again under mpiexec."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from corpus.errors import warn
from corpus.ranks import Ranks, find_ranks, launched_size

# Open MPI refuses these unless told, and asking for R local ranks is telling it.
_OPEN_MPI_CONSENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}


def join_or_launch(count: int | None, inputs: Sequence[Path] = ()) -> Ranks:
    """Return this job's ranks; or start `count` of them, wait, and exit with their status."""
    if count is None or count == 1 or launched_size() > 1 or "MEIKAN_LAUNCHED" in os.environ:
        return find_ranks()
    launcher = _find_launcher()
    if launcher is None:
        warn("found no mpiexec, so this runs as one process; pip install 'meikan[mpich]' has one")
        return Ranks()
    with tempfile.TemporaryDirectory(prefix="meikan-") as folder:
        arguments = sys.argv[1:]
        if Path("-") in inputs:  # launchers give up on a large standard input
            spool = Path(folder, "standard-input")
            with spool.open("wb") as file:
                shutil.copyfileobj(sys.stdin.buffer, file)
            arguments = [str(spool) if argument == "-" else argument for argument in arguments]
        # -P keeps a corpus.py or jobs.py in the user's folder from being imported for ours.
        job = subprocess.Popen(
            [launcher, "-n", str(count), sys.executable, "-P", "-m", "jobs", *arguments],
            stdin=subprocess.DEVNULL,
            env=_OPEN_MPI_CONSENT | os.environ | {"MEIKAN_LAUNCHED": "1"},
        )
        for number in (signal.SIGTERM, signal.SIGUSR1, signal.SIGINT):
            signal.signal(number, lambda number, _: _signal_ranks(job.pid, number))
        status = job.wait()
    sys.exit(status if status >= 0 else 128 - status)


def _find_launcher() -> str | None:
    """The mpiexec of the library that mpi4py will load: the venv's, unless told otherwise."""
    beside = None if "MPI4PY_LIBMPI" in os.environ else Path(sys.executable).parent
    return shutil.which("mpiexec", path=beside) or shutil.which("mpiexec")


def _signal_ranks(launcher: int, number: int) -> None:
    """Go straight to the ranks: a launcher would kill them before they reach a checkpoint."""
    import psutil

    try:
        for process in psutil.Process(launcher).children(recursive=True):
            if process.cmdline()[1:4] == ["-P", "-m", "jobs"]:
                process.send_signal(number)
    except psutil.NoSuchProcess:
        pass  # the job is already ending
