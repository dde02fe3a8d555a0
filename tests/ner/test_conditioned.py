from itertools import product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ner.taggers.chain import conditioned
from ner.taggers.chain.model import Chain, learn_chain
from ner.taggers.chain.scheme import Scheme
from ner.taggers.chain.training import ChainOptions

seeds = st.integers(0, 10**6)


@given(seeds, st.sampled_from(["iob2", "bioes"]), st.integers(1, 4))
def test_the_best_path_and_marginals_agree_with_enumeration(seed, name, length):
    constraints, chance = Scheme(["A"], name).constraints, np.random.default_rng(seed)
    tags = len(constraints)
    transitions = (constraints + chance.normal(size=(tags, tags))).astype("f4")
    table = (transitions + 2 * chance.normal(size=(length, tags, tags))).astype("f4")
    paths = np.array(list(product(range(tags), repeat=length)))
    cells = np.arange(length), np.pad(paths, ((0, 0), (1, 0)))[:, :-1], paths
    weights = np.exp(table[cells].sum(axis=1) + transitions[paths[:, -1], 0], dtype=float)
    expected = np.zeros(table.shape)
    np.add.at(expected, cells, weights[:, None] / weights.sum())
    marginals, log_total = conditioned.pair_marginals(table, transitions)
    np.testing.assert_allclose(marginals, expected, atol=1e-4)
    np.testing.assert_allclose(log_total, np.log(weights.sum()), atol=1e-4)
    assert conditioned.best_path(table, transitions).tolist() == paths[weights.argmax()].tolist()


@given(seeds)
def test_the_gradient_is_the_objectives(seed):
    scheme, chance = Scheme(["A", "B"], "iob2"), np.random.default_rng(seed)
    numbers = np.column_stack([chance.integers(-1, 3, (5, 1)), chance.integers(3, 6, (5, 2))])
    example = numbers.astype("i4"), scheme.encode(5, [(0, 2, "A"), (4, 5, "B")])
    objective = conditioned.Objective([example], 6, 3, 1, scheme.constraints)
    values, direction = chance.normal(size=(2, len(objective.start)))
    slope = (
        objective(values + 0.01 * direction, 2)[0] - objective(values - 0.01 * direction, 2)[0]
    ) / 0.02
    np.testing.assert_allclose(objective(values, 2)[1] @ direction, slope, atol=0.02)


def test_edge_features_learn_what_no_node_feature_can():
    """The second word says whether to stay with the first one's label or to change it."""
    scheme, first, second = Scheme(["A", "B"], "iob2"), {"A": 1, "B": 2}, {True: 3, False: 4}
    answers = [[(0, 1, a), (1, 2, b)] for a, b in product("AB", repeat=2)]
    rows = [np.array([[first[a[2]]], [second[a[2] == b[2]]]]) for a, b in answers]
    sequences = [
        (np.hstack([row, row + 10]), scheme.encode(2, e))
        for row, e in zip(rows, answers, strict=True)
    ]
    options, right = ChainOptions(algorithm="lbfgs", sigma2=100), []
    for edge_columns in (1, 0):
        chain = Chain(scheme, learn_chain(sequences * 3, [], scheme, options, str, edge_columns))
        found = [[each[:3] for each in chain.find(hashes)] for hashes, _ in sequences]
        right.append(found == answers)
    assert right == [True, False]
