from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp, softmax
from seqeval.metrics.sequence_labeling import get_entities

from corpus import MeikanError
from meikan_core.formats.sources.corpus import read_corpus
from meikan_core.runtime.kernels.elementary import exp_of_negative
from meikan_core.runtime.kernels.hashing import MIXER
from meikan_core.runtime.kernels.index import Numbering, build_table, look_up_all
from ner.evaluation.scoring import score
from ner.features.batch import PassageBatch
from ner.features.passage import Passage
from ner.features.tracks import Templates, Track, hash_text
from ner.taggers.chain import edges, kernels, stored, training
from ner.taggers.chain.scheme import Scheme
from ner.training import train_on

seeds = st.integers(0, 10**6)


def enumerate_paths(scores, transitions):
    paths = np.array(list(product(range(scores.shape[1]), repeat=len(scores))))
    closed = np.pad(paths, ((0, 0), (1, 1)))
    totals = scores[np.arange(len(scores)), paths].sum(axis=1) + transitions[
        closed[:, :-1], closed[:, 1:]
    ].sum(axis=1)
    weights = np.exp(totals - totals.max(), dtype=float)
    return paths, weights / weights.sum()


def random_chain(seed, name, length):
    chance, scheme = np.random.default_rng(seed), Scheme(["A", "B"], name)
    inner = np.pad(chance.normal(size=(len(scheme.tags) - 1,) * 2), ((1, 0), (1, 0)))
    scores = 2 * chance.normal(size=(length, len(scheme.tags)))
    return scheme, scores.astype("f4"), (scheme.constraints + inner).astype("f4")


@given(seeds, st.sampled_from(["iob2", "bioes"]), st.integers(1, 4))
def test_viterbi_and_marginals_agree_with_enumeration(seed, name, length):
    scheme, scores, transitions = random_chain(seed, name, length)
    paths, shares = enumerate_paths(scores, transitions)
    assert kernels.viterbi(scores, transitions).tolist() == paths[shares.argmax()].tolist()
    expected = [np.bincount(paths[:, at], shares, len(scheme.tags)) for at in range(length)]
    np.testing.assert_allclose(scheme.marginals(scores, transitions), expected, atol=1e-3)


@given(seeds)
def test_extreme_scores_keep_marginals_finite(seed):
    scheme, scores, transitions = random_chain(seed, "bioes", 60)
    np.testing.assert_allclose(
        scheme.marginals(scores * 100, transitions).sum(axis=1), 1, rtol=1e-4
    )


@given(seeds, st.sets(st.integers(0, 2)))
def test_a_training_step_follows_the_exact_gradient(seed, unknown):
    scheme, weights, transitions = random_chain(seed, "bioes", 3)
    answers = scheme.encode(3, [(0, 2, "B")])
    paths, shares = enumerate_paths(weights, transitions)
    answers[list(unknown)] = kernels.ANY_TAG
    may_be_right = shares * ((paths == answers) | (answers == kernels.ANY_TAG)).all(axis=1)
    shares -= may_be_right / may_be_right.sum()
    errors = [np.bincount(paths[:, at], shares, 9) for at in range(3)]
    pairs = np.zeros((9, 9))
    for left, right in pairwise(range(3)):
        np.add.at(pairs, (paths[:, left], paths[:, right]), shares)
    expected = weights - errors, transitions - pairs
    energy = np.full(3, 1e12, "f4"), np.full((9, 9), 1e12, "f4")  # with this rate, steps of one
    kernels.learn_sequences(
        np.array([[0, -1], [1, -1], [-1, 2]], "i4"),
        answers,
        np.array([0, 3]),
        weights,
        transitions,
        *energy,
        1e6,
        0.0,
        kernels.BEAM,
    )
    np.testing.assert_allclose(weights, expected[0], atol=0.01)
    np.testing.assert_allclose(transitions, expected[1], atol=0.01)


@given(seeds, st.sampled_from([1, 16, 33]))
def test_row_sums_and_look_ups_agree_with_numpy(seed, width):
    chance = np.random.default_rng(seed)
    keys, weights = (
        np.unique(chance.integers(-(2**63), 2**63, 20)),
        chance.normal(size=(20, width)).astype("f4"),
    )
    asked = chance.choice([*keys, 7], (5, 4))
    numbers = look_up_all(build_table(keys), asked)
    assert numbers.tolist() == np.where(asked == 7, -1, keys.searchsorted(asked)).tolist()
    np.testing.assert_allclose(
        kernels.sum_rows(numbers, weights),
        (weights[numbers] * (numbers >= 0)[..., None]).sum(axis=1),
        atol=1e-5,
    )


@given(seeds, st.sampled_from([1, 9, 33, 34, 81]))
def test_stored_weights_add_up_to_the_same_bits(seed, tags):
    chance = np.random.default_rng(seed)
    weights = chance.normal(size=(20, tags)) * 10.0 ** chance.integers(-8, 4, (20, tags))
    packed = *stored.pack(weights, chance.choice([0, 0.002])), 20, tags
    numbers, plain = chance.integers(-1, 20, (6, 7), "i4"), stored.unpack(*packed)
    expected = (plain[numbers] * (numbers >= 0)[..., None]).cumsum(axis=1)[:, -1]
    assert stored.TagWeights.unpack(*packed).scores(numbers).tolist() == expected.tolist()


