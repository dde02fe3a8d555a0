"""The kernels, held to the plain scan of the stored trie."""

import gzip
import io
import json
import os
import subprocess
import sys
import threading
import unicodedata

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import meikan
from corpus import MeikanError, Span
from gazetteer.file import write_gazetteer
from gazetteer.matching import MODES, Matcher, lines, matcher, scan
from gazetteer.matching.plain import word_boundaries
from meikan_core.formats.corpora.jsonl import format_jsonl
from meikan_core.formats.sources import TextOptions, read_texts
from meikan_core.formats.sources.batches import RecordBatch, read_batches
from meikan_core.text.analysed import word_edges
from meikan_core.text.coded import Coded, text_of
from meikan_core.text.fold_many import fold_many
from meikan_core.text.folding import RULES, fold_in_place
from meikan_core.text.morphology import analyse
from meikan_core.text.normalize import normalize, normalize_with_offsets
from meikan_core.text.normalize_many import normalize_many
from meikan_core.text.sentences import split_sentences
from meikan_core.text.units import Sentence
from tests.support import HARD_PIECES, MEIKAN, MPIEXEC, hard_text, make_gazetteer, run

PIECES = [*HARD_PIECES, *'あい"\\\x85\u2028é\u0301 ', "株式", "ガ", "ﾞ", "."]
PIECES += [*"髙高ヶケヴァバー―・\u200b", "ヴァ", "高 高", "㈱"]
NAMES = [
    "ソニー", "京都", "京都の話", "夏目", "漱石", "株式", "株式会社", "会社", "ガ", "カ", "が", "か", "葛", "ABC",
    "a", "1", "..", "...", "~", "한", "1⁄4", "!", "あ", "ああ", "あい", "いあああ", "あ い", '"', "\\", "é", "👨",
    "\ufffd", "話を", "。(", "高", "髙高", "高ヶ高", "が高", "バ", "ガバ", "ヴ", "ガー", "ー", "㈱あ", "高高高",
]  # fmt: skip
LABELS = ["都市", 'a"b\\', "", "\u2028", "UNK"]
texts = st.lists(
    hard_text | st.lists(st.sampled_from(PIECES), max_size=30).map("".join), max_size=5
)
modes = st.sampled_from(MODES)


