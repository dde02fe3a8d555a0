"""Gazetteer classes as odds for the HMM, the rules and the tree."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import softmax

import ner
from gazetteer.file import write_gazetteer
from gazetteer.gazetteer import open_file
from gazetteer.matching import Matcher
from meikan_core.formats.sources.corpus import read_corpus
from ner.features.batch import PassageBatch
from ner.features.listings import PLACES, Listing
from ner.features.softmax import learn_pass, sum_weights
from ner.training import train_on
from tests.ner.reference import Matches, PlainPassage

MODELS = "hmm", "rules", "tree"
NAMES = [f"ヌ{a}{b}{c}ヌ" for a in "ポゾヂペビギ" for b in "ポゾヂペビギ" for c in "ポゾヂペビギ"]
KINDS = "PERSON", "LOCATION", None


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    """Made-up nouns in one context. Each has a fine class of its own, and only the coarse tells."""
    folder = tmp_path_factory.mktemp("odds")
    names = np.random.default_rng(0).permutation(NAMES).tolist()
    columns = {
        "label": [str(at) for at in range(len(names))],
        "model 2": [str(at % 6) for at in range(len(names))],
    }
    write_gazetteer(folder / "classes.gaz", names, columns, {})
    kinds = [(name, KINDS[at % 3]) for at, name in enumerate(names)]
    marked = (f"<{kind}>{name}</{kind}>" if kind else name for name, kind in kinds[:180])
    lines = (f"これは{each}の話です。\n" for each in marked)
    (folder / "train").write_text("".join(lines), encoding="utf-8")
    return folder, kinds[180:]


def share_right(tagger, unseen):
    found = tagger.tag_document([f"これは{name}の話です。" for name, _ in unseen])
    expected = ([(name, kind)] if kind else [] for name, kind in unseen)
    pairs = zip(found, expected, strict=True)
    return np.mean([[(s.text, s.label) for s in spans] == right for spans, right in pairs])


@pytest.mark.parametrize("model", MODELS)
def test_an_unseen_class_backs_off_to_a_coarser_one(generated, model):
    folder, unseen = generated
    with_classes, without = (
        ner.train([folder / "train"], model=model, gazetteers=gazetteers)
        for gazetteers in ([folder / "classes.gaz"], [])
    )
    assert share_right(with_classes, unseen) > 0.9 > 0.6 > share_right(without, unseen)


@pytest.mark.parametrize("model", MODELS)
def test_a_gazetteer_that_matches_nothing_changes_nothing(train, sample, tmp_path, model):
    write_gazetteer(tmp_path / "other.gaz", NAMES, {"label": ["x"] * len(NAMES)}, {})
    lines = [each.text for each in read_corpus([sample / "dev.irex"])][:50]
    listed, plain = (
        [[(s.start, s.end, s.label) for s in spans] for spans in tagger.tag_document(lines)]
        for tagger in (train(model, [tmp_path / "other.gaz"]), train(model))
    )
    assert listed == plain
    assert any(plain)


@pytest.mark.parametrize("model", MODELS)
def test_the_published_methods_read_labels_themselves(sample, model):
    sentences = read_corpus([sample / "train.irex"])
    tagger = train_on(sentences, model, [sample / "names.gaz"], options={}, paper=True)
    assert not {"odds_keys", "trust"} & tagger.state.keys()
    lines = [each.text for each in read_corpus([sample / "dev.irex"])][:50]
    assert tagger.tag_document(lines) == list(map(tagger.tag, lines))
    assert ("カシオ", "ORGANIZATION") in [
        (s.text, s.label) for s in tagger.tag("今日の特集はカシオです。")
    ]


def test_only_a_list_of_sure_names_is_also_read_directly(generated, tmp_path):
    folder, _ = generated
    people = [
        s.text
        for each in read_corpus([folder / "train"])
        for s in each.entities
        if s.label == "PERSON"
    ]
    write_gazetteer(tmp_path / "people.gaz", people, {"label": ["人"] * len(people)}, {})
    gazetteers = [folder / "classes.gaz", tmp_path / "people.gaz"]
    tree, rules = (
        ner.train([folder / "train"], model=model, gazetteers=gazetteers)
        for model in ("tree", "rules")
    )
    assert tree.state["asked"] == [1]
    assert set(re.findall('gaz="(.*?)"', rules.state["rules"])) == {"人"}


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path, names = tmp_path_factory.mktemp("listing") / "g", ["甲", "甲乙", "乙 가", "乙乙甲", "가"]
    write_gazetteer(path, names, {"label": names}, {})
    return open_file(path)


@given(
    st.lists(st.text("甲乙 가나", max_size=9), min_size=1, max_size=3),
    st.sampled_from(["zh", "ko"]),
)
def test_the_names_of_a_batch_are_those_of_its_passages(file, texts, language):
    passages = [PlainPassage(text, language) for text in texts]
    entries, places = Listing(Matcher(file), PassageBatch(passages)).names
    each = [Matches(file, passage) for passage in passages]
    assert [PLACES[at] for at in places] == [x for one in each for x in one.word_places()]
    labels = [file.value(entry) if entry >= 0 else "" for entry in entries]
    assert labels == [x for one in each for x in one.word_values()]


def test_the_regression_agrees_with_numpy():
    chance = np.random.default_rng(0)
    features = np.where(
        chance.random((30, 3)) < 0.8, chance.integers(3, size=(30, 3)) + np.array([0, 3, 6]), -1
    )
    features, answers = features.astype("i4"), chance.integers(5, size=(30, 2), dtype="i4")
    shown, prior = chance.random((7, 3)) < 0.7, chance.normal(size=(2, 5)).astype("f4")
    order, weights, energy = chance.permutation(30), np.zeros((9, 2, 5), "f4"), np.ones(9, "f4")
    expected, squares = weights.astype(float), energy.astype(float)
    for step, word in enumerate(order):
        present = features[word, (features[word] >= 0) & shown[step % 7]]
        error = softmax(prior + expected[present].sum(axis=0), axis=1) - np.eye(5)[answers[word]]
        squares[present] += (error**2).sum()
        expected[present] -= 0.2 * error / np.sqrt(squares[present, None, None])
    learn_pass(features, answers, order, shown, prior, weights, energy, 0.2)
    assert weights == pytest.approx(expected, abs=1e-5)
    sums = (weights[features] * (features >= 0)[:, :, None, None]).sum(axis=1)
    assert sum_weights(features, weights) == pytest.approx(sums, abs=1e-5)
