import csv
import io
import lzma
import sys
import warnings
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gazetteer
import meikan
from corpus import MeikanError, MeikanWarning
from gazetteer.file import key_of
from gazetteer.from_table import build_from_table, read_verdicts
from gazetteer.lists.companies import without_legal_form
from meikan.recipes.recipe import read_recipe
from meikan_core.reading import workbooks
from tests.support import FIXTURES, damaged, make_gazetteer, run
from tests.workbooks import ods, worksheet, xlsx

CLEAN = "ソニー\t会社\nA, B\t会社\nガンダム\t作品\n"
VARIANTS = {
    "clean": CLEAN,
    "cp932": CLEAN.replace("\n", "\r\n").encode("cp932"),
    "utf-16": CLEAN.encode("utf-16"),
    "header": "\ufeffName\tLabel\n" + CLEAN,
    "title": "名簿\n\n名前\t種類\n" + CLEAN,
    "columns": 'id,type,name\n1,会社,ソニー\n2,会社,"A, B"\n3,作品,ガンダム\n',
    "stray-tab": 'ソニー\t,会社\n"A, B",会社\nガンダム,作品\n',
    "semicolons": CLEAN.replace("\t", ";"),
    "spreadsheet": CLEAN.replace("A, B", '"A, B"').replace("\n", "\t\n\t\t\n"),
    "half-width": CLEAN.replace("ソニー", "ｿﾆｰ").replace("ガ", "カ\u3099"),
    "bullets": "".join(f"- {line}\n" for line in CLEAN.splitlines()),
    "pipes": "| 語 | 何 |\n|:--|--:|\n| ソニー | 会社 |\n|A, B|会社|\nガンダム | 作品\n",
    "joined": f"name\tlabel\n{CLEAN}" * 2,
}


def from_table(write, content, **options):
    output = write("out.gaz", "")
    build_from_table([write("names", content)], output, **options)
    return dict(gazetteer.load(output).items())


@pytest.mark.parametrize("name", VARIANTS)
def test_a_list_as_people_save_it(write, name):
    assert from_table(write, VARIANTS[name]) == {
        "ソニー": "会社",
        "A, B": "会社",
        "ガンダム": "作品",
    }


@given(st.sampled_from([VARIANTS["title"], VARIANTS["columns"]]).flatmap(damaged))
def test_a_damaged_list_raises_only_our_errors(write, content):
    with suppress(MeikanError), warnings.catch_warnings(action="ignore"):
        assert all(name and label for name, label in from_table(write, content).items())


def test_a_list_without_labels_keeps_every_name(write):
    assert from_table(write, "甲\n名前\nA, B\n乙\n", label="X") == dict.fromkeys(
        ["甲", "名前", "A, B", "乙"], "X"
    )
    assert from_table(write, "name\n甲\n") == {"甲": "NAME"}
    assert from_table(write, "name\n甲\n", has_header=False) == {"name": "NAME", "甲": "NAME"}


def test_unclear_tables_are_refused_or_reported(write):
    with pytest.raises(MeikanError, match=r"names:1: found 3 columns.*--delimiter"):
        from_table(write, "a, b, c\n")
    assert from_table(write, "a, b, c\n", delimiter="\t") == {"a, b, c": "NAME"}
    with pytest.warns(MeikanWarning, match="names:2: 'ＡＢ' keeps its first label"):
        assert from_table(write, "AB\tx\nＡＢ\ty\n") == {"AB": "x", "ＡＢ": "x"}
    with pytest.warns(MeikanWarning, match="names:1: the quote"):
        from_table(write, '"甲\n乙"\tx\n')
    with pytest.raises(MeikanError, match="found no name"):
        from_table(write, "\n")


NAMES = ["白樺電機", "霧島紡績", "東雲倉庫"]
TRADES = ["電気機器", "繊維製品", "倉庫業"]
UNLABELLED, BY_TRADE = dict.fromkeys(NAMES, "NAME"), dict(zip(NAMES, TRADES, strict=True))


def table(header, row):
    """A row for each of NAMES, from a template."""
    rows = [row.format(n=n, name=name, trade=BY_TRADE[name]) for n, name in enumerate(NAMES, 1)]
    return "\n".join([header, *rows] if header else rows) + "\n"