@pytest.fixture(scope="module")
def names(tmp_path_factory):
    columns = {
        "label": [LABELS[at % len(LABELS)] for at in range(len(NAMES))],
        "canonical": [NAMES[at // 2] * (at % 2) for at in range(len(NAMES))],
    }
    write_gazetteer(path := tmp_path_factory.mktemp("names") / "x.gaz", NAMES, columns, {})
    return meikan.load(path)


def unfolded(names):
    return Matcher(names._file, least_for_kernels=0)


def in_the_trie(names):
    return Matcher(names._file, least_for_kernels=sys.maxsize)


def plainly(names, text, mode):
    return in_the_trie(names).group_spans([text], mode)[0]


def set_window(monkeypatch, window):
    monkeypatch.setattr(matcher, "WINDOW", window)
    monkeypatch.setattr(lines, "WINDOW", window)


def assert_normalised_alike(texts):
    coded, origins, is_boundary = normalize_many(Coded.of(texts))
    for text, first, last in zip(texts, coded.bounds[:-1], coded.bounds[1:], strict=True):
        expected = normalize_with_offsets(text)
        assert text_of(coded.codes[first:last]) == expected.text
        starts = [expected.original(at, at + 1)[0] for at in range(last - first)]
        assert origins[first:last].tolist() == starts
        offsets = range(len(expected.text) + 1)
        assert is_boundary[first : last + 1].tolist() == list(map(expected.is_boundary, offsets))


@given(texts)
@example(["か", "\u3099", "", "\ufe0f", "\ufe0fあ", "㍿\u0301\u0301㍿"])
def test_normalising_many_is_normalising_each(texts):
    assert_normalised_alike(texts)


def test_every_character_that_composes_is_normalised_alike():
    characters = map(chr, range(0x20000))
    changing = [each for each in characters if unicodedata.decomposition(each)]
    assert_normalised_alike([each + unicodedata.normalize("NFD", each) for each in changing])


@given(
    st.lists(
        st.text("".join(["亞𠮷山アァヴあa() ", *(min(r.replacements) for r in RULES)])), max_size=4
    )
)
def test_folding_many_is_folding_each(texts):
    assert text_of(fold_many(Coded.of(texts))) == "".join(map(fold_in_place, texts))


@given(texts)
def test_word_edges_are_those_of_the_analysis(texts):
    text = normalize("".join(texts))
    sentences = list(split_sentences(text))
    expected = word_boundaries(analyse(text))
    assert set(np.flatnonzero(word_edges(text, sentences))) == expected


@given(texts, modes, st.sampled_from([1, 3, 8, 1000]))
@example(["\u0301" * 9 + "ああ" + "\ufe0f" * 20 + "いあああ㍿㍿"], "longest", 3)
@example(["高ケ髙 高" * 9 + "ガヴァガ―ヴ" * 9, "高" + "\u200b" * 12 + "高", "ガ", "―"], "all", 1)
def test_the_kernels_find_what_the_trie_finds(names, monkeypatch, texts, mode, window):
    set_window(monkeypatch, window)
    expected = [plainly(names, text, mode) for text in texts]
    assert list(unfolded(names).spans(texts, mode)) == expected
    for each in (unfolded(names), in_the_trie(names)):
        assert list(zip(*each.arrays(texts, mode), strict=True)) == [
            (number, span.start, span.end, names.labels.index(span.label))
            for number, spans in enumerate(expected)
            for span in spans
        ]


@given(
    st.sets(st.text("あいう😀", min_size=1, max_size=5), min_size=1, max_size=40),
    st.lists(st.text("あいう😀 \u200b", max_size=20), max_size=4),
    st.integers(0, 99),
    st.booleans(),
)
@example({"あ" * size for size in range(1, 9)}, ["あ" * 30], 0, True)
def test_scanning_many_between_boundaries(tmp_path, keys, texts, seed, overlapping):
    names = make_gazetteer(tmp_path / "x.gaz", dict.fromkeys(keys, "x"))
    may_start, may_end = np.random.default_rng(seed).random((2, len("".join(texts)) + 1)) < 0.85
    expected, first = [], 0
    for text in texts:
        starts = [at for at in range(len(text)) if may_start[first + at]]
        ends = {at for at in range(len(text) + 1) if may_end[first + at]}
        found = scan(names._file, text, starts, ends, overlapping=overlapping)
        expected += [[first + start, first + end, entry] for start, end, entry in found]
        first += len(text)
    for each in (unfolded(names), in_the_trie(names)):
        rows = each.scan_many(texts, may_start, may_end, overlapping=overlapping)
        assert rows.tolist() == expected
    with pytest.raises(ValueError, match="one longer"):
        unfolded(names).scan_many(texts, may_start[1:], overlapping=overlapping)


@given(texts, hard_text, modes, st.sampled_from([4, 1000]), st.sampled_from([2, 1000]))
@example(["".join(map(chr, range(0x100))) + "\u07ff\u0800\uffff\U00010000"], "", "all", 1000, 1000)
def test_the_lines_are_those_of_the_json_writer(
    names, monkeypatch, texts, document, mode, window, at_once
):
    set_window(monkeypatch, window)
    monkeypatch.setattr(lines, "_ENTITIES_AT_ONCE", at_once)
    documents = [document * (at % 2) for at in range(len(texts))]
    expected = "".join(
        format_jsonl(Sentence(text, tuple(plainly(names, text, mode)), document=document))
        for text, document in zip(texts, documents, strict=True)
    )
    for each in (unfolded(names), in_the_trie(names)):
        pieces = lines.MatchLines(each, mode)(RecordBatch(texts, documents))
        assert b"".join(pieces) == expected.encode(errors="backslashreplace")


def test_a_long_line_comes_in_small_pieces(names):
    text = "京都の話あ" * 100_000
    pieces = list(lines.MatchLines(unfolded(names), "longest")(RecordBatch([text], [""])))
    assert max(map(len, pieces)) < sum(map(len, pieces)) / 5
    entities = json.loads(b"".join(pieces))["entities"]
    assert [(each["start"], each["end"]) for each in entities] == [
        span for at in range(0, len(text), 5) for span in ((at, at + 4), (at + 4, at + 5))
    ]


def test_the_public_calls(names):
    assert list(names.match_many(iter(["ｿﾆｰ", "", "x京都"]))) == [
        [Span(0, 3, "都市", "ｿﾆｰ")],
        [],
        [Span(1, 3, 'a"b\\', "京都")],
    ]
    found = names.match_arrays(["ｿﾆｰ", "", "x京都"])
    assert [found.text_ids.tolist(), found.starts.tolist(), found.ends.tolist()] == [
        [0, 2], [0, 1], [3, 3],
    ]  # fmt: skip
    assert [names.labels[each] for each in found.label_ids] == ["都市", 'a"b\\']
    assert [len(each) for each in names.match_arrays([])] == [0] * 4
    for call in (names.match_many, names.match_arrays):
        with pytest.raises(MeikanError, match="several strings"):
            call("京都")
        with pytest.raises(MeikanError, match="no mode"):
            call([], mode="shortest")


def test_the_kernels_are_loaded_only_for_much_text(names):
    script = """import gazetteer, sys
names = gazetteer.load(sys.argv[1])
for count in 2, 100_000:
    print(len(names.match_arrays(['ソニーと京都'] * count).starts), 'numba' in sys.modules)"""
    printed = subprocess.check_output([sys.executable, "-c", script, names], text=True)
    assert printed == "4 False\n200000 True\n"


@pytest.mark.parametrize(
    "content",
    [
        "京都\r\n\r\nあい".encode("cp932"),
        gzip.compress(b'{"text": "a\\nb", "document": "x"}\n{"text": "\\ud800"}\n'),
        "-DOCSTART-\tO\n\n京\tB-L\n都\tI-L\n\nあ\tO\n".encode(),
        b"",
    ],
)
def test_batches_hold_the_records(write, content):
    files = [write("in", content)] * 2
    batches = list(read_batches(files, TextOptions(), 3))
    assert [pair for batch in batches for pair in zip(*batch, strict=True)] == [
        (each.text, each.document) for each in read_texts(files, TextOptions())
    ]


@pytest.mark.parametrize("line", ["京都だ。", '{"text": "京都だ。"}'])
def test_a_pipe_is_answered_line_by_line(names, tmp_path, line):
    os.mkfifo(path := tmp_path / "pipe")
    answered, in_time = threading.Semaphore(0), []

    class Listener(io.StringIO):
        def write(self, text):
            answered.release()

    def feed():
        with path.open("wb", buffering=0) as pipe:
            for _ in range(3):
                pipe.write(f"{line}\n".encode())
                in_time.append(answered.acquire(timeout=5))

    (feeder := threading.Thread(target=feed)).start()
    meikan.gazetteer_match(names, path, output=Listener())
    feeder.join()
    assert in_time == [True] * 3


def test_what_precedes_a_fault_is_answered_and_no_file_is_left(names, write, tmp_path):
    files = [write("good", "京都\n"), write("bad", "京都の話です\n".encode() * 9 + b"\xff\n")]
    for output in (stream := io.StringIO(), tmp_path / "out"):
        with pytest.raises(MeikanError, match="bad:10"):
            meikan.gazetteer_match(names, files, output=output, strict=True)
    assert json.loads(stream.getvalue())["text"] == "京都"
    assert sorted(tmp_path.iterdir()) == sorted(files)
    with pytest.raises(MeikanError, match="also an input"):
        meikan.gazetteer_match(names, files, output=files[0])
    with pytest.raises(MeikanError, match="need an output"):
        meikan.gazetteer_match(names, files, ranks=2)


def test_ranks_write_what_one_process_writes(names, write, tmp_path):
    text = "".join(f"{number}番目は京都へ行く{'ん' * 90}\n" for number in range(8000))
    path = write("in", text)
    meikan.gazetteer_match(names, path, output=(expected := io.StringIO()))
    assert expected.getvalue().count('"text": "京都"') == 8000
    command = "gazetteer", "match", os.fspath(names)
    printed = run(*command, "--ranks", 2, input=text[: text.index("100番目")]).stdout
    assert printed.splitlines() == expected.getvalue().splitlines()[:100]
    run(*command, path, "-o", tmp_path / "out.gz", launcher=(MPIEXEC, "-n", 2))
    assert gzip.decompress((tmp_path / "out.gz").read_bytes()).decode() == expected.getvalue()


def test_ranks_end_when_their_reader_leaves(names, write):
    path = write("in", "あいあい京都\n" * 9000)
    command = [MEIKAN, "gazetteer", "match", names, path, "--ranks", "2"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as job:
        assert json.loads(job.stdout.readline())["text"] == "あいあい京都"
        job.stdout.close()
        assert (job.wait(60), job.stderr.read()) == (1, b"")  # as one process does
