"""Extraction and the Wikipedia gazetteer across ranks, signals and changed inputs."""

import gzip
import json
import random
import signal
import subprocess
import sys
import time

import pytest

import meikan
from gazetteer.wikipedia import labelling
from meikan_core.extraction import extraction
from meikan_core.runtime.storage import runs
from tests.support import MEIKAN, MPIEXEC, python, run

pytestmark = pytest.mark.usefixtures("small_pieces")


@pytest.fixture
def small_pieces(monkeypatch):
    monkeypatch.setattr("meikan_core.reading.limits.PIECE_BYTES", 4096)
    monkeypatch.setattr("meikan_core.reading.limits.SHARE_BYTES", 4096)


def prose(lines, seed=0):
    chance = random.Random(seed)
    return "".join(
        f"{chance.randrange(90_000)}号が駅で{chance.randrange(9)}円を拾った。\n"
        for _ in range(lines)
    )


def stop_after(events, unit):
    heard = []

    def on_progress(progress):
        heard.extend([progress] * (unit in progress.message))
        if len(heard) == events and unit in progress.message:
            signal.raise_signal(signal.SIGTERM)

    return on_progress


@pytest.fixture
def chunks_read(monkeypatch):
    read, add = [], extraction._Counter.add
    monkeypatch.setattr(
        extraction._Counter, "add", lambda self, chunk: read.append(chunk) or add(self, chunk)
    )
    return read


@pytest.mark.parametrize("unit", ["characters read", "triples merged"])
def test_a_stopped_run_goes_on_and_does_nothing_twice(
    write, tmp_path, monkeypatch, chunks_read, unit
):
    monkeypatch.setattr(runs, "_FIELDS_PER_RANGE", 64)
    inputs = [write("a", prose(600)), write("b.gz", gzip.compress(prose(1500, 1).encode()))]
    whole = meikan.extract(inputs, output=tmp_path / "whole.gz")
    once = len(chunks_read)
    with pytest.raises(meikan.Stopped):
        meikan.extract(inputs, output=tmp_path / "out.gz", on_progress=stop_after(3, unit))
    assert not (tmp_path / "out.gz").exists()
    resumed = meikan.extract(inputs, output=tmp_path / "out.gz", resume=True)
    assert resumed.path.read_bytes() == whole.path.read_bytes()
    assert (resumed.characters, len(chunks_read)) == (whole.characters, 2 * once)
    assert {path.name for path in tmp_path.iterdir()} == {"a", "b.gz", "whole.gz", "out.gz"}


@pytest.mark.parametrize("change", ["text", "option", "lost file"])
def test_what_has_changed_is_done_again(write, tmp_path, change):
    source, options = write("a", prose(600)), {"output": tmp_path / "out"}
    with pytest.raises(meikan.Stopped):
        meikan.extract(source, **options, on_progress=stop_after(3, "characters read"))
    if change == "text":
        write("a", prose(600).replace("駅", "店"))
    elif change == "lost file":
        next(tmp_path.glob(".*/runs-*")).write_text("")
    options["neighbours"] = change == "option"
    with pytest.warns(meikan.MeikanWarning, match="done again"):
        resumed = list(meikan.extract(source, **options, resume=True))
    assert resumed == list(meikan.extract(source, **options))


def test_a_folder_of_parts_holds_the_same_triples_and_can_be_clustered(
    write, tmp_path, monkeypatch
):
    monkeypatch.setattr(runs, "_FIELDS_PER_RANGE", 64)
    source = write("a", prose(600))
    meikan.extract([source, source], output=f"{tmp_path}/parts/")
    parts = meikan.extract(source, output=tmp_path / "parts")
    assert len(list(parts.path.iterdir())) > 3
    assert list(parts) == list(meikan.extract(source, output=tmp_path / "one")) == sorted(parts)
    assert (
        meikan.cluster(parts, output=tmp_path / "m", classes=2, iterations=1).provenance["triples"]
        == parts.triples
    )
    with pytest.raises(meikan.MeikanError, match="other files than parts"):
        meikan.extract(source, output=tmp_path)


def test_damage_is_counted_unless_strict(write, tmp_path):
    source = write("a", prose(3).encode() + b"\xe3\x81\n" + prose(3).encode())
    heard = []
    with pytest.warns(meikan.MeikanWarning, match="a:4: "):
        meikan.extract(source, output=tmp_path / "out", on_progress=heard.append)
    assert "1 damaged" in heard[-1].message
    with pytest.raises(meikan.MeikanError, match="a:4: "):
        meikan.extract(source, output=tmp_path / "strict", strict=True)
    assert {path.name for path in tmp_path.iterdir()} == {"a", "out"}


