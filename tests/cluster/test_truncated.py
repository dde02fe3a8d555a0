import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import meikan
from benchmarks.planted import Planted, class_of, purities
from cluster import costs, planning
from cluster.classes import rank_classes
from cluster.store import TripleStore
from cluster.truncated import seeding, splitting
from cluster.truncated.candidates import hold, normalise, remove_classes, vote
from cluster.truncated.kernels import NO_CLASS, Ballots, Candidates, by_class, score_classes
from cluster.truncated.rows import deal_by_cost, map_rows
from cluster.truncated.twins import find_twins
from cluster.vocabulary import TRIPLE
from meikan_core.runtime.parallel.ranks import Ranks
from tests.cluster import reference

NOUNS, CONTEXTS, SLOTS = 40, 150, 4
seeds = st.integers(0, 999)


def random_rows(chance):
    """Weights with no ties, in rows from one context to most of them; and the same as `Rows`."""
    is_present = chance.random((NOUNS, CONTEXTS)) < chance.random((NOUNS, 1)) ** 3
    is_present[np.arange(CONTEXTS) % NOUNS, np.arange(CONTEXTS)] = True
    weights = (is_present * (1 + chance.exponential(3, is_present.shape))).astype(np.float32)
    matrix = sparse.csr_array(weights)
    records = np.rec.fromarrays([matrix.indices, matrix.data], TRIPLE)
    store = TripleStore(
        io.BytesIO(records.tobytes()), matrix.indptr.astype(int), CONTEXTS, "", None
    )
    return weights.astype(float), map_rows(store, "count", Ranks())


def random_candidates(chance, classes):
    """With free slots, and candidates that are no members; and the shares as a dense matrix."""
    numbers = np.array([chance.permutation(max(classes, SLOTS))[:SLOTS] for _ in range(NOUNS)])
    numbers[(numbers >= classes) | (chance.random(numbers.shape) < 0.2)] = NO_CLASS
    shares = (chance.random(numbers.shape) - 0.4).clip(0) * (numbers != NO_CLASS)
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-9)
    dense = np.zeros((NOUNS, classes + 1))
    np.put_along_axis(dense, numbers, shares, axis=1)
    return Candidates(numbers.astype(np.int32), shares.astype(np.float32)), dense[:, :-1]


def score(rows, candidates, columns, shards=1, groups=1):
    scores, classes = np.zeros_like(candidates.shares), len(columns)
    ballots = Ballots(np.zeros((CONTEXTS, SLOTS), np.uint32), columns, classes.bit_length())
    for own in deal_by_cost(np.ones(classes), shards):
        for nouns in deal_by_cost(np.ones(NOUNS), groups):
            listed = by_class(candidates, own.start, own.stop)
            score_classes(rows, listed, nouns.start, nouns.stop, scores, ballots)
    return scores, ballots


@settings(max_examples=25)
@given(seeds, st.sampled_from([1, 3, 16, 90]), st.integers(1, 4), st.integers(1, 3))
def test_the_scores_follow_the_twin_and_no_grid_changes_a_bit(seed, classes, shards, groups):
    chance = np.random.default_rng(seed)
    (weights, rows), (candidates, shares) = random_rows(chance), random_candidates(chance, classes)
    columns = chance.integers(SLOTS, size=classes)
    scores, ballots = score(rows, candidates, columns)
    expected = reference.leave_one_out_scores(weights, shares)
    expected = np.take_along_axis(expected, candidates.classes, 1) * (candidates.classes >= 0)
    assert (abs(scores - expected) < 5e-4 * weights.sum(axis=1, keepdims=True) + 1e-3).all()
    in_parts, their_ballots = score(rows, candidates, columns, shards, groups)
    assert (in_parts == scores).all()
    assert (their_ballots.keys == ballots.keys).all()


@settings(max_examples=25)
@given(seeds, st.sampled_from([3, 16, 90]))
def test_a_vote_brings_the_classes_that_the_contexts_favour(seed, classes):
    chance = np.random.default_rng(seed)
    (weights, rows), (candidates, shares) = random_rows(chance), random_candidates(chance, classes)
    columns = chance.integers(SLOTS, size=classes)
    _, ballots = score(rows, candidates, columns)
    strengths = np.zeros((CONTEXTS, classes))
    steps, numbers = np.divmod(ballots.keys, 1 << ballots.class_bits)
    np.add.at(strengths, (np.arange(CONTEXTS)[:, None], numbers), steps)
    strengths /= 2 ** (26 - ballots.class_bits)
    # Rounding may decide a near tie otherwise.
    assert (
        np.isclose(strengths, reference.ballots(weights, shares, columns, SLOTS), atol=1e-3).mean()
        > 0.99
    )
    held = np.full((NOUNS, SLOTS), NO_CLASS, np.int32)
    held[:, 0] = chance.integers(classes, size=NOUNS)
    vote(rows, ballots, held, 0, NOUNS)
    votes = np.column_stack([weights @ strengths, np.zeros(NOUNS)])
    np.put_along_axis(votes, held[:, :1], 0, axis=1)
    found = np.take_along_axis(votes, held[:, 1:3], axis=1)
    np.testing.assert_allclose(found, -np.sort(-votes)[:, :2], rtol=1e-4)
    assert ((held[:, 1:3] != NO_CLASS) == (found > 0)).all()


