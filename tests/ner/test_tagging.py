import lzma
import subprocess

import pytest

import meikan
from meikan_core.formats.corpora.writers import format_sentences
from meikan_core.text.units import Sentence
from tests.support import FIXTURES, MEIKAN, MPIEXEC, run


@pytest.mark.parametrize("to", ["jsonl", "conll", "irex", "html"])
def test_parts_of_a_file_join_into_the_whole(to):
    sentences = [Sentence("酒", document=name) for name in ("a", "a", "", "b", "b")]
    for cut in range(1, len(sentences) + 1):
        first = format_sentences(sentences[:cut], to, goes_on=True)
        rest = format_sentences(sentences[cut:], to, after=sentences[cut - 1].document)
        assert "".join([*first, *rest]) == "".join(format_sentences(sentences, to))


def test_ranks_write_what_one_process_does(sample, tmp_path):
    model, text = tmp_path / "crf.ner", tmp_path / "text"
    once = (sample / "raw.txt").read_text(encoding="utf-8")
    text.write_text(once * (1 + 200_000 // len(once)), encoding="utf-8")  # several parts
    model.write_bytes(lzma.decompress((FIXTURES / "v1/crf.ner.xz").read_bytes()))
    meikan.tag(model, text, output=tmp_path / "alone", to="html", workers=1)
    alone = (tmp_path / "alone").read_text(encoding="utf-8")
    assert alone.count("<mark") > 100
    assert run("tag", model, text, "--to", "html", "--ranks", 2).stdout == alone
    run("tag", model, text, "--to", "html", "-o", tmp_path / "job", launcher=[MPIEXEC, "-n", 2])
    assert (tmp_path / "job").read_text(encoding="utf-8") == alone
    with pytest.raises(meikan.MeikanError, match="ranks need"):
        meikan.tag(model, text, ranks=2)


@pytest.fixture
def model(write):
    return write("crf.ner", lzma.decompress((FIXTURES / "v1/crf.ner.xz").read_bytes()))


@pytest.mark.parametrize(
    ("launcher", "flags", "encoding"),
    [((MPIEXEC, "-n", "4"), (), "euc-jp"), ((), ("--ranks", "2"), "iso-2022-jp")],
    ids=["launched", "started"],
)
def test_ranks_print_each_line_once_in_any_encoding(model, write, launcher, flags, encoding):
    lines = [f"{number}番の客は京都でビールを飲んだ。" for number in range(6000)]
    text = write("text", "".join(f"{line}\n" for line in lines))
    command = MEIKAN, "tag", model, text, "--to", "irex", "--output-encoding", encoding
    printed = subprocess.check_output([*launcher, *command, *flags], timeout=300)
    expected = "".join(format_sentences(meikan.tag(model, text, workers=1), "irex"))
    assert expected.count("\n") == len(lines)
    assert printed == expected.encode(encoding)


@pytest.mark.parametrize("launcher", [(), (MPIEXEC, "-n", 2)], ids=["alone", "launched"])
def test_what_the_encoding_lacks_is_one_message_and_no_file(model, write, tmp_path, launcher):
    text = write("text", "京都で🍺を飲んだ。\n")
    command = "tag", model, text, "--output-encoding", "euc-jp", "-o", tmp_path / "out"
    assert run(*command, launcher=launcher, status=2).stderr.count("'🍺' cannot be written") == 1
    assert set(tmp_path.iterdir()) == {model, text}
