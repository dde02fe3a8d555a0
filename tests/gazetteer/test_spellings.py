"""A listed name is found in its other spellings, by every way of matching."""

import io
import json

import numpy as np
import pytest

import meikan
from gazetteer.file import GazetteerFile, write_gazetteer
from gazetteer.matching import Matcher
from meikan_core.text.normalize import normalize

LISTED_AND_WRITTEN = [
    ("渡辺製薬", "渡邊製藥"),
    ("𠮷川工房", "吉川工房"),
    ("桜が丘団地", "桜ケ丘団地"),
    ("Kate’s Deli", "Kate's Deli"),
    ("ZX-90", "ZX–90"),
    ("北斗電工", "北斗\xad電\u200b工"),
    ("ルーベン商会", "ル―べン商会"),
    ("小川　花子", "小川花子"),
    ("大森太一", "大森　太一"),
    ("テラノバ", "テラ・ノヴァ"),
    ("株式会社白樺", "㈱ 白樺"),
    ("楓運送㈲", "楓運送有限会社"),
    ("(公財)欅基金", "公益財団法人欅基金"),
]


def built(tmp_path, names, labels=None, canonical=None, **options):
    columns = {"label": labels or names} | ({"canonical": canonical} if canonical else {})
    write_gazetteer(tmp_path / "x.gaz", names, columns, {}, **options)
    return meikan.load(tmp_path / "x.gaz")


@pytest.fixture(scope="module")
def names(tmp_path_factory):
    return built(tmp_path_factory.mktemp("names"), [listed for listed, _ in LISTED_AND_WRITTEN])


@pytest.mark.parametrize(("listed", "written"), LISTED_AND_WRITTEN)
def test_every_way_of_matching(names, listed, written):
    text, end = f"㍿の {written} を見た。", 3 + len(written)
    assert names.get(written) == listed
    for mode in ("longest", "aligned", "all"):
        for least in (0, 1000):  # the kernels, and the trie
            (spans,) = Matcher(names._file, least).spans([text], mode)
            assert [(each.start, each.end, each.label) for each in spans] == [(3, end, listed)]
    tags = ["O"] * 3 + [f"B-{listed}"] + [f"I-{listed}"] * (len(written) - 1) + ["O"] * 5
    assert names.token_iob(list(text)) == tags


def test_aliases_are_no_entries(names):
    assert len(names) == len(LISTED_AND_WRITTEN)
    assert dict(names.items()) == {listed: listed for listed, _ in LISTED_AND_WRITTEN}


@pytest.mark.parametrize("least", [0, 1000])
def test_listed_spellings_keep_their_own_labels(tmp_path, least):
    listed = ["髙島", "高島", "株式会社楓", "(株)楓", "ヶ月", "ヘア"]
    names = built(tmp_path, listed)
    text = "高島、髙島、高 島、㈱楓、株式会社 楓、三ヶ月、私が月、カナダへアメリカ"
    labels = [span.label for span in next(Matcher(names._file, least).spans([text], "longest"))]
    assert labels == ["高島", "髙島", "高島", "(株)楓", "株式会社楓", "ヶ月"]
    assert names.token_iob(["髙", "島", "高島"]) == ["B-髙島", "I-髙島", "B-高島"]


def test_a_legal_form_alone_has_no_abbreviation(tmp_path):
    assert built(tmp_path, ["合同会社"]).match("山田氏(同)") == []


def test_exact_matching(write, tmp_path, names):
    table = write("names.tsv", "".join(f"{name}\tX\n" for name, _ in LISTED_AND_WRITTEN))
    exact = meikan.gazetteer_from_table(table, output=tmp_path / "x.gaz", exact=True)
    text = "、".join(written for _, written in LISTED_AND_WRITTEN) + "、ＺＸ－９０"
    assert [span.text for span in exact.match(text)] == ["ＺＸ－９０"]
    assert "吉川工房" not in exact
    as_published = GazetteerFile(names._file.container, exact=True)
    for least in (0, 1000):
        rows = Matcher(as_published, least).scan_many([normalize(text)], overlapping=True)
        assert np.diff(rows[:, :2]).tolist() == [[len("ZX-90")]]


def test_the_canonical_name_is_the_id(write, tmp_path):
    names = built(tmp_path, ["ＪＡ髙砂", "髙農"], ["X", "X"], ["", "ＪＡ髙砂"])
    assert [span.id for span in names.match("JA高砂と高農")] == ["ＪＡ髙砂"] * 2
    assert list(map(names.canonical, ["JA髙砂", "高農", "無"])) == ["ＪＡ髙砂", "ＪＡ髙砂", None]
    meikan.gazetteer_match(names, write("in.txt", "高農\n"), output=(output := io.StringIO()))
    assert json.loads(output.getvalue())["entities"] == [
        {"start": 0, "end": 2, "label": "X", "text": "高農", "id": "ＪＡ髙砂"}
    ]
    assert built(tmp_path, ["髙農"]).match("髙農")[0].id is None


def test_a_file_has_its_own_default_mode(write, tmp_path):
    names, text = built(tmp_path, ["タイ"], mode="aligned"), "タイのリアルタイム"
    assert [len(names.match(text, mode=mode)) for mode in (None, "longest")] == [1, 2]
    meikan.gazetteer_match(names, write("in.txt", text), output=(output := io.StringIO()))
    assert len(json.loads(output.getvalue())["entities"]) == 1
