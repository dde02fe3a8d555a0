import json
import warnings
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from corpus import MeikanError, MeikanWarning, Span
from meikan_core.formats.corpora.jsonl import format_jsonl
from meikan_core.formats.corpora.writers import format_sentences
from meikan_core.formats.registry import names_for
from meikan_core.formats.sources.corpus import read_corpus, read_sentences
from meikan_core.reading.inputs import Use
from meikan_core.text.units import Sentence
from tests.core.samples import ANNOTATED, CABOCHA, CONLLU, KNP, PARSED, TEXT
from tests.support import damaged, hard_text


@pytest.mark.parametrize("name", ANNOTATED)
@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("cp932", "\r\n"), ("utf-16", "\r")]
)
def test_every_format_is_detected_and_gives_the_same_sentence(write, name, encoding, newline):
    content = ("\n" + ANNOTATED[name]).rstrip("\n").replace("\n", newline).encode(encoding)
    (sentence,) = read_corpus([write("corpus", content)])
    label = "person" if name == "lower-case" else "PERSON"
    assert (sentence.text, sentence.entities) == (TEXT, (Span(0, 2, label, "太郎"),))
    if name in PARSED:
        assert sentence.bunsetsu == ((0, 3, 2), (3, 7, 2), (7, 11, -1))


@pytest.mark.parametrize("to", ["jsonl", "conll", "irex"])
def test_writing_and_reading_back_keeps_text_entities_and_documents(write, to):
    text = 'A&B <x> "京都"大阪 # O'
    spans = (
        Span(0, 3, "法人名", "A&B"),
        Span(9, 11, "OPTIONAL", "京都"),
        Span(12, 14, "B-X", "大阪"),
    )
    sentences = [Sentence(text, spans, document=name) for name in "aab"]
    read = read_corpus([write("out", "".join(format_sentences(sentences, to, "bioes")))])
    assert [(each.text, each.entities) for each in read] == [(text, spans)] * 3
    assert read[0].document == read[1].document != read[2].document


def test_html_keeps_text_and_labels_as_text():
    sentence = Sentence("<b>x</b>", (Span(3, 4, '"><i>', "x"),))
    page = "".join(format_sentences([sentence], "html"))
    assert "<b>" not in page
    assert "<i>" not in page


def test_english_tokens_get_their_spaces_back(write):
    (sentence,) = read_corpus([write("a", "New B-LOC\nYork I-LOC\nsleeps O\n")])
    assert sentence.entities == (Span(0, 8, "LOC", "New York"),)


def test_a_knp_entity_is_the_one_that_ends_in_its_phrase(write):
    twice = KNP.replace("ビール びーる ビール", "太郎 たろう 太郎").replace(
        "+ 2D\n", "+ 2D <NE:ARTIFACT:太郎>\n"
    )
    (sentence,) = read_corpus([write("a", twice)])
    assert [(each.start, each.label) for each in sentence.entities] == [
        (0, "PERSON"),
        (3, "ARTIFACT"),
    ]
    assert sentence.document == "w201106-0000000001"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (KNP.replace("が が が 助詞 9 格助詞 1 * 0 * 0 NIL", "が"), "a:5: 'が' is not a KNP line"),
        (KNP.removesuffix("EOS\n"), "a:13: the last sentence has no EOS"),
        (
            CABOCHA.replace("が\t助詞,格助詞,一般,*,*,*,が\tO", "が"),
            "a:3: 'が' is not a CaboCha line",
        ),
        (CONLLU.replace("\t1\tcase", "\t9\tcase"), "a:3: head '9'"),
        (CONLLU.replace("\t1\tcase", ""), "a:3: .* ten tab-separated"),
        (CONLLU.replace("2\tが", "2.0\tが"), "a:3: .* is not a CoNLL-U line"),
        ("a\tO\nb\tO\nc\n", "a:3: expected 2 columns"),
        ("<PERSON>太郎</PERSON>\n<PERSON>花子\n", "a:2: <PERSON> has no partner"),
        ('{"text": "a"}\n{"text": \n', "a:2: cannot be read as JSON"),
        ('[\n{"text": "a"},\n{"txt": "a"}\n]', 'a:3: a record needs a "text"'),
        ('{"text": ' + "[" * 100_000, "nested too deeply"),
        ("ただの文章です。\n", "found no annotation"),
    ],
    ids=lambda value: value[:20],
)
def test_a_mistake_is_named_by_line(write, content, message):
    with pytest.raises(MeikanError, match=message):
        read_corpus([write("a", content)])


