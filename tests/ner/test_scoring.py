import json
import re
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st
from seqeval import metrics

import meikan
from corpus import MeikanError, MeikanWarning, Span
from meikan_core.formats.corpora.tags import spans_from_tags
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.text.units import Sentence
from ner.evaluation.experiment import Corpus, Experiment
from ner.evaluation.pairing import pair_up
from ner.evaluation.scoring import gain_interval, score
from tests.support import run

TEXT = "0123456789"


def spans(*triples):
    return tuple(Span(start, end, label, TEXT[start:end]) for start, end, label in triples)


def test_optional_spans_count_for_nothing_and_groups_add_up():
    gold = Sentence(TEXT, spans((0, 2, "A"), (2, 5, "OPTIONAL"), (5, 10, "B")))
    result = score([(gold, spans((0, 2, "A"), (3, 5, "A"), (4, 6, "B"), (6, 7, "A")))], seen={"01"})
    assert (result["precision"], result["recall"], result["f1"]) == pytest.approx((100 / 3, 50, 40))
    assert [
        result[group][name]["recall"]
        for group, name in [
            ("labels", "B"),
            ("lengths", "1-2"),
            ("training", "seen"),
            ("training", "unseen"),
        ]
    ] == [0, 100, 100, 0]


tags = st.sampled_from(["O", *(f"{prefix}-{label}" for prefix in "BIES" for label in "XY")])


@given(st.lists(st.lists(st.tuples(tags, tags), min_size=1, max_size=10), min_size=1, max_size=4))
def test_scores_agree_with_seqeval(sentences):
    gold, found = ([[pair[side] for pair in each] for each in sentences] for side in (0, 1))
    tokens = [(at, at + 1) for at in range(10)]
    result = score(
        [
            (Sentence(TEXT, spans_from_tags(TEXT, tokens, a)), spans_from_tags(TEXT, tokens, b))
            for a, b in zip(gold, found, strict=True)
        ]
    )
    with warnings.catch_warnings(action="ignore"):
        for name in ("precision", "recall", "f1"):
            assert result[name] == pytest.approx(
                100 * getattr(metrics, f"{name}_score")(gold, found)
            )


def test_conlleval_is_reproduced(data):
    result = json.loads(run("evaluate", data / "formats/conlleval-output.txt", "--json").stdout)
    ours = [
        result[name]
        for name in ("tokens", "gold", "found", "correct", "accuracy", "precision", "recall", "f1")
    ]
    ours += [
        each[name]
        for each in result["labels"].values()
        for name in ("precision", "recall", "f1", "found")
    ]
    expected = re.findall(r"(?<= )[\d.]*\d", (data / "formats/conlleval-expected.txt").read_text())
    assert ours == pytest.approx(list(map(float, expected)), abs=0.005)


def test_different_text_is_named():
    with pytest.raises(
        MeikanError, match=r"out:7: at character 3 the text is 'X3', but .* line 4 has '23'"
    ):
        pair_up([Sentence("0123", line=4)], [Sentence("01X3", line=7)], "out")
    with pytest.raises(MeikanError, match="has 0 sentences"):
        pair_up([Sentence("0123")], [], "out")


def test_the_interval_resamples_documents_not_sentences():
    def interval(documents):
        gold = [Sentence(TEXT, spans((0, 2, "A")), document=name) for name in documents]
        return gain_interval(
            [(each, ()) for each in gold],
            [(each, each.entities if at < 20 else ()) for at, each in enumerate(gold)],
        )

    low, high = interval([""] * 40)
    assert 45 < low < 200 / 3 < high < 85
    assert interval(["a"] * 20 + ["b"] * 20) == (0, 100)


def test_folds_part_documents_and_cover_each_once(write):
    lines = (
        json.dumps({"text": f"文{at}", "label": [[0, 1, "X"]], "document": str(at // 3)}) + "\n"
        for at in range(30)
    )
    corpus = Corpus("c", [write("c", "".join(lines))])
    splits = [corpus.split(5, fold) for fold in range(5)]
    assert sorted(each.line for _, held in splits for each in held) == list(range(1, 31))
    assert all(
        {s.document for s in train}.isdisjoint(s.document for s in held) for train, held in splits
    )


def test_finished_cells_are_kept_until_what_they_depend_on_changes(sample, tmp_path):
    def computed(**more):
        done = []
        corpus = Corpus("s", [sample / "train.irex"], [sample / "dev.irex"])
        rows = Experiment(corpora=[corpus], folder=tmp_path, **more).run(
            Ranks(), 1, lambda *_: done.append(1)
        )
        return len(done), rows

    assert computed()[0] == 1
    count, (_, listed) = computed(gazetteers={"names": [sample / "names.gaz"]})
    assert count == 1
    assert 0 < listed["low"] < listed["gain"] < listed["high"]
    assert (computed()[0], computed(options={"passes": 2})[0], computed(fraction=0.5)[0]) == (
        0,
        1,
        1,
    )


GOLD = '{"text": "Zoë, of  São Tomé.", "label": [[0, 3, "per"], [9, 17, "loc"]]}\n'
TOKENS = "Zoë\tB-per\n,\tO\nof\tO\nSão\tB-loc\nTomé\tI-loc\n.\tO\n"


@pytest.mark.parametrize("respell", [str, str.upper, lambda tag: tag.lower()])
def test_spacing_and_the_case_of_labels_do_not_count(write, respell):
    predicted = re.sub("\t.*", lambda tag: respell(tag[0]), TOKENS)
    heard, gold, found = [], write("gold", GOLD), write("found", predicted)
    result = meikan.evaluate(gold, found, on_progress=heard.append)
    assert (result["f1"], result["correct"], list(result["labels"])) == (100, 2, ["loc", "per"])
    assert heard[0].message == f"{gold}: jsonl, 1 sentence, 2 entities (per 1, loc 1)"
    assert heard[1].message.startswith(f"{found}: conll, 1 sentence, 2 entities")


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-16"])
def test_predictions_are_in_the_named_encoding_or_in_an_evident_one(write, encoding):
    gold, found = write("gold", TOKENS.encode("cp1252")), write("found", TOKENS.encode(encoding))
    assert meikan.evaluate(gold, found, encoding="cp1252")["correct"] == 2


def test_a_score_of_zero_for_want_of_labels_is_explained(write):
    gold = write("gold", GOLD)
    with pytest.warns(MeikanWarning, match="found: has no label in common .*'GPE'"):
        meikan.evaluate(gold, write("found", re.sub("per|loc", "GPE", TOKENS)))
    with pytest.warns(MeikanWarning, match="found: holds no entity"):
        meikan.evaluate(gold, write("found", re.sub("\t.*", "\tO", TOKENS)))


def test_one_file_may_have_numbered_rows_comments_and_positions_last(write):
    content = "# id = 1\n1 森 PER-B PER-B\n2 田 PER-I PER-I\n3 と O O\n4 林 PER-B O\n"
    result = meikan.evaluate(write("both", content))
    assert [result[name] for name in ("gold", "correct", "tokens", "accuracy")] == [2, 1, 4, 75]
    with pytest.raises(MeikanError, match="both:6: one file needs"):
        meikan.evaluate(write("both", content + "5 だ O\n"))
