"""A chain whose transitions depend on the input, as the paper's edge features make them.

The first columns of a position's features are those of the edge that leads to it. A `table` has
the score of each tag after each tag at each position: (positions, tags, tags). As in `kernels`, an
O stands before and after the sequence.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.kernels.compiled import kernel
from ner.taggers.chain.kernels import Floats, Ints, add_row, sum_rows
from ner.taggers.chain.training import Example

MOST_TAGS = 128
"""Time and memory grow with the square of the tags."""
_TOLERANCE, _MOST_ITERATIONS, _HISTORY = 1e-4, 2000, 6
_LOWEST_EXPONENT = -60


class Weights(NamedTuple):
    nodes: Floats
    """(features, tags)"""
    transitions: Floats
    edges: Floats
    """(edge features, tags * tags). These features have the first numbers."""


def score_table(features: Ints, edge_columns: int, weights: Weights) -> Floats:
    tags = len(weights.transitions)
    of_edges = np.ascontiguousarray(features[:, :edge_columns])
    table = sum_rows(of_edges, weights.edges).reshape(-1, tags, tags)
    table += weights.transitions
    table += sum_rows(features, weights.nodes)[:, None, :]
    return table


def pair_marginals(table: Floats, transitions: Floats) -> tuple[Floats, float]:
    """The probability of each cell of a table, and the logarithm of all paths' weight."""
    tops = table.max(axis=(1, 2), keepdims=True)
    steps = table - tops
    is_allowed = transitions > -1e3
    np.exp(steps.clip(_LOWEST_EXPONENT, out=steps), out=steps)
    steps *= is_allowed
    log_total = _normalise_steps(steps, np.exp(transitions[:, 0]))
    return steps, log_total + float(tops.sum(dtype=np.float64))


@kernel
def _normalise_steps(steps: Floats, closing: Floats) -> float:
    """Forward-backward, which leaves the marginals in `steps`."""
    length, tags = len(steps), len(closing)
    alpha, totals = np.zeros((length + 1, tags)), np.empty(length + 1)
    alpha[0, 0] = 1
    for at in range(length):
        for before in range(tags):
            for tag in range(tags):
                alpha[at + 1, tag] += alpha[at, before] * steps[at, before, tag]
        totals[at] = alpha[at + 1].sum()
        alpha[at + 1] /= totals[at]
    totals[length] = (alpha[length] * closing).sum()
    beta = closing / totals[length]
    for at in range(length - 1, -1, -1):
        ahead, beta = beta / totals[at], np.zeros(tags)
        for before in range(tags):
            for tag in range(tags):
                onward = steps[at, before, tag] * ahead[tag]
                beta[before] += onward
                share = alpha[at, before] * onward
                steps[at, before, tag] = share if share > 1e-12 else 0  # no denormals
    return float(np.log(totals).sum())


@kernel
def best_path(table: Floats, transitions: Floats) -> Ints:
    length, tags = len(table), len(transitions)
    best = np.full((length + 1, tags), -np.inf, np.float32)
    best[0, 0] = 0
    for at in range(length):
        for before in range(tags):
            for tag in range(tags):
                best[at + 1, tag] = max(
                    best[at + 1, tag], best[at, before] + table[at, before, tag]
                )
    path = np.empty(length, np.int32)
    path[-1] = np.argmax(best[length] + transitions[:, 0])
    for at in range(length - 1, 0, -1):
        path[at - 1] = np.argmax(best[at] + table[at, :, path[at]])
    return path


@kernel
def _spread_rows(features: Ints, rows: Floats, sums: Floats) -> None:
    """The transpose of `sum_rows`."""
    for at in range(len(features)):
        for feature in features[at]:
            if feature >= 0:
                add_row(sums, feature, rows, at, np.float32(1))


class Objective:
    """The negative log-likelihood, in the weights of the features and tags that come together."""

    def __init__(
        self,
        examples: Sequence[Example],
        features: int,
        edges: int,
        edge_columns: int,
        constraints: Floats,
    ) -> None:
        self._examples, self._edge_columns, self._constraints = examples, edge_columns, constraints
        tags = len(constraints)
        shapes = (features, tags), (tags, tags), (edges, tags * tags)
        self._sums = Weights(*(np.zeros(shape, np.float32) for shape in shapes))
        self._weights = Weights(*map(np.zeros_like, self._sums))
        for numbers, answers in examples:
            seen = np.zeros((len(answers), tags, tags), np.float32)
            seen[np.arange(len(answers)), np.append(0, answers[:-1]), answers] = 1
            self._count(numbers, seen)
        masks = self._sums.nodes > 0, constraints == 0, self._sums.edges > 0
        self._places = list(map(np.flatnonzero, masks))
        self._observed = self._take_sums()
        self.start = np.zeros(len(self._observed))

    def weights(self, values: NDArray[np.float64]) -> Weights:
        """They are overwritten by the next call."""
        self._weights.transitions[:] = self._constraints
        parts = np.split(values, np.cumsum(list(map(len, self._places)))[:-1])
        for array, places, part in zip(self._weights, self._places, parts, strict=True):
            array.put(places, part)
        return self._weights

    def __call__(
        self, values: NDArray[np.float64], sigma2: float
    ) -> tuple[float, NDArray[np.float64]]:
        weights, loss = self.weights(values), values @ (values / (2 * sigma2) - self._observed)
        for numbers, _ in self._examples:
            table = score_table(numbers, self._edge_columns, weights)
            marginals, log_total = pair_marginals(table, weights.transitions)
            self._count(numbers, marginals)
            loss += log_total
        return float(loss), self._take_sums() - self._observed + values / sigma2

    def _count(self, numbers: Ints, pairs: Floats) -> None:
        nodes, transitions, edges = self._sums
        singles, columns = pairs.sum(axis=1), self._edge_columns
        _spread_rows(numbers[:, columns:], singles, nodes)
        _spread_rows(numbers[:, :columns], pairs.reshape(len(pairs), -1), edges)
        transitions += pairs.sum(axis=0)
        transitions[:, 0] += singles[-1]

    def _take_sums(self) -> NDArray[np.float64]:
        taken = [array.take(places) for array, places in zip(self._sums, self._places, strict=True)]
        for array in self._sums:
            array[:] = 0
        return np.concatenate(taken, dtype=np.float64)

    def fit(self, sigma2: float, on_progress: Callable[[str], None]) -> Weights:
        """L-BFGS with the paper's stopping rule, going on from the last fit."""
        from scipy.optimize import minimize

        iterations = iter(range(1, _MOST_ITERATIONS + 2))
        self.start = minimize(
            self,
            self.start,
            (sigma2,),
            "L-BFGS-B",
            jac=True,
            callback=lambda _: on_progress(f"σ² = {sigma2:g}: iteration {next(iterations)}"),
            options={"ftol": _TOLERANCE, "maxiter": _MOST_ITERATIONS, "maxcor": _HISTORY},
        ).x
        return self.weights(self.start)
