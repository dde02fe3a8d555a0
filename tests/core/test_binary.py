import gzip
import io
import pickle
import random
import sqlite3
import warnings
import zlib
from contextlib import closing, suppress
from pathlib import Path

import duckdb
import h5py
import joblib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cluster
import meikan
from corpus import MeikanError
from meikan_core.reading.binary import foreign_kind
from meikan_core.reading.lines import read_lines
from tests.core.sources.support import tarred
from tests.support import FIXTURES
from tests.workbooks import ods, xlsx, zipped

RECORDS = [("白樺電機が霧島に工場を建てた。", {"entities": [(0, 4, "ORG")]})]


def _sqlite(path):
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE TABLE names (name)")


def _numpy(save):
    stored = io.BytesIO()
    save(stored, np.arange(3))
    return stored.getvalue()


FILES = [
    *(("Python pickle", pickle.dumps(RECORDS, protocol)) for protocol in range(6)),
    *(("Python pickle", pickle.dumps(each, 0)) for each in ({"a": 1}, ("a", "b"), {"a"})),
    ("Python pickle", pickle.dumps(("a", "b"), 1)),
    ("Python pickle", gzip.compress(pickle.dumps(RECORDS))),
    ("Python pickle", lambda path: joblib.dump(RECORDS, path, compress=3)),
    ("Excel workbook", xlsx({"S": [["甲"]]})),
    ("Excel workbook", (FIXTURES / "lists/names.xls.xz").read_bytes()),
    ("OpenDocument spreadsheet", ods([["甲"]])),
    ("Word document", zipped({"[Content_Types].xml": "", "word/document.xml": ""})),
    ("PyTorch", zipped({"archive/data.pkl": ""})),
    ("zlib stream", zlib.compress(b"names")),
    ("PDF", b"%PDF-1.4\n1 0 obj\n"),
    ("PNG image", (FIXTURES.parents[1] / "docs/review.png").read_bytes()),
    ("NumPy", _numpy(np.save)),
    ("NumPy", _numpy(np.savez)),
    ("HDF5", lambda path: h5py.File(path, "w").close()),
    ("SQLite", _sqlite),
    ("DuckDB", lambda path: duckdb.connect(path).close()),
    ("Parquet", lambda path: duckdb.sql("SELECT 'a' AS name").write_parquet(str(path))),
    ("Meikan gazetteer", (FIXTURES / "v1/names.gaz.xz").read_bytes()),
    ("Meikan tagger", (FIXTURES / "v1/crf.ner.xz").read_bytes()),
    ("Meikan model", (FIXTURES / "v1/model.h5.xz").read_bytes()),
    ("unknown kind", random.Random(0).randbytes(2000)),
]


@pytest.mark.parametrize(("kind", "content"), FILES, ids=[kind for kind, _ in FILES])
def test_a_binary_file_is_named_and_no_encoding_is_blamed(tmp_path, kind, content):
    path = tmp_path / "a"
    content(path) if callable(content) else path.write_bytes(content)
    for encoding in (None, "cp1252"):
        with pytest.raises(MeikanError, match=f"a: this is not text but .*{kind}") as refusal:
            list(read_lines(path, encoding))
        assert "encoding" not in str(refusal.value).removeprefix(str(path))


def test_an_archive_is_not_taken_for_the_workbook_in_it():
    stored = zipped({"mimetype": xlsx({"S": [["甲"]]})})  # stored as it is
    assert foreign_kind(stored).name == foreign_kind(zipped({"a": "甲"})).name == "a zip archive"
    assert foreign_kind(tarred({"a": ""})).name == "a tar archive"


class _Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


READERS = {
    "train": lambda path, out: meikan.train(path, output=out),
    "evaluate": lambda path, out: meikan.evaluate(path),
    "cluster": lambda path, out: meikan.cluster(path, output=out, classes=2),
    "from-table": lambda path, out: meikan.gazetteer_from_table(path, output=out),
    "from-wikipedia": lambda path, out: meikan.gazetteer_from_wikipedia(path, output=out),
    "extract": lambda path, out: meikan.extract(path, output=out),
    "parse": lambda path, out: list(meikan.parse(path)),
    "run": lambda path, out: meikan.run(path, output=out),
}


@pytest.mark.parametrize("command", READERS)
def test_no_command_loads_a_pickle(write, tmp_path, command):
    stored = pickle.dumps(_Trap(sprung := tmp_path / "sprung"))
    with pytest.raises(MeikanError, match=r"Python pickle.*never loads.*JSON Lines"):
        READERS[command](write("a", stored), tmp_path / "out")
    assert not sprung.exists()
    pickle.loads(stored)
    assert sprung.exists()


def test_stored_files_and_raw_text_name_a_stranger_too(write, tmp_path):
    for load in (meikan.load, cluster.load):
        with pytest.raises(MeikanError, match="this is a Python pickle, not a Meikan"):
            load(write("a", pickle.dumps(RECORDS)))
    with pytest.raises(MeikanError, match="not text but a NumPy file"):
        meikan.extract(write("b", _numpy(np.save)), output=tmp_path / "out")


@pytest.mark.parametrize(
    "text", ["PAR1\n", "GIF89a\tformat\n", "x^2\n", "PK\n", "RIFF\n", "MZ\n", "(lp)\n", "%PDF\n"]
)
def test_text_that_begins_like_a_signature_is_text(text):
    assert foreign_kind(f"{text}京都\n".encode()) is None


def test_unmarked_utf16_of_another_language_is_not_called_binary():
    assert foreign_kind("서울\tCITY\n부산\tCITY\n".encode("utf-16-le")) is None


_STARTS = [content[:600] for _, content in FILES if not callable(content)]


@given(st.sampled_from(_STARTS), st.integers(0, 600), st.binary())
def test_any_bytes_give_lines_or_one_message(write, start, length, rest):
    with suppress(MeikanError), warnings.catch_warnings(action="ignore"):
        numbers = [number for number, _ in read_lines(write("a", start[:length] + rest))]
        assert numbers == list(range(1, len(numbers) + 1))