FILINGS = table(
    "作成日,2031年4月1日現在,件数,3件\n届出コード,届出者種別,資本金,届出者名,届出者名（英字）,届出者名（ヨミ）,所在地,業種",
    '"F0000{n}","法人","{n}00","{name}","Firm {n}, Inc.","ヨミ","港町{n}番地","{trade}"',
)
PLAIN = {
    "title-of-several-cells": (FILINGS.encode("cp932"), UNLABELLED),
    "codes-first": (table("証券コード,会社名", "{n}00A,{name}"), UNLABELLED),
    "codes-second": (table("会社名,証券コード", "{name},{n}000"), UNLABELLED),
    "pair": (table("会社名,業種", "{name},{trade}"), BY_TRADE),
    "pair-reversed": (table("業種,会社名", "{trade},{name}"), BY_TRADE),
    "pair-of-any-title": (table("name,what", "{name},{trade}"), BY_TRADE),
    "pair-under-a-pair": (table("作成日,2031-04-01\n\nNo.,企業名", "{n},{name}"), UNLABELLED),
    "address": (table("id,name,address", "{n},{name},港町{n}"), UNLABELLED),
    "grouping-beside": (table("id,name,sector,url", "{n},{name},{trade},"), BY_TRADE),
    "suffix": (table("shop_cd,shop_name,shop_name_k,floor", "{n},{name},ヨミ,二階"), UNLABELLED),
    "camel-case": (table("ID,CompanyName,Market", "{n},{name},一部"), UNLABELLED),
    "tickers": (table("Ticker,Company", "AB{n},{name}"), UNLABELLED),
    "only-text": (table("a,b,c", "{n},{name},3.{n}"), UNLABELLED),
    "label-only": (table("foo\tlabel\tbar", "{name}\t{trade}\tx"), BY_TRADE),
    "one-column": (table("会社名", "{name}"), UNLABELLED),
    "mecab": (table("", "{name},1292,1292,-{n}00,名詞,固有名詞,組織,*,*,*,{name},*,*"), UNLABELLED),
    "mecab-resaved": (table("", '{name},1.0,1.0,"4,{n}00",名詞,固有名詞'), UNLABELLED),
    "mecab-without-ids": (table("", "{name},,,,名詞,固有名詞"), UNLABELLED),
}


@pytest.mark.parametrize("name", PLAIN)
def test_a_plain_column_is_found(write, name):
    content, expected = PLAIN[name]
    assert from_table(write, content) == expected


UNCLEAR = {
    "two-of-names": (
        table("pid,pref,city,lat", "7,山間県,{name},3.5"),
        "3 city: '白樺電機'",
        "city",
    ),
    "two-of-titles": (table("親会社名,会社名", "親{n},{name}"), "1 親会社名: '親1'", 2),
    "rival": (table("No,会社,代表者名", "{n},{name},某{n}"), "3 代表者名: '某1'", "会社"),
    "describing": (table("県名,屋号,id", "山間県,{name},{n}"), "2 屋号: '白樺電機'", "屋号"),
    "no-header": (table("", "900{n}\t{name}\tx,y\t3.5\tP\t\tJP"), "5: 'P', 7: 'JP'", "2"),
    "padded": (table("", '0110{n},"060  ","ｹﾝ","県","{name}",0,0'), "2: '060', 3: 'ｹﾝ'", 5),
    "figures": (table("", "{name},1,2,3,東,西"), "1: '白樺電機', 2: '1'", "１"),
    "codes-first": (table("", "{n}00A,{name}"), "1: '100A', 2: '白樺電機'", 2),
}


@pytest.mark.parametrize("name", UNCLEAR)
def test_otherwise_the_columns_are_listed_and_can_be_chosen(write, name):
    content, listed, column = UNCLEAR[name]
    with pytest.raises(MeikanError, match=f"names:1: .*cannot tell.*{listed}.*--name-column"):
        from_table(write, content)
    assert from_table(write, content, name_column=column) == UNLABELLED


def test_a_forced_header_does_not_make_codes_names(write):
    with pytest.warns(MeikanWarning, match="as asked"), pytest.raises(MeikanError, match="tell"):
        from_table(write, UNCLEAR["no-header"][0], has_header=True)
    assert from_table(write, table("甲,乙,丙", "{name},{trade},x"), has_header=True) == BY_TRADE
    with pytest.warns(MeikanWarning, match="first row is kept"):
        assert from_table(write, PLAIN["mecab"][0], has_header=True) == UNLABELLED


