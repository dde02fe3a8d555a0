"""Fitting a chain's weights, with CRFsuite or with the compiled stochastic trainer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.kernels.memory import allocate
from ner.taggers.chain.kernels import BEAM, Floats, Ints, learn_sequences
from ner.taggers.chain.scheme import Scheme

Example = tuple[Ints, Ints]
"""The numbered features of each position, and its tag."""
SIGMA2_GRID = tuple(0.64 * 2**power for power in range(10))

_RATE = 0.15
_MARGIN = 1.0
_STARTING_ENERGY = 1.0
_AVERAGED_PASSES = 3
_MANY_TAGS, _TAGS_PER_SEQUENCE = 128, 32
"""Transitions grow with the square of the tags. With many, several sequences share a step of
them, and only likely tags are followed."""
_NARROW_BEAM = 0.8
"""Of an even share. From about 2 on, an untrained chain would follow no tag, and learn badly."""


@dataclass(frozen=True, kw_only=True)
class ChainOptions:
    algorithm: Literal["sgd", "pa", "lbfgs"] = "sgd"
    scheme: Literal["bioes", "iob2"] = "bioes"
    passes: int = 8
    """Over the corpus, for sgd and pa."""
    dropout: float = 0.5
    """The share of features hidden from each sgd step."""
    sigma2: float = 0
    """The variance of lbfgs's Gaussian prior; 0 tries the paper's ten values on a dev set."""
    least_weight: float = 0.002
    """Smaller weights are not stored."""
    seed: int = 0

    def __post_init__(self) -> None:
        if self.passes < 1 or self.dropout >= 1:
            raise MeikanError("passes must be 1 or more, and dropout less than 1")


def fit_stochastic(
    examples: Sequence[Example],
    features: int,
    scheme: Scheme,
    options: ChainOptions,
    on_progress: Callable[[str], None],
) -> tuple[Floats, Floats]:
    """AdaGrad with dropout, which makes gazetteer features learn even where the word is enough."""
    weights = allocate(np.float32, features, len(scheme.tags))
    transitions = scheme.constraints.copy()
    energy = np.full(features, _STARTING_ENERGY, np.float32)
    transition_energy = np.full_like(transitions, _STARTING_ENERGY)
    averaged = min(_AVERAGED_PASSES, options.passes)
    mean = np.zeros_like(weights)
    chance = np.random.default_rng(options.seed)
    longest = max(len(tags) for _, tags in examples)
    hidden = -(chance.random((longest + 4096, examples[0][0].shape[1])) < options.dropout).astype(
        "i4"
    )
    together, beam = 1, BEAM
    if len(scheme.tags) > _MANY_TAGS:
        together, beam = len(scheme.tags) // _TAGS_PER_SEQUENCE, _NARROW_BEAM / len(scheme.tags)
    for done in range(options.passes):
        on_progress(f"pass {done + 1} of {options.passes}")
        offsets = chance.integers(4096, size=len(examples)).tolist()
        order = list(zip(chance.permutation(len(examples)).tolist(), offsets, strict=True))
        for first in range(0, len(order), together):
            shown, answers, bounds = [], [], [0]
            for index, offset in order[first : first + together]:
                numbers, tags = examples[index]
                shown.append(numbers | hidden[offset : offset + len(tags)])  # all bits set is -1
                answers.append(tags)
                bounds.append(bounds[-1] + len(tags))
            sequences = np.concatenate(shown), np.concatenate(answers), np.array(bounds)
            state = weights, transitions, energy, transition_energy
            learn_sequences(*sequences, *state, _RATE, _MARGIN, beam)
        if done >= options.passes - averaged:
            mean += weights
    mean *= (1 - options.dropout) / averaged
    return mean, transitions


def fit_crfsuite(
    examples: Sequence[Example], features: int, scheme: Scheme, options: ChainOptions
) -> tuple[Floats, Floats]:
    from sklearn_crfsuite import CRF

    if options.algorithm == "pa":
        crf = CRF("pa", max_iterations=options.passes, all_possible_transitions=True)
    else:
        stop = {"period": 1, "delta": 1e-4, "max_iterations": 2000}  # the paper's rule
        crf = CRF("lbfgs", c1=0, c2=0.5 / options.sigma2, all_possible_transitions=True, **stop)
    names = list(map(str, range(features)))
    crf.fit(
        (
            [[names[i] for i in row if i >= 0] for row in numbers.tolist()]
            for numbers, _ in examples
        ),
        (list(map(str, tags.tolist())) for _, tags in examples),
    )
    weights = np.zeros((features, len(scheme.tags)), np.float32)
    transitions = scheme.constraints.copy()
    for table, learned in ((weights, crf.state_features_), (transitions, crf.transition_features_)):
        for (row, column), weight in learned.items():
            table[int(row), int(column)] += weight
    return weights, transitions
