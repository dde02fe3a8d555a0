"""Labelled corpora as other tools write them."""

import gzip
import json
import re
import sys
import warnings
import zlib
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import meikan
from corpus import MeikanError, MeikanWarning
from meikan_core.formats.corpora import limits
from meikan_core.formats.corpora.writers import format_sentences
from meikan_core.formats.registry import names_for
from meikan_core.formats.sources import TextOptions, read_texts
from meikan_core.formats.sources.corpus import read_corpus
from meikan_core.reading.inputs import Use
from tests.core.exports import (
    WRITERS,
    docbin,
    lines,
    marked,
    plain,
    task,
    triples,
    write_brat,
    write_parquet,
)
from tests.core.sources.support import tarred, zipped
from tests.support import damaged

CORPUS = [
    marked(("森田一郎", "PER"), "が", ("函館", "LOC"), "へ行く。"),
    marked("雨が降る。"),
    marked("きのう", ("北斗電機", "ORG"), "を訪ねた。"),
]
FIRST = CORPUS[0]
WORDS = ["森田", "一郎", "が", "函館", "へ", "行く", "。"]
TAGS = ["B-PER", "I-PER", "O", "B-LOC", "O", "O", "O"]


def rows(pattern, tags=TAGS):
    pairs = enumerate(zip(WORDS, tags, strict=True), 1)
    return "".join(pattern.format(n=n, word=word, tag=tag) + "\n" for n, (word, tag) in pairs)


@pytest.fixture
def read(write):
    return lambda content, **options: plain(read_corpus([write("a", content)], **options))


@pytest.fixture
def convert(write):
    def convert(content, **options):
        written = "".join(meikan.convert(write("a", content), **options))
        return plain(read_corpus([write("b", written)]))

    return convert


@pytest.mark.parametrize("name", WRITERS)
def test_each_tools_export_gives_the_corpus(read, name):
    assert read(WRITERS[name](CORPUS)) == plain(CORPUS)


@pytest.mark.parametrize("name", sorted(WRITERS.keys() - {"wrapped", "xml"}))
def test_a_gold_file_is_text_to_tag(write, name):
    found = read_texts([write("a", WRITERS[name](CORPUS))], TextOptions(strict=True))
    assert [each.text for each in found] == [each.text for each in CORPUS]


CONTAINERS = {
    "zip": zipped,
    "tar.gz": lambda files: gzip.compress(tarred(files)),
    "zip-in-tar": lambda files: tarred({"all.zip": zipped(files)}),
}


@pytest.mark.parametrize("container", CONTAINERS)
def test_an_archive_is_read_as_its_folder_would_be(read, tmp_path, container):
    annotation = write_brat(CORPUS, tmp_path / "news")
    files = {
        "a.jsonl": WRITERS["doccano"](CORPUS).encode("cp932"),
        "b.parquet": write_parquet(CORPUS, tmp_path / "b").read_bytes(),
        "news.txt": annotation.with_suffix(".txt").read_bytes(),
        "news.ann": annotation.read_bytes(),
        "z.xml.gz": gzip.compress(WRITERS["muc"](CORPUS).encode()),
    }
    assert read(CONTAINERS[container](files)) == plain(CORPUS * 4)


def test_a_fault_in_an_archive_names_its_member(read):
    with pytest.raises(MeikanError, match=r"a/b\.jsonl:2: cannot be read as JSON"):
        read(zipped({"b.jsonl": '{"text": "a"}\n{"text": "b\n{"text": "c"}\n'}))
    with pytest.raises(MeikanError, match="a: this archive holds no files"):
        read(zipped({}))


TABBED = '{"text": "森田\tが函館へ", "label": [[0, 2, "PER"], [4, 6, "LOC"]]}\n'