def test_ranks_write_the_same_bytes_through_a_kill_and_with_no_shared_disk(write, tmp_path):
    write("in.gz", gzip.compress(prose(150_000).encode(), 1))
    command = "extract", "in.gz", "--neighbours", "--resume", "-o"
    run(*command, "one.gz", cwd=tmp_path)
    with subprocess.Popen([MEIKAN, *command, "killed.gz", "--ranks", "2"], cwd=tmp_path) as job:
        while job.poll() is None and not list(tmp_path.glob(".killed*/runs-*")):
            time.sleep(0.01)
        job.kill()
    assert job.returncode == -signal.SIGKILL
    (elsewhere := tmp_path / "elsewhere").mkdir()
    second = ":", "-n", 2, "-wdir", elsewhere
    run(
        *command,
        "killed.gz",
        launcher=[MPIEXEC, "-n", 1, MEIKAN, *command, "killed.gz", *second],
        cwd=tmp_path,
    )
    assert (tmp_path / "killed.gz").read_bytes() == (tmp_path / "one.gz").read_bytes()
    assert {path.name for path in tmp_path.rglob("*")} == {
        "in.gz",
        "one.gz",
        "killed.gz",
        "elsewhere",
    }


def test_an_error_on_any_rank_is_one_message(write, tmp_path):
    source = write("in", prose(30_000).encode() + b"\xe3\x81\n")
    log = run(
        "extract", source, "-o", tmp_path / "out", "--strict", launcher=[MPIEXEC, "-n", 3], status=2
    ).stderr
    assert log.count("in:30001: ") == 1


def test_wikipedia_resumes(write, tmp_path, monkeypatch):
    monkeypatch.setattr(labelling, "_BATCH_CHARACTERS", 20_000)
    defined, define = [], labelling.define
    monkeypatch.setattr(labelling, "define", lambda *page: defined.append(page) or define(*page))
    dumps = [
        write(kind, "".join(f"{kind}{n}\t{kind}{n}は{kind}。\n" for n in range(50)))
        for kind in ("都市", "企業")
    ]
    options = {"output": tmp_path / "x.gaz", "workers": 1}
    with pytest.raises(meikan.Stopped):
        meikan.gazetteer_from_wikipedia(dumps, **options, on_progress=stop_after(8, "pages read"))
    assert 50 < len(defined) < 100
    names = meikan.gazetteer_from_wikipedia(dumps, **options, resume=True)
    assert dict(names.items()) == {
        f"{kind}{n}": kind for kind in ("都市", "企業") for n in range(50)
    }
    assert (len(defined), len(list(tmp_path.iterdir()))) == (100, 3)


def test_wikipedia_starts_again_from_notes_of_an_earlier_form(write, tmp_path):
    (tmp_path / ".x.gaz.unfinished").mkdir()
    write(".x.gaz.unfinished/pages-0", "[]")
    note = {"files": {"pages-0": 2}, "key": "k.0", "first": 0, "after": 0, "is_last": True}
    write(".x.gaz.unfinished/pages.journal", json.dumps(note))
    with pytest.warns(meikan.MeikanWarning, match="done again"):
        names = meikan.gazetteer_from_wikipedia(
            write("dump", "甲\t甲は都市。\n"), output=tmp_path / "x.gaz", resume=True
        )
    assert dict(names.items()) == {"甲": "都市"}


WIKIPEDIA_JOB = """
import os, meikan
from gazetteer.wikipedia import labelling
from meikan_core.runtime.parallel.joining import find_ranks

def read_pages(path, *arguments, read=labelling.read_pages, **options):
    os.write(1, f"{path.name}:{find_ranks().rank} ".encode())
    return read(path, *arguments, **options)

labelling.read_pages, labelling._BATCH_CHARACTERS = read_pages, 100_000
meikan.gazetteer_from_wikipedia("dumps", output="job.gaz")
"""


@pytest.mark.parametrize(
    ("sizes", "is_disk_shared", "readers"),
    [([900] * 6, True, {"0", "1"}), ([900] * 6, False, {"0"}), ([3000], True, {"0"})],
    ids=["parts", "no shared disk", "one dump"],
)
def test_ranks_read_their_own_parts_of_wikipedia(write, tmp_path, sizes, is_disk_shared, readers):
    for folder in ("dumps", "elsewhere"):
        (tmp_path / folder).mkdir()
    kinds = "都市", "企業", "河川", "劇場", "映画", "小説"
    for at, (size, kind) in enumerate(zip(sizes, kinds, strict=False)):
        titles = [f"名{number % 800}" for number in range(at * 100, at * 100 + size)]
        write(f"dumps/{at}", "".join(f"{title}\t{title}は{kind}。\n" for title in titles))
    script = write("job.py", WIKIPEDIA_JOB)
    second = "-n", 1, "-wdir", tmp_path if is_disk_shared else tmp_path / "elsewhere"
    launcher = MPIEXEC, "-n", 1, sys.executable, script, ":", *second
    opened = [
        each.split(":") for each in python(script, launcher=launcher, cwd=tmp_path).stdout.split()
    ]
    assert sorted(name for name, _ in opened) == [str(at) for at in range(len(sizes))]
    assert {rank for _, rank in opened} == readers
    meikan.gazetteer_from_wikipedia(tmp_path / "dumps", output=tmp_path / "one.gaz", workers=1)
    assert (tmp_path / "job.gaz").read_bytes() == (tmp_path / "one.gaz").read_bytes()
