import bz2
import gzip
import lzma

import pytest

import meikan
from corpus import MeikanError, MeikanWarning
from meikan_core.extraction.table import read_dependencies
from meikan_core.reading import limits
from meikan_core.reading.lines import read_lines
from meikan_core.runtime.storage.files import list_files
from meikan_core.runtime.storage.writing import check_writable, write_text
from tests.core.sources.support import tarred, zipped

LINES = ["京都に住む。", "", "ソニーが新製品を発表した。"]
TEXT = "\n".join(LINES) + "\n"


def lines(path, encoding=None):
    return [text for _, text in read_lines(path, encoding)]


@pytest.mark.parametrize(
    "encoding",
    [
        "utf-8",
        "utf-8-sig",
        "cp932",
        "euc_jp",
        "iso2022_jp",
        "utf-16",
        "utf-16-le",
        "utf-16-be",
        "utf-32",
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_every_encoding_and_line_end_gives_the_same_lines(write, encoding, newline):
    assert lines(write("a", TEXT.replace("\n", newline).encode(encoding))) == LINES


@pytest.mark.parametrize("text", ["髙島屋①㈱です", "ｿﾆｰ ｶﾌﾞｼｷｶﾞｲｼｬ", "東京"])
def test_short_windows_text_is_detected(write, text):
    assert lines(write("a", text.encode("cp932"))) == [text]


def test_shift_jis_means_the_windows_superset(write):
    assert lines(write("a", "①髙".encode("cp932")), "Shift_JIS") == ["①髙"]


def test_euc_without_kana_is_read_with_a_warning(write):
    with pytest.warns(MeikanWarning, match="--encoding"):
        assert lines(write("a", "東京都".encode("euc_jp"))) == ["東京都"]


def test_japanese_in_a_chinese_code_page_is_not_misread_in_silence(write):
    with pytest.warns(MeikanWarning, match="--encoding gb18030"):
        lines(write("a", "ガスの本は京都に住む人の中にある。".encode("gb18030")))


@pytest.mark.parametrize("encoding", ["gbk", "cp949"])
def test_a_list_in_a_foreign_code_page_is_read_right_and_said_to_be(write, encoding):
    names = ["みどり新聞", "あおば商店", "ひかり工業", "さくら交通", "つばめ食品", "もみじ大社"]
    with pytest.warns(MeikanWarning, match="read as Japanese in (gb18030|cp949)"):
        assert lines(write("a", "\n".join(names).encode(encoding))) == names
    assert lines(write("a", "\n".join(names).encode("euc_jp"))) == names


@pytest.mark.parametrize("text", ["ソニー\t会社", "さくら銀行", "トヨタ,丰田汽车\nホンダ,本田技研"])
def test_a_little_gbk_with_kana_is_not_misread_in_silence(write, text):
    with pytest.warns(MeikanWarning, match="--encoding gb18030"):
        lines(write("a", text.encode("gbk")))


def test_kana_alone_leave_nothing_to_doubt(write):
    assert lines(write("a", "トヨタ\nほんだ".encode("gbk"))) == ["トヨタ", "ほんだ"]


def test_detection_waits_for_the_first_byte_that_is_not_ascii(write):
    path = write("a", b"plain\n" * 400_000 + TEXT.encode("cp932"))
    assert lines(path)[-3:] == LINES


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compression_is_found_by_content_and_may_have_several_streams(write, module):
    assert lines(write("a", module.compress(TEXT.encode()) * 2)) == LINES * 2


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_a_cut_stream_is_an_error(write, module):
    with pytest.raises(MeikanError, match="broken or cut short"):
        lines(write("a", module.compress(TEXT.encode() * 50)[:-9]))


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_an_archive_stands_for_its_only_file(write, pack):
    assert lines(write("a", pack({"b": TEXT.encode("cp932"), ".hidden": "x"}))) == LINES
    with pytest.raises(MeikanError, match="a: this archive holds several files"):
        lines(write("a", pack({"b": TEXT, "c": TEXT})))


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_tables_are_read_from_an_archive(write, tmp_path, pack):
    names = write("a", pack({"names.csv": "name,label\n京都,CITY\n"}))
    listed = meikan.gazetteer_from_table(names, output=tmp_path / "x.gaz")
    assert dict(listed.items()) == {"京都": "CITY"}
    row = "本\tを\t読む\t2\n"
    assert list(read_dependencies(write("b", pack({"deps.tsv": row})), "utf-8")) == [row]


def test_a_named_encoding_that_fails_once_names_the_line(write):
    with pytest.raises(MeikanError, match="a:2: the bytes e9 are not utf-8"):
        lines(write("a", b"tea\ncaf\xe9\n"), "utf-8")


def test_a_bad_byte_is_named_by_line(write):
    with pytest.raises(MeikanError, match=r"a:4: the bytes ff are not utf-8.*--encoding"):
        lines(write("a", TEXT.encode() + b"x\xff\n"))


def test_another_code_page_is_refused_and_can_be_named(write):
    path = write("a", "Café Müller à Besançon\n".encode("cp1252"))
    with pytest.raises(MeikanError, match="--encoding"):
        lines(path)
    assert lines(path, "cp1252") == ["Café Müller à Besançon"]


def test_only_real_line_ends_split_lines(write):
    assert lines(write("a", "京\u2028都\x0c\0です")) == ["京\u2028都\x0c\0です"]


def test_an_endless_line_is_refused(write, monkeypatch):
    monkeypatch.setattr(limits, "MAX_RECORD_BYTES", 100)
    with pytest.raises(MeikanError, match=r"a:2: this line or record is over 100"):
        lines(write("a", "ok\n" + "x" * 1_000_000))


def test_folders_give_their_visible_files_in_order(write, tmp_path):
    b, a, _ = write("b", "1"), write("a", "2"), write(".DS_Store", "3")
    assert list_files([tmp_path]) == [a, b]
    with pytest.raises(MeikanError, match="no such file"):
        list_files([tmp_path / "c"])


@pytest.mark.parametrize("name", ["out", "out.gz", "out.bz2", "out.xz"])
def test_a_failed_write_leaves_the_earlier_file_and_nothing_else(tmp_path, name):
    def fail_halfway():
        with write_text(tmp_path / name) as file:
            file.write("half")
            raise KeyboardInterrupt

    with write_text(tmp_path / name) as file:
        file.write(TEXT)
    with pytest.raises(KeyboardInterrupt):
        fail_halfway()
    assert lines(tmp_path / name) == LINES
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_outputs_that_cannot_work_are_refused(write, tmp_path):
    source = write("in", "x")
    for path, cause in [
        (tmp_path / "no/out", "cannot be written"),
        (tmp_path, "folder"),
        (source, "also an input"),
    ]:
        with pytest.raises(MeikanError, match=cause):
            check_writable(path, [source])