@pytest.mark.parametrize("content", [TABBED, zipped({"gold.jsonl": TABBED})], ids=["tab", "zip"])
def test_what_tag_takes_train_and_evaluate_take(write, tmp_path, content):
    gold, right = write("a", content), marked(("森田", "PER"), "\tが", ("函館", "LOC"), "へ")
    assert [each.text for each in read_texts([gold], TextOptions(strict=True))] == [right.text]
    assert plain(read_corpus([gold])) == plain([right])
    guess = write("b", lines([{"text": right.text, "label": [[0, 2, "PER"]]}]))
    scores = meikan.evaluate(gold, guess)
    assert (scores["precision"], scores["recall"]) == (100, 50)
    heard = []
    meikan.train(gold, output=tmp_path / "t", on_progress=heard.append)
    assert heard[0].message == f"{gold}: jsonl, 1 sentence, 2 entities (PER 1, LOC 1)"


def test_predictions_may_be_in_the_gold_encoding_or_in_utf8(write):
    corpus = [marked(("Besançon", "LOC"), " café")]
    gold = write("a", (content := WRITERS["doccano"](corpus)).encode("cp1252"))
    for guess in content.encode(), content.encode("cp1252"):
        assert (
            meikan.evaluate(gold, write("b", zipped({"c": guess})), encoding="cp1252")["f1"] == 100
        )


TWO = rows("{word}\t{tag}")
COLUMNS = {
    "numbered": rows("{n}\t{word}\t{tag}"),
    "numbered-with-spaces": rows("{n} {word} 名詞 {tag}"),
    "tag-in-the-middle": "# sent_id = 1\n" + rows("{n}\t{word}\t{tag}\t-\tsomeone"),
    "nested-tags-after": "#\tsource\t[2026]\n" + rows("{n}\t{word}\t{tag}\tO"),
    "chunks-before": rows("{n}\t{word}\tB-NP\t{tag}"),
    "document-and-offsets": rows("news\t{n}\t{n}-9\t{word}\t{tag}"),
    "tag-first": rows("{tag}\t{word}"),
    "mecab": rows("{word}\t名詞,一般\t{tag}") + "EOS",
    "quoted-comment": '"# id 1"\t"news"\n' + rows('"{word}"\t"{tag}"'),
    "ragged": TWO.replace("田\t", "田\t名詞\t人名\t").replace("が\t", "が\t助詞\t"),
    "commas-in-features": rows("{word} 名詞,一般 {tag}"),
    "position-last": rows("{word} {tag}", ["PER-B", "PER-E", "O", "LOC_S", "O", "O", "O"]),
    "double-hash": "## columns : CHAR\tNE_TAG\n## s1\t<森田一郎:PER>が\n" + TWO,
    "comments": '#id=1\n# id 7\tdomain=news\n# "draft\n# note = word tag O\n' + TWO,
    "comments-with-spaces": "# a comment\n# type = O\n" + rows("{word} 名詞 x {tag}"),
}


@pytest.mark.parametrize("name", COLUMNS)
def test_columns_in_their_variety(write, read, name):
    content = f"{COLUMNS[name]}\n" * 2
    assert read(content) == plain([FIRST] * 2)
    texts = read_texts([write("b", content)], TextOptions(strict=True))
    assert [each.text for each in texts] == [FIRST.text] * 2


def test_what_a_spreadsheet_makes_of_numbered_rows(read):
    content = "My corpus\n\n# id 1\n" + rows("{n}E+00\t{word}\t{tag}") + "\n"
    assert read(content + rows("{n}\t{word}\t{tag}").replace("1", "#N/A")) == plain([FIRST] * 2)


def test_a_column_can_end_the_sentences(read):
    named = "Sentence #,Word,Tag\n" + "".join(
        f"Sentence: {n}" + rows(",{word},{tag}") for n in "12"
    )
    numbered = "".join(rows(n + "\t{word}\t{tag}") for n in "12")
    assert read(named) == read(numbered) == plain([FIRST] * 2)


