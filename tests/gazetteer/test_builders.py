import warnings
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gazetteer
from cluster.job import Job
from cluster.settings import Settings
from corpus import MeikanError, MeikanWarning
from gazetteer.from_clusters import build_from_clusters
from gazetteer.from_seeds import grow_from_seeds
from gazetteer.from_table import build_from_table
from tests.support import damaged, make_gazetteer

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


@pytest.fixture(scope="module")
def models(dependencies, tmp_path_factory):
    paths = [tmp_path_factory.mktemp("models") / f"{classes}.h5" for classes in (4, 1)]
    for path in paths:
        Job(
            inputs=[dependencies],
            output=path,
            settings=Settings(classes=int(path.stem), restarts=4),
        ).run()
    return paths


def test_entries_have_a_confidence_a_column_for_each_model_and_a_class_name(models, tmp_path):
    make_gazetteer(
        tmp_path / "known.gaz", {"n0_1": "会社", "n0_2": "会社", "n0_3": "都市", "n1_1": "川"}
    )
    build_from_clusters(models, tmp_path / "x.gaz", names_from=[tmp_path / "known.gaz"])
    names = gazetteer.load(tmp_path / "x.gaz")
    details = names.details("n0_9")
    assert float(details.pop("confidence")) > 0.9
    assert details == {
        "label": names.get("n0_1"),
        "runner-up": "UNK",
        "model 2": "0",
        "class name": "会社",
    }
    assert names.details("n1_9")["class name"] == "UNK"  # one vote is not enough


def test_labelled_entities_can_name_the_classes(models, write, tmp_path):
    corpus = write("corpus", "<CITY>n2_1</CITY> and <CITY>n2_2</CITY>\n")
    build_from_clusters(models[:1], tmp_path / "x.gaz", names_from=[corpus], label_by_name=True)
    cities = {name for name, label in gazetteer.load(tmp_path / "x.gaz").items() if label == "CITY"}
    assert cities == {f"n2_{number}" for number in range(25)}


def test_seeds_grow_into_their_groups(models, write, tmp_path):
    with pytest.warns(MeikanWarning, match="the model has no '未知'"):
        grow_from_seeds(
            models[0], write("seeds", "n1_0\tA\nn3_0\tB\n未知\tB\n"), tmp_path / "x.gaz", 25
        )
    grown = dict(gazetteer.load(tmp_path / "x.gaz").items())
    assert grown == {
        f"n{group}_{n}": label for group, label in ((1, "A"), (3, "B")) for n in range(25)
    } | {"未知": "B"}
