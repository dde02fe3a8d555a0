"""The calls that programmers make: data in memory, NumPy's numbers, pickles and copies."""

import copy
import io
import pickle
import tempfile
from pathlib import Path

import numpy as np
import pytest

import meikan
import ner
from meikan import MeikanError

TEXTS = ["船長が港区へ行く。", "", "姉が桃を選ぶ。"]
COUNTS = [(noun, "を", verb, 2) for noun in ("桃", "梨") for verb in ("選ぶ", "買う")]


class Frame:
    """All that Meikan asks of one from pandas."""

    columns = ()

    def __init__(self, **columns):
        self.columns, self._rows = list(columns), list(zip(*columns.values(), strict=True))

    def __iter__(self):
        return iter(self.columns)

    def itertuples(self, index, name):
        return iter(self._rows)


@pytest.fixture(autouse=True)
def nothing_is_left(tmp_path, monkeypatch):
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.chdir(tmp_path)
    yield
    assert not list(folder.iterdir())


@pytest.fixture
def names():
    return meikan.gazetteer_from_table({"港区": "WARD"}, output="a.gaz")


@pytest.mark.parametrize(
    "texts",
    [
        TEXTS,
        iter(TEXTS),
        np.array(TEXTS),
        [TEXTS[0], None, TEXTS[2]],
        io.StringIO("\n".join(TEXTS)),
        io.BytesIO("\n".join(TEXTS).encode("cp932")),
        [{"text": text} for text in TEXTS],
        {"text": TEXTS},
        dict(zip("abc", TEXTS, strict=True)),
        Frame(id=np.arange(3), 感想=[TEXTS[0], np.nan, TEXTS[2]]),
    ],
)
def test_texts_are_answered_one_by_one(names, texts):
    found = [(each.text, len(each.entities)) for each in meikan.gazetteer_match(names, texts)]
    assert found == list(zip(TEXTS, [1, 0, 0], strict=True))


@pytest.mark.parametrize(
    "texts", [["港区", "北区"], ["4/1に港区へ行く"], ["港区 https://a.jp/b.html だよ。"]]
)
def test_a_text_may_look_a_little_like_a_path(names, texts):
    assert [each.text for each in meikan.gazetteer_match(names, texts)] == texts


def test_a_path_that_is_missing_is_not_taken_for_text():
    for given in ["議事録を見る.txt"], ["資料"], "texts":
        with pytest.raises(MeikanError, match="no such file"):
            meikan.extract(given, output="a.tsv")
    for text in TEXTS[0], TEXTS[0] * 99:
        with pytest.raises(MeikanError, match="give text as a list"):
            meikan.extract(text, output="a.tsv")


@pytest.mark.parametrize(
    "table",
    [
        {"港区": "WARD", "A,B社": "FIRM"},
        {"WARD": ["港区"], "FIRM": ["A,B社"]},
        {"label": ["WARD", "FIRM"], "name": ["港区", "A,B社"]},
        [("港区", "WARD"), ("A,B社", "FIRM")],
        Frame(id=[1, 2], name=["港区", "A,B社"], label=["WARD", "FIRM"]),
    ],
)
def test_names_come_in_any_shape(table):
    made = meikan.gazetteer_from_table(table, output="a.gaz")
    assert dict(made.items()) == {"港区": "WARD", "A,B社": "FIRM"}


def test_names_may_have_no_labels():
    made = meikan.gazetteer_from_table(["港区", "北区"], output="a.gaz", label="WARD")
    assert dict(made.items()) == {"港区": "WARD", "北区": "WARD"}


def test_a_corpus_comes_in_any_shape(names):
    pairs = [(TEXTS[0], {"entities": [(np.int64(3), 5, "WARD")]})]
    tokens = [list(zip(["船長が", "港区", "へ行く。"], ["O", "B-WARD", "O"], strict=True))]
    for predicted in tokens, meikan.gazetteer_match(names, TEXTS[:1]):
        assert meikan.evaluate(pairs, predicted)["f1"] == 100
    tagger = ner.train(pairs * 5, options={"passes": np.int32(3)})
    assert tagger.tag(TEXTS[0])[0].text == "港区"
    assert list(tagger.tag_many([None, np.nan])) == [[], []]
    with pytest.raises(MeikanError, match="Use tag for one"):
        tagger.tag_document(TEXTS[0])


def test_what_is_no_text_is_refused(names):
    assert [len(spans) for spans in names.match_many([np.nan, TEXTS[0], None])] == [0, 1, 0]
    for texts, message in (Frame(text=TEXTS), "one column"), (["甲", 7], "text 1 must be a str"):
        with pytest.raises(MeikanError, match=message):
            list(names.match_many(texts))


def test_a_gazetteer_keeps_its_names_when_its_file_is_replaced(names):
    meikan.gazetteer_from_table({"港区": "WARD"}, output=names)
    assert meikan.inspect(names)  # the same names, written again
    meikan.gazetteer_from_table({"北区": "WARD"}, output=names)
    for each in names, copy.deepcopy(names), pickle.loads(pickle.dumps(names)):
        assert [span.text for span in each.match(TEXTS[0])] == ["港区"]
        with pytest.raises(MeikanError, match=r"a\.gaz: this file has changed"):
            meikan.gazetteer_match(each, TEXTS)


def test_so_does_a_model():
    frame = Frame(**dict(zip(["noun", "rel", "verb", "n"], zip(*COUNTS, strict=True), strict=True)))
    model = meikan.cluster(frame, output="a.h5", classes=np.int64(2), temper=np.float32(0.9))
    meikan.cluster(COUNTS, output="a.h5", classes=1)
    with pytest.raises(MeikanError, match="this file has changed"):
        meikan.inspect(model)
    Path("a.h5").unlink()
    again = pickle.loads(pickle.dumps(copy.deepcopy(model)))
    assert (again.settings["temper"], again.p_noun_given_class.shape) == (0.9, (2, 2))


def test_triples_do_not_stand_for_later_ones():
    triples = meikan.extract(TEXTS[2:], output="a.tsv")
    assert ("桃", "を", "選ぶ", 1) in triples
    meikan.extract(TEXTS, output="a.tsv")
    with pytest.raises(MeikanError, match="this file has changed"):
        list(triples)
