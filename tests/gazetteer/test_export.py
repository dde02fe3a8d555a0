"""Exports in spaCy, MeCab and Sudachi themselves. benchmarks/exports.py runs the other programs."""

import csv
import re
import shutil
import subprocess
import sys
from pathlib import Path

import fugashi
import pytest
import spacy
import sudachidict_core
import sudachipy
import unidic_lite
from hypothesis import given
from hypothesis import strategies as st

import meikan
from benchmarks.export_programs import lucene
from corpus import MeikanError, MeikanWarning
from gazetteer.export.spellings import spellings
from gazetteer.export.sudachi import sudachi_key
from gazetteer.file import key_of, write_gazetteer
from tests.support import BIN, hard_text, make_gazetteer

ENTRIES = {
    "星海電機工業": "会社",
    "ＡＢ商会": "会社",
    'A,"B"社': "a,b",
    "C++(改)": "../../x:y",
    "=LOVE": "会社",
    "\\u0041号": "会社",
}
SPELLINGS = {
    "ＱＲＳ物産": ["QRS物産"],
    "XY9通信": ["ＸＹ９通信"],
    "月影の塔Ⅳ": ["月影の塔IV", "月影の塔ＩＶ"],
    "霧の港II": ["霧の港Ⅱ"],
    "ホシミガス": ["ﾎｼﾐｶﾞｽ"],
    "ﾐﾅﾓﾊﾟﾝ": ["ミナモパン"],
    "K&M 工房": ["K＆M　工房", "Ｋ＆Ｍ　工房"],
    "夏～旅立ち～": ["夏〜旅立ち〜", "夏~旅立ち~"],
    "星海(ほしみ)酒造": ["星海（ほしみ）酒造"],
    "ゴーーール社": [],
    "Port Wrenfield": [],
    "Wren": [],
}
LISTED = ENTRIES | dict.fromkeys(SPELLINGS, "作品") | {"水面堂": "a=b|c"}
LISTED |= dict.fromkeys(["日本", "文部科学", "星海電", "セイカイ", "ソニー", "曽爾電気"], "会社")
VARIANTS = {"星海電": "星海電機工業", "セイカイ": "星海電機工業", "曽爾電気": "ソニー"}
READINGS = {"星海電機工業": "ホシミデンキコウギョウ"}
CATALOGUE = """name,label,canonical,reading,count,confidence,rank,heading
若葉銀行,銀行,若葉銀行,ワカバギンコウ,90,0.90,1,組織
'@wakaba,銀行,若葉銀行,,3,0.90,1,組織
合計,銀行,合計,,8,0.20,2,組織
''=湖,湖,''=湖,,40,0.70,1,場所
""".replace("\n", "\r\n")

pytestmark = pytest.mark.filterwarnings("ignore:left out names")


@pytest.fixture
def exported(tmp_path):
    def exported(target, entries=ENTRIES, **options):
        names = make_gazetteer(tmp_path / "x.gaz", entries)
        return meikan.gazetteer_export(names, to=target, output=tmp_path / target, **options)

    return exported


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dictionaries")
    columns = {
        "label": list(LISTED.values()),
        "canonical": [VARIANTS.get(name, "") for name in LISTED],
        "reading": [READINGS.get(name, "") for name in LISTED],
    }
    write_gazetteer(folder / "x.gaz", list(LISTED), columns, {})
    for target in ("mecab", "sudachi", "kuromoji", "synonyms", "spacy"):
        meikan.gazetteer_export(folder / "x.gaz", to=target, output=folder / f"{target}.csv")
    return folder


@pytest.fixture(scope="module")
def mecab(folder):
    """Gives the words of a text, each with the field that holds a label."""
    options = ["-d", unidic_lite.DICDIR, "-u", folder / "mecab.dic", "-f", "utf8", "-t", "utf8"]
    build = [BIN / "fugashi-build-dict", *options, folder / "mecab.csv"]
    subprocess.run(build, check=True, capture_output=True)
    tagger = fugashi.Tagger(f'-d "{unidic_lite.DICDIR}" -u "{folder}/mecab.dic"')
    return lambda text: [(word.surface, word.feature[-1]) for word in tagger(text)]


