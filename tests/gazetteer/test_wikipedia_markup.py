"""Templates, the choice of the lead, and titles as they are written."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gazetteer.wikipedia.definitions import define
from meikan_core.formats.wikipedia.lead import find_lead
from meikan_core.formats.wikipedia.titles import written_title
from meikan_core.formats.wikipedia.wikitext import body_lines


@pytest.mark.parametrize(
    ("template", "shown"),
    [
        ("{{要出典範囲|date=2020年1月|古い[[寺]]}}", "古い寺"),
        ("{{独自研究範囲|1=古い寺|date=2020年1月}}", "古い寺"),
        ("{{誰範囲2|古い\n寺}}", "古い\n寺"),
        ("{{要出典|=古い寺|date=2020年1月}}", "古い寺"),
        ("{{Citation needed span|text=old temple|date=May 2020}}", "old temple"),
        ("{{要出典|2020年1月}}{{要ページ番号|date=2020年1月}}{{Citation needed|date=May}}", ""),
        ("{{NoteTag|実は社}}{{Efn2|実は社}}{{R|本}}{{Ref label|a|b}}{{#tag:ref|実は社}}", ""),
        ("{{仮リンク|伽藍 (建築)|en|Garan|label=寺}}", "寺"),
        ("{{仮リンク|伽藍|en|Garan|label=}}", "伽藍"),
        ("{{ill|Garan|ja|伽藍|lt=temple}}", "temple"),
        ("{{Font_color|white|#000|寺}}{{Color|crimson|院}}", "寺院"),
        ("{{lang|en|{{small|temple}}}}", "temple"),
        ("{{未知の飾り|120%|darkred|寺}}", "寺"),
        ("{{linktext|寺|院}}<ruby>跡<rp>(</rp><rt>あと</rt></ruby>", "寺院跡"),
        ("{{sclass2|Moor|sloop|1}}, {{sclass|Moor|sloop|0}}", "Moor-class sloop, Moor-class"),
        ("{{convert|3|m|ft}}, {{cvt|3|by|4|m|adj=on}}", "3 m, 3–4 m"),
        ("{{formatnum:1200}}{{nbsp}}m{{ndash}}", "1200 m–"),
        ("{{formatnum:{{#expr: {{人口}} + 1}}}}人", "人"),
    ],
)
def test_a_template_gives_the_text_that_it_shows(template, shown):
    wikitext, sentence = f"甲は{template}だ。", f"甲は{shown}だ。"
    assert [find_lead(wikitext, "甲").text, *body_lines(wikitext)] == [sentence, sentence]


ABOVE = [
    "''同名の歌は「'''[[乙川 (曲)]]'''」にある。''\n",
    "この項目では、'''乙川'''の本流について説明しています。支流は「丙川」をご覧ください。\n",
    ":'''乙川'''は歌の題でもある。\n",
    "<div style='float:right'><div>[[File:a.png]]</div>\n'''乙川'''は左の線である。\n</div>",
    "<CENTER>春の'''乙川'''は名所。</CENTER>",
    "{{表の始め}}\n|-\n| 図\n'''乙川'''は青い線である。\n|}\n",
    "{{表の始め}}\n! 図\n\n'''乙川'''は青い線である。\n{{表の終わり}}\n",
    "[[File:a.png]]\n'''乙川'''の河口\n\n",
    "{{Infobox\n|名='''乙川'''は箱である。\n}}\n",
]


@given(
    st.lists(st.sampled_from(ABOVE), max_size=4),
    st.sampled_from(["'''乙川'''は河川である。", "乙川は河川である。"]),
    st.sampled_from(["", "\n\n別名の'''丁川'''は古語である。", "\n\n乙川は名所である。"]),
)
def test_the_lead_is_found_whatever_stands_above_and_below(above, lead, below):
    assert define("乙川", "".join(above) + lead + below) == ("乙川は河川である。", "河川", False)


@pytest.mark.parametrize(
    ("wikitext", "hypernym"),
    [
        ("''For the song, see ''Otsu'' or '''Otsu II'''.''\n'''Otsu''' is a river.", "river"),
        ('"Otu" redirects here. For other uses, see Otu. Otsu is a river.', "river"),
        ("'''''Otsu''''' is a film by ''Hei''.\n\n'''Tei''' is a sequel.", "film"),
        ("<div>\n'''Otsu''' is a river.\n</div>\n\nIt is a border.", "river"),
        ("{|\n| '''Otsu''' is a row.\n{{end}}\n'''Otsu''' is a river.", "river"),
        ("The Tei is a river.\n\nOtsu is an old spelling.", "river"),
        ("{{nowrap|'''Otsu'''}} is a river", "river"),
    ],
)
def test_leads_that_look_like_something_else(wikitext, hypernym):
    assert define("Otsu", wikitext).hypernym == hypernym


@pytest.mark.parametrize(
    ("title", "wikitext", "written"),
    [
        ("Xkiri", "{{小文字|title=xkiri}}", "xkiri"),
        ("Xkiri (band)", "{{Lowercase title|italic=yes}}", "xkiri (band)"),
        ("Mod kiri", "{{DISPLAYTITLE:''mod_kiri''}}", "mod_kiri"),
        ("Xkiri", "{{DISPLAYTITLE:{{lcfirst:{{PAGENAME}}}}}}", "xkiri"),
        ("Xkiri", "{{DISPLAYTITLE:another}}{{lowercase letters}}", "Xkiri"),
        ("Xkiri", "xkiriは道具である。", "xkiri"),
        ("XKiri", "The xKiri is a tool.", "xKiri"),
        ("Kiri", "A '''kiri''' is a tool.", "Kiri"),
        ("Kiri", "kirigami is a craft.", "Kiri"),
    ],
)
def test_a_title_as_it_is_written(title, wikitext, written):
    assert written_title(title, wikitext, define(title, wikitext).sentence) == written
