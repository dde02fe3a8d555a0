"""A linear-chain CRF over hashed features: learning it, storing it, scoring with it."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from meikan_core.runtime.kernels.index import Numbering, build_table, look_up_all
from ner.features.passage import Found
from ner.features.tracks import Hashes
from ner.file import State
from ner.taggers.chain import conditioned
from ner.taggers.chain.conditioned import Weights
from ner.taggers.chain.kernels import Floats, Ints
from ner.taggers.chain.scheme import Scheme
from ner.taggers.chain.stored import TagWeights, pack, unpack
from ner.taggers.chain.training import (
    SIGMA2_GRID,
    ChainOptions,
    Example,
    fit_crfsuite,
    fit_stochastic,
)

Sequences = Iterable[tuple[Hashes, Ints]]
"""The feature hashes and the tags of each training sequence."""

_LEAST_COUNT = 2
_HELD_OUT_SHARE = 0.1
_NO_EDGES = np.zeros((0, 0), np.float32)


class Chain:
    """The first `edge_columns` of a position's features weigh its tag with the one before."""

    def __init__(self, scheme: Scheme, state: State) -> None:
        self.scheme, self._transitions = scheme, state["transitions"]
        self._table, tags = build_table(state["features"]), len(scheme.tags)
        self._edge_columns = state["edge_columns"]
        nodes = state["weight_bits"], state["weights"], len(state["features"]), tags
        if self._edge_columns:
            edges = unpack(state["edge_bits"], state["edge_weights"], state["edges"], tags * tags)
            self._conditioned = Weights(unpack(*nodes), self._transitions, edges)
        else:
            self._weights = TagWeights.unpack(*nodes)

    def marginals(self, hashes: Hashes) -> Floats:
        numbers = look_up_all(self._table, hashes)
        if not self._edge_columns:
            return self.scheme.marginals(self._weights.scores(numbers), self._transitions)
        return self._marginals_of(self._pair_scores(numbers))

    def find(self, hashes: Hashes) -> list[Found]:
        return self.decode(look_up_all(self._table, hashes)) if len(hashes) else []

    def decode(self, numbers: Ints) -> list[Found]:
        if not self._edge_columns:
            return self.scheme.decode(self._weights.scores(numbers), self._transitions)
        table = self._pair_scores(numbers)
        path = conditioned.best_path(table, self._transitions)
        return self.scheme.found(path, self._marginals_of(table))

    def _pair_scores(self, numbers: Ints) -> Floats:
        return conditioned.score_table(numbers, self._edge_columns, self._conditioned)

    def _marginals_of(self, table: Floats) -> Floats:
        return np.asarray(conditioned.pair_marginals(table, self._transitions)[0].sum(axis=1))


def learn_chain(
    sequences: Sequences,
    dev: Sequences,
    scheme: Scheme,
    options: ChainOptions,
    on_progress: Callable[[str], None],
    edge_columns: int = 0,
) -> State:
    """Fit a chain on the features seen at least twice."""
    keys, edges, examples = _numbered(sequences, edge_columns)

    def fitter(examples: list[Example]) -> Callable[[float], Weights]:
        if edge_columns:
            objective = conditioned.Objective(
                examples, len(keys), edges, edge_columns, scheme.constraints
            )
            return partial(objective.fit, on_progress=on_progress)

        def fit(sigma2: float) -> Weights:
            if options.algorithm == "sgd":
                fitted = fit_stochastic(examples, len(keys), scheme, options, on_progress)
            else:
                prior = f", σ² = {sigma2:g}" if sigma2 else ""
                on_progress(f"training with CRFsuite{prior}")
                fitted = fit_crfsuite(examples, len(keys), scheme, replace(options, sigma2=sigma2))
            return Weights(*fitted, _NO_EDGES)

        return fit

    sigma2 = options.sigma2
    if options.algorithm == "lbfgs" and not sigma2:  # on the dev set, or else on the last tenth
        table, cut = build_table(keys), max(int(len(examples) * (1 - _HELD_OUT_SHARE)), 1)
        held = [(look_up_all(table, hashes), tags) for hashes, tags in dev]
        fit, held = fitter(examples if held else examples[:cut]), held or examples[cut:]
        chains = (Chain(scheme, _stored(keys, fit(each), edge_columns, 0)) for each in SIGMA2_GRID)
        sigma2 = SIGMA2_GRID[np.argmax([_f1(chain, held) for chain in chains])]
    state = _stored(keys, fitter(examples)(sigma2), edge_columns, options.least_weight)
    return state | {"sigma2": sigma2 if options.algorithm == "lbfgs" else None}


def _numbered(sequences: Sequences, edge_columns: int) -> tuple[Hashes, int, list[Example]]:
    """The frequent features, how many of the first are edges', and the sequences in numbers."""
    numbering = Numbering()
    examples = [(numbering.add(hashes), tags) for hashes, tags in sequences]
    keys, places = numbering.frequent(_LEAST_COUNT, but=0)  # 0 stands for no feature
    edges = 0
    if edge_columns:
        is_node = np.ones(len(places), np.bool_)
        for numbers, _ in examples:
            is_node[numbers[:, :edge_columns]] = False
        is_node = is_node[places >= 0]
        edges, order = int((~is_node).sum()), np.argsort(is_node, kind="stable")
        keys, places[places >= 0] = keys[order], np.argsort(order)
    for numbers, _ in examples:
        numbers[:] = places.take(numbers)
    return keys, edges, examples


def _f1(chain: Chain, held: list[Example]) -> float:
    right = total = 0
    for numbers, tags in held:
        found, gold = {each[:3] for each in chain.decode(numbers)}, set(chain.scheme.entities(tags))
        right, total = right + len(found & gold), total + len(found) + len(gold)
    return 2 * right / max(total, 1)


def _stored(keys: Hashes, weights: Weights, edge_columns: int, least: float) -> State:
    used = np.count_nonzero(np.abs(weights.nodes) >= least, axis=1) > 0
    used[: len(weights.edges)] = True
    state: State = {"features": keys[used], "transitions": weights.transitions}
    state["edge_columns"] = edge_columns
    state["weight_bits"], state["weights"] = pack(weights.nodes[used], least)
    if edge_columns:
        state["edge_bits"], state["edge_weights"] = pack(weights.edges, least)
        state["edges"] = len(weights.edges)
    return state
