"""Opening and describing a build's folder."""

import os
import pickle

import pytest

import meikan
from tests.meikan.small_build import CITIES, without_catalogue


def test_a_build_opens_as_an_object(small_build):
    build = pickle.loads(pickle.dumps(meikan.load(small_build)))
    assert os.fspath(build) == str(small_build)
    assert [member.name for member in build.lists[0].members] == CITIES
    assert build.catalogue.get("麦酒") == "飲み物"
    assert "ココア" in build.clusters
    assert build.variants == {"麦酒": "ビール"}
    assert {each.name for each in build.examples("ﾋﾞｰﾙ")} == {"ビール", "麦酒"}
    assert build.examples("無い名前") == []
    assert meikan.inspect(build)["best lists"][0] == {
        "list": 1,
        "name": "都市",
        "size": 4,
        "first names": CITIES,
    }


def test_inspect_shows_a_name_and_a_list(small_build):
    facts = meikan.inspect(small_build, noun="麦酒")
    assert (facts["name"], facts["count"], facts["list"], facts["variants"]) == (
        "ビール",
        12,
        "飲み物",
        ["麦酒"],
    )
    assert "〜を飲む" in facts["contexts"]
    assert "は【ビール】を飲む。" in "".join(each["text"] for each in facts["examples"])
    assert meikan.inspect(small_build, noun="ココア")["list"] is None
    for label in (1, "都市"):
        assert [
            each["name"] for each in meikan.inspect(small_build, class_=label, top=3)["names"]
        ] == CITIES[:3]


def test_what_a_folder_lacks_is_said(small_build, tmp_path):
    with pytest.raises(meikan.MeikanError, match="has no noun"):
        meikan.inspect(small_build, noun="無い名前")
    with pytest.raises(meikan.MeikanError, match="has no list"):
        meikan.inspect(small_build, class_=4)
    for function in (meikan.load, meikan.inspect):
        with pytest.raises(meikan.MeikanError, match=r"holds no run\.json"):
            function(tmp_path)
    folder = without_catalogue(small_build, tmp_path, {})
    assert (meikan.load(folder).lists, meikan.load(folder).catalogue) == ([], None)
    assert meikan.inspect(folder, class_=0)["class"] == 0
    (folder / "clusters.gaz").unlink()
    assert "clusters.gaz is missing" in meikan.inspect(folder)["checks"]
