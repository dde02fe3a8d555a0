import gzip
import json
import warnings
from contextlib import suppress

import pytest
import zstandard
from hypothesis import given, settings
from hypothesis import strategies as st

from corpus import MeikanError, MeikanWarning
from meikan_core.formats.registry import names_for
from meikan_core.formats.sources import TextOptions, read_texts, text_batches
from meikan_core.reading import limits
from meikan_core.reading.inputs import Use
from tests.core.samples import ANNOTATED, KNP, PARSED, TEXT
from tests.core.sources.support import (
    LINES,
    PARAGRAPHS,
    PROSE,
    SAMPLES,
    jsonl,
    page,
    parquet,
    read,
    records,
    response,
    tarred,
    warc,
    wrapped,
    zipped,
)

EVERY_FORM = SAMPLES | {name: ANNOTATED[name].encode() for name in PARSED}
EVERY_FORM["zstd"] = zstandard.compress(PROSE.encode())


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("compress", [bytes, zstandard.compress])
def test_every_form_gives_its_prose(write, name, compress):
    path = write("a", compress(SAMPLES[name]))
    text = read(path, strict=True)
    assert (text.prose.split(), text.damage) == (LINES, [])
    assert "\n".join(records(path, format="aozora" if name == "aozora" else None)).split() == LINES
    assert [line for batch in text_batches([path]) for line in batch if line] == LINES


@pytest.mark.parametrize("name", ANNOTATED)
def test_labelled_corpora_give_their_sentences(write, name):
    text = read(path := write("a", ANNOTATED[name]))
    assert [each.text for each in text.parsed] == ([TEXT] if name in PARSED else [])
    assert text.prose == ("" if name in PARSED else f"{TEXT}\n")
    assert records(path) == [TEXT]


