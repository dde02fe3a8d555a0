"""Choosing the exponent, the number of iterations and the start, by held-out likelihood."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cluster.em import Em, block_ranges
from cluster.grid import deal
from cluster.planning import Plan, make_em
from cluster.settings import Settings
from cluster.store import TripleStore
from meikan_core.runtime.errors import MeikanError

EXPONENTS = (1.0, 0.9, 0.8, 0.7, 0.6)
_HELD_OUT_SHARE = 0.05
_MOST_HELD_OUT = 20_000
_ITERATIONS_PER_LOOK = 5
_PATIENCE = 2
_BACKGROUND_SHARE = 0.01
"""Of the uniform distribution, so that one impossible triple cannot decide the choice."""


@dataclass(frozen=True)
class Trial:
    seed: int
    temper: float
    iterations: int
    held_out: float
    """log p(vt|n) per held-out token."""


def select(
    store: TripleStore,
    settings: Settings,
    plan: Plan,
    on_trial: Callable[[Trial], None],
) -> Settings:
    """Train on most of the triples with each candidate, and return the settings of the best."""
    grid = plan.grid
    size = min(max(int(_HELD_OUT_SHARE * len(store)), 1), _MOST_HELD_OUT)
    places = np.sort(np.random.default_rng(0).choice(len(store), size, replace=False))
    with grid.world.apart():
        places = places[~np.isin(places, store.noun_starts)]  # each noun keeps its first triple
        if not len(places):
            raise MeikanError(
                "too few triples to hold some out", remedy="Drop --tune and --restarts."
            )
        nouns, contexts, weights = store.pick(places, settings.weight)
    training = replace(store, held_out=places)

    def held_out_likelihood(em: Em) -> float:
        take, sums = em.counts(), np.zeros((2, len(nouns)))
        shard = deal(settings.classes, grid.group.size)[grid.group.rank]
        for block in map(take, block_ranges(shard)):
            if grid.peers.is_root:
                of_nouns, totals = block.nouns[nouns].toarray(), block.contexts.sum(axis=0)
                p_context = block.contexts[contexts].toarray() / np.maximum(totals, 1e-30)
                sums += (of_nouns * p_context).sum(axis=1), of_nouns.sum(axis=1)
        joint, total = grid.world.sum(sums)
        smoothed = (1 - _BACKGROUND_SHARE) * joint / total + _BACKGROUND_SHARE / store.contexts
        return float(np.average(np.log(smoothed), weights=weights))

    def trial(seed: int, exponent: float) -> Trial:
        em = make_em(training, replace(settings, temper=exponent), plan)
        em.start(seed)
        looks: list[Trial] = []
        while not em.is_finished:
            em.iterate()
            done = len(em.log_likelihood)
            if done % _ITERATIONS_PER_LOOK == 0 or em.is_finished:
                looks.append(Trial(seed, exponent, done, held_out_likelihood(em)))
                if settings.tune and _best(looks) not in looks[-_PATIENCE:]:
                    break
        on_trial(result := _best(looks) if settings.tune else looks[-1])
        return result

    trials = []
    for exponent in EXPONENTS if settings.tune else (settings.temper,):
        trials.append(trial(settings.seed, exponent))
        if _best(trials) is not trials[-1]:
            break
    exponent = _best(trials).temper
    trials += [trial(settings.seed + start, exponent) for start in range(1, settings.restarts)]
    best = _best(trials)
    iterations = best.iterations if settings.tune else settings.iterations
    return replace(settings, seed=best.seed, temper=best.temper, iterations=iterations)


def _best(trials: list[Trial]) -> Trial:
    return max(trials, key=lambda trial: trial.held_out)
