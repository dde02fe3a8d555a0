"""What was released still works: its files, commands, flags, names and signatures."""

import inspect
import json
import lzma
import tarfile
from pkgutil import resolve_name
from typing import Literal, get_args, get_origin, get_type_hints

import pytest

import cluster
import gazetteer
import meikan
import ner
from cluster.job import Job
from cluster.settings import Settings
from meikan.functions.lists import USUAL_SIZE
from meikan_core.runtime.storage.provenance import fingerprint
from tests.support import FIXTURES, commands

EXPECTED = json.loads((FIXTURES / "v1/expected.json").read_text(encoding="utf-8"))
EXPECTED_2 = json.loads((FIXTURES / "v2/taggers.json").read_text(encoding="utf-8"))
SURFACES = {
    path.parent.name: json.loads(path.read_text(encoding="utf-8"))
    for path in sorted(FIXTURES.glob("*/surface.json"))
}


def released(part):
    return [(release, name) for release in SURFACES for name in SURFACES[release][part]]


@pytest.fixture
def stored(write):
    return lambda name: write(name, lzma.decompress((FIXTURES / f"v1/{name}.xz").read_bytes()))


def test_a_model(stored):
    model = cluster.load(stored("model.h5"))
    assert (model.nouns, model.contexts[0]) == (["ビール", "京都", "茶", "奈良"], ("飲む", "を"))
    assert model.p_noun_given_class.ravel().tolist() == EXPECTED["p_noun_given_class"]


def test_a_checkpoint(stored, tmp_path):
    stored("model.h5.checkpoint")
    settings = Settings(classes=2, iterations=6, temper=0.8, weight="log", prune=1e-12, tolerance=0)
    Job(
        inputs=[stored("deps.tsv")], output=tmp_path / "model.h5", settings=settings, resume=True
    ).run()
    assert cluster.load(tmp_path / "model.h5").log_likelihood == pytest.approx(
        EXPECTED["log_likelihood"]
    )


def test_a_gazetteer(stored):
    names = gazetteer.load(stored("names.gaz"))
    assert names.details("ﾋﾞｰﾙ") == EXPECTED["details"]
    assert [span.text for span in names.match("京 都のビ―ルと東京都")] == ["京都"]


def test_a_gazetteer_of_format_2(write):
    names = gazetteer.load(
        write("x.gaz", lzma.decompress((FIXTURES / "v3/names.gaz.xz").read_bytes()))
    )
    found = [
        (span.text, span.label, span.id) for span in names.match("㈱髙砂と高砂社のリアルタイム")
    ]
    assert found == [("㈱髙砂", "会社", "株式会社高砂"), ("高砂社", "会社", "株式会社高砂")]
    assert [name for name, _ in names.items()] == ["タイ", "株式会社高砂", "高砂社"]


@pytest.mark.parametrize("model", EXPECTED["entities"])
def test_a_tagger(stored, model):
    spans = ner.load(stored(f"{model}.ner")).tag(EXPECTED["text"])
    assert [[span.text, span.label] for span in spans] == [
        each[:2] for each in EXPECTED["entities"][model]
    ]
    assert [span.confidence for span in spans] == pytest.approx(
        [each[2] for each in EXPECTED["entities"][model]], abs=1e-3
    )


@pytest.mark.parametrize("model", EXPECTED_2["entities"])
def test_a_tagger_of_format_2(write, model):
    path = write("x.ner", lzma.decompress((FIXTURES / f"v2/{model}.ner.xz").read_bytes()))
    found = [
        (span.text, span.label, span.confidence) for span in ner.load(path).tag(EXPECTED_2["text"])
    ]
    assert (
        found
        == [pytest.approx(tuple(each), abs=1e-3) for each in EXPECTED_2["entities"][model]]
        != []
    )


def choices_of(kind):
    parts = get_args(kind)
    return set(parts) if get_origin(kind) is Literal else set().union(*map(choices_of, parts))


# These flags default to None, since another flag can take their place.
DECIDED_LATER = {("v1", "gazetteer from-seeds", "--size"): USUAL_SIZE}
# The mode defaults to the gazetteer's own, which in every released file is this.
RELEASED_MODE = "longest"
DECIDED_LATER |= {
    (release, f"gazetteer {command}", "--mode"): RELEASED_MODE
    for release in SURFACES
    for command in ("match", "stats")
}