@pytest.mark.parametrize("name", EVERY_FORM)
@settings(max_examples=settings().max_examples // 3)
@given(data=st.data())
def test_any_bytes_give_text_or_one_message(tmp_path, name, data):
    content = bytearray(EVERY_FORM[name])
    for _ in range(data.draw(st.integers(1, 4))):
        at = data.draw(st.integers(0, len(content)))
        content[at : at + data.draw(st.sampled_from([0, 1, 1, 7, 9999]))] = data.draw(
            st.binary(max_size=4)
        )
    (path := tmp_path / "a").write_bytes(content)
    for format in (None, data.draw(st.sampled_from(names_for(Use.PROSE)))):
        with suppress(MeikanError), warnings.catch_warnings(action="ignore"):
            text = read(path, format=format)
            assert text.prose[-1:] in ("", "\n")
            assert all(message.startswith(str(path)) for message in text.damage)
        with suppress(MeikanError), warnings.catch_warnings(action="ignore"):
            assert all(isinstance(each, str) for each in records(path, format=format))


_FIRST, _REST = jsonl([{"text": LINES[0]}]), jsonl({"text": line} for line in LINES[1:])
_WET = warc("conversion", PROSE.encode(), "text/plain")
DAMAGED = {
    "json-line": (_FIRST + '{"text": "切\n' + _REST, "a:2: cannot be read as JSON"),
    "json-first-line": ('xt": "a"}\n' + _FIRST + _REST, "a:1: cannot be read as JSON"),
    "json-no-text": (_FIRST + '{"text": null}\n' + _REST, "a:2: this record has no text"),
    "json-array": (
        json.dumps([{"text": 0}] + [{"text": x} for x in LINES], indent=1).replace("0\n", "?\n"),
        "a:2: cannot be read as JSON",
    ),
    "gzip": (gzip.compress(f"{PROSE}途中".encode())[:-8], "a: the compressed stream is broken"),
    "zstd": (
        zstandard.compress(PROSE.encode()) + zstandard.compress(b"lost")[:-2],
        "a: the compressed stream is broken",
    ),
    "image": (zipped({"a.png": b"\x89PNG\r\n", "b": PROSE}), "a/a.png: this is not text"),
    "manifest": (tarred({"a.json": '{"version": "1"}', "b": PROSE}), "a/a.json: found no field"),
    "tar-header": (
        tarred({"0": ""})[:512] + b"x" * 1024 + tarred({"1": PROSE}),
        "a: the archive is broken",
    ),
    "tar-cut": (tarred({"0": PROSE, "1": "x" * 999})[:1700], "a/1: the archive is broken"),
    "warc-length": (
        _WET.replace(b"Length: ", b"Length: 1") + _WET,
        "a:7: this record is cut short",
    ),
    "warc-image": (response(b"GIF89a", "Content-Type: image/gif") + _WET, "a:10: .* image/gif"),
    "dump": (f"<mediawiki>\n{page('甲', '<b>')}{page('乙', PROSE)}", "a:3: bad XML"),
    "conll": (b"x\tO\ny\n\n" + SAMPLES["conll"], "a:2: expected 2 columns"),
    "irex": (SAMPLES["irex"] + "<DATE>今日\n".encode(), "a:4: <DATE> has no partner"),
}


@pytest.mark.parametrize("name", DAMAGED)
def test_damage_is_reported_once_and_passed_over_unless_strict(write, name):
    content, message = DAMAGED[name]
    text = read(path := write("a", content))
    assert (text.prose.split(), len(text.damage)) == (LINES, 1)
    with pytest.warns(MeikanWarning, match=message):
        assert records(path) == LINES
    for reader in (read, records):
        with pytest.raises(MeikanError, match=message):
            reader(path, strict=True)


@pytest.mark.parametrize(
    "failed",
    [
        ";; Invalid input\n",
        "# S-ID:9 ERROR:too long\nEOS\n",
        "# S-ID:9\n序 じょ 序 名詞 6 普通名詞 1 * 0 * 0 NIL\nEOS\n",
    ],
)
@pytest.mark.parametrize("before", [0, 1])
def test_a_sentence_that_knp_failed_on_costs_only_itself(write, failed, before):
    text = read(write("a", KNP * before + failed + KNP))
    assert ([each.text for each in text.parsed], len(text.damage)) == ([TEXT] * (before + 1), 1)


@pytest.mark.parametrize(
    ("encoding", "bad"),
    [("utf-8", b"\xe3\x81"), ("cp932", b"\x81"), ("euc_jp", b"\xa4"), ("utf-16-le", b"\x00\xd8")],
)
def test_a_damaged_character_stays_as_a_replacement(write, encoding, bad):
    content = f"\ufeff{PROSE}" if "16" in encoding else PROSE
    text = read(write("a", content.encode(encoding) + bad + f"\n{PROSE}".encode(encoding)))
    assert text.prose == f"{PROSE}\ufffd\n{PROSE}"
    assert ["a:4: " in message for message in text.damage] == [True]


@pytest.mark.parametrize(
    ("real", "named"),
    [
        ("cp932", "utf-8"),
        ("utf-8", "cp932"),
        ("euc_jp", "cp932"),
        ("cp932", "euc-jp"),
        ("utf-8", "utf-16"),
    ],
)
def test_a_wholly_wrong_encoding_is_refused(write, real, named):
    with pytest.raises(MeikanError, match="--encoding"):
        read(write("a", PROSE.encode(real)), encoding=named)


def test_euc_jp_has_the_characters_that_windows_adds(write):
    content = PROSE.encode("euc_jp") + b"\xad\xa1\xad\xea\xfc\xe2"
    assert read(write("a", content), strict=True).prose == f"{PROSE}①㈱髙\n"


def test_zstd_may_have_skippable_frames_and_a_long_window(write):
    long = zstandard.ZstdCompressionParameters(window_log=30)
    stream = zstandard.ZstdCompressor(compression_params=long).compressobj()
    frame = stream.compress(PROSE.encode()) + stream.flush()
    assert (
        read(write("a", b"\x50\x2a\x4d\x18\1\0\0\0x" + frame * 2), strict=True).prose == PROSE * 2
    )


def test_the_field_is_asked_for_when_it_cannot_be_told(write):
    lines = write("a", jsonl({"q": LINES[0], "a": {"long": LINES[1]}, "id": "x"} for _ in "ab"))
    table = write("b", parquet(f"'{LINES[0]}' AS q, {{'long': line}} AS a", [LINES[1]] * 2))
    for path in (lines, table):
        with pytest.raises(MeikanError, match=r"--text-key: q, a\.long\."):
            read(path)
        with pytest.raises(MeikanError, match="no record has text under 'body'"):
            read(path, text_key="body")
        assert records(path, text_key="a.long") == [LINES[1]] * 2


def test_a_parquet_path_is_neither_a_partition_nor_a_pattern(tmp_path):
    (folder := tmp_path / "text=x").mkdir()
    (folder / "[a].parquet").write_bytes(SAMPLES["parquet"])
    assert read(folder / "[a].parquet").prose == PROSE


@pytest.mark.parametrize(
    "first",
    [
        "* 2D の絵を描く。",
        "# 題\n+ 1D の線を引く。",
        '{"宛名"}を埋める。',
        '{"a": 1}と書く。',
        '["甲"]を選ぶ。',
        "<TIME>の欄を埋める。",
        '"引用だ"',
        "<b>太字</b>の文",
        "《雑誌》を読む。",
        "歌劇《トスカ》と小説《雪国》を比べる。",
        "From: 山田\nTo: 佐藤\nSubject: 桃の件\n",
        "12:00-->13:00は休む。",
        "はじめに,目的\n私は,本を読む。\n彼は,字を書く。\n朝に,犬が走る。",
        "1,000円を払う。\n2,500円を借りる。\n3,200円を返す。",
        "<注意>\n<b>火</b>を消す。",
        "2**3と2**4を足す。",
    ],
)
def test_prose_is_not_taken_for_another_form(write, first):
    for content in (f"{first}\n", f"{first}\n{LINES[0]}\n"):
        assert read(write("a", content), strict=True).prose == content


def test_a_stray_file_is_passed_over_only_among_others(write):
    image, text = write("a", b"\xff\xd8\xff\xe0\0"), write("b", PROSE)
    assert (read(image, text).prose, len(read(image, text).damage)) == (PROSE, 1)
    with pytest.raises(MeikanError, match="this is not text"):
        read(image)


@pytest.mark.parametrize(
    "format",
    ["knp", "jsonl", "parquet", "warc", "wikipedia", "docx", "pdf", "srt", "mail", "xlsx", "rtf"],
)
def test_a_wrongly_named_format_is_refused(write, format):
    with pytest.raises(MeikanError):
        read(write("a", PROSE), format=format)


def test_archives_nest_only_so_deep(write):
    content = PROSE
    for _ in range(limits.MAX_NESTING + 1):
        content = zipped({"a": content})
    assert "nested more than" in read(write("a", content)).damage[0]


def test_aozora_notes_give_the_characters_that_they_describe(write):
    content = "※［＃「木＋世」、第3水準1-85-56］※［＃始め二重山括弧、1-1-52］甲※［＃終わり二重山括弧、1-1-53］※［＃「謎」、9-1］"
    assert read(write("a", content), format="aozora").prose == "枻《甲》\ufffd\n"


def test_wrapped_lines_are_joined_and_headings_stand_alone(write):
    content = "".join(f"地域の話題\n{wrapped(each)}" for each in PARAGRAPHS)
    expected = "".join(f"地域の話題\n{each}\n" for each in PARAGRAPHS)
    assert read(write("a", content)).prose == expected
    assert read(write("b", jsonl([{"text": content}]))).prose == expected
    assert records(write("a", content)) == content.splitlines()


@pytest.mark.parametrize("foot", ["", "\n- 2 -\n\n", "\n\f"])
@pytest.mark.parametrize("end", ["\n", " \r\n", "\n\n"])
def test_text_from_a_pdf_is_joined_over_ragged_margins_and_pages(write, foot, end):
    rest, lines = "".join(PARAGRAPHS), []
    while rest:
        width = 27 + len(lines) % 3
        lines, rest = [*lines, rest[:width] + end], rest[width:]
    lines.insert(2, foot)
    assert read(write("a", "".join(lines))).prose.split() == ["".join(PARAGRAPHS)]


@pytest.mark.parametrize(
    "content",
    [
        "".join(f"山あいの診療所が往診日を拡大\n{each}\n" for each in PARAGRAPHS * 3),
        "山あいの診療所が往診を拡大\n医師が住民の家を順に回る。\n" * 5,
        "川沿いの工房、和紙を海外へ出荷\n" * 20,
    ],
)
def test_lines_of_one_length_are_not_enough(write, content):
    assert read(write("a", content)).prose == content


def test_a_filter_gets_each_line_or_record_as_it_was_written(write):
    assert records(write("a", " 甲 \r\n\r\n乙\t")) == [" 甲 ", "", "乙\t"]
    path = write("b", jsonl([{"text": "甲\n乙", "curid": 7}, {"text": ""}]))
    found = [(s.text, s.document, s.line) for s in read_texts([path], TextOptions())]
    assert found == [("甲\n乙", "7", 1), ("", "", 2)]


def test_json_lines_are_known_though_the_first_is_very_long(write):
    first = jsonl([{"body": PROSE * 1000}])
    text = read(write("a", first + '{"body": "切\n' + jsonl([{"body": PROSE}])))
    assert (text.prose, len(text.damage)) == (PROSE * 1001, 1)