@pytest.mark.parametrize(
    ("content", "sentence"),
    [
        ("#\tTAG\n函館\tTAG\nへ\tO\n", marked(("#函館", "TAG"), "へ")),
        ("#函館 B-TAG\nへ O\n##く O\n", marked(("#函館", "TAG"), "へ##く")),
        ("1\tx\tB-N\n2\tx\tI-N\n3\tx\tO\n", marked(("12", "N"), "3")),
        ("甲\tTYPE-B\nと\tO\n乙\tNAME\n", marked(("甲", "TYPE-B"), "と", ("乙", "NAME"))),
        ("# text = Hi, Al!\nHi\tO\n,\tO\nAl\tb-per\n!\tO\n", marked("Hi, ", ("Al", "per"), "!")),
    ],
)
def test_tokens_and_labels_that_look_like_something_else(read, content, sentence):
    assert read(content) == plain([sentence])


RECORD = {"tokens": WORDS, "ner_tags": TAGS}
MISTAKES = {
    "found no annotation": "森 名詞 人名 B-PER x\nが 助詞 O x\n行く 動詞 O x\n",
    "a:3: expected a token and a tag": COLUMNS["ragged"].replace("助詞\tO", "助詞"),
    "a:2: expected 2 columns in 'New York B-LOC'": "in O\nNew York B-LOC\n. O\n",
    "a:2: there are 7 tokens, but 6 tags": lines([RECORD, RECORD | {"ner_tags": TAGS[1:]}]),
    r"a:1: 'ner_tags' holds numbers.*--labels.*\.feature\.names": lines(
        [RECORD | {"ner_tags": [1] * 7, "chunk_tags": ["B-NP"] * 7}]
    ),
    "a:1: the entities could be those under any of 'x', 'y'": lines(
        [{"text": "森", "x": [[0, 1, "A"]], "y": [[0, 1, "B"]]}]
    ),
    "records under each of 'train', 'dev'": lines([{"train": [RECORD], "dev": [RECORD]}]),
    "If they count tokens": lines([{"tokens": WORDS, "ner": [[0, 1, "PER"]]}]),
    "a:3: cannot be read as JSON .the array is not closed": '[\n{"text": "a"},\n{"text": "b"}',
    "a:4: cannot be read as JSON .Expecting value": '[\n{\n"text": "a",\n"label": ?\n}]',
    "a:1: cannot be read as JSON .Unterminated": '{"text": "森\n田", "label": [[0, 2, "PER"]]}',
    "brat's annotation takes two files": "T1\tPER 0 4\t森田一郎\n",
    "a:2: no --> follows": "<PER>森</PER>だ\n<!-- draft\n",
    "a:1: <ne> has no partner": '<ne type="A">森</ne><ne type="A">林\n' + "だ\n" * 9,
    "nested more than 100 deep": "<A>森" * 101 + "</A>" * 101,
}


@pytest.mark.parametrize("message", MISTAKES)
def test_what_cannot_be_read_is_named(read, message):
    with pytest.raises(MeikanError, match=message):
        read(MISTAKES[message])


def test_numbers_take_their_names_from_an_option(convert):
    numbered = lines([RECORD | {"ner_tags": [1, 2, 0, 3, 0, 0, 0]}])
    assert convert(numbered, labels="O,B-PER,I-PER,B-LOC") == plain([FIRST])
    with pytest.raises(MeikanError, match="which tag '3' is"):
        convert(numbered, labels=["O", "B-PER", "I-PER"])
    old = lines([{"text": FIRST.text, "annotations": [[0, 4, 17], [5, 7, 9]]}])
    assert convert(old, labels="17=PER, 9=LOC") == plain([FIRST])
    with pytest.warns(MeikanWarning, match="a:1: the labels are numbers"):
        assert [span[2] for span in convert(old)[0][1]] == ["17", "9"]


def test_parquet_names_its_own_tags(tmp_path):
    path = write_parquet(CORPUS, tmp_path / "a")
    assert plain(read_corpus([path])) == plain(CORPUS)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(MeikanError, match="cannot be read as Parquet"):
        read_corpus([path])