@pytest.fixture(scope="module")
def sudachi_dictionary(folder):
    system = f"{sudachidict_core.__path__[0]}/resources/system.dic"
    options = ["-s", system, "-o", folder / "sudachi.dic", folder / "sudachi.csv"]
    subprocess.run([BIN / "sudachipy", "ubuild", *options], check=True, capture_output=True)
    return sudachipy.Dictionary(sudachipy.Config(user=[str(folder / "sudachi.dic")]))


@pytest.fixture(scope="module")
def sudachi_tokenizer(sudachi_dictionary):
    # The SudachiPy of GiNZA has only the older name.
    return getattr(sudachi_dictionary, "tokenizer", sudachi_dictionary.create)()


@pytest.fixture(scope="module")
def sudachi(sudachi_tokenizer):
    return lambda text: [
        (word.surface(), word.part_of_speech()[4]) for word in sudachi_tokenizer.tokenize(text)
    ]


def test_tsv_with_chosen_and_renamed_labels(exported):
    assert dict(line.split("\t") for line in exported("tsv").read_text().splitlines()) == ENTRIES
    assert exported("tsv", label="a,b", rename={"a,b": "ORG"}).read_text() == 'A,"B"社\tORG\n'
    with pytest.raises(MeikanError, match="no label '無'"):
        exported("tsv", label="無")


def test_a_formula_stays_text_in_a_spreadsheet(exported):
    rows = dict(csv.reader(exported("csv").read_text("utf-8-sig").splitlines()))
    assert {"'=LOVE", 'A,"B"社'} <= rows.keys()


def test_spacy(exported, tmp_path):
    nlp = spacy.blank("ja")
    nlp.add_pipe("entity_ruler").from_disk(exported("spacy").rename(tmp_path / "patterns.jsonl"))
    for name, label in ENTRIES.items():
        assert [(each.text, each.label_) for each in nlp(f"昨日、{name} を見た").ents] == [
            (name, label)
        ]


@pytest.mark.parametrize("program", ["mecab", "sudachi"])
def test_a_name_is_one_word_in_each_of_its_spellings(program, request):
    words = request.getfixturevalue(program)
    for name in ENTRIES | SPELLINGS:
        for spelling in (name, *SPELLINGS.get(name, ())):
            assert (spelling, LISTED[name]) in words(f"昨日、{spelling}を見た")


def test_mecab_leaves_a_longer_latin_word_whole(mecab):
    assert [word for word, _ in mecab("the Wrens of Wrenfield")] == [
        "the",
        "Wrens",
        "of",
        "Wrenfield",
    ]


def test_sudachi_gets_no_more_labels_than_it_holds(exported, monkeypatch):
    monkeypatch.setattr("gazetteer.export.sudachi._MOST_SUDACHI_LABELS", 1)
    with pytest.warns(MeikanWarning, match=r"wrote \* for the 2 rarest labels"):
        rows = csv.reader(exported("sudachi").read_text().splitlines())
    assert {row[9] for row in rows if row[1] != "-1"} == {"会社", "*"}


def test_spacy_takes_sudachis_new_words_for_proper_nouns(sudachi_tokenizer):
    nlp = spacy.blank("ja")
    nlp.tokenizer.tokenizer = sudachi_tokenizer
    doc = nlp("星海電機工業と水面堂")
    assert [(t.text, t.pos_, t.morph.get("Inflection")) for t in (doc[0], doc[2])] == [
        ("星海電機工業", "PROPN", ["会社"]),
        ("水面堂", "PROPN", ["a_b_c"]),
    ]


@pytest.mark.skipif(not hasattr(sudachipy.Dictionary, "text_normalizer"), reason="SudachiPy 0.7")
@given(st.text("AａΣİ™Ⅲⅳ㍿①星\ufa19\u2f00か゛゜\u3099ｶﾊﾞﾟウー-〜～()（） 　", max_size=8))
def test_keys_are_normalised_as_sudachi_does_it(sudachi_dictionary, text):
    assert sudachi_key(text) == sudachi_dictionary.text_normalizer().normalize(text)


@given(hard_text)
def test_every_spelling_is_one_that_the_gazetteer_matches(name):
    assert set(map(key_of, spellings(name))) == {key_of(name)}


