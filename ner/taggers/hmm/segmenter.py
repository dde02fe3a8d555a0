"""The word-bigram analyser: the N best paths through a lattice."""

import heapq

import numpy as np

from meikan_core.runtime.kernels.compiled import kernel, leaf
from meikan_core.runtime.kernels.index import expect
from ner.taggers.hmm import histories
from ner.taggers.hmm.counts import Longs, Reals, key, smooth
from ner.taggers.hmm.vocabulary import EDGE, END, POS, START, STRING

_BEAM, _BEAM_WIDTH = 9.0, 8
_WORDS_AHEAD = 4
_NO_WAY = np.inf, 1


@leaf
def follows(
    table: Longs,
    last_pos: int,
    last_string: int,
    pos: int,
    string: int,
    emission: float,
    learns: bool,
) -> float:
    """P(word | the word before), backed off through their parts of speech."""
    p = smooth(table, key(histories.POS_BY_POS, last_pos), pos, 0.01, learns)
    p = smooth(table, key(histories.POS_BY_WORD, last_pos, last_string), pos, p, learns)
    return smooth(
        table,
        key(histories.WORD_BY_WORD, last_pos, last_string),
        string ^ pos,
        p * emission,
        learns,
    )


@kernel
def learn_bigrams(table: Longs, words: Longs) -> None:
    last_pos = last_string = EDGE
    for _, _, pos, string in words:
        follows(table, last_pos, last_string, pos, string, 1.0, True)
        last_pos, last_string = pos, string
    follows(table, last_pos, last_string, EDGE, EDGE, 1.0, True)


@kernel
def link_words(
    table: Longs, words: Longs, emissions: Reals, next_start: Longs
) -> tuple[Longs, Reals, Reals]:
    """The forward pass: each word's likely predecessors, their log-probabilities, its best score.

    The arrays have a row for each word and a last one for the sentence's end. A predecessor of -1
    is the sentence's start, and -2 fills a row.
    """
    size, length = len(words), len(next_start) - 1
    before = np.full((size + 1, _BEAM_WIDTH), -2)
    steps, best = np.zeros((size + 1, _BEAM_WIDTH)), np.full(size + 2, -np.inf)
    best[-1] = 0
    arriving = np.full((length + 1, _BEAM_WIDTH), size)  # the best words that lead to each offset
    arriving[next_start[0], 0] = -1
    for word in range(size + 1):
        start, pos, string, emission = length, EDGE, EDGE, 1.0
        if word < size:
            start, pos, string, emission = (
                words[word, START],
                words[word, POS],
                words[word, STRING],
                emissions[word],
            )
        if word + _WORDS_AHEAD < size:
            coming = words[word + _WORDS_AHEAD, POS], words[word + _WORDS_AHEAD, STRING]
            expect(table, key(histories.POS_BY_WORD, *coming))
            expect(table, key(histories.WORD_BY_WORD, *coming))
        score = -np.inf
        for rank in range(_BEAM_WIDTH):
            other = arriving[start, rank]
            if other == size or best[other] < best[arriving[start, 0]] - _BEAM:
                break
            last_pos, last_string = (
                (words[other, POS], words[other, STRING]) if other >= 0 else (EDGE, EDGE)
            )
            step = np.log(
                follows(table, last_pos, last_string, pos, string, emission, False) + 1e-300
            )
            before[word, rank], steps[word, rank] = other, step
            score = max(score, best[other] + step)
        best[word] = score
        if word < size and score > -np.inf:
            target, entering = next_start[words[word, END]], word
            for rank in range(_BEAM_WIDTH):
                if best[entering] > best[arriving[target, rank]]:
                    entering, arriving[target, rank] = arriving[target, rank], entering
    return before, steps, best


@kernel
def best_paths(before: Longs, steps: Reals, best: Reals, wanted: int) -> tuple[Longs, Reals]:
    """Backward A*, with the forward scores as its exact estimate of what is left.

    Returns the words of up to `wanted` paths, each path closed by a -1, and the paths' scores.
    """
    last = len(before) - 1
    trail = [(last, -1, 0.0)]  # a word, the entry that follows it, and the score from there on
    # The best way on is usually the very next to be taken, so it is kept out of the heap.
    queue, held = [(0.0, 0)][:0], (-best[last], 0)
    paths, scores = [0][:0], [0.0][:0]
    while len(scores) < wanted and (queue or held != _NO_WAY):
        way = heapq.heappop(queue) if held == _NO_WAY else heapq.heappushpop(queue, held)
        entry, held = -way[1], _NO_WAY  # of equal scores the newest, so that ties finish
        word, _, score = trail[entry]
        if word == -1:
            while trail[entry][1] > 0:
                entry = trail[entry][1]
                paths.append(trail[entry][0])
            paths.append(-1)
            scores.append(score)
            continue
        for rank in range(before.shape[1]):
            other = before[word, rank]
            if other >= -1:
                trail.append((other, entry, score + steps[word, rank]))
                way = -best[other] - trail[-1][2], 1 - len(trail)
                if way < held:
                    held, way = way, held
                if way != _NO_WAY:
                    heapq.heappush(queue, way)
    return np.array(paths), np.array(scores)