@given(seeds, st.sampled_from([0.01, 0.1]), st.integers(1, SLOTS))
def test_shares_are_the_tempered_posterior_of_the_best_classes(seed, least, most):
    chance = np.random.default_rng(seed)
    (classes, shares), _ = random_candidates(chance, 9)
    classes[:, 0] = 9
    scores, exponents = chance.normal(0, 5, shares.shape), chance.uniform(0.1, 1, (NOUNS, 1))
    order = np.argsort(np.where(classes == NO_CLASS, np.inf, -scores), axis=1)
    ranked, best = (np.take_along_axis(each, order, 1) for each in (classes, scores))
    odds = np.exp(exponents * (best - best[:, :1])) * (ranked != NO_CLASS)
    odds[(odds < least) | (np.arange(SLOTS) >= most)] = 0
    objectives, margins = np.empty((2, NOUNS), np.float32)
    arguments = scores.astype(np.float32), exponents[:, 0].astype(np.float32), least, most
    normalise(Candidates(classes, shares), *arguments, objectives, margins)
    np.testing.assert_allclose(shares, odds / odds.sum(axis=1, keepdims=True), atol=1e-5)
    assert (classes == np.where((odds > 0) | (np.arange(SLOTS) < 2), ranked, NO_CLASS)).all()
    expected = best[:, 0] + np.log(odds.sum(axis=1)) / exponents[:, 0]
    np.testing.assert_allclose(objectives, expected, atol=1e-4)
    leads = np.where(ranked[:, 1] == NO_CLASS, np.inf, exponents[:, 0] * (best[:, 0] - best[:, 1]))
    np.testing.assert_allclose(margins, leads, atol=1e-4)


@settings(max_examples=25)
@given(seeds)
def test_seeding_follows_the_twin(seed):
    chance = np.random.default_rng(seed)
    weights, rows = random_rows(chance)
    signatures = reference.signatures(weights, seeding.SIGNATURE_CONTEXTS)
    seeder = seeding.Seeder(rows, 6, Ranks())
    draws = np.random.default_rng(0).integers(NOUNS, size=(6, seeding._FIRST_DRAWS))
    labels = seeder.seed(6, np.random.default_rng(0))
    assert (labels == reference.seed(signatures, range(6), draws, 1, np.zeros(NOUNS))).mean() > 0.9
    others = (labels[:, None] == labels) @ signatures - signatures
    likeness = (others * signatures).sum(axis=1) / np.maximum(np.linalg.norm(others, axis=1), 1e-9)
    np.testing.assert_allclose(
        splitting.likeness_to_own(sparse.csr_array(signatures), labels + 1), likeness, atol=1e-4
    )
    draws, likeness = chance.integers(NOUNS, size=(2, 9)), np.float32(0.6 * likeness)
    expected = reference.seed(signatures, [6, 7], draws, 4, likeness)
    moved = seeding._seed(seeder._by_noun, seeder._by_context, np.array([6, 7]), draws, 4, likeness)
    assert (moved == expected).mean() > 0.9


def test_a_class_of_two_kinds_is_split_between_them_and_one_of_a_single_kind_is_not():
    chance, kinds = np.random.default_rng(0), np.repeat([0, 1, 2], [150, 50, 200])
    usual = np.hstack([np.ones((3, 20)), np.eye(3).repeat(20, axis=1)])
    rows = usual[kinds] * (chance.random((400, 80)) < 0.5)
    rows, labels = rows / np.linalg.norm(rows, axis=1, keepdims=True), np.int32(kinds == 2)
    gains, is_apart = splitting.find_splits(sparse.csr_array(rows), labels, chance)
    assert gains[0] > 0 == gains[1]
    assert (is_apart == (kinds == 1))[:200].mean() > 0.95  # the cut is at the mean


