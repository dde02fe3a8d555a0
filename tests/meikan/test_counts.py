"""`--to counts`, and the warning about a text's language."""

import csv
import io
import json
import warnings

import pytest

import meikan
from corpus import MeikanWarning
from ner.language import checking_language


@pytest.fixture
def names(write, tmp_path):
    table = write("names.tsv", "髙島屋\t店\n=LOVE\t歌手\nソニー\t会社\n")
    return meikan.gazetteer_from_table(table, output=tmp_path / "names.gaz")


def counts(function, *inputs, **flags):
    function(*inputs, to="counts", output=(output := io.StringIO()), **flags)
    header, *rows = csv.reader(io.StringIO(output.getvalue()))
    assert header == ["\ufefffile", "document", "name", "label", "count"]
    return [" ".join(row[1:]) for row in rows]


def test_plain_documents_are_numbered_and_spellings_counted_as_one(names, write):
    text = write("in.txt", "\nｿﾆｰと高島屋\n髙島屋へ\n\n\n何もない\n\n=LOVEとソニー\n")
    assert counts(meikan.gazetteer_match, names, text) == [
        "1 髙島屋 店 2",
        "1 ソニー 会社 1",
        "3 '=LOVE 歌手 1",
        "3 ソニー 会社 1",
    ]
    assert counts(meikan.gazetteer_match, names, write("empty.txt", "何もない\n")) == []


@pytest.mark.parametrize(
    ("name", "content", "documents"),
    [
        ("a.jsonl", [{"user_id": 5, "id": 0}, {"id": "@b"}], ["0", "'@b"]),
        ("a.jsonl", [{}, {}], ["1", "2"]),
        ("a.jsonl", [{"document": "x"}, {"document": "y"}], ["x", "y"]),
        ("a.csv", "記事ID,本文\nA7,ソニーを見た。\nA9,ソニーに行った。\n", ["A7", "A9"]),
        ("a.csv", "年,本文\n2001,ソニーを見た。\n2001,ソニーに行った。\n", ["2", "3"]),
    ],
)
def test_a_record_keeps_its_id(names, write, name, content, documents):
    if isinstance(content, list):
        content = "".join(json.dumps(each | {"text": "ソニーだ。"}) + "\n" for each in content)
    rows = counts(meikan.gazetteer_match, names, write(name, content))
    assert rows == [f"{each} ソニー 会社 1" for each in documents]


def test_a_long_document_has_one_row_for_a_canonical_name_on_any_workers(write, tmp_path):
    table = write("t.csv", "name,label,canonical\n青葉電機,会社,\nアオバ,会社,青葉電機\n")
    names = meikan.gazetteer_from_table(table, output=tmp_path / "t.gaz")
    text = write("in.txt", "アオバと青葉電機は５円だ。\n" * 1600)
    rows = counts(meikan.tag, "builtin:ja", text, gazetteers=names, workers=2)
    assert rows == ["1 青葉電機 会社 3200", "1 5円 MONEY 1600"]


def test_counts_need_an_output(names, write):
    for function, first in (meikan.tag, "builtin:ja"), (meikan.gazetteer_match, names):
        with pytest.raises(meikan.MeikanError, match="need an output"):
            function(first, write("in", "ソニー"), to="counts")


@pytest.mark.parametrize(
    ("text", "language", "seems"),
    [
        ("The shop opened in Leeds last year.", "ja", "another language"),
        ("这家商店去年在北京开业，生意很好。", "ja", "Chinese"),
        ("그 가게는 작년에 서울에서 문을 열었다.", "ja", "Korean"),
        ("その店は去年、京都で開業しました。", "en", "Japanese"),
        ("その店は去年、New Yorkで開業しました。", "ja", None),
        ("東京都千代田区霞関一丁目中央合同庁舎", "ja", None),
        ("OpenAI 2024", "ja", None),
        ("その店は去年、京都で開業しました。", "xx", None),
    ],
)
def test_another_script_is_warned_of(text, language, seems):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert list(checking_language([text], str, language)) == [text]
    assert [f"to be in {seems}," in str(each.message) for each in caught] == [True] * bool(seems)


@pytest.mark.parametrize("to", ["jsonl", "counts"])
def test_tag_warns_of_another_language(write, to):
    text = write("in", "The shop opened in Leeds last year.\n")
    with pytest.warns(MeikanWarning, match="the tagger is for Japanese"):
        meikan.tag("builtin:ja", text, to=to, output=io.StringIO())
