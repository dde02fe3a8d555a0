import pytest

import meikan
from meikan_core.formats.sources.corpus import read_corpus
from ner.evaluation.scoring import score
from ner.marking import mark_text
from tests.support import make_gazetteer, run

LISTED = {
    "京都": "地名", "夏目漱石": "人名", "早稲田大学": "法人", "慶應大学": "法人", "海を渡る蝶": "作品",
    "電車": "作品",
}  # fmt: skip


@pytest.mark.parametrize(
    ("text", "marks"),
    [
        ("京都の会社でコンピュータを買った。", [("京都", "地名")]),
        ("作家夏目漱石氏は奈良へ行きました。", [("夏目漱石", "人名"), ("奈良", "OPTIONAL")]),
        ("夏目漱石は京都大学で講演しました。", [("夏目漱石", "人名"), ("京都大学", "OPTIONAL")]),
        ("『海を渡る蝶』と『朝の雨』を読んだ。", [("海を渡る蝶", "作品"), ("朝の雨", "OPTIONAL")]),
        ("京都から電車でズガビロンへ行きました。", [("京都", "地名"), ("電車", "OPTIONAL"), ("ズガビロン", "OPTIONAL")]),
    ],
)  # fmt: skip
@pytest.mark.filterwarnings("ignore:the raw text holds no name of")
def test_listed_names_are_entities_and_other_names_unknown(write, tmp_path, text, marks):
    lists = make_gazetteer(tmp_path / "x.gaz", LISTED)
    sentence, *swapped = mark_text([lists], [write("raw", text)])
    assert [(span.text, span.label) for span in sentence.entities] == marks
    for each in swapped:
        assert all(each.text[span.start : span.end] == span.text for span in each.entities)
        assert all(LISTED[span.text] == span.label for span in each.named_entities)


def test_a_tagger_from_half_the_names_finds_the_other_half(sample, tmp_path):
    dev = read_corpus([sample / "dev.irex"])
    names = {span.text: span.label for each in dev for span in each.named_entities}
    lists = make_gazetteer(tmp_path / "half.gaz", dict(sorted(names.items())[::2]))
    run("train", "--lists", lists.__fspath__(), "--raw", sample / "raw.txt", "-o", tmp_path / "t")
    tagger = meikan.load(tmp_path / "t")
    matched = score([(each, lists.match(each.text)) for each in dev])
    assert score([(each, tagger.tag(each.text)) for each in dev])["recall"] > matched["recall"] + 15


def test_lists_need_text_that_holds_their_names(sample, write, tmp_path):
    lists, output = make_gazetteer(tmp_path / "x.gaz", {"ズガビロン": "X"}), tmp_path / "t"
    raw = write("raw", "きのうは朝から雨が降っていた。\n")
    for options, message in [
        ({}, "needs --raw"),
        ({"raw": raw}, "holds none of the listed names"),
        ({"raw": raw, "model": "hmm"}, "crf or similar"),
        ({"raw": raw, "paper": True}, "crf or similar"),
    ]:
        with pytest.raises(meikan.MeikanError, match=message):
            meikan.train(lists=lists, output=output, **options)
    with pytest.raises(meikan.MeikanError, match="no input was given"):
        meikan.train(output=output)
