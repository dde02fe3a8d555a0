"""The interpolated probabilities of the name-class HMM.

Class 0 is "no name". A `Step` is a word in its class.
"""

from typing import NamedTuple

import numpy as np

from meikan_core.runtime.kernels.compiled import leaf
from ner.taggers.hmm import histories
from ner.taggers.hmm.counts import Longs, Reals, key, tally
from ner.taggers.hmm.vocabulary import EDGE, POS, STRING

SCORE, COUNT, FIT = range(3)
WEIGHTS_SHAPE = 2, 4, 24, 6
"""The weights and their expected counts; for each distribution, bucket and term."""
WEIGHT, EXPECTED = range(2)
INSIDE = -2
TRANSITION_POWER = 1.15
"""Changes of class are counted from far more events than words are, and are trusted more."""

_CHANGE, _FIRST, _LATER, _END = range(4)
_TERMS = WEIGHTS_SHAPE[-1]

Term = tuple[int, int, float]
"""A history, an event, and a factor on that event's relative frequency."""


class Step(NamedTuple):
    name: int
    origin: int
    """The class before, if the word begins its own; otherwise INSIDE."""
    pos: int
    word: int
    """The hash of its string and part of speech."""


@leaf
def step_of(words: Longs, at: int, name: int, origin: int) -> Step:
    return Step(name, origin, words[at, POS], words[at, STRING] ^ words[at, POS])


@leaf
def _interpolate(
    table: Longs, weights: Reals, which: int, terms: tuple[Term, ...], mode: int
) -> float:
    """The weighted sum of the terms. The weights depend on how well known the histories are."""
    bucket, total = 0, 0.0
    p0 = p1 = p2 = p3 = p4 = p5 = 0.0
    for at in range(_TERMS):
        history, event, factor = terms[at]
        seen, count, _ = tally(table, history, event, mode == COUNT) if history else (1, 1, 0)
        share = factor * seen / count if count else 0.5 * (which == _END)
        p0, p1, p2, p3, p4, p5 = p1, p2, p3, p4, p5, share
        if at == 0:
            bucket = (count > 0) + (count > 1) + (count > 4) + (count > 20) + (count > 200)
        elif at == 1:
            bucket += 6 * (count > 10)
        elif at == 2:
            bucket += 12 * (count > 2)
    shares = p0, p1, p2, p3, p4, p5
    for at in range(_TERMS):
        total += weights[WEIGHT, which, bucket, at] * shares[at]
    if mode == FIT and total > 0:
        for at in range(_TERMS):
            weights[EXPECTED, which, bucket, at] += (
                weights[WEIGHT, which, bucket, at] * shares[at] / total
            )
    return total


@leaf
def changes(table: Longs, weights: Reals, last: Step, to: int, mode: int) -> float:
    """P(class | the step before, whose class has ended)."""
    terms = (
        (key(histories.CHANGE_BY_WORD, last.name, last.word), to, 1.0),
        (key(histories.CHANGE_BY_POS, last.name, last.pos), to, 1.0),
        (key(histories.CHANGE_BY_WORD_AND_ORIGIN, last.name, last.word, last.origin), to, 1.0),
        (key(histories.CHANGE_BY_CLASS, last.name), to, 1.0),
        (key(histories.CHANGE, 0), to, 1.0),
        (0, 0, 0.1),
    )
    return _interpolate(table, weights, _CHANGE, terms, mode)


@leaf
def ends(table: Longs, weights: Reals, step: Step, does: int, mode: int) -> float:
    """P(the class ends here, or goes on | the step)."""
    terms = (
        (key(histories.END_BY_WORD, step.name, step.word), does, 1.0),
        (key(histories.END_BY_POS, step.name, step.pos), does, 1.0),
        (key(histories.END_BY_WORD_AND_ORIGIN, step.name, step.word, step.origin), does, 1.0),
        (key(histories.END_BY_POS_AND_ORIGIN, step.name, step.pos, step.origin), does, 1.0),
        (key(histories.END_BY_CLASS, step.name), does, 1.0),
        (0, 0, 0.5),
    )
    return _interpolate(table, weights, _END, terms, mode)


@leaf
def emits(
    table: Longs, weights: Reals, last: Step, step: Step, in_class: float, mode: int
) -> float:
    """P(word | class, and the word before in it or else the class before).

    A term over parts of speech is made a probability of the word by `in_class`, which is
    P(string | part of speech, class).
    """
    begins = step.origin != INSIDE
    by_word, by_pos = (last.name, last.name) if begins else (last.word, last.pos)
    terms = (
        (key(histories.NEXT_WORD_BY_WORD, step.name, by_word, begins), step.word, 1.0),
        (key(histories.NEXT_POS_BY_POS, step.name, by_pos, begins), step.pos, in_class),
        (key(histories.NEXT_POS_BY_WORD, step.name, by_word, begins), step.pos, in_class),
        (key(histories.NEXT_WORD, step.name), step.word, 1.0),
        (key(histories.NEXT_POS, step.name), step.pos, in_class),
        (0, 0, 0.0),
    )
    which = _FIRST if begins else _LATER
    return _interpolate(table, weights, which, terms, mode) + 1e-4 * in_class + 1e-300


@leaf
def visit(
    table: Longs,
    weights: Reals,
    words: Longs,
    in_class: Reals,
    names: Longs,
    begins: Longs,
    mode: int,
) -> float:
    """The score of one labelled path; `begins` is 1 where a class starts anew."""
    last, total = Step(EDGE, EDGE, EDGE, EDGE), 0.0
    for at in range(len(words) + 1):
        name, is_first = (names[at], begins[at] == 1) if at < len(words) else (EDGE, True)
        p = ends(table, weights, last, int(is_first), mode) if at else 1.0
        if is_first:
            p *= changes(table, weights, last, name, mode)
        total += TRANSITION_POWER * np.log(p)
        if at < len(words):
            step = step_of(words, at, name, last.name if is_first else INSIDE)
            total += np.log(emits(table, weights, last, step, in_class[at], mode))
            last = step
    return total
