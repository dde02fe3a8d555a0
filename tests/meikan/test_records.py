"""A build's folder under strain."""

import errno
import os
import shutil
from types import SimpleNamespace

import pytest

import meikan
from meikan.recipes.records import holding_folder
from meikan.sample import write_sample
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.runtime.storage import journal, locking, writing
from meikan_core.runtime.storage.scratch import explaining_scratch


@pytest.fixture(scope="module")
def pristine(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pristine")
    write_sample(folder / "sample")
    (folder / "texts").mkdir()
    lines = (folder / "sample/raw.txt").read_text(encoding="utf-8").splitlines(keepends=True)
    (folder / "texts/a.txt").write_text("".join(lines[::8]), encoding="utf-8")
    meikan.build(folder / "texts", output=folder / "built", ranks=1)
    return folder


@pytest.fixture
def built(pristine, tmp_path):
    shutil.copytree(pristine, tmp_path, dirs_exist_ok=True)
    return tmp_path / "built"


def build_again(built, on_progress=lambda progress: None):
    heard = []

    def hear(progress):
        heard.append(progress.message)
        on_progress(progress)

    meikan.build(built.parent / "texts", output=built, ranks=1, on_progress=hear)
    return "\n".join(heard)


def test_a_file_that_arrives_during_extraction_is_read_by_the_next_run(built):
    def arrive(progress):
        if "characters read" in progress.message:
            (built.parent / "texts/b.txt").write_text("河童が胡瓜を齧る。\n", encoding="utf-8")

    (built / "deps.tsv.gz").unlink()
    build_again(built, arrive)
    assert "deps.tsv.gz: up to date" not in build_again(built)
    assert "河童" in meikan.load(built / "clusters.gaz")


def test_an_input_that_changes_during_any_stage_is_not_recorded_as_built(write, tmp_path):
    source = write("source", "old")

    def copy(output):
        shutil.copy(source, output)
        source.write_text("new")

    for expected in ("old", "new"):
        with holding_folder(tmp_path / "made", Ranks(), print) as folder:
            assert folder.stage("table", "copy.txt", None, [source], copy).read_text() == expected


def test_a_second_build_is_refused_until_the_first_has_ended(built, monkeypatch):
    monkeypatch.setattr(locking, "_SECONDS_TO_WAIT", 0)
    refused = []

    def intrude(progress):
        if progress.message.endswith(("deps.tsv.gz: up to date", "review.html: written")):
            with pytest.raises(meikan.MeikanError, match="another run is writing"):
                meikan.build(built.parent / "sample/raw.txt", output=built, ranks=1)
            refused.append(progress)

    build_again(built, intrude)
    assert len(refused) == 2


@pytest.mark.parametrize("damage", [b"", b"[]", b"\0\xff"])
def test_a_damaged_record_has_its_stage_redone(write, tmp_path, damage):
    made = []
    for _ in range(2):
        with holding_folder(tmp_path, Ranks(), print) as folder:
            folder.stage(
                "table", "x.txt", None, [], lambda output: made.append(output.write_text("x"))
            )
        write(".stages/x.txt.json", damage)
    assert len(made) == 2


def test_a_damaged_checkpoint_has_its_model_begun_again(built):
    (built / "model-8.h5").unlink()
    (built / "model-8.h5.checkpoint").touch()
    with pytest.warns(meikan.MeikanWarning, match="starting again"):
        assert "model-8.h5: written" in build_again(built)


def test_models_of_other_sizes_go_but_the_users_files_stay(built, monkeypatch):
    sizes = {"classes": [8, 4, 16], "nouns": 1000, "contexts": 500, "iterations": 2}
    monkeypatch.setattr("meikan.recipes.recipe.sized_for", lambda triples: sizes)
    (built / "model-32.h5").write_text("replaced by the user")
    (built / "model-999.h5").write_text("the user's")
    build_again(built)
    assert {int(path.stem[6:]) for path in built.glob("model-*")} == {8, 4, 16, 32, 999}


def test_a_build_keeps_the_users_page_and_clears_what_was_killed(built):
    (built / "review.html").write_text("my lists")
    for folder in (built, built / ".stages"):
        (folder / ".anything.0123abcd.part").touch()
    (built / ".download.part").touch()
    assert "review.html: kept" in build_again(built)
    assert (built / "review.html").read_text() == "my lists"
    assert [path.name for path in built.rglob("*.part")] == [".download.part"]


def test_the_next_writer_removes_a_dead_ones_file_and_spares_a_live_ones(write, tmp_path):
    dead = write(".out.0123abcd.part", "")
    with writing.write_text(tmp_path / "out") as live:
        writing.check_writable(tmp_path / "out")
        assert not dead.exists()
        live.write("whole")
    assert (tmp_path / "out").read_text() == "whole"


def test_a_full_disk_names_only_what_build_has(built, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with pytest.raises(meikan.MeikanError, match="Point TMPDIR at"), explaining_scratch(None):
        full()
    (built / "deps.tsv.gz").unlink()
    monkeypatch.setattr(journal, "os", SimpleNamespace(fsync=full))
    with pytest.raises(meikan.MeikanError, match=r"No space.*Point --output at"):
        build_again(built)