@pytest.mark.parametrize("target", ["mecab", "sudachi", "kuromoji"])
def test_ordinary_words_stay_out_of_user_dictionaries(exported, target):
    def keys(entries, **options):
        return re.findall(
            "(?m)^[^,\\n]+(?=,(?!-1,))", exported(target, entries, **options).read_text()
        )

    entries = {"星海堂": "会社", "を": "仮名", "ｶﾞ": "仮名", "星海湾": "UNK", "北海道": "地名"}
    with pytest.warns(MeikanWarning, match="2 of one character; 1 labelled UNK; 1 that the dict"):
        assert keys(entries) == ["星海堂"]
    assert keys(entries, label="UNK") == ["星海湾"]
    assert keys(entries, label="地名", keep_known=True) == ["北海道"]
    with pytest.raises(MeikanError, match=r"no name is left .* 2 of one character"):
        keys(entries, label="仮名")
    assert len(exported("tsv", entries).read_text().splitlines()) == 5


def test_sudachi_gets_readings_splits_and_synonym_groups(sudachi_tokenizer):
    full, _, short = sudachi_tokenizer.tokenize("星海電機工業と星海電")
    assert (full.reading_form(), short.normalized_form()) == (
        READINGS["星海電機工業"],
        "星海電機工業",
    )
    assert full.synonym_group_ids() == short.synonym_group_ids() != []
    parts = [(each.surface(), each.reading_form()) for each in full.split(sudachipy.SplitMode.A)]
    assert parts[-2:] == [("電機", "デンキ"), ("工業", "コウギョウ")]
    known, _, variant = sudachi_tokenizer.tokenize("ソニーと曽爾電気")
    assert set() < set(known.synonym_group_ids()) <= set(variant.synonym_group_ids())


def test_sudachi_analyses_other_words_as_before(sudachi_tokenizer):
    def analysis(tokenizer):
        words = tokenizer.tokenize("日本の文部科学省は日本語と電機工業を調べる")
        return [(each.surface(), each.reading_form(), each.synonym_group_ids()) for each in words]

    assert analysis(sudachi_tokenizer) == analysis(sudachipy.Dictionary().tokenizer())


def test_unsure_readings_are_marked(folder, exported):
    rows = {row[0]: row for row in csv.reader((folder / "mecab.csv").read_text().splitlines())}
    assert [rows["星海電機工業"][at] for at in (21, 28)] == [READINGS["星海電機工業"], "*"]
    assert rows["水面堂"][28] == "unsure"
    table = exported("csv", {"さくら電機": "x", "QZ研究": "x"}, readings=True).read_text(
        "utf-8-sig"
    )
    assert table.splitlines()[1:] == [
        "さくら電機,x,サクラデンキ",
        "QZ研究,x,キューゼットケンキュウ?",
    ]


def test_kuromoji_gets_splits_and_readings(folder):
    sure, unsure = (folder / "kuromoji.csv").read_text().split("# The readings from here on")
    assert "星海電機工業,星海 電機 工業,ホシミ デンキ コウギョウ,名詞-固有名詞-会社\n" in sure
    assert "\n水面堂," in unsure
    assert not re.search("(?m)^(日本|Wren|Port Wrenfield|セイカイ),", sure + unsure)


def test_unidic_stands_in_for_a_missing_dictionary(exported, monkeypatch):
    monkeypatch.setitem(sys.modules, "ipadic", None)
    with pytest.warns(MeikanWarning, match=r"Install meikan\[kuromoji\]"):
        rows = exported("kuromoji", {"桜花電機": "会社"}).read_text()
    assert rows == "桜花電機,桜花 電機,オウカ デンキ,名詞-固有名詞-会社\n"


def test_synonyms_and_ids(folder, exported):
    assert (
        folder / "synonyms.csv"
    ).read_text() == "星海電機工業, 星海電, セイカイ\nソニー, 曽爾電気\n"
    pattern = '{"label": "会社", "pattern": "星海電", "id": "星海電機工業"}'
    assert pattern in (folder / "spacy.csv").read_text().splitlines()
    with pytest.raises(MeikanError, match="no name has a variant"):
        exported("synonyms")


@pytest.mark.skipif(
    not (shutil.which("javac") and any(Path("/usr/share/java").glob("lucene-*kuromoji-8*"))),
    reason="needs a JDK and liblucene8-java",
)
def test_lucene_loads_the_dictionary_and_the_synonyms(folder, exported):
    (words,) = lucene(["星海電機工業の日本語"], "dictionary", folder / "kuromoji.csv")
    assert [word for word, _ in words] == ["星海", "電機", "工業", "の", "日本語"]
    names = ["#髙,a=>b\\", "#高,a=>b\\"]
    (found,) = lucene(names[:1], "synonyms", exported("synonyms", dict.fromkeys(names, "x")))
    assert {word for word, _ in found} == set(names)


