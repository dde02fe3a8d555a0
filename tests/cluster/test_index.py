"""Indexing against a plain twin, on one rank and on several, and the index that is kept."""

import gzip
import io
import json
import os
import re
import sys
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.planted import Planted, class_of, purities
from cluster.index import keeping, runs, words
from cluster.index.reading import Reader
from cluster.store import open_store
from corpus import MeikanError
from meikan_core.extraction.table import TableBlock
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.runtime.storage.files import BrokenStreamError, decompress
from tests.support import MPIEXEC, python

SPACES = [chr(code) for code in range(sys.maxunicode) if chr(code).isspace() and code != 10]


def opened(path, nouns=10**6, contexts=10**6, **options):
    return open_store([path], ranks=Ranks(), max_nouns=nouns, max_contexts=contexts, **options)


def contents(store):
    batch, known = store.batch(0, len(store), "count"), store.vocabulary
    rows = zip(batch.nouns(), batch.contexts, batch.weights.tolist(), strict=True)
    return (
        list(zip(known.nouns, known.noun_counts.tolist(), strict=True)),
        list(zip(known.contexts, known.context_counts.tolist(), strict=True)),
        [(known.nouns[noun], known.contexts[context], count) for noun, context, count in rows],
    )


def plain_index(rows, max_nouns, max_contexts):
    nouns, contexts, pairs = Counter(), Counter(), Counter()
    for noun, relation, verb, count in rows:
        nouns[noun] += count
        contexts[verb, relation] += count
        pairs[noun, (verb, relation)] += count
    nouns, contexts = (
        sorted(totals.items(), key=lambda each: (-each[1], each[0]))[:limit]
        for totals, limit in [(nouns, max_nouns), (contexts, max_contexts)]
    )
    triples = [(n, v, pairs[n, v]) for n, _ in nouns for v, _ in contexts if (n, v) in pairs]
    used = {word for triple in triples for word in triple[:2]}
    return *([each for each in kept if each[0] in used] for kept in (nouns, contexts)), triples


def table(rows):
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


WORD = st.text("a\x01あ𠮷Ｚ", min_size=1, max_size=2)
ROWS = st.lists(st.tuples(WORD, WORD, WORD, st.integers(1, 3)), min_size=1, max_size=60)


@given(ROWS, st.integers(1, 30), st.integers(1, 30), st.integers(1, 20))
def test_the_index_is_the_plain_one(write, monkeypatch, rows, nouns, contexts, per_sort):
    monkeypatch.setattr(runs, "_TRIPLES_PER_SORT", per_sort)
    rows, path = rows + rows[::3], write("deps", table(rows + rows[::3]))
    if (expected := plain_index(rows, nouns, contexts))[2]:
        with opened(path, nouns, contexts, encoding="utf-8") as store:
            assert contents(store) == expected
    else:
        with pytest.raises(MeikanError, match="no triple has both"):
            opened(path, nouns, contexts, encoding="utf-8").__enter__()


def read(block):
    reader = Reader(io.BytesIO())
    reader.add(block)
    listed = (each.listed().most_frequent(999) for each in (reader.nouns, reader.contexts))
    return [(each.lines(), each.totals.tolist()) for each in listed]


def check_line(line):
    block = TableBlock(f"x\ty\tz\t1\n{line}\nx\tz\ty\t2\n", False, "deps", 7)
    try:
        clean = block.cleaned()
    except MeikanError as error:
        with pytest.raises(MeikanError, match=re.escape(str(error))):
            read(block)
    else:
        assert read(block) == read(TableBlock(clean))


CELL = st.text('aあす𠮷",ｶﾞ｡ﾟ\u3099\u309a 　\0', max_size=3) | st.just("a")


@given(st.lists(CELL, min_size=2, max_size=4), st.text("019.,２ ", max_size=3) | st.just("5"))
def test_the_kernel_reads_any_line_as_the_forgiving_reader_does(cells, count):
    check_line("\t".join([*cells, count]))


def test_the_kernel_leaves_padding_loose_kana_and_odd_counts_to_the_forgiving_reader():
    for mark in [*SPACES, *map(chr, range(0xFF60, 0xFFA1)), "\u3099", "\u309a", "\0"]:
        check_line(f"{mark}は\tb\tc\t1")
        check_line(f"a\tb\tは{mark}\t1")
    for count in ["", "0", "007", "9" * 18, "9" * 19, "1\t", "1\t1", "1e3", ":", "/"]:
        check_line(f"a\tb\tc\t{count}")
    for cell in ['"a,b"', '"a"', "a" * 1001, "a" * 10_001]:
        check_line(f"a\t{cell}\tc\t1")


def test_words_keep_their_numbers_as_the_table_grows(monkeypatch):
    monkeypatch.setattr(words, "_WORDS_PER_STEP", 7)
    counter, expected = words.WordCounter(), Counter()
    for numbers in np.random.default_rng(0).integers(3000, size=(20, 200)):
        new = [b"w%d" % number for number in np.unique(numbers)]
        text, starts = (
            np.frombuffer(bytearray().join(new), np.uint8),
            np.cumsum([0, *map(len, new)]),
        )
        counter.add(words.WordList(text, starts, np.ones(len(new), np.int64)))
        expected.update(new)
    assert counter.listed().lines().split(b"\n") == list(expected)
    assert counter.listed().totals.tolist() == list(expected.values())


def test_huge_counts_do_not_wrap_round(write):
    with opened(write("deps", f"a\tb\tc\t{'9' * 18}\n" * 20)) as store:
        nouns, _, triples = contents(store)
    assert (nouns, triples[0][2]) == ([("a", 4 * 10**18)], np.float32(2e19))


