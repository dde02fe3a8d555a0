"""Exports are loaded in the real programs where those can be installed with pip."""

import csv
import re
import subprocess

import fugashi
import pytest
import spacy
import sudachidict_core
import sudachipy
import unidic_lite

from corpus import MeikanError
from gazetteer.export import export
from tests.support import BIN, make_gazetteer

ENTRIES = {
    "星海電機工業": "会社",
    "ＡＢ商会": "会社",
    'A,"B"社': "a,b",
    "C++(改)": "../../x:y",
    "=LOVE": "会社",
    "\\u0041号": "会社",
}


@pytest.fixture
def exported(tmp_path):
    names = make_gazetteer(tmp_path / "x.gaz", ENTRIES)

    def exported(target, **options):
        export(names, target, tmp_path / target, **options)
        return tmp_path / target

    return exported


def test_tsv_with_chosen_and_renamed_labels(exported):
    assert dict(line.split("\t") for line in exported("tsv").read_text().splitlines()) == ENTRIES
    assert exported("tsv", only={"a,b"}, rename={"a,b": "ORG"}).read_text() == 'A,"B"社\tORG\n'
    with pytest.raises(MeikanError, match="no label '無'"):
        exported("tsv", only={"無"})


def test_a_formula_stays_text_in_a_spreadsheet(exported):
    rows = dict(csv.reader(exported("csv").read_text("utf-8-sig").splitlines()))
    assert {"'=LOVE", 'A,"B"社'} <= rows.keys()


def test_spacy(exported):
    nlp = spacy.blank("ja")
    nlp.add_pipe("entity_ruler").from_disk(
        exported("spacy").rename(exported("tsv").with_suffix(".jsonl"))
    )
    for name, label in ENTRIES.items():
        assert [(each.text, each.label_) for each in nlp(f"昨日、{name} を見た").ents] == [
            (name, label)
        ]


def test_the_spacy_component_survives_saving(exported, tmp_path):
    nlp = spacy.blank("ja")
    nlp.add_pipe("meikan_gazetteer", config={"path": str(tmp_path / "x.gaz")})
    nlp.to_disk(tmp_path / "pipeline")
    doc = spacy.load(tmp_path / "pipeline")("AB商会と星海電機工業")
    assert [(each.text, each.label_) for each in doc.ents] == [
        ("AB商会", "会社"),
        ("星海電機工業", "会社"),
    ]
    assert len(doc.spans["meikan"]) == 2


def test_mecab(exported, tmp_path):
    dictionary = tmp_path / "user.dic"
    build = (
        BIN / "fugashi-build-dict",
        "-d",
        unidic_lite.DICDIR,
        "-u",
        dictionary,
        "-f",
        "utf8",
        "-t",
        "utf8",
    )
    subprocess.run([*build, exported("mecab")], check=True, capture_output=True)
    tagger = fugashi.Tagger(f'-d "{unidic_lite.DICDIR}" -u "{dictionary}"')
    for name, label in ENTRIES.items():
        assert (name, label) in [
            (word.surface, word.feature[-1]) for word in tagger(f"昨日、{name}を見た")
        ]


@pytest.mark.filterwarnings("ignore:Dictionary.create")  # the SudachiPy of GiNZA has only this
def test_sudachi(exported, tmp_path):
    system = f"{sudachidict_core.__path__[0]}/resources/system.dic"
    build = (
        BIN / "sudachipy",
        "ubuild",
        "-s",
        system,
        "-o",
        tmp_path / "user.dic",
        exported("sudachi"),
    )
    subprocess.run(build, check=True, capture_output=True)
    tokenizer = sudachipy.Dictionary(sudachipy.Config(user=[str(tmp_path / "user.dic")])).create()
    for name, label in ENTRIES.items():
        words = tokenizer.tokenize(f"昨日、{name}を見た")
        assert (name, label) in [(word.surface(), word.part_of_speech()[3]) for word in words]


def test_regexner_patterns_match_their_names_literally(exported):
    for line in exported("regexner").read_text().splitlines():
        pattern, label = line.split("\t")
        (name,) = (name for name in ENTRIES if re.fullmatch(pattern.replace(" ", ""), name))
        assert label == ENTRIES[name]
    assert "電機 工業\t" in exported("regexner").read_text()


def test_gate_lists_stay_inside_their_folder(exported):
    folder = exported("gate")
    lists = dict(line.split(":") for line in (folder / "lists.def").read_text().splitlines())
    assert {path.name for path in folder.iterdir()} == {"lists.def", *lists}
    names = {
        name: label
        for file, label in lists.items()
        for name in (folder / file).read_text().splitlines()
    }
    assert names == ENTRIES | {"C++(改)": "../../x_y"}