@pytest.mark.parametrize(
    "rows",
    [
        {"白樺電機": "NAME"},
        {"椎名": "人名", "桑名": "地名"},
        {"白樺": "会社", "君の名": "作品名"},
        {"会社": "17", "学校": "UNK"},
        {"白樺": "会社", "霧島": "2031"},
        {"京都": "UNK", "奈良": "3", "大津": "4"},
        {"Suriname": "country", "Madrid": "city"},
        {"A380": "機種", "B747": "機種"},
        {"#MeToo": "運動", "-": "記号"},
    ],
    ids=str,
)
def test_a_first_row_of_names_is_not_taken_for_a_header(write, rows):
    assert from_table(write, "".join(f"{name}\t{rows[name]}\n" for name in rows)) == rows


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("company\n甲\n", "names:1: .*pass --header"),
        ("7001,KITE\n7002,HERON\n", "names:1: codes are taken for the names.*2: 'KITE'"),
        ("name,label\n甲,乙,丙\n", "names:2: this row has more cells"),
        ("名前,判定\n甲,合格\n", "neither right nor wrong"),
    ],
)
def test_a_doubt_is_voiced(write, content, message):
    with pytest.warns(MeikanWarning, match=message):
        from_table(write, content)


def test_labels_come_from_a_column_or_are_constant(write):
    for column in ("業種", 8, "8"):
        assert from_table(write, FILINGS, label_column=column) == BY_TRADE
    assert "Firm 1, Inc." in from_table(write, FILINGS, name_column="届出者名 (英字)")
    typed, constant = table("name,type", "{name},{trade}"), dict.fromkeys(NAMES, "X")
    assert from_table(write, typed + "甲\n", label="X") == BY_TRADE | {"甲": "X"}
    assert from_table(write, typed, name_column=1) == BY_TRADE
    assert from_table(write, typed, name_column=1, label="X") == constant
    assert from_table(write, PLAIN["pair"][0], label="X") == constant
    assert from_table(write, table("", "{trade},{name}"), label_column=1) == BY_TRADE
    assert from_table(write, table("甲,乙", "{trade},{name}"), name_column="乙") == UNLABELLED


@pytest.mark.parametrize("column", ["社名", 0, 9, "-1", ""])
def test_a_column_that_is_not_there(write, column):
    with pytest.raises(MeikanError, match=r"names:2: there is no column .*4 届出者名: '白樺電機'"):
        from_table(write, FILINGS, name_column=column)


def test_what_is_no_name_is_left_out_with_a_warning(write):
    content = "次の通りです：\n```tsv\n# 会社\n甲\tX\n娘。\n```\n以上です。\n※ 四月現在\n乙\n"
    with pytest.warns(MeikanWarning) as heard:
        assert from_table(write, content) == {"甲": "X", "娘。": "NAME", "乙": "NAME"}
    assert sorted(int(str(each.message).split(":")[1]) for each in heard) == [1, 2, 3, 6, 7, 8]
    with pytest.warns(MeikanWarning, match="names:1: left out the title '一覧'"):
        assert from_table(write, table("一覧\n", "{name}\t{trade}")) == BY_TRADE
    with pytest.warns(MeikanWarning, match="names:3: left out a row with no name"):
        assert from_table(write, "id,name,type\n1,甲,-\n2,-,X\n") == {"甲": "NAME"}


@pytest.mark.parametrize(
    ("content", "form"),
    [
        ('{"name": "甲", "label": "X"}\n', "JSON"),
        ('[\n "甲",\n "乙"\n]', "JSON"),
        ("<html>\n", "HTML"),
    ],
)
def test_other_text_is_not_read_as_a_list(write, content, form):
    with pytest.raises(MeikanError, match=f"this is {form}.*not a table"):
        from_table(write, content)


def test_very_long_rows(write):
    assert from_table(write, "甲\n" + " " * 1_000_000 + "|乙\n") == {"甲": "NAME", "|乙": "NAME"}
    with pytest.raises(MeikanError, match="names:1: this row has over 16,384 cells"):
        from_table(write, "甲," * 20_000)


