"""Distilling any tagger into a CRF."""

import pytest

import meikan
import ner
from meikan_core.formats.sources.corpus import read_corpus
from meikan_core.text.units import OPTIONAL, Sentence, Span
from ner import teaching
from ner.evaluation.scoring import score


@pytest.fixture(scope="module")
def teacher(sample):
    return ner.train([sample / "train.irex", sample / "dev.irex"], model="hmm")


def f1(tagger, sample):
    dev = read_corpus([sample / "dev.irex"])
    return score([(each, tagger.tag(each.text)) for each in dev])["f1"]


def test_a_student_learns_the_names_of_raw_text(teacher, sample, train, write, tmp_path):
    teacher.save(path := tmp_path / "teacher.ner")
    raw = write("raw.txt", "".join(f"{e.text}\n" for e in read_corpus([sample / "dev.irex"])))
    student = meikan.train(sample / "train.irex", teacher=path, raw=raw, output=tmp_path / "s.ner")
    assert (student.name, student.labels) == ("crf", teacher.labels)
    assert f1(ner.load(tmp_path / "s.ner"), sample) > f1(train("crf"), sample) + 5


def test_the_sentences_in_doubt_are_chosen(teacher, sample):
    corpus = read_corpus([sample / "train.irex"])
    known = [each.text for each in corpus[:60]]
    new = ["きのう金剛嶺の話を聞いた。", "今日の特集はヌメアゴです。", "友人がルガ三を話題にした。"]
    taught = teaching.taught_sentences(teacher, known + new, corpus, [], 3, lambda message: None)
    assert len(taught) == 3
    assert len({each.text for each in taught} & set(new)) >= 2  # by chance, once in 200 times


def test_a_teachers_guess_is_left_open():
    spans = Span(0, 1, "PERSON", "森", 0.4), Span(2, 3, "PERSON", "林", 0.9)
    taught = teaching._without_guesses(Sentence("森と林", spans))
    assert [each.label for each in taught.entities] == [OPTIONAL, "PERSON"]


def test_a_label_that_only_one_side_knows_is_kept(teacher, sample, write, tmp_path):
    corpus = write("own.irex", "<PERSON>森</PERSON>さんは<FOOD>羊羹</FOOD>を食べた。\n" * 20)
    raw = [write("more.txt", "".join(f"{n}人がきのう羊羹を食べた。\n" for n in range(200)))]
    student = meikan.train(
        corpus,
        teacher=teacher,
        raw=[*raw, sample / "raw.txt"],
        sentences=600,
        output=tmp_path / "s",
    )
    found = student.tag("羊羹を食べた。") + student.tag("今日の特集はソニーです。")
    assert [(each.text, each.label) for each in found] == [
        ("羊羹", "FOOD"),
        ("ソニー", "ORGANIZATION"),
    ]


def test_the_teachers_grammar_of_numbers_is_handed_on(write, tmp_path):
    raw = write("raw.txt", "織田信長は京都で650円を払った。\n")
    student = meikan.train(teacher="builtin:ja", raw=raw, output=tmp_path / "student.ner")
    assert student.tag("それは12万円です。")[-1].value == "120000 JPY"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"raw": None}, "needs --raw"),
        ({"corpora": "<食品>羊羹</食品>を食べた。\n"}, "none of the teacher's labels"),
        ({"raw": "短い。\n"}, "finds no entity"),
        ({"options": {"pases": 2}}, "no option 'pases'"),
        ({"sentences": 0}, "sentences"),
        ({"lists": "builtin:ja"}, "do not go together"),
    ],
)
def test_a_mistake_is_named(teacher, sample, write, tmp_path, given, message):
    files = {k: write(k, given[k]) for k in ("raw", "corpora") if given.get(k)}
    with pytest.raises(meikan.MeikanError, match=message):
        meikan.train(
            teacher=teacher, output=tmp_path / "s", **{"raw": sample / "raw.txt"} | given | files
        )
