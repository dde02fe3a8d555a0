"""The name-class HMM: its interpolated probabilities, and Viterbi over a word graph.

Class 0 is "no name". Words are rows as in `segmenter`, and `marks` has a column for each gazetteer.
"""

import numpy as np

from corpus.compiled import kernel, leaf
from ner.hmm.counts import Longs, key, smooth, spell, tally
from ner.hmm.segmenter import EDGE, END, POS, START, STRING, Reals

SCORE, COUNT, FIT = range(3)
WEIGHTS_SHAPE = 2, 4, 12, 5
"""The weights and their expected counts; for each distribution, bucket and term."""

_CHANGE, _FIRST, _INSIDE, _END = range(4)
_WORD, _POS, _STRING, _MARK, _CLASS_MARK, _CONTEXT = range(30, 36)
_ANY_CLASS_SHARE = 0.1
"""How much of a class's new words are expected to be ordinary ones of their part of speech."""
_BEAM = 10.0
_COMMON = 30

Term = tuple[int, int, float]
"""A history, an event, and a factor on that event's relative frequency."""


@leaf
def _interpolate(
    table: Longs, weights: Reals, which: int, terms: tuple[Term, Term, Term, Term, Term], mode: int
) -> float:
    """The weighted sum of the terms. The weights depend on how well known the histories are."""
    bucket, total = 0, 0.0
    p0 = p1 = p2 = p3 = p4 = 0.0
    for at in range(5):
        history, event, factor = terms[at]
        seen, count, _ = tally(table, history, event, mode == COUNT) if history else (1, 1, 0)
        p0, p1, p2, p3, p4 = p1, p2, p3, p4, factor * seen / max(count, 1)
        if at == 0:
            bucket = (count > 0) + (count > 1) + (count > 4) + (count > 20) + (count > 200)
        elif at == 1:
            bucket += 6 * (count > 10)
    shares = p0, p1, p2, p3, p4
    for at in range(5):
        total += weights[0, which, bucket, at] * shares[at]
    if mode == FIT and total > 0:
        for at in range(5):
            weights[1, which, bucket, at] += weights[0, which, bucket, at] * shares[at] / total
    return total


@leaf
def _changes(
    table: Longs, weights: Reals, last: int, pos: int, string: int, to: int, mode: int
) -> float:
    """P(class | the class and the word before)."""
    terms = (
        (key(40, last, pos, string), to, 1.0),
        (key(41, last, pos), to, 1.0),
        (key(42, last), to, 1.0),
        (key(43, 0), to, 1.0),
        (0, 0, 0.1),
    )
    return _interpolate(table, weights, _CHANGE, terms, mode)


@leaf
def _ends(
    table: Longs, weights: Reals, name: int, pos: int, string: int, ends: int, mode: int
) -> float:
    """P(the class ends here, or goes on | its word)."""
    terms = (
        (key(44, name, pos, string), ends, 1.0),
        (key(45, name, pos), ends, 1.0),
        (key(46, name), ends, 1.0),
        (0, 0, 0.0),
        (0, 0, 0.5),
    )
    return _interpolate(table, weights, _END, terms, mode)


@leaf
def _word(
    table: Longs,
    weights: Reals,
    name: int,
    by_word: int,
    by_pos: int,
    pos: int,
    string: int,
    in_class: float,
    is_first: bool,
    mode: int,
) -> float:
    """P(word | class, and what came before). A term over parts of speech is made a probability of
    the word by `in_class`, P(string | part of speech, class)."""
    terms = (
        (key(47, name, by_word, is_first), string ^ pos, 1.0),
        (key(48, name, by_pos, is_first), pos, in_class),
        (key(49, name, by_word, is_first), pos, in_class),
        (key(_WORD, name), string ^ pos, 1.0),
        (key(_POS, name), pos, in_class + 1e-300),
    )
    return (
        _interpolate(table, weights, _FIRST if is_first else _INSIDE, terms, mode) + 1e-4 * in_class
    )


@leaf
def _in_class(
    table: Longs,
    characters: Longs,
    types: Longs,
    word: Longs,
    emission: float,
    name: int,
    learns: bool,
) -> float:
    history = key(_STRING, name, word[POS])
    seen, total, kinds = tally(table, history, word[STRING], learns)
    if seen > 2:  # its spelling could add next to nothing
        return seen / (total + kinds)
    own = slice(word[START], word[END])
    spelled = spell(table, characters[own], types[own], history, name, learns and not seen)
    new = (1 - _ANY_CLASS_SHARE) * spelled + _ANY_CLASS_SHARE * emission
    return (seen + kinds * new) / (total + kinds) if total else new


@leaf
def _marked(table: Longs, marks: Longs, word: Longs, name: int, learns: bool) -> float:
    """P(what the gazetteers say | word, class), which for a new word leans on its class alone."""
    probability = 1.0
    for index, mark in enumerate(marks):
        history = key(_MARK, index, name, word[STRING])
        is_new = learns and not tally(table, history, mark, False)[0]
        p = smooth(table, key(_CONTEXT, index), mark, 1e-3, is_new)
        p = smooth(table, key(_CLASS_MARK, index, name), mark, p, is_new)
        p = smooth(table, key(_CLASS_MARK, index, name, word[POS] + 1), mark, p, is_new)
        probability *= smooth(table, history, mark, p, learns)
    return probability


