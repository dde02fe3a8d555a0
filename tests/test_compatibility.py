"""Files written by each released format version still open, and give what they gave then."""

import json
import lzma

import pytest

import cluster
import corpus
import gazetteer
import ner
from cluster.job import Job
from cluster.settings import Settings
from tests.support import FIXTURES

EXPECTED = json.loads((FIXTURES / "v1/expected.json").read_text(encoding="utf-8"))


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
    assert gazetteer.load(stored("names.gaz")).details("ﾋﾞｰﾙ") == EXPECTED["details"]


@pytest.mark.parametrize("model", EXPECTED["entities"])
def test_a_tagger(stored, model):
    spans = ner.load(stored(f"{model}.ner")).tag(EXPECTED["text"])
    assert [[span.text, span.label] for span in spans] == [
        each[:2] for each in EXPECTED["entities"][model]
    ]
    assert [span.confidence for span in spans] == pytest.approx(
        [each[2] for each in EXPECTED["entities"][model]], abs=1e-3
    )


def test_the_public_names():
    assert [package.__all__ for package in (corpus, cluster, gazetteer, ner)] == [
        ["MeikanError", "MeikanWarning", "Span"], ["Model", "load"], ["Gazetteer", "load"], ["Tagger", "load", "train"],
    ]  # fmt: skip