def test_parquet_without_duckdb_names_the_extra(tmp_path, monkeypatch):
    path = write_parquet(CORPUS, tmp_path / "a")
    monkeypatch.setitem(sys.modules, "duckdb", None)
    with pytest.raises(MeikanError, match=r"a: this is a Parquet file.*meikan\[parquet\]"):
        read_corpus([path])
    with pytest.raises(MeikanError, match=r"meikan\[parquet\]"):
        list(read_texts([path, path], TextOptions()))


def test_label_studio_gives_only_finished_work(read):
    first, second, third = (task(each, key="review") for each in CORPUS)
    first["annotations"].insert(0, {"result": []})
    second["annotations"] = []
    with pytest.warns(MeikanWarning) as heard:
        assert read(lines([first, second, third])) == plain(CORPUS[::2])
    assert [str(each.message).split("a:")[-1] for each in heard] == [
        "1: took the last of a task's 2 annotations",
        "2: left out a task that was skipped or is not yet annotated",
    ]


def test_spans_that_were_not_read_are_named(read):
    record = {"text": FIRST.text, "guessed": [[0, 1, "X"]], "ents": triples(FIRST)}
    with pytest.warns(MeikanWarning, match="read the entities under 'ents', not 'guessed'"):
        assert read(lines([record])) == plain([FIRST])
    with pytest.warns(MeikanWarning, match="a:2: found no spans or tags under 'ner'"):
        read(lines([{"text": "森", "ents": [["森", 0, 1, "X"]]}, {"text": "森", "ner": ["森"]}]))
    with pytest.warns(MeikanWarning) as heard:
        read(lines([{"text": "森", "names": {"PER": ["森"]}}]))
    assert re.search("under 'names'.*holds no entity", " ".join(str(w.message) for w in heard))


SHIFTED = marked(
    "🍙🍙\r\n知らせ\r\nあすて\u3099は", ("森田一郎", "PER"), "が", ("函館", "LOC"), "へ行く。"
)
COUNTINGS = {
    "utf-16": lambda before, _: len(before) + before.count("🍙"),
    "crlf-as-one": lambda before, _: len(before) - before.count("\r"),
    "utf-8": lambda before, _: len(before.encode()),
    "nfc": lambda before, _: len(before) - before.count("\u3099"),
    "inclusive": lambda before, is_end: len(before) - is_end,
    "utf-8,crlf-as-one,from-one": lambda before, _: len(before.encode()) - before.count("\r") + 1,
}


def counted(name, is_quoted):
    count, text = COUNTINGS[name], SHIFTED.text
    spans = [
        {
            "start": count(text[: e.start], False),
            "end": count(text[: e.end], True),
            "label": e.label,
        }
        | ({"text": e.text} if is_quoted else {})
        for e in SHIFTED.entities
    ]
    return lines([{"text": text, "entities": spans}])


@pytest.mark.parametrize("name", COUNTINGS)
def test_quoted_text_or_an_option_settles_the_offsets(read, convert, name):
    assert read(counted(name, True)) == plain([SHIFTED])
    assert convert(counted(name, False), offsets=name) == plain([SHIFTED])


@pytest.mark.parametrize(
    ("name", "words"), [("utf-16", "UTF-16"), ("crlf-as-one", "CRLF"), ("utf-8", "UTF-8")]
)
def test_without_quotes_the_words_show_how_offsets_were_counted(read, name, words):
    with pytest.warns(MeikanWarning, match=f"a:1: read the offsets as counted .*{words}"):
        assert read(counted(name, False) * 3) == plain([SHIFTED] * 3)


