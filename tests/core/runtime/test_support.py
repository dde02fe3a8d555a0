import multiprocessing
import os
import time

import pytest

from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.parallel.workers import parallel_map
from tests.support import python


def test_workers_that_are_cut_short_end_alone():
    bystander = multiprocessing.get_context("fork").Process(target=time.sleep, args=(60,))
    bystander.start()
    try:
        results = parallel_map(time.sleep, [0, 60, 60, 60], workers=2)
        next(results)
        workers = set(multiprocessing.active_children()) - {bystander}
        results.close()
        assert len(workers) == 2
        assert not any(each.is_alive() for each in workers)
        assert bystander.is_alive()
    finally:
        bystander.kill()


def test_a_program_can_end_with_large_work_still_unsent(write):
    script = """
import time
from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.parallel.workers import parallel_map
results = parallel_map(lambda item: time.sleep(item[0]), [b"\\0"] + [b"\\xff" * 10**6] * 6, workers=2)
print(next(results))
results.close()
"""
    assert python(write("cut.py", script)).stdout == "None\n"


def test_a_failure_in_a_worker_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(parallel_map(lambda number: 1 / number, [1, 0], workers=2))
    with pytest.raises(MeikanError, match="a worker process was killed"):
        list(parallel_map(os._exit, [1, 1], workers=2))


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_compile_cache_is_filled_again(write, tmp_path, suffix):
    script = write(
        "k.py",
        "from meikan_core.runtime.kernels.hashing import stir\nprint(stir(1), stir.stats.cache_hits.total())\n",
    )

    def printed():
        return python(
            script, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "c")}
        ).stdout.split()

    value, _ = printed()
    for file in tmp_path.rglob(f"*.{suffix}"):
        file.write_bytes(file.read_bytes()[:9])
    assert [printed(), printed()] == [[value, "0"], [value, "1"]]


def test_a_kernel_is_compiled_again_when_a_file_that_it_imports_changes(write, tmp_path):
    (tmp_path / "own").mkdir()
    write("own/__init__.py", "")
    write("own/middle.py", "from own.numbers import (\n    STEP,\n)\n")
    head = "from meikan_core.runtime.kernels.compiled import kernel\nfrom own import middle\n"
    write("own/loop.py", f"{head}@kernel\ndef step():\n    return middle.STEP\n")
    script = write("use.py", "from own.loop import step\nprint(step(), len(step.stats.cache_hits))")
    printed = []
    for value in (1, 1, 20):
        write("own/numbers.py", f"STEP = {value}\n")
        printed.append(python(script).stdout.split())
    assert printed == [["1", "0"], ["1", "1"], ["20", "0"]]
