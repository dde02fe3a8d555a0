"""Starting local ranks, whatever else the environment speaks of."""

import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from meikan_core.runtime.errors import MeikanWarning
from meikan_core.runtime.parallel import launch, launchers
from tests.support import MPIEXEC

IN_AN_ALLOCATION = {
    "SLURM_JOBID": "7", "SLURM_JOB_ID": "7", "SLURM_NODELIST": "node1", "SLURM_NNODES": "1",
    "SLURM_TASKS_PER_NODE": "1", "HYDRA_LAUNCHER": "slurm",
}  # fmt: skip
IN_A_STEP_OF_ONE = {"SLURM_STEP_NUM_TASKS": "1", "PMIX_NAMESPACE": "outer", "PMIX_RANK": "0"}


@pytest.fixture
def size_of_job(write, tmp_path, monkeypatch):
    write("counting_ranks.py", "def size(ranks, emit):\n    return sum(ranks.gather_all(1))\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    work = importlib.import_module("counting_ranks").size
    return lambda: launch.run_on_ranks(work, 2, None)


@pytest.fixture
def program(tmp_path):
    def program(name, script):
        (path := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)
        return str(path)

    return program


@pytest.mark.parametrize("outer", [IN_AN_ALLOCATION, IN_A_STEP_OF_ONE], ids=["slurm", "pmix"])
def test_local_ranks_ignore_the_job_around_them(size_of_job, program, tmp_path, monkeypatch, outer):
    program("bin/srun", "exit 1")
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=os.pathsep)
    for name, value in outer.items():
        monkeypatch.setenv(name, value)
    assert size_of_job() == 2


def test_a_launcher_that_hangs_is_ended_and_one_process_works(size_of_job, program, monkeypatch):
    hanging = program("mpiexec", 'echo $$ > "$0.pid"; exec sleep 100')
    monkeypatch.setattr(launch, "find_launchers", lambda: [hanging])
    monkeypatch.setattr(launch, "_START_SECONDS", 0.3)
    with pytest.warns(MeikanWarning, match="did not answer.*one process"):
        assert size_of_job() == 1
    assert not psutil.pid_exists(int(Path(f"{hanging}.pid").read_text()))


def test_a_launcher_with_no_library_gives_one_process(size_of_job, monkeypatch):
    monkeypatch.setattr(launch, "find_launchers", lambda: [str(MPIEXEC)])
    monkeypatch.setenv("MPI4PY_LIBMPI", "absent")
    with pytest.warns(MeikanWarning, match="finds no MPI library.*one process"):
        assert size_of_job() == 1


def test_the_launcher_of_another_mpi_is_passed_over(size_of_job, program, monkeypatch):
    unconnected = program("mpiexec", 'shift 4; "$@" & "$@"; wait')
    monkeypatch.setattr(launch, "find_launchers", lambda: [unconnected, str(MPIEXEC)])
    assert size_of_job() == 2


def test_a_named_library_brings_its_own_launcher(program, tmp_path, monkeypatch):
    own, on_path = program("mpi/bin/mpiexec", ""), program("bin/mpiexec", "")
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{tmp_path / 'bin'}")
    for library in ("mpi/lib/libmpi.so.40", "mpi/lib"):
        monkeypatch.setenv("MPI4PY_LIBMPI", str(tmp_path / library))
        assert launchers.find_launchers()[:2] == [own, on_path]
    monkeypatch.setenv("MPI4PY_LIBMPI", "libmpi.so.40")
    assert launchers.find_launchers()[0] == on_path


@pytest.mark.skipif("MEIKAN_TEST_MPIEXEC" in os.environ, reason="needs MPICH's library")
def test_mpich_refuses_open_mpis_launcher_before_it_can_abort():
    script = "from meikan_core.runtime.parallel.joining import find_ranks; find_ranks()"
    environment = os.environ | {
        "OMPI_COMM_WORLD_SIZE": "2",
        "PMIX_NAMESPACE": "x",
        "PMIX_RANK": "0",
    }
    result = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert b"MeikanError: the launcher is Open MPI's, but mpi4py has loaded MPICH" in result.stderr


def test_the_watchdog_ends_a_launcher_called_mpirun(tmp_path):
    script = """
import time
from meikan_core.runtime.parallel.watchdog import Watchdog
watchdog = Watchdog(0, has_threads=False)
with watchdog.timeout(None, 0.1), watchdog.waiting():
    time.sleep(30)
"""
    (launcher := tmp_path / "mpirun").symlink_to(shutil.which("sh"))
    command = launcher, "-c", '"$@"; exit 0', "-", sys.executable, "-c", script
    environment = os.environ | {"MPI4PY_RC_INITIALIZE": "0"}
    assert subprocess.run(command, env=environment, capture_output=True).returncode == -9
