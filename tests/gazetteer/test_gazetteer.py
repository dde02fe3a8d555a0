import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gazetteer
from corpus import MeikanError, Span
from gazetteer.columns import add_columns
from gazetteer.stats import coverage
from meikan_core.runtime.storage.container import write_container
from meikan_core.text.normalize import normalize
from meikan_core.text.units import Sentence
from tests.support import hard_text, make_gazetteer

ENTRIES = {
    "ソニー": "会社",
    "京都": "都市",
    "東京": "都市",
    "京都大学": "大学",
    "株式": "UNK",
    "ＡＢＣ": "局",
    "New York": "都市",
}


@pytest.fixture
def names(tmp_path):
    return make_gazetteer(tmp_path / "x.gaz", ENTRIES)


def found(names, text, mode="longest"):
    return [span.text for span in names.match(text, mode=mode)]


def test_looking_up(names):
    assert (len(names), names.get("ｿﾆｰ"), names.get("ABC"), names.get("ソニ")) == (
        7,
        "会社",
        "局",
        None,
    )
    assert dict(names.items()) == ENTRIES


def test_the_three_modes(names):
    assert found(names, "東京都と京都大学") == ["東京", "京都大学"]
    assert found(names, "東京都と京都大学", "all") == ["東京", "京都", "京都", "京都大学"]
    assert found(names, "パナソニーク") == ["ソニー"]
    assert found(names, "パナソニークとソニー", "aligned") == ["ソニー"]


def test_offsets_are_the_users_and_never_inside_one_character(names):
    assert names.match("㍿😀ｿﾆｰ") == [Span(2, 5, "会社", "ｿﾆｰ")]


def test_iob_features(names):
    assert names.iob("ソニーの株式") == ["B-会社", "I-会社", "I-会社", "O", "O", "O"]
    assert names.iob("ソニーの株式", labels=False) == list("BIIOBI")
    assert names.token_iob(["New", "York", "京都", "大学", "東京都"]) == [
        "B-都市",
        "I-都市",
        "B-大学",
        "I-大学",
        "O",
    ]
    assert names.features(["京都", "へ"], window=1)[1] == {
        "gaz.match[-1]": "B", "gaz.match[0]": "O", "gaz.class[-1]": "B-都市", "gaz.class[0]": "O",
    }  # fmt: skip


@given(
    st.sets(st.text("あいう", min_size=1, max_size=3), min_size=1), st.text("あいう", max_size=12)
)
def test_matching_agrees_with_brute_force(tmp_path, keys, text):
    names = make_gazetteer(tmp_path / "x.gaz", dict.fromkeys(keys, "x"))
    every = [(a, b) for a in range(len(text)) for b in range(a, len(text) + 1) if text[a:b] in keys]
    longest = []
    for start, end in sorted(every, key=lambda span: (span[0], -span[1])):
        if not longest or start >= longest[-1][1]:
            longest.append((start, end))
    for mode, expected in (("all", every), ("longest", longest)):
        assert [(span.start, span.end) for span in names.match(text, mode=mode)] == expected


@given(hard_text, st.sampled_from(["longest", "aligned", "all"]))
def test_a_match_in_hard_text_is_its_entry(names, text, mode):
    for span in names.match(text, mode=mode):
        assert text[span.start : span.end] == span.text
        assert names.get(normalize(span.text)) == span.label


def test_a_cut_altered_foreign_or_newer_file_is_refused(names, tmp_path, write):
    whole = (tmp_path / "x.gaz").read_bytes()
    for size in (0, 5, 30, len(whole) - 1):
        with pytest.raises(MeikanError):
            gazetteer.load(write("bad", whole[:size]))
    for at in (3, 10, 40, whole.index(b"We love Marisa") + 100, len(whole) - 1):
        with pytest.raises(MeikanError):
            gazetteer.load(write("bad", whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])).get(
                "京都"
            )
    for kind, version, message in [("gazetteer", 99, "newer"), ("tagger", 1, "is a tagger")]:
        write_container(tmp_path / "other", kind, version, {}, {})
        with pytest.raises(MeikanError, match=message):
            gazetteer.load(tmp_path / "other")


def test_rebuilding_does_not_disturb_a_reader(names, tmp_path):
    make_gazetteer(tmp_path / "x.gaz", {"別": "x"})
    assert names.get("京都") == "都市"


def test_matching_loads_no_heavy_library(names, tmp_path):
    script = """import gazetteer, sys
gazetteer.load(sys.argv[1]).match('京都', mode='aligned')
print({'mpi4py', 'h5py', 'numba'} & set(sys.modules))"""
    assert subprocess.check_output([sys.executable, "-c", script, tmp_path / "x.gaz"]) == b"set()\n"


def test_table_4(names):
    spans = (
        Span(1, 3, "L", "京都"),
        Span(4, 6, "X", "株式"),
        Span(7, 10, "O", "ソニー"),
        Span(10, 11, "X", "だ"),
    )
    bare, labelled = coverage(names, [Sentence("東京都の株式とソニーだ", spans)])
    columns = "matches", "e_matches", "optimal", "recall", "optimal_recall", "classes", "used"
    assert [bare[name] for name in columns] == [3, 2, 3, 50, 75, None, None]
    assert [labelled[name] for name in columns] == [2, 1, 2, 25, 50, 4, 2]


def test_columns_keep_the_separator_and_can_keep_the_answer_last(names):
    lines = list(enumerate(["京都 名詞 B-LOC", "へ 助詞 O", "", "東\tB", "京\tI"]))
    assert "".join(add_columns(names, lines, before_last=True)) == (
        "京都 名詞 B B-都市 B-LOC\nへ 助詞 O O O\n\n東\tB\tB-都市\tB\n京\tI\tI-都市\tI\n"
    )
    assert next(add_columns(names, lines)) == "京都 名詞 B-LOC B B-都市\n"
