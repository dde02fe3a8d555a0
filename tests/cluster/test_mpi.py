"""Real jobs under mpiexec. MPI is never loaded in pytest's own process."""

import json
import os
import resource
import signal
import subprocess
import time

import numpy as np
import psutil
import pytest

import cluster
import meikan
from tests.support import MEIKAN, MPIEXEC, python, run

ENDLESS = "--classes", 70, "--iterations", 10**8, "--tolerance", 0


@pytest.fixture
def start(dependencies, tmp_path):
    """Start a two-rank job, wait for its first iteration, and return it with its ranks."""
    started = []

    def start(*options):
        command = (
            MEIKAN,
            "cluster",
            dependencies,
            "-o",
            tmp_path / "m.h5",
            "--ranks",
            2,
            *ENDLESS,
            *options,
        )
        job = psutil.Popen(
            list(map(str, command)), stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True
        )
        assert any("iteration 1/" in line for line in job.stderr)
        started.extend([job, *job.children(recursive=True)])
        return job, [each for each in started if each.cmdline()[1:2] == ["-P"]]

    yield start
    for process in started:
        if process.is_running():
            process.kill()


def history(dependencies, output, ranks, *options):
    run("cluster", dependencies, "-o", output, *options, launcher=[MPIEXEC, "-n", ranks])
    return cluster.load(output).log_likelihood


@pytest.mark.parametrize(
    "options",
    [
        ("--paper", "--iterations", 10, "--batch-size", 97),
        ("--temper", 1, "--prune", 1e-3, "--iterations", 45, "--tolerance", 0, "--restarts", 2),
    ],
)
def test_any_grid_of_ranks_gives_the_same_model(scattered, tmp_path, options):
    paths = {grid: tmp_path / f"{grid}.h5" for grid in [(1, 1), (3, 1), (1, 2), (2, 3)]}
    one, *others = (
        history(scattered, path, shards * groups, "--classes", 100, "--groups", groups, *options)
        for (shards, groups), path in paths.items()
    )
    for other in others:
        np.testing.assert_allclose(other, one, rtol=1e-5)
    alone, shared = (cluster.load(paths[grid]) for grid in [(1, 1), (2, 3)])
    assert (shared.provenance["ranks"], shared.provenance["groups"]) == (6, 3)
    np.testing.assert_allclose(shared.p_noun_given_class, alone.p_noun_given_class, atol=2e-3)
    if "--paper" not in options:  # no float is ever added up across ranks
        for other in map(cluster.load, paths.values()):
            assert other.log_likelihood.tolist() == alone.log_likelihood.tolist()
            assert (other.p_noun_given_class == alone.p_noun_given_class).all()
            assert (other.p_context_given_class == alone.p_context_given_class).all()


def test_a_rank_that_sees_no_shared_disk_is_sent_the_triples(dependencies, tmp_path):
    (tmp_path / "other").mkdir()
    command = [MEIKAN, "cluster", dependencies, "-o", tmp_path / "m.h5", "--classes", 4]
    run(
        *command[1:],
        "--scratch",
        tmp_path / "other",
        launcher=[MPIEXEC, "-n", 1, *command, ":", "-n", 1],
    )
    assert cluster.load(tmp_path / "m.h5").provenance["ranks"] == 2
    assert not list((tmp_path / "other").iterdir())


def test_bad_input_gives_one_message_and_keeps_the_earlier_output(dependencies, write, tmp_path):
    output = write("m.h5", "earlier")
    cases = [
        ((write("bad", "a\tb\tc\t1\na\tb\n"), "-o", output, "--classes", 4), "bad:2: "),
        ((dependencies, "-o", output, "--classes", 1, "--groups", 1), "Use --groups 2"),
        ((dependencies, "-o", tmp_path / "no/m.h5", "--classes", 4), "cannot be written"),
        ((dependencies, "-o", output, "--classes", 4, "--scratch", tmp_path / "no"), "--scratch"),
    ]
    for arguments, message in cases:
        assert run("cluster", *arguments, "--ranks", 2, status=2).stderr.count(message) == 1
    assert output.read_text() == "earlier"


