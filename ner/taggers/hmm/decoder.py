"""Viterbi with a beam, for the name classes over a word graph."""

import math
from typing import NamedTuple

import numpy as np

from meikan_core.runtime.kernels.compiled import inlined, kernel, leaf
from ner.features.softmax import Floats
from ner.taggers.hmm import histories
from ner.taggers.hmm.counts import Longs, Reals, key
from ner.taggers.hmm.emissions import IN_CLASS, ODDS, SEEN, Table
from ner.taggers.hmm.name_classes import (
    INSIDE,
    SCORE,
    TRANSITION_POWER,
    Step,
    changes,
    emits,
    ends,
)
from ner.taggers.hmm.recent import bits_of, keep, recall
from ner.taggers.hmm.vocabulary import EDGE, END, POS, START, STRING

BEAM = 8.0
_NEW = 1 << 62
"""Stands for each string that its class has never had. No count tells those apart, and this way
what is remembered for one serves all, and stays in the cache."""


class _Path(NamedTuple):
    """The best way to one step."""

    step: Step
    at: int
    back: int
    sibling: int
    """Another path that leads to the same offset, or -1."""
    score: float
    closed: float
    """Its score if its class ends with it."""
    open: float


@kernel
def decode(
    table: Longs,
    weights: Reals,
    recent: Reals,
    words: Longs,
    emissions: Table,
    edge_odds: Floats,
    next_start: Longs,
    beam: float,
) -> Longs:
    """The best path through the graph's words, as rows of (word, class, 1 if the class begins).

    `edge_odds` are added at each word's start and end, as `ner.features.odds` numbers the tags.
    """
    classes = emissions.shape[1]
    paths = [_Path(Step(EDGE, EDGE, EDGE, EDGE), -1, -1, -1, 0.0, 0.0, 0.0)]
    arriving, top = np.full(len(next_start), -1), np.full(len(next_start), -np.inf)
    arriving[next_start[0]] = top[next_start[0]] = 0
    # By origin, so the last two are for INSIDE and EDGE.
    best, back = np.full(classes + 2, -np.inf), np.empty(classes + 2, np.int64)
    for at in range(len(words)):
        start, target = words[at, START], next_start[words[at, END]]
        for name in range(classes):
            in_class, odds = emissions[at, name, IN_CLASS], emissions[at, name, ODDS]
            if name and not in_class:
                continue
            pos = words[at, POS]
            word = (words[at, STRING] if emissions[at, name, SEEN] else _NEW) ^ pos
            edge, middle, index = max(2 * name - 1, 0), 2 * name, arriving[start]
            while index >= 0:
                path = paths[index]
                last = path.step
                # The best path may always go on outside names, so that one reaches the end.
                floor = -np.inf if not name and path.score == top[start] else top[start] - beam
                if last.name == name and path.open > max(floor, best[INSIDE]):
                    step = Step(name, INSIDE, pos, word)
                    score = path.open + _emitting(table, weights, recent, last, step, in_class)
                    if score > best[INSIDE]:
                        best[INSIDE], back[INSIDE] = score, index
                if (last.name or name) and path.closed > max(floor, best[last.name]):
                    score = path.closed + _changing(table, weights, recent, last, name)
                    if score > best[last.name]:
                        best[last.name], back[last.name] = score, index
                index = path.sibling
            for origin in range(INSIDE, classes):
                if best[origin] == -np.inf:
                    continue
                score, best[origin] = best[origin] + odds, -np.inf
                score += edge_odds[at, 0, middle if origin == INSIDE else edge]
                step = Step(name, origin, pos, word)
                if origin != INSIDE and score > top[target] - beam:
                    last = paths[back[origin]].step
                    score += _emitting(table, weights, recent, last, step, in_class)
                if score > top[target] - beam:
                    ending, going_on = _ending(table, weights, recent, step)
                    closed = score + ending + edge_odds[at, 1, edge]
                    scores = score, closed, score + going_on + edge_odds[at, 1, middle]
                    paths.append(_Path(step, at, back[origin], arriving[target], *scores))
                    arriving[target], top[target] = len(paths) - 1, max(top[target], score)
    return _trace(table, weights, paths, arriving[-1])


@inlined
def _emitting(
    table: Longs, weights: Reals, recent: Reals, last: Step, step: Step, in_class: float
) -> float:
    if step.word == _NEW ^ step.pos:  # its `in_class` will seldom come again
        return math.log(emits(table, weights, last, step, in_class, SCORE))
    before = last.word if step.origin == INSIDE else last.name
    wanted = key(histories.NEXT_WORD, step.word, before, bits_of(in_class) + step.name)
    score = recall(recent, wanted)
    if np.isnan(score):
        score = keep(recent, wanted, np.log(emits(table, weights, last, step, in_class, SCORE)))
    return score


@inlined
def _changing(table: Longs, weights: Reals, recent: Reals, last: Step, to: int) -> float:
    wanted = key(histories.CHANGE, last.word, _pair(last.name, last.origin), to)
    score = recall(recent, wanted)
    if np.isnan(score):
        score = keep(recent, wanted, _weigh(changes(table, weights, last, to, SCORE)))
    return score


@inlined
def _ending(table: Longs, weights: Reals, recent: Reals, step: Step) -> tuple[float, float]:
    """The scores of the class's ending here, and of its going on."""
    wanted = key(histories.END_BY_WORD, step.word, _pair(step.name, step.origin))
    p = recall(recent, wanted)
    if np.isnan(p):
        p = keep(recent, wanted, ends(table, weights, step, 1, SCORE))
    return _weigh(p), _weigh(1 - p)


@inlined
def _pair(name: int, origin: int) -> int:
    return (name - INSIDE << 20) + origin - INSIDE


@leaf
def _weigh(transition: float) -> float:
    return TRANSITION_POWER * math.log(transition)


@kernel
def _trace(table: Longs, weights: Reals, paths: list[_Path], index: int) -> Longs:
    """Close the paths that reach the end, of which `index` is the first, and follow the best."""
    winner, most = 0, -np.inf
    while index >= 0:
        path = paths[index]
        score = path.closed + _weigh(changes(table, weights, path.step, EDGE, SCORE))
        if score > most:
            winner, most = index, score
        index = path.sibling
    rows = [(0, 0, 0)][:0]
    while winner:
        path = paths[winner]
        rows.append((path.at, path.step.name, int(path.step.origin != INSIDE)))
        winner = path.back
    return np.array(rows[::-1])


@kernel
def entities_of(path: Longs, words: Longs) -> list[tuple[int, int, int]]:
    """(start, end, class) of the names on a path, given the graph's words."""
    entities = [(0, 0, 0)][:0]
    for at, name, begins in path:
        if name:
            start = words[at, START] if begins else entities.pop()[0]
            entities.append((start, words[at, END], name))
    return entities