def test_line_ends_marks_and_bad_bytes_deep_in_a_file(write):
    start = "あ\tb\tc\t1\n".encode() * 350_000
    rest = "\ufeffd\tb\tc\t1\r\nd\tb\tc\t1\rd\tb\tc\t1".encode()
    with opened(write("deps", start + rest)) as store:
        assert contents(store)[0] == [("あ", 350_000), ("d", 3)]
    for fault, cause in [(b"\n\xff\tb\tc\t1", "the bytes ff"), (b"\ra\tb", "expected 4")]:
        with pytest.raises(MeikanError, match=f"deps:350004: {cause}"):
            opened(write("deps", start + rest + fault)).__enter__()


def test_gzip_is_read_through_members_and_padding_and_up_to_a_fault():
    member = gzip.compress(b"line\n" * 1000)
    assert b"".join(decompress(iter([member, bytes(40_000)] * 2), "a")) == b"line\n" * 2000
    for broken in (member[:-3], member[:-8] + bytes(8), member + b"rubbish"):
        blocks = decompress(iter([broken]), "a")
        assert next(blocks) == b"line\n" * 1000
        with pytest.raises(BrokenStreamError):
            next(blocks)


@pytest.fixture
def keep(tmp_path, monkeypatch):
    monkeypatch.setattr(keeping, "_LEAST_LINES", 2)
    (tmp_path / "out").mkdir()

    def keep(path, folder=tmp_path / "out", **options):
        with opened(path, keep_in=folder, **options) as store, opened(path, **options) as fresh:
            assert (store.fingerprint, contents(store)) == (fresh.fingerprint, contents(fresh))
            assert list(folder.glob("*")) == list(filter(None, [store.index_path]))
            return store

    return keep


def test_the_index_is_reused_until_input_cut_or_encoding_changes(write, keep):
    path = write("deps", "a\tr\tx\t2\nb\tr\ty\t1\n")
    for options in [{}, {"nouns": 1}, {"contexts": 1}, {"encoding": "cp932"}, {}]:
        assert [keep(path, **options).index_reused for _ in range(2)] == [False, True]
    before = path.stat()
    write("deps", "a\tr\tx\t2\nb\tr\ty\t7\n")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert not keep(path).index_reused
    assert keep(write("deps", "a\tr\tx\t2\n")).index_path is None


def test_a_damaged_index_or_no_place_for_one_only_costs_time(write, keep, tmp_path):
    path = write("deps", "a\tr\tx\t2\nb\tr\ty\t1\n")
    index = keep(path).index_path
    whole = index.read_bytes()
    for damaged in (b"", whole[:-1], whole[:-1] + b"!", whole.replace(b"a\nb", b"b\na")):
        index.write_bytes(damaged)
        assert not keep(path).index_reused
        assert index.read_bytes() == whole
    assert keep(path, tmp_path / "missing").index_path is None


SCRIPT = """
import json, os
from pathlib import Path
from cluster.index import keeping, runs
from cluster.store import open_store
from meikan_core.runtime.errors import SharedError
from meikan_core.runtime.parallel.joining import find_ranks

ranks, keeping._LEAST_LINES, runs._TRIPLES_PER_SORT, said = find_ranks(), 1, 20_000, []
if ranks.rank == 1:
    os.chdir("elsewhere")  # where it sees neither the inputs nor the others' scratch
for name in ["whole.gz", "parts", "parts", "bad"]:
    options = {"max_nouns": 900, "max_contexts": 1500, "scratch": ".", "keep_in": Path()}
    try:
        with open_store([name], ranks=ranks, **options) as store:
            said.append([store.fingerprint, store.index_reused])
    except SharedError as error:
        said.append(str(error))
said = ranks.gather(said)
if said:
    print(json.dumps(said))
"""


def test_ranks_share_files_and_blocks_and_report_the_first_fault(write, tmp_path):
    cells = np.random.default_rng(0).integers(1, [2000, 3, 2000, 4], size=(150_000, 4))
    lines = [f"名詞{n}\t助詞{r}\t動詞{v}\t{count}\n" for n, r, v, count in cells.tolist()]
    for folder in ("parts", "elsewhere"):
        (tmp_path / folder).mkdir()
    for part in range(5):
        write(f"parts/{part}", "".join(lines[part::5]))
    with opened(write("whole.gz", gzip.compress("".join(lines).encode(), 1)), 900, 1500) as store:
        fingerprint = store.fingerprint
    lines[49_999] = lines[79_999] = "a\tb\n"
    write("bad", "".join(lines))
    said = json.loads(
        python(write("s.py", SCRIPT), launcher=[MPIEXEC, "-n", 3], cwd=tmp_path).stdout
    )
    assert said == [said[0]] * 3
    assert said[0][:3] == [[fingerprint, False], [fingerprint, False], [fingerprint, True]]
    assert said[0][3].startswith("bad:50000: expected 4 columns")
    assert not list((tmp_path / "elsewhere").iterdir())


def test_planted_tables_have_the_size_and_classes_asked_for(tmp_path):
    Planted(nouns=300, contexts=400, classes=5, triples=9000, seed=1).write_tables(tmp_path)
    with opened(tmp_path) as indexed:
        assert len(indexed) == 9000
        assert np.bincount(list(map(class_of, indexed.vocabulary.nouns))).tolist() == [60] * 5
    assert purities(["a", "a", "a", "a"], [0, 0, 0, 1]) == (0.75, 1)
