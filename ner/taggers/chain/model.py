"""A linear-chain CRF over hashed features: learning it, storing it, scoring with it."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from ner.features.passage import Found
from ner.features.tracks import Hashes
from ner.file import State
from ner.taggers.chain.kernels import Floats, Ints, sum_rows
from ner.taggers.chain.scheme import Scheme
from ner.taggers.chain.training import (
    SIGMA2_GRID,
    ChainOptions,
    Example,
    fit_crfsuite,
    fit_stochastic,
)
from runtime.kernels.index import Numbering, build_table, look_up_all

Sequences = Iterable[tuple[Hashes, Ints]]
"""The feature hashes and the tags of each training sequence."""

_LEAST_COUNT = 2
_SMALLEST_WEIGHT = 0.002
_HELD_OUT_SHARE = 0.1


class Chain:
    def __init__(self, scheme: Scheme, state: State) -> None:
        self.scheme = scheme
        self.transitions: Floats = state["transitions"]
        self._table = build_table(state["features"])
        self._weights = np.zeros((len(state["features"]), len(scheme.tags)), np.float32)
        stored = np.unpackbits(state["weight_bits"], count=self._weights.size).view(bool)
        self._weights.reshape(-1)[stored] = state["weights"]

    def scores(self, hashes: Hashes) -> Floats:
        return sum_rows(look_up_all(self._table, hashes), self._weights)

    def marginals(self, hashes: Hashes) -> Floats:
        return self.scheme.marginals(self.scores(hashes), self.transitions)

    def find(self, hashes: Hashes) -> list[Found]:
        return self.scheme.decode(self.scores(hashes), self.transitions) if len(hashes) else []


def learn_chain(
    sequences: Sequences,
    dev: Sequences,
    scheme: Scheme,
    options: ChainOptions,
    on_progress: Callable[[str], None],
) -> State:
    """Fit a chain on the features seen at least twice."""
    numbering = Numbering()
    examples = [(numbering.add(hashes), tags) for hashes, tags in sequences]
    keys, places = numbering.frequent(_LEAST_COUNT)
    for numbers, _ in examples:
        numbers[:] = places.take(numbers)
    table = build_table(keys)
    held = [(look_up_all(table, hashes), tags) for hashes, tags in dev]
    if options.algorithm == "sgd":
        weights, transitions = fit_stochastic(examples, len(keys), scheme, options, on_progress)
    else:
        if options.algorithm == "lbfgs" and not options.sigma2:
            sigma2 = _choose_sigma2(examples, held, len(keys), scheme, options, on_progress)
            options = replace(options, sigma2=sigma2)
        on_progress("training with CRFsuite")
        weights, transitions = fit_crfsuite(examples, len(keys), scheme, options)
    stored = np.abs(weights) >= _SMALLEST_WEIGHT
    used = stored.any(axis=1)
    return {
        "features": keys[used],
        "weight_bits": np.packbits(stored[used]),
        "weights": weights[stored].astype(np.float16),
        "transitions": transitions,
        "sigma2": options.sigma2 if options.algorithm == "lbfgs" else None,
    }


def _choose_sigma2(
    examples: list[Example],
    held: list[Example],
    features: int,
    scheme: Scheme,
    options: ChainOptions,
    on_progress: Callable[[str], None],
) -> float:
    """The value with the best F1 on the dev set, or else on the last tenth of the corpus."""
    if not held:
        cut = max(int(len(examples) * (1 - _HELD_OUT_SHARE)), 1)
        examples, held = examples[:cut], examples[cut:]

    def f1(sigma2: float) -> float:
        on_progress(f"trying σ² = {sigma2:g}")
        fitted = fit_crfsuite(examples, features, scheme, replace(options, sigma2=sigma2))
        right = total = 0
        for numbers, tags in held:
            found = {each[:3] for each in scheme.decode(sum_rows(numbers, fitted[0]), fitted[1])}
            gold = set(scheme.entities(tags))
            right, total = right + len(found & gold), total + len(found) + len(gold)
        return 2 * right / max(total, 1)

    return float(max(SIGMA2_GRID, key=f1))