def test_right_offsets_stay_and_a_doubt_is_voiced(read):
    assert read(WRITERS["doccano"]([SHIFTED] * 3)) == plain([SHIFTED] * 3)
    unclear = [marked("🍙東西南", ("北", "LOC"), "東西")]
    with pytest.warns(MeikanWarning, match="may be counted in UTF-16 units.*--offsets utf-16"):
        assert read(WRITERS["doccano"](unclear)) == plain(unclear)


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_brat_by_its_folder_or_either_file(tmp_path, write, newline):
    annotation = write_brat(CORPUS, tmp_path / "news", newline)
    with annotation.open("a", encoding="utf-8") as file:
        file.write(
            "R1\tIn Arg1:T1 Arg2:T2\nA1\tDoubt T1\n*\tSame T1 T2\n#1\tAnnotatorNotes T1\t注\n"
        )
    write("annotation.conf", "[entities]\nPER\n")
    text = tmp_path / "news.txt"
    for inputs in [tmp_path], [text], [annotation], [annotation, text]:
        assert plain(read_corpus(inputs)) == plain(CORPUS)
    with pytest.raises(MeikanError, match="brat's annotation, not text"):
        list(read_texts([annotation], TextOptions()))


def test_brat_fragments_join_only_across_blanks(write):
    write("a.txt", "Hello.\nIn New\nYork, North and South Bay.\n")
    path = write("a.ann", "T1\tLOC 10 13;14 18\tNew York\nT2\tLOC 20 25;36 39\tNorth Bay\n")
    with pytest.warns(MeikanWarning, match="a.ann:2: left out 'LOC' at 20-39"):
        found = read_corpus([path])
    joined = marked("In ", ("New\nYork", "LOC"), ", North and South Bay.")
    assert plain(found) == plain([marked("Hello."), joined])


def test_what_spacy_itself_writes(read, write):
    spacy = pytest.importorskip("spacy")
    assert read(docbin(CORPUS)) == read(docbin(CORPUS, as_groups=True)) == plain(CORPUS)
    doc = spacy.blank("en")("Al Wu, of  Ohio.")
    doc.ents = doc.char_span(0, 5, "PERSON"), doc.char_span(11, 15, "place")
    doc[0].is_sent_start, doc[2].is_sent_start = True, True
    right = plain([marked(("Al Wu", "PERSON"), ", of  ", ("Ohio", "place"), ".")])
    assert read(stored := spacy.tokens.DocBin(docs=[doc]).to_bytes()) == right
    assert read(lines([doc.to_json()])) == right
    assert read(json.dumps([spacy.training.docs_to_json([doc])])) == right
    assert [each.text for each in read_texts([write("b", stored)], TextOptions())] == [doc.text]


def test_a_docbin_without_spacy_names_the_extra(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "srsly", None)
    with pytest.raises(MeikanError, match=r"spaCy DocBin.*meikan\[spacy\]"):
        read(zlib.compress(b"\x81\xa5attrs\x90"))


def test_xml_with_all_that_stands_around_its_sentences(write):
    content = """\
<?xml version="1.0"?>
<!DOCTYPE news [
<!ELEMENT news ANY> ]>
<news>
 <!-- <ne type="X">old</ne>
 -->
 <doc id="d1" type="story"><author>記者</author>
  <p><s><w>A&amp;B</w>&#x306F;<persName type="real">森</persName>だ。<br/></s><s>雨だ。</s></p>
  <s>
   <![CDATA[a<b]]> in <ENAMEX TYPE=LOC>New
   York</ENAMEX> <TIMEX TYPE='DATE' STATUS="OPT">now</TIMEX>
  </s>
 </doc>
</news>
"""
    found = read_corpus([write("a", content)])
    assert plain(found) == plain(
        [
            marked("記者"),
            marked("A&Bは", ("森", "persName"), "だ。"),
            marked("雨だ。"),
            marked("a<b in ", ("New York", "LOC"), " ", ("now", "OPTIONAL")),
        ]
    )
    assert {each.document for each in found} == {"d1"}