def test_sudachi_gives_the_headword_and_not_the_key(write):
    old = "kite\\u002c inc,4786,4786,5000,Kite\\u002C Inc,名詞,固有名詞,一般,*,*,*,カイト,,*,*,*,*,*\n"
    assert from_table(write, old, label_column=7) == {"Kite, Inc": "固有名詞"}
    new = "Index_Form,LeftId,RightId,Cost,POS1,Headword\nkite,1,1,9,名詞,KITE\n\\u{20bb7}田,1,1,9,名詞,\n"
    assert from_table(write, new) == {"KITE": "NAME", "𠮷田": "NAME"}
    assert from_table(write, "白樺,1,1,9,,名詞,固有名詞,一般,*,*,*,シラカバ,,,,,,\n") == {
        "白樺": "NAME"
    }


@pytest.mark.parametrize("target", ["tsv", "csv", "mecab", "sudachi"])
def test_an_export_is_read_back(write, tmp_path, target):
    names = make_gazetteer(tmp_path / "in.gaz", BY_TRADE)
    exported = meikan.gazetteer_export(names, to=target, output=tmp_path / "exported")
    expected = BY_TRADE if target.endswith("sv") else UNLABELLED
    assert from_table(write, exported.read_bytes()) == expected


@pytest.mark.parametrize(
    ("name", "bare"),
    [
        ("株式会社　白樺電機", "白樺電機"),
        ("白樺電機株式会社", "白樺電機"),
        ("㈱ＡＢＣ", "ＡＢＣ"),
        ("霧島紡績（有）", "霧島紡績"),
        ("㍿東雲", "東雲"),
        ("医療法人社団若葉会", "若葉会"),
        ("KITE CO., LTD.", "KITE"),
        ("Heron Works, Inc.", "Heron Works"),
        ("Zinc", None),
        ("株式会社", None),
        ("株式会社一", None),
        ("株式会社109", None),
        ("白樺株式会社前", None),
    ],
)
def test_a_legal_form_comes_off(name, bare):
    assert without_legal_form(name) == bare


def test_bare_names_are_added_and_yield_to_listed_ones(write):
    listed = {"株式会社白樺": "会社", "東雲株式会社": "会社", "東雲": "地名"}
    content = "".join(f"{name}\t{label}\n" for name, label in listed.items())
    assert from_table(write, content) == listed
    assert from_table(write, content, bare_names=True) == listed | {"白樺": "会社"}


REVIEW = (
    "\ufeffname\tlabel\tverdict\n東雲\t会社\twrong\n東雲\t地名\tright\n'=LOVE\t'-X\t\n"
    "''t Hoen\t\t○\n白樺\t\t×\nname\tNAME\tYes\n"
)


@pytest.mark.parametrize("title", ["verdict", "判定"])
def test_a_review(write, tmp_path, title):
    review, heard = write("review", REVIEW.replace("verdict", title)), []
    assert list(read_verdicts([review])) == [
        ("東雲", "会社", False),
        ("東雲", "地名", True),
        ("=LOVE", "-X", True),
        ("'t Hoen", "NAME", True),
        ("白樺", "", False),
        ("name", "NAME", True),
    ]
    names = meikan.gazetteer_from_table(review, output=tmp_path / "x", on_progress=heard.append)
    right = {"東雲": "地名", "=LOVE": "-X", "'t Hoen": "NAME", "name": "NAME"}
    assert dict(names.items()) == right
    assert f"{review}: left out 2 rows marked wrong" in map(str, heard)


def test_verdicts_are_checked_and_only_they_bring_guards(write):
    with pytest.raises(MeikanError, match="names:3: 'rihgt' is no verdict"):
        from_table(write, REVIEW.replace("right", "rihgt"))
    with pytest.warns(MeikanWarning, match="'東雲' is kept as 地名"):
        from_table(write, REVIEW + "東雲\t地名\t0\n")
    assert list(read_verdicts([write("a", "'=LOVE\tX\n")])) == [("'=LOVE", "X", True)]


