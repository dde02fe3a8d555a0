"""Small scripts under a real mpiexec. MPI is never loaded in pytest's own process."""

import os
import subprocess
import sys
import textwrap

import numpy as np
import pytest

from meikan_core.runtime.parallel.ranks import Ranks
from tests.support import MPIEXEC

OPENING = """
import os, signal, threading, time
import numpy as np
from meikan_core.runtime.errors import MeikanError, SharedError
from meikan_core.runtime.parallel.joining import find_ranks
ranks = find_ranks()
"""
AS_SEVERAL_HOSTS = """
from dataclasses import replace
ranks._parts = replace(ranks._parts, is_one_host=False)
"""
LEVELS = "multiple", "funneled"


def launch(count, *pieces, level="multiple"):
    script = "".join(map(textwrap.dedent, (OPENING, *pieces, "\nprint('done')")))
    return subprocess.run(
        [MPIEXEC, "-n", str(count), sys.executable, "-c", script],
        capture_output=True,
        text=True,
        timeout=60,
        env=os.environ | {"MPI4PY_RC_THREAD_LEVEL": level, "OPENBLAS_NUM_THREADS": "1"},
    )


def succeed(count, *pieces, **options):
    job = launch(count, *pieces, **options)
    assert (job.returncode, job.stdout.count("done")) == (0, count), job.stderr
    return job


def test_one_process_keeps_its_values():
    ranks, values = Ranks().split(5), np.arange(4.0)
    ranks.sum_parts(values, [0, 4])
    ranks.share_parts(values, [0, 4])
    assert (ranks.size, ranks.sum(values).tolist()) == (1, [0, 1, 2, 3])


@pytest.mark.parametrize("hosts", ["", AS_SEVERAL_HOSTS], ids=["one host", "several"])
def test_sums_are_right_and_the_same_on_every_rank(hosts):
    script = """
    def draw(rank, shape):
        return np.random.default_rng(rank).random(shape, np.float32)

    def total(shape):
        return sum(draw(rank, shape) for rank in range(3))

    for bounds in [0, 9000, 9001, 12000], [0, 0, 12000, 12000], [0, 0, 0, 0]:
        shape = bounds[-1], 64
        values, own = draw(ranks.rank, shape), slice(*bounds[ranks.rank : ranks.rank + 2])
        ranks.sum_parts(values, bounds)
        np.testing.assert_allclose(values[own], total(shape)[own], rtol=1e-6)
        ranks.share_parts(values, bounds)
        np.testing.assert_allclose(values, total(shape), rtol=1e-6)

    shapes = 700_001, 1, (2, 5), 0
    arrays = [draw(ranks.rank, shape) for shape in shapes]
    for wait in [ranks.start_sum(values) for values in arrays]:
        wait()
    for values, shape in zip(arrays, shapes):
        np.testing.assert_allclose(values, total(shape), rtol=1e-6)
        assert set(ranks.gather_all(values.tobytes())) == {values.tobytes()}
        assert np.array_equal(values, ranks.sum(draw(ranks.rank, shape)))

    largest = np.max([draw(rank, 700_001) for rank in range(3)], axis=0)
    assert np.array_equal(ranks.maximum(draw(ranks.rank, 700_001)), largest)

    group = ranks.split(ranks.rank % 2)
    assert group.gather_all(ranks.rank) == [[0, 2], [1], [0, 2]][ranks.rank]
    assert group.sum(np.array([ranks.rank + 1]))[0] == [4, 2, 4][ranks.rank]
    """
    succeed(3, hosts, script)


@pytest.mark.parametrize("level", LEVELS)
def test_a_sum_travels_unattended_where_threads_may_call_mpi(level):
    script = f"""
    values = np.ones(1 << 20, np.float32)
    wait = ranks.start_sum(values)
    assert {level == "multiple"} or threading.active_count() == 1
    deadline = time.monotonic() + 20
    while values.min() < 2:
        assert time.monotonic() < deadline
        time.sleep(0.01)
    wait()
    """
    succeed(2, AS_SEVERAL_HOSTS, script, level=level)


@pytest.mark.parametrize("level", LEVELS)
def test_a_slow_rank_is_not_taken_for_a_lost_one(level):
    script = """
    with ranks.timeout(1):
        time.sleep(1.6 * ranks.is_root)
        assert ranks.pass_to_root(1, ranks.rank) == 1
        try:
            with ranks.apart():
                if ranks.rank:
                    time.sleep(1.6)
                    raise MeikanError("disk full")
        except SharedError as error:
            print(error)
    """
    job = succeed(2, script, level=level)
    assert job.stdout.count("rank 1: disk full") == 2
    assert job.stderr.count("does not grant MPI_THREAD_MULTIPLE") == (level != "multiple")


@pytest.mark.parametrize(
    ("level", "wait"), [("multiple", "on_root(int)"), ("funneled", "sum(np.ones(9))")]
)
def test_a_suspended_rank_of_a_group_ends_the_job(level, wait):
    script = f"""
    group = ranks.split(0)
    with ranks.timeout(1):
        if ranks.rank:
            os.kill(os.getpid(), signal.SIGSTOP)
        group.{wait}
    """
    job = launch(2, script, level=level)
    assert "no answer for 1 s" in job.stderr
    assert job.returncode


def test_a_rank_that_fails_and_lives_on_ends_the_job():
    script = """
    try:
        with ranks.timeout(1):
            ranks.broadcast(1 / ranks.rank)
    except ZeroDivisionError:
        time.sleep(50)
    """
    assert "no answer for 1 s" in launch(2, script).stderr


def test_a_group_aborts_the_whole_job():
    script = """
    group = ranks.split(ranks.rank // 2)
    if ranks.is_root:
        group.abort(7)
    time.sleep(50)
    """
    job = launch(3, script)
    assert job.returncode
    assert "done" not in job.stdout