def test_mucs_header_and_any_name_around_sentences_are_no_entities(read):
    content = '<DD>0102</DD>\n<UTT><ENAMEX TYPE="A">森</ENAMEX>だ</UTT>\n<UTT>雨</UTT>\n'
    assert read(content) == plain([marked("0102"), marked(("森", "A"), "だ"), marked("雨")])


def test_entities_may_be_nested(read):
    ((text, spans),) = read("<s><org><team><loc>函館</loc></team></org>が勝つ</s>\n")
    assert (text, {span[2] for span in spans}) == ("函館が勝つ", {"org", "team", "loc"})


def test_a_wrappers_name_is_a_label_where_it_stands_in_text(read):
    right = [marked(("坊っちゃん", "TITLE")), marked(("森", "P"), "の", ("本", "TITLE"))]
    assert read("<TITLE>坊っちゃん</TITLE>\n<P>森</P>の<TITLE>本</TITLE>\n") == plain(right)


@pytest.mark.parametrize(
    "content",
    [
        "<!DOCTYPE html>\n<html><body><nav>目次</nav>と本文</body></html>\n",
        '<p>これは<b>太字</b>と<a type="text/html" href="x">リンク</a>だ。</p>\n',
    ],
)
def test_html_is_no_corpus(read, content):
    with pytest.raises(MeikanError, match="found no annotation"):
        read(content)


def test_raw_json_is_no_corpus(write, tmp_path):
    raw = write("a", lines([{"text": "雨だ。", "size": [640, 480, 3], "url": "e-news"}]))
    with pytest.warns(MeikanWarning), pytest.raises(MeikanError, match="0 entity labels"):
        meikan.train(raw, output=tmp_path / "t")


def test_files_that_do_not_go_together_are_reported(write):
    first, other, empty, lower = (
        write(name, WRITERS["doccano"]([marked(("森", label), "だ")] if label else CORPUS[1:2]))
        for name, label in [("a", "PER"), ("b", "人名"), ("c", ""), ("d", "per")]
    )
    with pytest.warns(MeikanWarning, match="c: holds no entity"):
        read_corpus([first, empty])
    with pytest.warns(MeikanWarning, match="b: has no label in common .*'人名' against 'PER'"):
        read_corpus([other], beside=read_corpus([first]))
    with pytest.warns(MeikanWarning, match="read the label 'per' as 'PER'"):
        assert [each.entities[0].label for each in read_corpus([lower, first])] == ["PER"] * 2


def test_train_says_what_it_read(write, tmp_path):
    heard, path = [], write("a", WRITERS["muc"](CORPUS + CORPUS[:1]))
    meikan.train(path, output=tmp_path / "t", on_progress=heard.append)
    assert heard[0].message == f"{path}: irex, 4 sentences, 5 entities (PER 2, LOC 2, ORG 1)"


def test_the_size_limit_holds_for_text_and_for_what_inflates(read, monkeypatch):
    pytest.importorskip("srsly")
    monkeypatch.setattr(limits, "MAX_FILE_SIZE", 100)
    for content in (
        TWO * 9,
        zipped({"b": TWO, "c": TWO}),
        zlib.compress(b"\x81\xa5attrs" + bytes(999)),
    ):
        with pytest.raises(MeikanError, match="over 100 characters"):
            read(content)


