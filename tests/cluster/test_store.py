import warnings
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cluster.index import runs
from cluster.store import narrow_store, open_store
from corpus import MeikanError
from meikan_core.extraction.table import read_dependencies
from meikan_core.runtime.parallel.ranks import Ranks

CLEAN = "ビール\tを\t飲む\t1200\nガス\tが\t漏れる\t3\n"
QUOTED = '"ビール"\t"を"\t"飲む"\t1200\n"ガス"\t"が"\t"漏れる"\t3\n'
VARIANTS = {
    "cp932": CLEAN.encode("cp932"),
    "euc-jp": CLEAN.encode("euc_jp"),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "bom": "\ufeff" + CLEAN,
    "cr": CLEAN.replace("\n", "\r"),
    "header": "noun\trelation\tverb\tcount\n" + CLEAN,
    "title": "係り受け 2026\n\n名詞\t助詞\t動詞\t頻度\n" + CLEAN,
    "reordered": "verb\tcase\tnoun\tfreq\n飲む\tを\tビール\t1200\n漏れる\tが\tガス\t3\n",
    "blank rows": "\n" + CLEAN.replace("\n", "\n\t\t\t\n"),
    "trailing tabs": CLEAN.replace("\n", "\t\t\n"),
    "padding": CLEAN.replace("\t", " \t "),
    "no last newline": CLEAN[:-1],
    "commas": CLEAN.replace("\t", ",").replace("1200", '"1,200"'),
    "semicolons": CLEAN.replace("\t", ";"),
    "quoted": QUOTED,
    "counts": CLEAN.replace("1200", "1,200").replace("\t3", "\t３.0") + "水\tを\t飲む\t0\n",
    "exponent": CLEAN.replace("1200", "1.200E+03"),
    "half-width": CLEAN.replace("ビール", "ﾋﾞｰﾙ").replace("が", "か\u3099"),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_table_as_people_save_it_gives_the_clean_one(write, name):
    assert "".join(read_dependencies(write("deps", VARIANTS[name]))) == CLEAN


@pytest.mark.parametrize(
    "line",
    [
        "水\tを\t飲む",
        "水\tを\t飲む\tmany",
        "水\tを\t飲む\t-1",
        "水\t\t飲む\t1",
        "水\tを\t飲む\t1.200",
        "\0\tを\t飲む\t1",
    ],
)
@pytest.mark.parametrize("number", [1, 3])
def test_a_malformed_line_is_named(write, line, number):
    lines = CLEAN.splitlines()
    lines.insert(number - 1, line)
    with pytest.raises(MeikanError, match=f"deps:{number}: "):
        list(read_dependencies(write("deps", "\n".join(lines))))


@given(st.text('ab"\t\n,; 1.\\', max_size=40))
def test_any_table_gives_clean_rows_or_our_error(tmp_path, text):
    (tmp_path / "deps").write_text(text)
    with suppress(MeikanError), warnings.catch_warnings(action="ignore"):
        for row in "".join(read_dependencies(tmp_path / "deps")).splitlines():
            *words, count = row.split("\t")
            assert (len(words), all(words), int(count) > 0) == (3, True, True)


def stored(path, nouns=99, contexts=99):
    with open_store([path], ranks=Ranks(), max_nouns=nouns, max_contexts=contexts) as store:
        batch, words = store.batch(0, len(store), "count"), store.vocabulary
        rows = zip(batch.nouns(), batch.contexts, batch.weights, strict=True)
        return [
            (words.nouns[n], *words.contexts[v], count) for n, v, count in rows
        ], store.fingerprint


def test_repeats_add_up_in_any_order_and_words_stay_as_written(write, monkeypatch):
    monkeypatch.setattr(runs, "_TRIPLES_PER_SORT", 2)
    lines = ['"X"\tof\tNULL\t1\n', "ＡＢ\tof\t\\N\t5\n", '"X"\tof\tNULL\t2\n', "#c, d\tof\t'\t1\n"]
    rows, fingerprint = stored(write("a", "".join(lines)))
    assert rows == [("ＡＢ", "\\N", "of", 5), ('"X"', "NULL", "of", 3), ("#c, d", "'", "of", 1)]
    assert stored(write("b[1]*", "".join(reversed(lines))))[1] == fingerprint


def test_the_cut_keeps_the_most_frequent_and_no_word_without_a_triple(write):
    path = write("a", "a\tr\tx\t9\nb\tr\ty\t5\nc\tr\tx\t1\nd\tr\tz\t2\n")
    assert stored(path, nouns=2, contexts=1)[0] == [("a", "x", "r", 9)]


def test_no_usable_triple_is_refused(write):
    with pytest.raises(MeikanError, match="holds no triples"):
        stored(write("a", "noun\trelation\tverb\tcount\n"))


@pytest.mark.parametrize(("nouns", "contexts"), [(999, 999), (120, 7), (1, 300)])
def test_a_narrowed_store_is_the_one_that_the_tables_give(scattered, nouns, contexts):
    sizes = {"ranks": Ranks(), "max_nouns": nouns, "max_contexts": contexts}
    with (
        open_store([scattered], ranks=Ranks(), max_nouns=999, max_contexts=999) as wide,
        narrow_store(wide, **sizes) as narrow,
        open_store([scattered], **sizes) as direct,
    ):
        assert narrow.fingerprint == direct.fingerprint
        assert (narrow.vocabulary.noun_counts == direct.vocabulary.noun_counts).all()