@given(seeds, st.sampled_from([4, 8, 16, 40]))
def test_chains_of_many_tags_agree_with_numpy(seed, labels):
    chance, scheme = np.random.default_rng(seed), Scheme(list(map(str, range(labels))))
    transitions = (scheme.constraints + chance.normal(size=scheme.constraints.shape)).astype("f4")
    scores = chance.normal(size=(9, len(transitions))).astype("f4")
    best, alpha, beta = (
        [transitions[0] + scores[0]],
        [transitions[0] + scores[0]],
        [transitions[:, 0]],
    )
    for row, back in zip(scores[1:], scores[:0:-1], strict=True):
        best.append((best[-1][:, None] + transitions).max(axis=0) + row)
        alpha.append(logsumexp(alpha[-1][:, None] + transitions, axis=0) + row)
        beta.insert(0, logsumexp(transitions + back + beta[0], axis=1))
    path, marginals = [0], softmax(np.add(alpha, beta), axis=1)
    for row in reversed(best):
        path.insert(0, (row + transitions[:, path[0]]).argmax())
    sureness = marginals[range(9), path[:-1]]
    expected = [
        (start, end, label, pytest.approx(sureness[start:end].min(), abs=1e-4))
        for label, start, last in get_entities([scheme.tags[tag] for tag in path])
        for end in [last + 1]
    ]
    assert scheme.decode(scores, transitions) == expected


@given(st.floats(max_value=0))
def test_the_exponential_agrees_with_numpy(x):
    assert exp_of_negative(x) == pytest.approx(np.exp(max(x, -600)), rel=1e-12, abs=0)


@given(st.lists(st.lists(st.integers(-5, 30), min_size=1, max_size=9), min_size=1))
def test_numbering_keeps_the_keys_that_numpy_counts_twice(rows):
    numbering = Numbering()
    numbers = np.concatenate([numbering.add(np.array([row])).ravel() for row in rows])
    (keys, places), flat = numbering.frequent(2), np.concatenate(rows)
    distinct, counts = np.unique(flat, return_counts=True)
    assert sorted(keys) == distinct[counts >= 2].tolist()
    assert (
        np.append(keys, 99)[places[numbers]].tolist()
        == np.where(np.isin(flat, keys), flat, 99).tolist()
    )


def test_templates_agree_with_numpy():
    templates, word = Templates([[("w", -1), ("w", 0)]], mark_ends=True), hash_text("京都府")
    values = np.array([2, 4 * word + 2, 4 * word + 3, 4 * word + 1, 1])  # beyond, B, I, E, outside
    state = np.full(4, MIXER)
    for part in (values[:-1], values[1:]):
        state = (state ^ (state >> 29) ^ part) * MIXER
    for track in (
        Track(np.array([0]), np.array([3]), word),
        Track(*np.array([[0, 3], [3, 4], [word, 0]])),
    ):
        (hashes,) = templates({"w": track}, [0, 4], loose=np.arange(4)[:, None])
        assert hashes.T.tolist() == [state.tolist(), [0, 1, 2, 3]]


@pytest.mark.parametrize("name", ["iob2", "bioes"])
def test_certain_tags_come_back_through_start_and_end_tables(name):
    scheme, entities = Scheme(["A", "B"], name), [(0, 1, "A"), (1, 4, "A"), (5, 7, "B")]
    table = edges.from_marginals(
        scheme, np.eye(len(scheme.tags), dtype="f4")[scheme.encode(7, entities)]
    )
    (found,) = edges.decode(Scheme(["A", "B"]), PassageBatch([Passage("一" * 7, "zh")]), table)
    assert [each[:3] for each in found] == entities


@pytest.mark.parametrize(("options", "paper"), [({"algorithm": "pa"}, False), ({}, True)])
def test_crfsuite_trains_the_same_model(sample, monkeypatch, options, paper):
    monkeypatch.setattr("ner.taggers.chain.model.SIGMA2_GRID", (1e-4, training.SIGMA2_GRID[4]))
    train, dev = (read_corpus([sample / name]) for name in ("train.irex", "dev.irex"))
    tagger = train_on(
        train, "crf", [sample / "names.gaz"], options=options, paper=paper, dev=dev[:40]
    )
    assert score([(each, tagger.tag(each.text)) for each in dev[40:]])["f1"] > 90
    assert tagger.state["sigma2"] == (10.24 if paper else None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"passes": "x"}, "whole number"),
        ({"scheme": "io"}, "one of bioes"),
        ({"pases": 1}, "no option 'pases'"),
        ({"dropout": 1}, "less than 1"),
    ],
)
def test_bad_options_are_refused(train, options, message):
    with pytest.raises(MeikanError, match=message):
        train("crf", **options)


def test_many_labels_share_the_steps_of_the_transitions_and_are_all_learned(monkeypatch):
    """Each entity's last position says only that it goes on, so the transitions must tell the label."""
    scheme, calls = Scheme(list(map(str, range(100)))), []
    examples = [
        (np.array([[100], [label], [101], [100]], "i4"), scheme.encode(4, [(1, 3, str(label))]))
        for label in [*range(100)] * 12
    ]

    def learn(*arguments):
        calls.append(arguments[-1])
        kernels.learn_sequences(*arguments)

    monkeypatch.setattr(training, "learn_sequences", learn)
    options = training.ChainOptions(dropout=0, passes=3)
    weights, transitions = training.fit_stochastic(examples, 102, scheme, options, print)
    assert len(calls) == 3 * len(examples) // 12
    assert min(calls) > 1e-3
    for numbers, tags in examples[:100]:
        path = kernels.viterbi(kernels.sum_rows(numbers, weights), transitions)
        assert path.tolist() == tags.tolist()
