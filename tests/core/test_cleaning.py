import re
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from meikan_core.extraction import cleaning
from meikan_core.extraction.cleaning import clean
from meikan_core.text.lexicon import BREAK

FIRST, SECOND = "船長が灯台を眺めた", "姉が桃を選ぶ"


def sentences(text):
    return [each for each in re.split("[。\n]", clean(text)) if each]


@pytest.mark.parametrize(
    "label",
    [
        "1. ", "１．", "3)", "2、", "1.2 ", "２\u3000", "③", "❶ ",
        "㋐", "b. ", "Ⅱ．", "ア\u3000", "十二\u3000", "一、", "Q1:", "問2\u3000",
        "※1 ", "第五条の二\u3000", "第5条（目的）\u3000", "2 ①", "- 1. ", "9:10 ", "[2026/01/03 9:10:00] ", "@umi_7 ",
        "RT @umi: ", "@山田 ", "＃朝\u3000", "#a #b ", "https://example.com/a_(b)?c=1 ", "www.example.com ", "ⓐ ", "1️⃣", "話者2 ", "https://example.com/岬 ", "example.com/a ", "umi@example.com ", "😊",
    ],
)  # fmt: skip
def test_a_number_or_an_address_is_no_part_of_the_first_noun(label):
    assert sentences(f"{SECOND}\n{label}{FIRST}") == [SECOND, FIRST]


@pytest.mark.parametrize(
    ("label", "speaker"),
    [
        ("○海野波子君　", "海野波子君"),
        ("〇議長（海野　波子君）　", "議長(海野波子君)"),
        ("午後3:05 海野 波子 ", "海野波子"),
        ("15:05 Nami Umino ", "Nami Umino"),
        ("海野委員　", "海野委員"),
        ("海野 波子 [15:05] ", "海野波子"),
    ],
)
def test_a_speaker_has_a_line_of_their_own(label, speaker):
    assert sentences(label + FIRST) == [speaker, FIRST]


@pytest.mark.parametrize(
    "mark",
    [
        "🌊", "👨\u200d👩\u200d👧", "❤️ ", "♪", "☆", "(*´ω`*)", "m(_ _)m", "\\(^o^)/",
        "（笑）", "ｗｗ", "笑", "…", "〜", ":wave:", " #海 ", " https://example.com/ ",
    ],
)  # fmt: skip
def test_a_mark_after_a_verb_ends_the_sentence(mark):
    assert sentences(FIRST + mark + SECOND) == [FIRST, SECOND]


def test_a_mark_inside_a_sentence_does_not():
    assert clean("姉が🛒 https://example.com/ 桃🍑を選ぶ #桃") == SECOND


def test_an_aside_ends_a_sentence_only_where_no_stop_would():
    assert sentences(f"{FIRST}(遠くから){SECOND}") == [f"{FIRST}(遠くから)", SECOND]
    assert len(sentences(f"{FIRST}(らしい){SECOND}。")) == 1


@pytest.mark.parametrize(
    "text",
    [
        *["1.5倍に増えた。", "3 人が岬へ行く。", "10 月に船が出る。", "二、三日で戻る。", "1、2年で戻る。"],
        *["第三 条 は 港 を 定める 。", "1 番 の 船 が 出る 。", "一 人 で 行 く 。", "9:10 に 船 が 出る 。"],
        *["第三条の規定を読む。", "七五三 お祝いの日", "J.リーグを見る。", "○印を付けて 箱に入れる。", "10:00から会議を開く。"],
        *["@niftyで調べた", "C# 入門を読む。", "#岬 に行く。", "きらりん☆レボリューションを見る。"],
        *["師である笑福亭に学ぶ。", "親会社である(株)港が担う", "「海へ行く♪」と歌う。", "値(*1)を見る。"],
    ],
)  # fmt: skip
def test_prose_loses_only_its_spaces(text):
    assert clean(text).replace(" ", "") == text.replace(" ", "")


def test_a_circled_number_that_refers_to_an_item_stays():
    assert clean("①と②を比べ、③港④岬を見る。") == "1と2を比べ、港、岬を見る。"


@given(st.text("かｶﾞ\u3099e\u0301Ａ…㍿ \n\u200b⼾〜≠\u0338𠮷\u1100\u1161←") | st.text())
def test_the_table_agrees_with_nfkc(text):
    text = re.sub(f"[{cleaning._CIRCLED}]", "", text)
    mended = cleaning._ODD.sub(lambda found: cleaning._mend(found[0]), text)
    assert cleaning._normalized(text) == unicodedata.normalize("NFKC", mended)


@given(st.lists(st.sampled_from([BREAK, *"1.( )@#♪😊^○た海\n", "9:10 ", "http://a"])).map("".join))
def test_the_breaks_of_a_parse_all_stay(text):
    assert clean(text).count(BREAK) == text.count(BREAK)
