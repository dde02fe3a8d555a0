from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cluster
from cluster import costs, planning
from cluster.classes import rank_classes
from cluster.exact import batches
from cluster.exact.em import ExactEm
from cluster.grid import Grid
from cluster.job import Job, Observer
from cluster.settings import choose_settings
from cluster.store import open_store
from corpus import MeikanError
from meikan_core.runtime.parallel.ranks import Ranks
from tests.cluster import reference

EXACT = {"temper": 1, "weight": "count", "prune": 0, "tolerance": 0, "relax": 0}


@pytest.fixture(scope="module")
def store(dependencies):
    with open_store([dependencies], ranks=Ranks(), max_nouns=999, max_contexts=999) as opened:
        yield opened


def fit(dependencies, output, observer=None, **options):
    chosen = choose_settings(**options)
    Job(
        inputs=[dependencies], output=output, settings=chosen, observer=observer or Observer()
    ).run()
    return cluster.load(output)


def iterate(store, batch_size=10**6, **options):
    em = ExactEm(store, choose_settings(**EXACT | options), Grid.arrange(Ranks()), batch_size)
    em.start(em.settings.seed)
    while not em.is_finished:
        em.iterate()
    return em


def twin(store, classes, iterations, seed=0, weight="count", temper=1, relax=0):
    triples = store.batch(0, len(store), "count")
    weights = (1 + np.log(triples.weights) if weight == "log" else triples.weights).astype(float)
    start = reference.dirichlet_start(store.nouns, store.contexts, classes, seed)
    return reference.em(
        triples.nouns(), triples.contexts, weights, start, iterations, temper, relax
    )


@settings(max_examples=25)
@given(
    classes=st.sampled_from([1, 5, 64, 65, 600]),
    batch_size=st.sampled_from([1, 3, 50, 4096]),
    seed=st.integers(0, 99),
    weight=st.sampled_from(["count", "log"]),
    temper=st.sampled_from([1, 0.7]),
)
def test_the_kernels_follow_the_float64_twin(store, batch_size, **options):
    em = iterate(store, batch_size, iterations=5, **options)
    history, p_class, *_ = twin(store, iterations=5, **options)
    np.testing.assert_allclose(em.log_likelihood, history, rtol=1e-5)
    np.testing.assert_allclose(em.class_counts() / em.total_weight, p_class, rtol=1e-3, atol=1e-8)


@pytest.mark.parametrize(("temper", "relax"), [(1, 0), (0.8, 0), (1, 1), (0.8, 0.9)])
def test_the_model_file_holds_the_twins_parameters(store, dependencies, tmp_path, temper, relax):
    options = EXACT | {"temper": temper, "relax": relax}
    model = fit(dependencies, tmp_path / "m.h5", classes=20, iterations=8, **options)
    ours = (
        model.log_likelihood,
        model.p_class,
        model.p_noun_given_class,
        model.p_context_given_class,
    )
    for found, expected in zip(ours, twin(store, 20, 8, temper=temper, relax=relax), strict=True):
        np.testing.assert_allclose(found, expected, rtol=2e-3, atol=1e-7)
    best = (model.p_noun_given_class * model.p_class).argmax(axis=1)
    assert rank_classes(model, 2).classes[:, 0].tolist() == best.tolist()


@pytest.mark.parametrize("relax", [0, 1])
@pytest.mark.parametrize("options", [{}, {"temper": 0.8, "weight": "log"}])
def test_the_likelihood_never_falls(store, options, relax):
    history = np.array(
        iterate(store, classes=200, iterations=80, relax=relax, **options).log_likelihood
    )
    assert (np.diff(history) > 1e-6 * history[1:]).all()


def test_no_overshoot_lowers_a_cells_term_of_the_bound():
    """With a new count of 1, a value θ has the term ln θ - θ."""
    change = np.linspace(-40, 40, 80_001)
    old, new = -change, reference.overshoot(change)
    assert (new - np.exp(new) >= old - np.exp(old) - 1e-12).all()