@pytest.fixture
def catalogue(write, tmp_path):
    header, *rows = CATALOGUE.splitlines(keepends=True)
    table = write("in.csv", "".join([header, rows[2], *rows[:2], rows[3]]))
    return meikan.gazetteer_from_table(table, output=tmp_path / "in.gaz")


def test_a_csv_is_in_order_of_rank_and_is_read_back_whole(catalogue, tmp_path):
    assert (catalogue.canonical("@wakaba"), catalogue.get("'=湖")) == ("若葉銀行", "湖")
    table = meikan.gazetteer_export(catalogue, to="csv", output=tmp_path / "out.csv")
    assert table.read_bytes() == CATALOGUE.encode("utf-8-sig")


@pytest.mark.parametrize(
    ("filters", "names"),
    [
        ({"min_count": 40}, ["'=湖", "若葉銀行"]),
        ({"min_confidence": 0.9}, ["@wakaba", "若葉銀行"]),
        ({"heading": "組織", "min_count": 4}, ["合計", "若葉銀行"]),
    ],
)
def test_filters(catalogue, exported, tmp_path, filters, names):
    table = meikan.gazetteer_export(catalogue, to="tsv", output=tmp_path / "out", **filters)
    assert table.read_text().split()[::2] == names
    with pytest.raises(MeikanError, match="gives its names no"):
        exported("tsv", **filters)


@pytest.mark.parametrize(
    ("name", "patterns"),
    {
        "Wrenfield & Sons, Inc.": [r"Wrenfield & Sons , Inc\."],
        "D'Arcy's Wharf": ["D'Arcy 's Wharf"],
        "Teachers’ Hall": ["Teachers ['’] Hall"],
        "Café Örn (U.K.)": [r"Café Örn \( U\.K\. \)"],
        "Don't Go!": ["Do n't Go !"],
        "R&D 2.5: wren.com": [r"R&D 2\.5 : wren\.com"],
        "Wren Mfg. East": [r"Wren Mfg\. East", r"Wren Mfg \. East"],
        "Al-Sa'id": ["Al-Sa'id", "Al - Sa'id", "Al-Sa ' id", "Al - Sa ' id"],
        "Anti-Fog In/Out": [
            f"{first} {second}"
            for first in ("Anti-Fog", "Anti - Fog")
            for second in (r"In\/Out", r"In \/ Out")
        ],
    }.items(),
)
def test_regexner_cuts_english_as_corenlp_does(exported, name, patterns):
    assert exported("regexner", {name: "X"}).read_text() == "".join(f"{p}\tX\n" for p in patterns)


def test_regexner_has_a_bounded_number_of_lines_for_a_name(exported):
    lines = exported("regexner", {"a-b " * 30 + "c": "X"}).read_text().splitlines()
    assert (len(lines), lines[0], lines[-1]) == (16, "a-b " * 30 + "c\tX", "a - b " * 30 + "c\tX")


def test_regexner_patterns_match_what_mecab_makes_of_their_names(exported):
    rows = [line.split("\t") for line in exported("regexner").read_text().splitlines()]
    cut = fugashi.Tagger(f'-Owakati -d "{unidic_lite.DICDIR}"').parse
    for name, label in ENTRIES.items():
        assert {kind for pattern, kind in rows if re.fullmatch(pattern, cut(name))} == {
            label.replace(",", "_")
        }


def test_gate_lists_stay_inside_their_folder(exported):
    folder = exported("gate")
    lists = dict(line.split(":") for line in (folder / "lists.def").read_text().splitlines())
    assert {path.name for path in folder.iterdir()} == {"lists.def", *lists}
    assert "".join(lists).isascii()
    names = {
        name: label
        for file, label in lists.items()
        for name in (folder / file).read_text().splitlines()
    }
    assert names == ENTRIES | {"C++(改)": "../../x_y"}


def test_gate_names_a_folder_that_it_cannot_make(exported, write):
    write("gate", "a file")
    with pytest.raises(MeikanError, match="gate: cannot be written"):
        exported("gate")