ROWS = [["コード", "銘柄名", "種別"], *([1000 + n, x, BY_TRADE[x]] for n, x in enumerate(NAMES))]
WORKBOOKS = {
    "xlsx": xlsx({"空": [], "一覧": [["上場一覧"], [], *ROWS], "隠し": [["x"]]}, hidden=["隠し"]),
    "ods": ods(ROWS),
    "xls": lzma.decompress((FIXTURES / "lists/names.xls.xz").read_bytes()),
}


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_a_workbook(write, kind):
    assert from_table(write, WORKBOOKS[kind]) == BY_TRADE


def test_cells_are_read_as_they_are_shown(write):
    reading = '<row r="5"><c r="B5" t="inlineStr"><is><t>丙</t><rPh sb="0" eb="1"><t>ヘイ</t></rPh></is></c></row>'
    rows = [["", "名称", "分類", "所在"], ["", "", "", "県"], ["", 109, "店"], ["", "甲\n乙"]]
    sheet = worksheet(rows, ["B1:B2", "C1:C2", "C3:C5"], reading)
    found = from_table(write, xlsx({"S": sheet}), name_column=2)
    assert found == {"109": "店", "甲 乙": "店", "丙": "店"}


def test_a_sheet_is_chosen_unless_only_one_lists_names(write):
    with pytest.warns(MeikanWarning, match="1 '説明', 2 '一覧', only '一覧' is read"):
        assert from_table(write, xlsx({"説明": [["注意", "なし"]], "一覧": ROWS})) == BY_TRADE
    book = xlsx({"旧": ROWS[:2], "一覧": ROWS})
    for sheet, cause in [(None, "cannot tell the sheet"), (3, "no sheet '3'")]:
        with pytest.raises(MeikanError, match=f"{cause}; .* 1 '旧', 2 '一覧'.*--sheet"):
            from_table(write, book, sheet=sheet)
    assert from_table(write, book, sheet="一覧") == from_table(write, book, sheet=2) == BY_TRADE


def test_a_workbook_past_the_limits_is_refused(write, monkeypatch):
    corner = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'
    with pytest.raises(MeikanError, match=r"cannot be read as a workbook.*CSV"):
        from_table(write, xlsx({"S": worksheet(ROWS, more=corner)}))
    for limit in ("MAX_TEXT_BYTES", "MAX_STORED_BYTES"):
        monkeypatch.setattr(workbooks, limit, len(limit))
        with pytest.raises(MeikanError, match=f"over {len(limit)} bytes"):
            from_table(write, WORKBOOKS["ods"])


def test_a_workbook_from_a_pipe(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(WORKBOOKS["xlsx"])))
    build_from_table(["-"], tmp_path / "x.gaz")
    assert dict(gazetteer.load(tmp_path / "x.gaz").items()) == BY_TRADE


def test_the_command_says_what_it_took(write, tmp_path):
    arguments = "--label-column", "業種", "--bare-names", "-o", tmp_path / "x.gaz"
    listed = write("a", FILINGS.replace("電機", "電機株式会社"))
    said = run("gazetteer", "from-table", listed, *arguments).stderr
    assert "header on line 2, names from column 4 (届出者名), labels from column 8 (業種)" in said
    assert gazetteer.load(tmp_path / "x.gaz").get("白樺電機") == "電気機器"


def test_a_recipe_chooses_columns(write, tmp_path):
    write("a", FILINGS)
    recipe = '[table]\nfiles = ["a"]\nname_column = 4\nlabel_column = "業種"\n'
    meikan.run(write("r.toml", recipe), output=tmp_path / "out")
    assert dict(gazetteer.load(tmp_path / "out/table.gaz").items()) == BY_TRADE
    with pytest.raises(MeikanError, match="name_column must be a title in quotes or a number"):
        read_recipe(write("r.toml", recipe.replace("4", "true")))