@pytest.mark.parametrize(
    "content",
    [
        KNP.replace(":太郎>", ":花子>"),
        '{"text": "太郎", "label": [[0, 9, "PERSON"]]}',
        '{"text": "太郎", "entities": [{"name": "花子", "span": [0, 2], "type": "PERSON"}]}',
    ],
)
@pytest.mark.filterwarnings("ignore:.*holds no entity")
def test_annotation_that_cannot_be_used_is_reported(write, content):
    with pytest.warns(MeikanWarning, match=r"a:\d+: left out"):
        assert not read_corpus([write("a", content)])[0].entities


def test_a_tag_without_a_prefix_among_prefixed_ones_is_reported(write):
    with pytest.warns(MeikanWarning, match="a:3: read 'PER', with no B- or I-"):
        read_corpus([write("a", "甲\tB-LOC\nの\tO\n乙\tPER\n")])


@pytest.mark.parametrize(
    "text", ["* 星印で始まる\n# 見出し\n", "<b>太字</b>の文\n", "[注] 一\n{二}\n", "血液型は O\n"]
)
def test_prose_is_not_taken_for_annotation(write, text):
    assert [each.text for each in read_sentences([write("a", text)])] == text.splitlines()


@given(
    st.sampled_from(sorted(ANNOTATED.values())).flatmap(damaged),
    st.sampled_from(sorted(set(names_for(Use.CORPUS)) - {"parquet"})),
)
def test_damaged_files_raise_only_our_errors(tmp_path, content, format):
    (tmp_path / "a").write_text(content, encoding="utf-8")
    for named in (None, format):
        with suppress(MeikanError), warnings.catch_warnings(action="ignore"):
            for sentence in read_corpus([tmp_path / "a"], named):
                assert all(sentence.text[e.start : e.end] == e.text for e in sentence.entities)


@pytest.mark.filterwarnings("ignore::corpus.MeikanWarning")
@pytest.mark.parametrize(
    ("name", "entities"),
    [
        ("ner/wac.dev.knp.xz", 3055),
        ("ner/kwdlc.dev.knp.xz", 953),
        ("ner/stockmark.dev.json.xz", 2708),
        ("ner/english.dev.conllu.xz", 948),
        ("ner/chinese.dev.conllu.xz", 748),
        (
            "ner/korean.dev.conllu.xz",
            14854,
        ),  # here and in the lattice, an I- after O begins an entity
        ("formats/ja_gsd-dev.ne.conllu.xz", 795),
        ("formats/lattice.cabocha.xz", 665),
        ("formats/manual-spaces.cabocha", 4),
        ("formats/crfpp-japanese-eucjp.data", 363),
    ],
)
def test_real_files(data, name, entities):
    assert sum(len(each.named_entities) for each in read_corpus([data / name])) == entities


@pytest.mark.filterwarnings("ignore:.*holds no entity")
def test_the_valid_conllu_cases(data):
    texts = [each.text for each in read_corpus([data / "formats/conllu-valid"])]
    assert {"Gas dalla statua .", "Sue likes coffee and Bill tea"} <= set(texts)


def test_a_line_with_very_many_entities_is_written_in_pieces():
    spans = tuple(Span(at, at + 1, "X", "\u2028", 0.5) for at in range(10_001))
    pieces = list(format_sentences([Sentence("\u2028" * len(spans), spans)], "jsonl"))
    (line,) = "".join(pieces).splitlines()
    assert len(pieces) > 1
    assert [Span(**each) for each in json.loads(line)["entities"]] == list(spans)


@given(hard_text, hard_text, st.integers(0, 5))
def test_a_long_line_of_json_is_the_same_in_pieces(text, document, entities):
    sentence = Sentence(text, (Span(0, 1, "A", text[:1], 0.5),) * entities, document=document)
    whole = format_jsonl(sentence)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("meikan_core.formats.corpora.jsonl._AT_ONCE", 2)
        assert format_jsonl(sentence) == whole