@leaf
def visit(
    table: Longs,
    weights: Reals,
    characters: Longs,
    types: Longs,
    words: Longs,
    emissions: Reals,
    marks: Longs,
    names: Longs,
    begins: Longs,
    mode: int,
) -> float:
    """The log-probability of one labelled path; `begins` is 1 where a class starts anew."""
    last = last_pos = last_string = EDGE
    learns, total = mode == COUNT, 0.0
    for at in range(len(words) + 1):
        name, is_first = (names[at], begins[at] == 1) if at < len(words) else (EDGE, True)
        p = _ends(table, weights, last, last_pos, last_string, int(is_first), mode) if at else 1.0
        if is_first:
            p *= _changes(table, weights, last, last_pos, last_string, name, mode)
        if at < len(words):
            pos, string = words[at, POS], words[at, STRING]
            in_class = _in_class(table, characters, types, words[at], emissions[at], name, learns)
            by_word, by_pos = (last, last) if is_first else (last_string ^ last_pos, last_pos)
            p *= _word(table, weights, name, by_word, by_pos, pos, string, in_class, is_first, mode)
            p *= _marked(table, marks[at], words[at], name, learns)
            last, last_pos, last_string = name, pos, string
        total += np.log(p + 1e-300)
    return total


@kernel
def decode(
    table: Longs,
    weights: Reals,
    characters: Longs,
    types: Longs,
    words: Longs,
    emissions: Reals,
    marks: Longs,
    next_start: Longs,
    classes: int,
) -> Longs:
    """The best path through the graph's words, as rows of (word, class, 1 if the class begins)."""
    size, length = len(words), len(characters)
    best, back = np.full((size, classes), -np.inf), np.zeros((size, classes, 3), np.int64)
    # At each offset: the best score with class `last` just closed and class `to` about to begin.
    opening = np.full((length + 1, classes + 1, classes + 1), -np.inf)
    opened_by = np.full((length + 1, classes + 1, classes + 1), -1)
    arriving, next_arrival = np.full(length + 1, -1), np.full(size, -1)
    top, staying = np.full(length + 1, -np.inf), np.zeros((size, classes))
    for name in range(classes):
        opening[next_start[0], EDGE, name] = np.log(
            _changes(table, weights, EDGE, EDGE, EDGE, name, SCORE)
        )
    for at in range(size):
        start, pos, string = words[at, START], words[at, POS], words[at, STRING]
        is_common = tally(table, key(_WORD, 0), string ^ pos, False)[0] >= _COMMON
        for name in range(classes):
            history, event = (
                (key(_WORD, name), string ^ pos) if is_common else (key(_POS, name), pos)
            )
            if name and not tally(table, history, event, False)[0]:
                continue  # no name of this class had this common word, or this kind of rare one
            in_class = _in_class(table, characters, types, words[at], emissions[at], name, False)
            for last in range(-1, classes):
                score = opening[start, last, name]
                # Leaving a name is never pruned, so some path always reaches the end.
                if score > (top[start] - 1.6 * _BEAM if name else -np.inf):
                    score += np.log(
                        _word(table, weights, name, last, last, pos, string, in_class, True, SCORE)
                        + 1e-300
                    )
                    if score > best[at, name]:
                        best[at, name], back[at, name] = (
                            score,
                            (opened_by[start, last, name], last, 1),
                        )
            other = arriving[start]
            while other >= 0:
                if best[other, name] > top[start] - _BEAM:
                    by_word, by_pos = words[other, STRING] ^ words[other, POS], words[other, POS]
                    p = _word(
                        table, weights, name, by_word, by_pos, pos, string, in_class, False, SCORE
                    )
                    score = best[other, name] + staying[other, name] + np.log(p + 1e-300)
                    if score > best[at, name]:
                        best[at, name], back[at, name] = score, (other, name, 0)
                other = next_arrival[other]
            best[at, name] += np.log(_marked(table, marks[at], words[at], name, False))
        target = next_start[words[at, END]]
        next_arrival[at], arriving[target] = arriving[target], at
        top[target] = max(top[target], best[at].max())
        for last in range(classes):
            if best[at, last] > top[target] - _BEAM:
                ends = _ends(table, weights, last, pos, string, 1, SCORE)
                staying[at, last] = np.log(_ends(table, weights, last, pos, string, 0, SCORE))
                for to in range(EDGE, classes):
                    if (to == EDGE) != (target == length) or to == last == 0:
                        continue
                    score = best[at, last] + np.log(
                        ends * _changes(table, weights, last, pos, string, to, SCORE)
                    )
                    if score > opening[target, last, to]:
                        opening[target, last, to], opened_by[target, last, to] = score, at
    name = int(np.argmax(opening[length, :classes, EDGE]))
    at, path = opened_by[length, name, EDGE], [(0, 0, 0)][:0]
    while at >= 0:
        path.append((at, name, back[at, name, 2]))
        at, name = back[at, name, 0], back[at, name, 1]
    return np.array(path[::-1])
