import bz2
import json
import warnings
from contextlib import suppress
from xml.sax.saxutils import escape

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gazetteer
from corpus import MeikanError, MeikanWarning
from gazetteer.wikipedia.build import build_from_wikipedia
from gazetteer.wikipedia.definitions import define
from meikan_core.formats.sources.articles import read_pages
from meikan_core.runtime.parallel.ranks import Ranks
from tests.support import damaged, make_gazetteer, run

ARTICLE = """{{Otheruses|'''架空'''の会社|別の会社}}
{{基礎情報 会社
|社名 = {{lang|en|Hoshi}}は[[町]]。
|ロゴ = [[File:a.png|200px]]
|}}
[[ファイル:b.jpg|thumb|[[本社]]は建物である。]]<!-- これは注である。 -->
{| class="wikitable"
| 表は表である。
|}
'''星海電機'''（ほしうみ（でんき）、{{lang-en|Hoshi}}）は、[[日本国|日本]]の{{仮リンク|研究所|en|Lab}}の一つ\
<ref>出典は本である。</ref>{{efn|注は文である。}}。本社は町である。
== 沿革 ==
"""


def test_the_first_sentence_behind_everything_else():
    assert define("星海電機", ARTICLE) == ("星海電機は、日本の研究所の一つ。", "研究所", False)


@pytest.mark.parametrize(
    ("sentence", "hypernym"),
    [
        ("甲は、日本の政治家。", "政治家"),
        ("甲とは、酒の一種である。", "酒"),
        ("甲は、小さな船の総称。", "船"),
        ("甲とは、水を入れる容器のことをいう。", "容器"),
        ("甲は、長さの単位で、10メートルに等しい。", "単位"),
        ("甲は、日本で、昔から使われる道具である。", "道具"),
        ("甲は、哺乳類のうち空を飛ぶもの。", "哺乳類"),
        ("甲は「行く。」という題の小説。次は映画。", "小説"),
        ("甲は、南の海にある国家で、ある連合の加盟国である。", "国家"),
        ("ありがとう。", None),
        ("Ann B. Lee (born 1942) was an American guitarist, singer and writer.", "guitarist"),
        ("Foo is one of the landlocked countries in Asia.", "countries"),
        ("Foo is a kind of small, brightly coloured bird found in Peru.", "bird"),
        ("Foo is the name of a river flowing north.", "river"),
        ("Foo is a 1999 film directed by a robot.", "film"),
        ("Foo is a political and economic union of states.", "union"),
        ("Foo is located in Peru.", None),
    ],
)
def test_hypernyms(sentence, hypernym):
    assert define("甲", sentence).hypernym == hypernym


@given(
    st.lists(
        st.sampled_from(
            [
                *"{}[]|<>'\n=（）。",
                "{{",
                "}}",
                "[[",
                "]]",
                "<ref>",
                "<!--",
                "{|",
                "甲は",
                "町",
                "is a ",
                "town",
                "&#0;",
                "&#xD800;",
            ]
        ),
        max_size=30,
    )
)
def test_no_wikitext_crashes_or_leaves_markup_in_a_label(pieces):
    assert not set(define("甲", "".join(pieces)).hypernym or "") & set("{}[]|<>=")


@pytest.mark.parametrize(
    "text", ["{{" * 100_000, "[[a|" * 50_000, "<ref " * 50_000, "{{a|" * 30 + "''[[" * 9000]
)
def test_absurd_nesting_gives_no_hypernym(text):
    assert define("甲", text).hypernym is None


PAGES = [
    ("古い名", "#REDIRECT [[旧名]]"),
    ("旧名", "#転送 [[星海電機#沿革]]"),
    ("輪1", "#REDIRECT [[輪2]]"),
    ("輪2", "#REDIRECT [[輪1]]"),
    ("星海電機", ARTICLE),
    ("星海電機 (映画)", "'''星海電機'''は映画である。"),
    ("桜", "'''桜'''は植物である。\n{{Aimai}}"),
    ("桜 (企業)", "'''桜'''は企業である。"),
    ("梅", "'''梅'''は植物である。\n{{aimai}}"),
    ("川の一覧", "'''川の一覧'''は記事である。"),
    ("Re:ゼロ", "'''Re:ゼロ'''は小説である{{要曖昧さ回避}}。"),
    ("Category:町", "町は場所である。"),
]
EXPECTED = {
    "古い名": "研究所", "旧名": "研究所", "星海電機": "研究所", "輪1": "UNK", "輪2": "UNK", "桜": "企業",
    "梅": "UNK", "川の一覧": "UNK", "Re:ゼロ": "小説",
}  # fmt: skip
XML_PAGES = [
    f"<page><title>{title}</title><revision><text>{escape(text)}</text></revision></page>\n"
    for title, text in PAGES
]
OPENING = '<?xml version="1.0"?>\n<mediawiki xmlns="http://www.mediawiki.org/xml/export-0.3/">\n'
XML = OPENING + "".join(XML_PAGES) + "</mediawiki>\n"


