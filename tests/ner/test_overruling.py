"""Listed names come before a model's guesses, in `tag -g`, `train --lists` and `combine`."""

import io
import pickle

import pytest

import meikan
import ner
from meikan_core.text.units import Span
from ner.overruling import ListedNames
from ner.taggers.combined import CombinedOptions, CombinedTagger
from tests.support import make_gazetteer

NAMES = {"日本": "国", "チタン": "素材", "タイ": "国", "胃がん": "病気", "京都": "UNK"}


@pytest.fixture
def names(tmp_path):
    return make_gazetteer(tmp_path / "names.gaz", NAMES)


def pairs(spans):
    return [(each.text, each.label) for each in spans]


@pytest.mark.parametrize(
    ("guess", "confidence", "expected"),
    [
        ("日本銀行", 0.95, [("日本銀行", "X")]),
        ("日本銀行", None, [("日本銀行", "X")]),
        ("日本銀行", 0.4, [("日本", "国")]),
        ("日本", 1.0, [("日本", "国")]),
        ("本銀行", 1.0, [("日本", "国")]),
        ("銀行", 0.1, [("日本", "国"), ("銀行", "X")]),
    ],
)
def test_only_a_sure_longer_name_stands_against_a_listed_one(names, guess, confidence, expected):
    text = "あれは日本銀行だ。"
    span = Span(text.index(guess), text.index(guess) + len(guess), "X", guess, confidence)
    assert pairs(ListedNames([names._file]).overrule([text], [[span]])[0]) == expected


def test_tag_marks_listed_words_and_the_model_finds_the_rest(names, tmp_path, write):
    first = make_gazetteer(tmp_path / "first.gaz", {"タイ": "魚", "チタン合金": "合金"})
    text = write(
        "in", "織田信長は京都でﾁﾀﾝとチタン合金をリアルタイムで見た。\n日本共産党とタイと日本\n"
    )
    output = io.StringIO()
    meikan.tag("builtin:ja", text, gazetteers=[first, names], to="irex", output=output, workers=1)
    assert output.getvalue().splitlines() == [
        "<PERSON>織田信長</PERSON>は<LOCATION>京都</LOCATION>で<素材>ﾁﾀﾝ</素材>と"
        "<合金>チタン合金</合金>をリアルタイムで見た。",
        "<ORGANIZATION>日本共産党</ORGANIZATION>と<魚>タイ</魚>と<国>日本</国>",
    ]
    with pytest.raises(meikan.MeikanError, match="input"):
        meikan.tag("builtin:ja", text, gazetteers=names, output=names.__fspath__())


@pytest.mark.filterwarnings("ignore:the raw text holds no name of")
def test_a_tagger_from_lists_finds_all_of_them_and_tells_its_progress(sample, tmp_path):
    listed = NAMES | {"カシオ": "会社", "ソニー": "会社"}
    lists, events = make_gazetteer(tmp_path / "x.gaz", listed), []
    path = tmp_path / "t.ner"
    meikan.train(lists=lists, raw=sample / "raw.txt", output=path, on_progress=events.append)
    (tmp_path / "x.gaz").unlink()
    tagger = pickle.loads(pickle.dumps(ner.load(path)))
    assert {("チタン", "素材"), ("胃がん", "病気")} <= set(pairs(tagger.tag("チタンと胃がんの話")))
    stages = {event.message.partition(":")[0] for event in events}
    assert {"looking for names", "marking names", "reading features"} <= stages


def test_a_member_has_no_vote_on_labels_that_it_lacks(write, names, tmp_path):
    people = ner.train([write("a", "<人>太郎</人>さんは奈良へ行った。\n" * 30)])
    places = ner.train([write("b", "太郎さんは<所>奈良</所>へ行った。\n" * 30)])
    members, text = [people.with_lists(names), places, places], "太郎さんは奈良へ行った。チタン"
    meikan.combine(members, output=tmp_path / "all.ner")
    combined = ner.load(tmp_path / "all.ner")
    assert pairs(combined.tag(text)) == [("太郎", "人"), ("奈良", "所"), ("チタン", "素材")]
    assert sum(combined.probabilities(text)[0]["end_tags"].values()) == pytest.approx(1)
    released = CombinedTagger(combined.setup, CombinedOptions(by_label=False), members)
    assert ("太郎", "人") not in pairs(released.tag(text))