def test_over_relaxation_needs_fewer_iterations(scattered):
    with open_store([scattered], ranks=Ranks(), max_nouns=999, max_contexts=999) as store:
        plain = iterate(store, classes=20, iterations=40, temper=0.8).log_likelihood
        relaxed = iterate(store, classes=20, iterations=28, temper=0.8, relax=0.9).log_likelihood
    assert relaxed[-1] > plain[-1]


def test_the_papers_four_flags_are_the_papers_method():
    flags = {"temper": 1, "weight": "count", "prune": 0, "tolerance": 0}
    assert choose_settings(classes=2, **flags) == choose_settings(True, classes=2)


@pytest.mark.parametrize("prune", [0, 1e-12])
@pytest.mark.parametrize(
    "row", ["{}\tr\t{}\t{}\n", "{1}\tr\t{0}\t{2}\n"], ids=["contexts", "nouns"]
)
def test_small_counts_beside_a_huge_one_are_kept(write, tmp_path, row, prune):
    rows = [("x", "a", 10**9), ("y", "b", 10**9 + 300_000), *((n, "a", 20) for n in range(15_000))]
    table = write("deps", "".join(row.format(*each) for each in rows))
    model = fit(table, tmp_path / "m", classes=1, iterations=3, **EXACT | {"prune": prune})
    halves = model.p_noun_given_class if len(model.nouns) == 2 else model.p_context_given_class
    np.testing.assert_allclose(halves, 0.5, atol=1e-6)


@given(
    groups=st.integers(1, 7),
    batch_size=st.sampled_from([1, 40, 10**6]),
    kept=st.sampled_from([0, 10**6]),
)
def test_the_groups_batches_hold_each_triple_once(store, monkeypatch, groups, batch_size, kept):
    monkeypatch.setattr(batches, "MOST_KEPT_TRIPLES", kept)
    found = []
    for rank in range(groups):
        own = batches.OwnTriples(
            store, "count", SimpleNamespace(rank=rank, size=groups), batch_size
        )
        for (rows, starts, contexts), _, _, weights in own:
            nouns = rows[: -batches.LOOKAHEAD].repeat(np.diff(starts))
            found += zip(own.nouns[nouns], contexts[: len(nouns)], weights, strict=True)
    whole = store.batch(0, len(store), "count")
    assert sorted(found) == list(zip(whole.nouns(), whole.contexts, whole.weights, strict=True))


@pytest.mark.parametrize(
    ("classes", "ranks", "gibibytes", "expected"),
    [(64, 2, 99, (1, 2)), (3000, 2, 12, (2, 1)), (2, 6, 99, (1, 6)), (3000, 1024, 1, (64, 16))],
)
def test_the_cost_model_chooses_the_grid(classes, ranks, gibibytes, expected):
    size = costs.Size(500_000, 500_000, 380_000_000, classes)
    assert planning._choose_shape(size, ranks, None, 32, gibibytes << 30) == expected


def test_tolerance_stops_early_and_zero_never_does(store):
    assert len(iterate(store, classes=4, iterations=200, tolerance=1e-5).log_likelihood) < 200
    assert len(iterate(store, classes=1, iterations=200).log_likelihood) == 200


def test_tuning_keeps_the_trial_that_predicts_held_out_triples_best(dependencies, tmp_path):
    trials, observer = [], Observer()
    observer.tried = trials.append
    model = fit(
        dependencies, tmp_path / "m.h5", observer, classes=40, tune=True, restarts=2, prune=0
    )
    best = max(trials, key=lambda trial: trial.held_out)
    assert best.temper < 1  # forty classes overfit four groups
    assert [model.settings[name] for name in ("seed", "temper", "iterations")] == [
        best.seed,
        best.temper,
        best.iterations,
    ]


@pytest.mark.parametrize(
    "options",
    [
        {"classes": 0},
        {"temper": 0},
        {"temper": float("nan")},
        {"prune": 0.2},
        {"relax": 1.5},
        {"candidates": 3},
        {"weight": "x"},
        {"paper": True, "temper": 0.5},
    ],
)
def test_impossible_settings_are_refused(options):
    with pytest.raises(MeikanError, match=f"--{next(iter(options))}"):
        choose_settings(**{"classes": 4} | options)