_TEXT = st.text("白樺名ソーAb1 ,;\"'=-#|&<", min_size=1, max_size=6).map(str.strip).filter(bool)
_ENTRIES = st.dictionaries(
    _TEXT.filter(lambda text: text != "-"), _TEXT.filter(lambda text: text != "-"), min_size=1
)
_FEW = settings(max_examples=settings().max_examples // 6)
"""Each workbook takes a process."""


def in_order(entries, order):
    rows = [("id", "name", "label"), *((n, *each) for n, each in enumerate(entries.items()))]
    return [[row[at] for at in order] for row in rows]


@given(
    _ENTRIES,
    st.permutations(range(3)),
    st.sampled_from(",;"),
    st.sampled_from(["utf-8-sig", "utf-16"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_any_names_come_back_from_csv(write, entries, order, delimiter, encoding, quoting):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows(in_order(entries, order))
    assert from_table(write, text.getvalue().encode(encoding)) == entries


@_FEW
@given(_ENTRIES, st.permutations(range(3)))
def test_any_names_come_back_from_a_workbook(write, entries, order):
    assert from_table(write, xlsx({"S": in_order(entries, order)})) == entries


@given(st.lists(st.tuples(_TEXT, _TEXT, st.booleans()), min_size=1))
def test_any_review_comes_back(write, rows):
    def guarded(cell):
        return "'" * cell.startswith(tuple("=+-@'")) + cell

    text = io.StringIO()
    csv.writer(text, delimiter="\t").writerows(
        [("name", "label", "verdict")]
        + [(guarded(name), guarded(label), "" if right else "wrong") for name, label, right in rows]
    )
    assert list(read_verdicts([write("a", text.getvalue())])) == rows


def gives_names_or_one_message(write, content, **options):
    with suppress(MeikanError), warnings.catch_warnings(action="ignore"):
        assert all(key_of(n) and x for n, x in from_table(write, content, **options).items())


_SAMPLES = [FILINGS, REVIEW, VARIANTS["pipes"], VARIANTS["bullets"], PLAIN["mecab"][0]]
_COLUMN = st.none() | st.integers(0, 4) | st.sampled_from(["name", "業種"])


@given(
    st.binary() | st.sampled_from(_SAMPLES).flatmap(damaged),
    st.fixed_dictionaries(
        {"name_column": _COLUMN, "label_column": _COLUMN, "has_header": st.none() | st.booleans()}
    ),
)
def test_any_bytes_give_names_or_one_message(write, content, options):
    gives_names_or_one_message(write, content, bare_names=True, **options)


@_FEW
@given(st.sampled_from(list(WORKBOOKS)), st.floats(0, 1), st.binary(max_size=8), st.booleans())
def test_a_damaged_workbook_gives_names_or_one_message(write, kind, where, noise, is_cut):
    book = WORKBOOKS[kind]
    at = int(where * len(book))
    gives_names_or_one_message(write, book[:at] + noise + book[at + len(noise) :] * (not is_cut))


def test_canonical_names_readings_and_counts(write, tmp_path):
    table = write("a.csv", '略,正式,音,回\n白電,白樺電機,しら でん,"1,200"\n楓社,,Kaede,多\n')
    columns = {"canonical_column": "正式", "reading_column": 3, "count_column": "回"}
    with pytest.warns(MeikanWarning, match="a.csv:3: left out '(Kaede|多)'"):
        names = meikan.gazetteer_from_table(
            table, output=tmp_path / "x.gaz", name_column="略", **columns
        )
    assert list(names.details("白電").values()) == ["NAME", "白樺電機", "シラデン", "1200"]
    assert list(map(names.canonical, ["白樺電機", "楓社"])) == ["白樺電機", "楓社"]


def test_a_row_of_totals_is_no_name(write):
    with pytest.warns(MeikanWarning, match="names:4: left out a row"):
        found = from_table(write, "Name,Label,Count\n'@楓,会社,2\n白樺,会社,3\nTotal,,5\n")
    assert found == {"@楓": "会社", "白樺": "会社"}


def test_labels_of_seeds_that_differ_in_case_or_width_are_one(write):
    seeds = write("seeds", "白樺\tFIRM\n楓\tfirm\n欅\tＦＩＲＭ\n")
    with pytest.warns(MeikanWarning, match="seeds:[23]: the label .* is taken for 'FIRM'"):
        assert [label for _, label, _ in read_verdicts([seeds])] == ["FIRM"] * 3


def test_labels_are_not_taken_for_names_in_silence(write):
    with pytest.raises(MeikanError, match="seeds:1: found no column of names"):
        list(read_verdicts([write("seeds", "label\nFIRM\nTOWN\n")]))
    with pytest.warns(MeikanWarning, match="repeats as labels do"):
        list(read_verdicts([write("seeds", "FIRM\t白樺\nFIRM\t楓\nFIRM\t欅\n")]))