def build(write, *contents):
    output = write("out.gaz", "")
    dumps = [write(f"dump{at}", content) for at, content in enumerate(contents)]
    counts = build_from_wikipedia(dumps, output, ranks=Ranks())
    return dict(gazetteer.load(output).items()), counts


def test_redirects_clashes_and_counts(write):
    entries, counts = build(write, XML)
    assert entries == EXPECTED
    assert list(counts.values()) == [11, 9, 2, 6, 6, 4, 9]


@pytest.mark.parametrize(
    "parts",
    [
        [b"".join(bz2.compress(part.encode()) for part in (OPENING, *XML_PAGES, "</mediawiki>"))],
        [OPENING + "".join(half) + "</mediawiki>" for half in (XML_PAGES[5:], XML_PAGES[:5])],
        ["".join(json.dumps({"title": title, "text": text}) + "\n" for title, text in PAGES)],
    ],
    ids=["multistream", "parts", "json"],
)
def test_other_forms_of_the_same_pages(write, parts):
    assert build(write, *parts)[0] == EXPECTED


@pytest.mark.parametrize(
    "content",
    [
        '{"index": {}}\n{"namespace": 0, "title": "甲", "opening_text": "甲は町。", "text": "x",'
        ' "redirect": [{"namespace": 0, "title": "乙"}]}\n{"namespace": 4, "title": "丙", "text": ""}',
        '<doc id="1" url="u" title="甲">\n甲\n\n甲は町。\n</doc>\n<doc id="2" title="乙">\n乙は町。\n</doc>',
        "title\tfirst_sentence\n甲\t甲は町。\n乙\t乙は町。\n",
        "id,sentence,title\n1,甲は町。,甲\n2,乙は町。,乙\n",
    ],
    ids=["cirrus", "extractor", "tsv", "named-columns"],
)
def test_extracted_text(write, content):
    assert build(write, content)[0] == {"甲": "町", "乙": "町"}


@given(st.sampled_from([XML, '{"title": "甲", "text": "甲は町。"}\n' * 3]).flatmap(damaged))
def test_a_damaged_dump_raises_only_our_errors(write, content):
    with suppress(MeikanError), warnings.catch_warnings(action="ignore"):
        assert all(isinstance(page.text, str) for page in read_pages(write("dump", content)))


def test_a_piece_warns_and_a_broken_dump_fails(write):
    with pytest.warns(MeikanWarning, match="piece of a dump"):
        assert build(write, XML.removesuffix("</mediawiki>\n"))[0] == EXPECTED
    for content, message in [
        (XML[:-40], "middle of a page"),
        (bz2.compress(XML.encode())[:-20], "compressed stream is broken"),
        (
            '<!DOCTYPE x [<!ENTITY a "aaaa">]>\n<mediawiki>&a;</mediawiki>',
            "dump0:1: bad XML .*entities",
        ),
    ]:
        with pytest.raises(MeikanError, match=message):
            build(write, content)


@pytest.mark.parametrize("flag", ["--ranks", "--workers"])
def test_work_is_shared_out(write, tmp_path, flag):
    dump = write("dump.tsv", "".join(f"町{number}\t町{number}は都市。\n" for number in range(1500)))
    result = run("gazetteer", "from-wikipedia", dump, "-o", tmp_path / "x.gaz", flag, 2, "--json")
    assert (
        json.loads(result.stdout)["hypernyms extracted"]
        == len(gazetteer.load(tmp_path / "x.gaz"))
        == 1500
    )


def test_hypernyms_take_their_class_from_a_cluster_gazetteer(write, tmp_path):
    make_gazetteer(tmp_path / "clusters.gaz", {"研究所": "7"})
    output = tmp_path / "x.gaz"
    build_from_wikipedia(
        [write("dump", XML)], output, ranks=Ranks(), clusters=tmp_path / "clusters.gaz"
    )
    names = gazetteer.load(output)
    assert [names.details(name)["hypernym class"] for name in ("旧名", "桜")] == ["7", "UNK"]


def test_a_redirect_has_its_target_as_canonical_name(write, tmp_path):
    pages = {
        "白樺電機 (企業)": "白樺電機は企業。",
        "白電": "#REDIRECT [[白樺電機 (企業)]]",
        "シラデン": "#REDIRECT [[白電]]",
        "迷子": "#REDIRECT [[圏外]]",
    }
    lines = (json.dumps({"title": title, "text": text}) + "\n" for title, text in pages.items())
    build_from_wikipedia([write("dump", "".join(lines))], tmp_path / "x.gaz", ranks=Ranks())
    found = gazetteer.load(tmp_path / "x.gaz").match("白樺電機と白電とシラデンと迷子")
    assert [span.id for span in found] == ["白樺電機"] * 3 + ["圏外"]
