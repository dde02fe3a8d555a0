import sys

import pytest

from meikan.recipes import digests
from meikan_core.runtime.parallel.ranks import Ranks
from tests.support import MPIEXEC, python

JOB = """
import os
from pathlib import Path
from meikan.recipes import digests
from meikan_core.runtime.parallel.joining import find_ranks

ranks, read, digest = find_ranks(), [], digests._digest
digests._BLOCK_BYTES, digests._READ_BYTES = 8, 4
digests._digest = lambda block: read.append(block) or digest(block)
found = digests.digest_inputs([Path("text")], ranks)
os.write(1, f"{ranks.rank} {len(read)} {found}\\n".encode())
"""


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(digests, "_BLOCK_BYTES", 8)
    monkeypatch.setattr(digests, "_READ_BYTES", 4)


def test_the_digest_follows_every_byte_and_the_ends_of_files_but_no_name(write):
    def digest(*contents, name="a"):
        files = [write(f"{name}{at}", content) for at, content in enumerate(contents)]
        return digests.digest_inputs(files, Ranks())

    text = "x" * 20
    edited = [digest(f"{text[:at]}y{text[at + 1 :]}") for at in range(20)]
    assert len({digest(text), digest(text[:8], text[8:]), digest(text, ""), *edited}) == 23
    assert digest(text) == digest(text, name="b")


@pytest.mark.parametrize(("folder", "counts"), [(".", (5, 5)), ("elsewhere", (10, 0))])
def test_ranks_share_the_reading_of_one_file_if_they_see_it(write, tmp_path, folder, counts):
    (tmp_path / "elsewhere").mkdir()
    write("elsewhere/text", "another file of that name")
    expected = digests.digest_inputs([write("text", bytes(range(75)))], Ranks())
    script = write("job.py", JOB)
    launcher = MPIEXEC, "-n", 1, sys.executable, script, ":", "-n", 1, "-wdir", tmp_path / folder
    printed = python(script, launcher=launcher, cwd=tmp_path).stdout.splitlines()
    assert sorted(printed) == [f"{rank} {count} {expected}" for rank, count in enumerate(counts)]