def test_of_two_twins_the_less_sure_goes_and_leaves_its_shares_to_the_other():
    classes = np.array([[0, 1], [0, 1], [1, 0], [2, 0], [3, NO_CLASS]], np.int32)
    margins = np.array([0.1, 0.3, 0.1, 9, np.inf], np.float32)
    is_twin = find_twins(classes, margins, np.ones(5, np.float32), 5)
    assert is_twin.tolist() == [False, True, False, False, False]
    shares = np.array([[0.6, 0.4], [0.6, 0.4], [0.6, 0.4], [1, 0], [1, 0]], np.float32)
    remove_classes(Candidates(classes, shares), is_twin)
    assert classes[:3].tolist() == [[0, NO_CLASS], [0, NO_CLASS], [NO_CLASS, 0]]
    assert shares.tolist() == [[1, 0], [1, 0], [0, 1], [1, 0], [1, 0]]


@pytest.mark.parametrize("kind", [{}, {"skew": 1, "family_share": 0.3, "ambiguous": 0.1}])
def test_the_defaults_find_planted_classes(tmp_path, kind):
    Planted(nouns=3000, contexts=4000, classes=100, triples=400_000, **kind).write_tables(
        tmp_path / "deps"
    )
    model = meikan.cluster(tmp_path / "deps", output=tmp_path / "m.h5", classes=100)
    assert min(purities(rank_classes(model).classes[:, 0], list(map(class_of, model.nouns)))) > 0.9
    assert len(model.log_likelihood) < 40


@pytest.mark.parametrize("classes", [4, 12, 300])
def test_spare_classes_stay_empty_and_the_model_stays_a_distribution(
    dependencies, tmp_path, classes
):
    model = meikan.cluster(dependencies, output=tmp_path / "m.h5", classes=classes)
    labels = rank_classes(model).classes[:, 0]
    assert purities(labels, [noun[:2] for noun in model.nouns])[0] == 1
    assert np.count_nonzero(model.p_class) <= 100
    for distributions in (model.p_class, model.p_noun_given_class, model.p_context_given_class):
        np.testing.assert_allclose(distributions.sum(axis=0), 1, rtol=1e-5)


def test_an_ambiguous_noun_keeps_both_senses(dependencies, write, tmp_path):
    both = "".join(f"両義\tを\tv{group}_{verb}\t40\n" for group in (1, 3) for verb in range(10))
    model = meikan.cluster(
        write("deps", dependencies.read_text() + both), output=tmp_path / "m.h5", classes=4
    )
    classes, shares = rank_classes(model, 2)
    own, first, second = map(model.nouns.index, ["両義", "n1_0", "n3_0"])
    assert set(classes[own]) == {classes[first, 0], classes[second, 0]}
    assert shares[own, 1] > 0.3
    assert shares[first, 0] > 0.95


@pytest.mark.parametrize("iterations", [1, 4, 150])
@pytest.mark.parametrize("classes", [1, 2, 50])
def test_every_noun_gets_a_class_even_with_nothing_in_common(tmp_path, classes, iterations):
    triples = {(f"n{number}", "r", f"v{number}"): 1 for number in range(70)}
    model = meikan.cluster(
        triples, output=tmp_path / "m.h5", classes=classes, iterations=iterations
    )
    assert (rank_classes(model).classes >= 0).all()
    assert np.isfinite(model.log_likelihood).all()


def test_tuning_and_restarts_choose_among_truncated_runs(dependencies, tmp_path):
    heard = []
    model = meikan.cluster(
        dependencies,
        output=tmp_path / "m.h5",
        classes=4,
        tune=True,
        restarts=2,
        on_progress=heard.append,
    )
    assert sum("held-out" in each.message for each in heard) >= 3
    assert purities(rank_classes(model).classes[:, 0], [noun[:2] for noun in model.nouns]) == (1, 1)


@pytest.mark.parametrize(
    ("classes", "ranks", "expected"), [(3000, 2, (2, 1)), (2, 6, (1, 6)), (64, 64, (8, 8))]
)
def test_the_cost_model_adds_groups_only_where_classes_are_few(classes, ranks, expected):
    size = costs.Size(500_000, 500_000, 380_000_000, classes, candidates=8)
    assert planning._choose_shape(size, ranks, None, 32, 1 << 30) == expected


def test_a_noun_is_held_in_its_class_unless_another_leads_clearly():
    classes = np.array([[3, 5, -1], [3, 5, 7], [3, 5, -1], [3, 5, -1]], np.int32)
    scores = np.array([[1, 2, 9], [1, 2, 9], [2, 1, 0], [1, 2, 0]], np.float32)
    hold(classes, scores, np.array([3, 3, 3, -1], np.int32), np.full(4, 4, np.float32))
    assert np.where(classes < 0, -np.inf, scores).argmax(axis=1).tolist() == [0, 2, 0, 1]
