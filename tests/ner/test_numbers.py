"""The grammar of dates, times, sums and percentages, and its place beside a model."""

import io
import json
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

import meikan
import ner
from meikan_core.text.normalize import normalize_with_offsets
from meikan_core.text.units import Span
from ner.numbers.entities import with_numbers
from ner.numbers.numerals import read_number

VALUES = {
    "MONEY": {
        "４，７２０億円": "472000000000 JPY", "十七兆百五億円": "17010500000000 JPY",
        "2.25万円": "22500 JPY", "6,031百万円": "6031000000 JPY", "3億45百万円": "345000000 JPY",
        "一、二〇五万円": "12050000 JPY", "98円5銭": "98.05 JPY", "￥2,480": "2480 JPY",
        "\\1,500": "1500 JPY", "US$7.50": "7.5 USD", "60万豪ドル": "600000 AUD",
        "3億元": "300000000 CNY", "40 EUR": "40 EUR", "800ペソ": None, "数十万円": None,
        "2〜3万円": None, "五、六千円": None,
    },
    "PERCENT": {
        "0.3％": "0.3%", "二十・五パーセント": "20.5%", "三割二分五厘": "32.5%", "1.8倍": "180%",
        "四分の三": "75%", "2/3": "66.6667%", "0分の1": None, "20-30%": None,
    },
    "DATE": {
        "令和元年五月一日": "2019-05-01", "平成9年度": "FY1997", "一九八五年": "1985",
        "1970年代前半": "197X", "2021.7.4": "2021-07-04", "2019/11": "2019-11",
        "9/30(月)": "XXXX-09-30", "２月２９日": "XXXX-02-29", "2023年2月29日": None,
        "二十三日": "XXXX-XX-23", "2022年6月期": "2022-06", "明治3年2月": None, "再来月5日": None,
        "2000年前": None, "5日後": None, "18世紀末": None, "きのう": None, "3-4月": None,
    },
    "TIME": {
        "午後十一時五分": "23:05", "午前12時": "00:00", "夜8時半": "20:30", "深夜2時": "02:00",
        "7:05:09": "07:05:09", "6:15 PM": "18:15", "正午": "12:00", "早朝": None,
    },
}  # fmt: skip


def found(text, *guesses):
    spans = [
        Span(text.index(part), text.index(part) + len(part), label, part, confidence)
        for part, label, confidence in guesses
    ]
    return with_numbers(text, normalize_with_offsets(text), spans)


@pytest.mark.parametrize("label", VALUES)
def test_an_expression_is_found_whole_with_its_value(label):
    for text, value in VALUES[label].items():
        spans = found(f"㍿では{text}だった。")
        assert [(each.text, each.label, each.value) for each in spans] == [(text, label, value)]


@pytest.mark.parametrize(
    "text",
    [
        "八日市の明日香さんはきょうだいが多い。",
        "一時は十分に円満だった。",
        "九州一円で4日間、1日3回、6時間ずつ",
        "縮尺1:25,000の地図、03-1234-5678、192.168.1.1、/v1/12/3",
        "50代が12人、2000年ぶりに3ドルフィンキック",
        "ぶっきょうびじゅつ",
    ],
)
def test_what_only_looks_like_one_is_left(text):
    assert found(text) == []


@pytest.mark.parametrize(
    ("text", "guess", "expected"),
    [
        ("7,250億円", ("250億円", "MONEY", 0.99), ["7,250億円"]),
        ("40代の人", ("40代", "DATE", 0.99), []),
        ("100円堂へ", ("100円堂", "ORGANIZATION", 0.9), ["100円堂"]),
        ("100円堂へ", ("100円堂", "ORGANIZATION", 0.3), ["100円"]),
        ("慶長5年9月15日に", ("慶長5年9月15日", "DATE", 0.3), ["慶長5年9月15日"]),
        ("5月2日9時に", ("5月2日9時", "DATE", 0.99), ["5月2日", "9時"]),
        ("通算300勝8年で", ("通算300勝8年", "DATE", 0.99), []),
        ("江戸時代に", ("江戸時代", "DATE", 0.3), ["江戸時代"]),
    ],
)
def test_the_model_keeps_names_and_the_dates_that_the_grammar_lacks(text, guess, expected):
    assert [each.text for each in found(text, guess)] == expected


@given(st.integers(1, 10**16 - 1))
def test_any_number_in_kanji_is_read(number):
    def group(n):
        places = zip(f"{n:04}", ["千", "百", "十", ""], strict=True)
        return "".join("〇一二三四五六七八九"[int(d)] + unit for d, unit in places if d != "0")

    units = {"兆": 10**12, "億": 10**8, "万": 10**4, "": 1}
    text = "".join(group(n) + unit for unit in units if (n := number // units[unit] % 10**4))
    assert read_number(text.replace("一十", "十").replace("一百", "百")) == number


@given(st.text("0129一〇十万兆数,.・、/:-~ 年月日時分の円割%$㍻㋀½元", max_size=40))
def test_any_run_of_numerals_gives_ordered_slices(text):
    spans = found(text)
    assert all(each.text == text[each.start : each.end] != "" for each in spans)
    assert all(left.end <= right.start for left, right in pairwise(spans))


def test_the_shipped_tagger_writes_values(write):
    meikan.tag("builtin:ja", write("in", "京都で420円"), output=(output := io.StringIO()))
    place, price = json.loads(output.getvalue())["entities"]
    assert "value" not in place
    assert price == {"start": 3, "end": 7, "label": "MONEY", "text": "420円", "value": "420 JPY"}


@pytest.mark.parametrize("numbers", [False, True])
def test_a_file_records_whether_the_grammar_is_on(write, tmp_path, numbers):
    corpus = write("tiny", "<PERSON>太郎</PERSON>さんが来た。\n")
    meikan.train(corpus, output=tmp_path / "t", numbers=numbers)
    assert ("75 JPY" in [each.value for each in ner.load(tmp_path / "t").tag("75円")]) == numbers
    with pytest.raises(meikan.MeikanError, match="for Japanese"):
        meikan.train(corpus, output=tmp_path / "t", numbers=True, lang="en")