def test_the_launcher_of_another_mpi_is_refused(dependencies, tmp_path):
    environment = os.environ | {"SLURM_STEP_NUM_TASKS": "4"}
    result = run(
        "cluster", dependencies, "-o", tmp_path / "m", "--classes", 4, env=environment, status=2
    )
    assert "different MPI installations" in result.stderr


def test_signals_save_the_run_and_other_ranks_take_it_up(start, dependencies, tmp_path):
    job, _ = start()
    job.send_signal(signal.SIGUSR1)
    assert any("saved iteration" in line for line in job.stderr)
    assert job.poll() is None
    job.terminate()
    assert job.wait(60) == 75
    done = json.loads(run("inspect", tmp_path / "m.h5.checkpoint", "--json").stdout)[
        "iterations done"
    ]
    options = *ENDLESS, "--iterations", done + 3
    resumed = history(dependencies, tmp_path / "m.h5", 3, *options, "--resume")
    np.testing.assert_allclose(
        resumed, history(dependencies, tmp_path / "whole.h5", 2, *options), rtol=1e-6
    )


PARTS = """
import signal, sys
import meikan
from cluster.exact import checkpoint

checkpoint._BYTES_FOR_PARTS = 0
stop = lambda progress: progress.done == 4 and signal.raise_signal(signal.SIGTERM)
meikan.cluster("deps", output="m.h5", classes=70, iterations=9, prune=0, groups=2, checkpoint_every=0, on_progress=stop)
"""


def test_ranks_write_their_own_parts_and_another_grid_takes_them_up(scattered, write, tmp_path):
    write("deps", scattered.read_text())
    python(write("parts.py", PARTS), launcher=[MPIEXEC, "-n", 4], cwd=tmp_path, status=75)
    assert sorted(path.name for path in tmp_path.glob("m.h5.checkpoint-parts/*/*")) == [
        "0.h5",
        "35.h5",
    ]
    options = "--classes", 70, "--iterations", 9, "--prune", 0
    whole = meikan.cluster(
        scattered, output=tmp_path / "whole.h5", classes=70, iterations=9, prune=0
    )
    resumed = history(scattered, tmp_path / "m.h5", 3, *options, "--groups", 3, "--resume")
    np.testing.assert_allclose(resumed, whole.log_likelihood, rtol=1e-6)
    assert not list(tmp_path.glob("m.h5.*"))


def test_a_killed_rank_ends_the_job_and_leaves_a_checkpoint(start, tmp_path):
    job, ranks = start("--checkpoint-every", 0)
    assert any("saved iteration" in line for line in job.stderr)
    time.sleep(0.05)
    ranks[-1].kill()
    job.communicate(timeout=60)
    assert job.returncode != 0
    assert "iterations done" in run("inspect", tmp_path / "m.h5.checkpoint").stdout


def test_a_silent_rank_ends_the_job(start):
    job, ranks = start("--timeout", 5)
    ranks[-1].suspend()
    assert "no answer for 5 s" in job.communicate(timeout=60)[1]
    assert job.returncode != 0


def test_a_full_disk_costs_the_checkpoint_and_not_the_run(start, tmp_path):
    job, ranks = start()
    job.send_signal(signal.SIGUSR1)
    assert any("saved iteration" in line for line in job.stderr)
    earlier = (tmp_path / "m.h5.checkpoint").read_bytes()
    for rank in ranks:
        rank.rlimit(resource.RLIMIT_FSIZE, (5000, 5000))
    job.send_signal(signal.SIGUSR1)
    assert any("no checkpoint this time" in line for line in job.stderr)
    job.terminate()
    assert "cannot be written" in job.communicate(timeout=60)[1]
    assert job.returncode == 2
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [earlier]


def test_a_dry_run_writes_nothing(dependencies, tmp_path):
    result = run(
        "cluster",
        dependencies,
        "-o",
        tmp_path / "m",
        "--classes",
        200,
        "--dry-run",
        "--json",
        "--ranks",
        2,
    )
    facts = json.loads(result.stdout)
    assert (facts["nouns"], facts["ranks"]) == (100, 2)
    assert facts["seconds per dense iteration"] > 0
    assert facts["seconds per iteration"] > 0
    assert not list(tmp_path.iterdir())
