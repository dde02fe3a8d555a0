import numpy as np
import pytest

import gazetteer
import ner
from ner.features.batch import PassageBatch
from ner.features.passage import Found, Passage
from ner.lexicon.extraction import extract_lexicon, read_pairs
from ner.lexicon.model1 import train_model1
from ner.lexicon.phrases import Language
from ner.lexicon.ranking import suitability
from tests.ner.languages import SENTENCES, conllu
from tests.support import run


@pytest.fixture
def taggers(write):
    return [
        ner.train([write(language, conllu(language))], model="hmm") for language in ("zh", "en")
    ]


def test_model_1_agrees_with_numpy():
    chance = np.random.default_rng(0)
    sources, targets = (
        [chance.integers(1, 6, chance.integers(1, 5)).tolist() for _ in range(30)] for _ in range(2)
    )
    t = np.ones((6, 6))
    for _ in range(3):
        expected = np.zeros((6, 6))
        for xs, ys in zip(sources, targets, strict=True):
            cells = np.ix_([0, *xs], ys)
            np.add.at(expected, cells, t[cells] / t[cells].sum(axis=0))
        t = expected / expected.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(train_model1(sources, targets, 3).toarray(), t)


@pytest.mark.parametrize(
    "table",
    [
        "京都\tKyoto, Japan\n",
        'English,日本語\n"Kyoto, Japan",京都\n',
        "id;target;source\n1;Kyoto, Japan;京都",
    ],
)
def test_a_header_says_which_side_is_which(write, table):
    assert read_pairs([write("pairs", table)], ["ja", "en"]) == [("京都", "Kyoto, Japan")]


def test_the_papers_score():
    # Half of X is matched, and P/E is (0.6 + 0) / (2 · 0.2).
    assert suitability(["a", "b"], ["y"], {("a", "y"): 0.6}, 0.2) == pytest.approx(0.5 * 1.5)


def test_a_hyphen_binds_and_a_dash_parts(taggers):
    batch = PassageBatch([Passage("Oe - Kiyomizu-dera Temple of Kyoto", "en")])
    words = [word.base for word in batch.words_of(0)]
    phrases = Language(taggers[1])._phrases(batch, 0, words, [Found(5, 13, "X")])
    assert [phrase.text for phrase in phrases] == ["Kiyomizu-dera", "Kiyomizu-dera Temple"]


def test_names_find_their_translations(taggers):
    names = dict(zip(SENTENCES["zh"][1], SENTENCES["en"][1], strict=True))
    pairs = [(f"我在{name}工作了", f"{other} visited the town") for name, other in names.items()]
    entries = extract_lexicon(pairs * 4, taggers, iterations=10, workers=1)
    assert {each.source.text: each.target.text for each in entries[:5]} == names


def test_a_lexicon_becomes_a_gazetteer_of_the_other_language(taggers, write, tmp_path):
    source, target, names = (tmp_path / name for name in ("zh.ner", "en.ner", "names"))
    taggers[0].save(source)
    taggers[1].save(target)
    pairs = "我在北京工作了\tAnna visited the town\n我在上海工作了\tBoris visited the town\n" * 3
    run("lexicon", write("pairs", pairs), "--source", source, "--target", target, "-o", names)
    run("gazetteer", "from-table", names, "-o", tmp_path / "x.gaz")
    assert gazetteer.load(tmp_path / "x.gaz").get("Anna") == "X"
