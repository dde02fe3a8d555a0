import gzip
import json
import os
import threading

import pytest

from meikan_core.formats.sources import TextOptions, plan_shares, read_texts
from meikan_core.reading import limits
from tests.core.samples import CONLLU, KNP, TEXT
from tests.core.sources.support import (
    LINES,
    PARAGRAPHS,
    jsonl,
    mail,
    mbox,
    page,
    parquet,
    read,
    records,
    warc,
    wrapped,
    zipped,
)

MANY = [f"{number}番の{LINES[number % 3]}" for number in range(5000)]
LARGE = {
    "text": "\n".join(MANY).encode(),
    "crlf": "\r\n".join(MANY).encode("cp932"),
    "cr": "\r".join(MANY).encode("euc_jp"),
    "one-line": "".join(MANY).encode(),
    "jsonl": jsonl({"body": line} for line in MANY).encode(),
    "zip": zipped({f"{at:04}": "\n".join(MANY[at : at + 50]) for at in range(0, 5000, 50)}),
    "parquet": parquet("line AS text", MANY),
}
STREAMED = {
    "gzip": gzip.compress(LARGE["text"]),
    "utf-16": "\n".join(MANY).encode("utf-16"),
    "array": json.dumps([{"a": [{"a": "]"}], "text": line} for line in MANY]).encode(),
    "wet": b"".join(warc("conversion", line.encode()) for line in MANY),
    "dump": "".join(page("題", line) for line in MANY).encode(),
    "csv": ("番号,地区,感想\n" + "".join(f'1,港,"{line}\n"\n' for line in MANY)).encode(),
    "xml": f"<?xml ?><a>{''.join(f'<b><![CDATA[<p>{x}</p>]]></b>' for x in MANY)}</a>".encode(),
    "mbox": mbox(*(mail("\n".join(MANY[at : at + 20])) for at in range(0, 5000, 20))),
    "conll": b"id\ttag\ttoken\n" + "".join(f"1\tO\t{line}\n\n" for line in MANY).encode(),
}


@pytest.fixture(autouse=True)
def small_limits(monkeypatch):
    monkeypatch.setattr(limits, "PIECE_BYTES", 4096)
    monkeypatch.setattr(limits, "PIECES_PER_RANGE", 4)
    monkeypatch.setattr(limits, "SHARE_BYTES", 4096)


@pytest.mark.parametrize("name", LARGE | STREAMED)
def test_shares_and_chunks_hold_each_sentence_once(write, name):
    path = write("a", (LARGE | STREAMED)[name])
    shares = plan_shares([path], TextOptions())
    assert (len(shares) > 1) == (name in LARGE)
    assert read(path, strict=True).prose.replace("。", "。\n").split() == MANY
    for share in shares:
        chunks = list(share.chunks())
        assert chunks == list(share.chunks())
        assert sum(chunk.size for chunk in chunks) in (share.size, 0)
        assert all(len(chunk.read().prose) < 6000 for chunk in chunks)
    assert records(path) == (["".join(MANY)] if name == "one-line" else MANY)


@pytest.mark.parametrize("sentence", [KNP, CONLLU + "\n"], ids=["knp", "conllu"])
def test_parses_are_cut_between_sentences(write, sentence):
    assert [each.text for each in read(write("a", sentence * 300), strict=True).parsed] == [
        TEXT
    ] * 300


def test_ranges_of_wrapped_text_give_what_the_whole_gives(write):
    content = "".join(map(wrapped, PARAGRAPHS * 200)).encode()
    assert read(write("a", content)).prose == read(write("b", gzip.compress(content))).prose
    assert read(write("a", content)).prose.split() == PARAGRAPHS * 200


def test_damage_in_a_later_range_has_the_line_of_the_file(write):
    path = write("a", LARGE["text"].replace(b"\n4000", b"\n\xff"))
    assert [message.split(": ")[0] for message in read(path).damage] == [f"{path}:4001"]


def test_an_endless_record_costs_only_itself(write, monkeypatch):
    monkeypatch.setattr(limits, "MAX_RECORD_BYTES", 20_000)
    text = read(write("a", f"{LINES[0]}\n{'x' * 60_000}\n{LINES[1]}\n"))
    assert text.prose.split() == LINES[:2]
    assert ["a:2: this line or record is over" in message for message in text.damage] == [True]


def test_small_files_are_bundled_and_chunks_need_no_file(write):
    paths = [write(f"{number}", line) for number, line in enumerate(MANY[:8])]
    chunks = [chunk for share in plan_shares(paths, TextOptions()) for chunk in share.chunks()]
    for path in paths:
        path.unlink()
    assert [chunk.read().prose.split() for chunk in chunks] == [MANY[:4], MANY[4:8]]


@pytest.mark.parametrize("format", [None, "text"])
def test_a_pipe_is_answered_line_by_line(tmp_path, format):
    os.mkfifo(path := tmp_path / "pipe")
    answered, waits = threading.Semaphore(0), []

    def feed():
        with path.open("wb", buffering=0) as pipe:
            for line in LINES:
                pipe.write(f"{line}\n".encode())
                waits.append(answered.acquire(timeout=5))

    (writer := threading.Thread(target=feed)).start()
    for _ in read_texts([path], TextOptions(format=format)):
        answered.release()
    writer.join()
    assert waits == [True] * 3
