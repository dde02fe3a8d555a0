"""builtin:ja, wherever a gazetteer or a tagger is asked for."""

import io
import json
from pathlib import Path

import pytest

import gazetteer
import meikan
import ner
from meikan.sample import write_sample

TEXT = "織田信長は1582年に京都で亡くなった。"


def test_the_tagger_needs_no_training(write):
    expected = [("織田信長", "PERSON"), ("1582年", "DATE"), ("京都", "LOCATION")]
    assert [(each.text, each.label) for each in meikan.load("builtin:ja").tag(TEXT)] == expected
    (line,) = meikan.tag("builtin:ja", write("in", TEXT))
    assert [(each.text, each.label) for each in line.entities] == expected


def test_the_tagger_knows_polite_business_text():
    found = meikan.load("builtin:ja").tag(
        "青葉製粉㈱の西村でございます。まもなく使えるようになります。"
    )
    expected = [("青葉製粉㈱", "ORGANIZATION"), ("西村", "PERSON")]
    assert [(each.text, each.label) for each in found] == expected


def test_the_gazetteer_is_the_taggers_and_both_are_small():
    shipped = Path(gazetteer.load("builtin:ja"))
    assert ner.load("builtin:ja").setup.gazetteers[0].container.data == shipped.read_bytes()
    assert shipped.stat().st_size + Path(ner.file.locate("builtin:ja")).stat().st_size <= 20e6


def test_the_gazetteer_serves_as_any_other(write, tmp_path):
    meikan.gazetteer_match("builtin:ja", write("in", TEXT), output=(found := io.StringIO()))
    assert json.loads(found.getvalue())["entities"][0]["text"] == "織田信長"
    assert meikan.inspect("builtin:ja")["kind"] == "tagger"
    assert meikan.inspect("builtin:ja", noun="京都")["label"] == gazetteer.load("builtin:ja").get(
        "京都"
    )
    write_sample(tmp_path)
    rows = meikan.experiment(
        tmp_path / "train.irex",
        dev=tmp_path / "dev.irex",
        gazetteers="builtin:ja",
        output=tmp_path / "grid",
        workers=1,
    )
    assert [row["gazetteers"] for row in rows] == ["none", "builtin:ja"]


def test_another_name_is_refused_unless_it_is_a_file(write, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(meikan.MeikanError, match=r"no such file is shipped\. Use builtin:ja"):
        ner.load("builtin:en")
    meikan.gazetteer_from_table(write("t", "茶\t飲み物\n"), output="builtin:ja")
    assert len(gazetteer.load("builtin:ja")) == 1
