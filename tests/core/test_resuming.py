"""Extraction and the Wikipedia gazetteer across ranks, signals and changed inputs."""

import gzip
import random
import signal
import subprocess
import time

import pytest

import meikan
from gazetteer.wikipedia import labelling
from meikan_core.extraction import extraction
from meikan_core.runtime.storage import runs
from tests.support import MEIKAN, MPIEXEC, run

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