@pytest.mark.parametrize(("release", "name"), released("commands"))
def test_a_command_takes_what_it_took(release, name):
    now, kinds = {}, get_type_hints(inspect.unwrap(commands()[name].callback))
    for at, each in enumerate(commands()[name].params):
        spellings = each.opts + each.secondary_opts
        now |= dict.fromkeys(
            spellings if each.param_type_name == "option" else [f"argument {at}"], each
        )
    kept = []
    for spellings, (required, repeats, is_flag, default, choices) in SURFACES[release]["commands"][
        name
    ].items():
        for each in map(now.__getitem__, spellings.split("/")):
            kept.append(each)
            assert each.required <= required
            assert (each.multiple or each.nargs == -1) >= repeats
            assert getattr(each, "is_flag", False) == is_flag
            assert str(DECIDED_LATER.get((release, name, spellings), each.default)) == default
            assert choices_of(kinds[each.name]) >= set(choices)
    assert not [each for each in now.values() if each.required and each not in kept]


@pytest.mark.parametrize(("release", "name"), released("names"))
def test_a_public_name_takes_what_it_took(release, name):
    package, public, *_ = name.split(".")
    assert public in resolve_name(package).__all__
    found, before = resolve_name(name), SURFACES[release]["names"][name]
    if before is None:
        assert inspect.isclass(found) or not callable(found)
        return
    now = [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(found).parameters.values()
    ]
    now = [
        [*each[:2], repr(RELEASED_MODE)] if each[::2] == ["mode", "None"] else each for each in now
    ]
    required = [each for each in before if each[2] is None]  # which may since have got a default
    now = [[*each[:2], None] if [*each[:2], None] in required else each for each in now]
    positional = [each for each in before if each[1] != "KEYWORD_ONLY"]
    assert now[: len(positional)] == positional
    assert [each for each in before if each not in now] == []
    assert all(each in before or each[2] is not None for each in now)


def test_a_checkpoint_of_format_2_in_parts(stored, tmp_path):
    with tarfile.open(FIXTURES / "v2/checkpoint.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4
        archive.extractall(tmp_path)
    options = {"classes": 2, "iterations": 6, "tolerance": 0, "precision": "half"}
    heard = []
    model = meikan.cluster(
        stored("deps.tsv"),
        output=tmp_path / "model.h5",
        resume=True,
        on_progress=heard.append,
        **options,
    )
    assert "resumed after iteration 3" in map(str, heard)
    expected = json.loads((tmp_path / "expected.json").read_text())
    assert model.log_likelihood[:4] == pytest.approx(expected[:4], rel=1e-6)
    # The release went on rounding its parameters to eight bits.
    assert model.log_likelihood == pytest.approx(expected, rel=2e-4)


def test_a_checkpoint_of_format_3(stored, write, tmp_path):
    write(
        "model.h5.checkpoint",
        lzma.decompress((FIXTURES / "v3/model.h5.checkpoint.xz").read_bytes()),
    )
    heard = []
    model = meikan.cluster(
        stored("deps.tsv"),
        output=tmp_path / "model.h5",
        classes=2,
        resume=True,
        on_progress=heard.append,
    )
    assert "resumed after iteration 3" in map(str, heard)
    beer, kyoto, tea, nara = model.p_noun_given_class.argmax(axis=1)
    assert beer == tea != kyoto == nara


def test_a_recipe_resumes_the_checkpoint_that_the_release_left(stored, write, tmp_path):
    table, heard = stored("deps.tsv"), []
    stored("model.h5.checkpoint").rename(tmp_path / "model-2.h5.checkpoint")
    settings = {
        "classes": 2, "iterations": 6, "seed": 0, "nouns": 500_000, "contexts": 500_000,
        "temper": 0.8, "weight": "log", "prune": 1e-12, "tolerance": 1e-4, "relax": 0.9,
        "precision": "auto", "tune": False, "restarts": 1,
    }  # fmt: skip
    (tmp_path / ".stages").mkdir()
    write(".stages/model-2.h5.json", json.dumps({"given": fingerprint(settings, [table])}))
    recipe = write(
        "recipe.toml", '[cluster]\ndependencies = ["deps.tsv"]\nclasses = 2\niterations = 6'
    )
    meikan.run(recipe, output=tmp_path, on_progress=heard.append)
    assert any(str(each).startswith("resumed after") for each in heard)