_PIECES = [
    *"#\"'<>&,; \u3000{[*0O🍙",
    "森田",
    "は",
    "New York",
    "-DOCSTART-",
    "<!--",
    "&amp;",
    "</s>",
]
_LABELS = [
    "PER",
    "per2",
    "Company Name",
    "a",
    "s",
    "DOC",
    "TITLE",
    "person",
    "X-B",
    "O",
    'a"<,',
    "法人名",
]
_stretches = st.lists(st.sampled_from(_PIECES), min_size=1, max_size=3).map("".join)
_entities = st.tuples(_stretches.filter(str.strip), st.sampled_from(_LABELS))
_sentences = st.tuples(
    st.lists(_stretches | _entities, max_size=3), _entities, st.lists(_stretches, max_size=1)
)
corpora = st.lists(_sentences.map(lambda s: marked(*s[0], s[1], *s[2])), min_size=1, max_size=3)
fewer = settings(max_examples=settings().max_examples // 5)


@pytest.mark.parametrize("to", ["jsonl", "conll", "irex", "html"])
@given(corpus=corpora, scheme=st.sampled_from(["iob2", "bioes"]))
def test_whatever_is_written_is_read_back(read, to, corpus, scheme):
    assert read("".join(format_sentences(corpus, to, scheme))) == plain(corpus)


def test_crfpp_columns_are_read_back(convert):
    corpus = [marked("10 ", ("New York", "Place Name"), " men")]
    assert convert(WRITERS["doccano"](corpus), to="crfpp") == plain(corpus)


@pytest.mark.parametrize("name", [*WRITERS, "brat"])
@fewer
@given(corpus=corpora)
def test_any_corpus_survives_another_tools_format(convert, tmp_path, name, corpus):
    if name != "brat":
        offsets = None if "label-studio" in name else "code-points"
        assert convert(WRITERS[name](corpus), offsets=offsets) == plain(corpus)
    elif not any(" " in span.label for each in corpus for span in each.entities):
        assert plain(read_corpus([write_brat(corpus, tmp_path / "c")])) == plain(corpus)


def reads_or_refuses(path, format=None):
    with suppress(MeikanError), warnings.catch_warnings(action="ignore", category=MeikanWarning):
        for sentence in read_corpus([path], format):
            for span in sentence.entities:
                assert 0 <= span.start <= span.end
                assert sentence.text[span.start : span.end] == span.text


@st.composite
def spoiled(draw, content):
    at, gone = draw(st.integers(0, len(content))), draw(st.sampled_from([0, 1, 8, 9999]))
    return content[:at] + draw(st.binary(max_size=8)) + content[at + gone :]


_SAMPLES = [writer(CORPUS) for writer in WRITERS.values()] + list(COLUMNS.values())


@settings(max_examples=settings().max_examples * 2)
@given(data=st.data(), sample=st.sampled_from(_SAMPLES))
def test_any_bytes_give_a_corpus_or_one_message(write, data, sample):
    path = write("a", data.draw(damaged(sample) | spoiled(sample.encode())))
    reads_or_refuses(path)
    reads_or_refuses(
        path, data.draw(st.sampled_from(sorted(set(names_for(Use.CORPUS)) - {"parquet"})))
    )


@fewer
@given(data=st.data())
def test_any_bytes_in_brat_or_a_docbin(write, tmp_path, data):
    annotation = write_brat(CORPUS, tmp_path / "c")
    half = data.draw(st.sampled_from([annotation, annotation.with_suffix(".txt")]))
    half.write_bytes(data.draw(spoiled(half.read_bytes())))
    reads_or_refuses(annotation)
    pytest.importorskip("spacy")
    stored = zlib.decompress(docbin(CORPUS, as_groups=data.draw(st.booleans())))
    reads_or_refuses(write("d", zlib.compress(data.draw(spoiled(stored)))))


_KEYS = "text data tokens ner_tags entities label labels start end span annotations result value "
_KEYS += "task raw sentences paragraphs completions orth x"
_values = st.recursive(
    st.sampled_from([None, True, -1, 0, 1, 2, 10**30, 1.5, "", "O", "B-X", "森田", "1"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(_KEYS.split()), inner, max_size=4)
    ),
    max_leaves=8,
)


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


@settings(max_examples=settings().max_examples * 2)
@given(data=st.data(), name=st.sampled_from(sorted(WRITERS.keys() - {"muc", "xml"})))
def test_any_value_anywhere_in_a_record(write, data, name):
    record = [json.loads(WRITERS[name](CORPUS[:1]))]
    holder, key = data.draw(st.sampled_from(list(places(record))))
    holder[key] = data.draw(_values)
    reads_or_refuses(write("a", lines(record)), "json")
