"""The word-bigram analyser: a lattice of known and unknown words, and its N best paths.

A word is a row of (start, end, part of speech, hash of its string).
"""

import heapq

import numpy as np
from numpy.typing import NDArray

from corpus.compiled import kernel, leaf
from corpus.hashing import mix
from ner.chain.index import look_up
from ner.hmm.counts import Longs, hash_string, key, smooth, spell, tally

Reals = NDArray[np.float64]

START, END, POS, STRING = range(4)
EDGE = -1
"""The part of speech, and the string, of the two ends of a sentence."""
_BY_WORD, _POS_BY_WORD, _POS_BY_POS, _STRING, _NEW, _BY_SHAPE, _BY_FIRST, _BY_LAST = range(10, 18)
_MARK = 18
_UNKNOWN = -1
_BEAM, _BEAM_WIDTH = 12.0, 8
_LEAST_POS_SHARE = 0.015
_COMMON = 3
"""A string seen this often is not also tried as an unknown word."""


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
    p = smooth(table, key(_POS_BY_POS, last_pos), pos, 0.01, learns)
    p = smooth(table, key(_POS_BY_WORD, last_pos, last_string), pos, p, learns)
    return smooth(table, key(_BY_WORD, last_pos, last_string), string ^ pos, p * emission, learns)


@leaf
def _shape(types: Longs) -> int:
    return key(_BY_SHAPE, types[0], types[-1], min(len(types), 6))


@leaf
def _pos_of_new(table: Longs, characters: Longs, shape: int, pos: int, learns: bool) -> float:
    """P(part of speech | a new word's shape and its first and last characters)."""
    p = smooth(table, shape, pos, 0.01, learns)
    if p < _LEAST_POS_SHARE / 10 and not learns:
        return p
    by_first = smooth(table, key(_BY_FIRST, shape, characters[0]), pos, p, learns)
    return (by_first + smooth(table, key(_BY_LAST, shape, characters[-1]), pos, p, learns)) / 2


@leaf
def _emission(table: Longs, pos: int, string: int, as_new: float) -> float:
    """P(string | part of speech), where `as_new` is P(string, part of speech | a new word)."""
    share = smooth(table, key(_NEW, 0), pos, 0.01, False)
    return smooth(table, key(_STRING, pos), string, as_new / share, False)


@kernel
def emissions_of(table: Longs, characters: Longs, types: Longs, words: Longs) -> Reals:
    emissions = np.empty(len(words))
    for at, (start, end, pos, string) in enumerate(words):
        letters, kinds = characters[start:end], types[start:end]
        as_new = spell(table, letters, kinds, _UNKNOWN, _UNKNOWN, False)
        as_new *= _pos_of_new(table, letters, _shape(kinds), pos, False)
        emissions[at] = _emission(table, pos, string, as_new)
    return emissions


@kernel
def learn_words(table: Longs, characters: Longs, types: Longs, words: Longs) -> None:
    """Count a sentence. The unknown-word model learns from each word the first time it is seen."""
    last_pos = last_string = EDGE
    for start, end, pos, string in words:
        follows(table, last_pos, last_string, pos, string, 1.0, True)
        if not tally(table, key(_STRING, pos), string, True)[0]:
            spell(table, characters[start:end], types[start:end], _UNKNOWN, _UNKNOWN, True)
            _pos_of_new(table, characters[start:end], _shape(types[start:end]), pos, True)
            tally(table, key(_NEW, 0), pos, True)
        last_pos, last_string = pos, string
    follows(table, last_pos, last_string, EDGE, EDGE, 1.0, True)


@kernel
def mark_likelihoods(table: Longs, words: Longs, marks: Longs, learns: bool) -> Reals:
    """P(what the dictionary and the gazetteers say | word), backed off to its part of speech."""
    likelihoods = np.ones(len(words))
    for at in range(len(words)):
        for source in range(marks.shape[1]):
            mark, history = marks[at, source], key(_MARK, source, words[at, POS], words[at, STRING])
            is_new = learns and not tally(table, history, mark, False)[0]
            p = smooth(table, key(_MARK, source, EDGE), mark, 1e-3, is_new)
            p = smooth(table, key(_MARK, source, words[at, POS]), mark, p, is_new)
            likelihoods[at] *= smooth(table, history, mark, p, learns)
    return likelihoods


@kernel
def build_lattice(
    table: Longs,
    prefixes: Longs,
    entry_starts: Longs,
    entries: Longs,
    open_classes: Longs,
    characters: Longs,
    types: Longs,
    next_start: Longs,
    candidates: Longs,
) -> tuple[Longs, Reals]:
    """Words by start, and P(string | part of speech) of each.

    `prefixes` numbers every prefix of a known string, and prefix `i` has the (part of speech,
    count) `entries` from `entry_starts[i]` to `entry_starts[i + 1]`.
    """
    words, emissions = [(0, 0, 0, 0)][:0], [0.0][:0]
    reachable, times_seen = np.zeros(len(next_start), np.bool_), np.zeros(len(next_start), np.int64)
    reachable[next_start[0]] = True
    candidate = 0
    for start in range(len(characters)):
        first_word, string, end = len(words), 0, start
        while reachable[start] and end < len(characters):
            string, end = mix(string, characters[end]), end + 1
            prefix = look_up(prefixes, string)
            if prefix < 0:
                break
            for pos, count in entries[entry_starts[prefix] : entry_starts[prefix + 1]]:
                if next_start[end] >= 0:
                    words.append((start, end, pos, string))
                    emissions.append(_emission(table, pos, string, 0.0))
                    times_seen[end] += count
        last_known = end
        while candidate < len(candidates) and candidates[candidate, START] == start:
            end, candidate = candidates[candidate, END], candidate + 1
            if not reachable[start] or times_seen[end] >= _COMMON:
                continue
            letters, shape = characters[start:end], _shape(types[start:end])
            string, spelled = (
                hash_string(letters),
                spell(table, letters, types[start:end], _UNKNOWN, _UNKNOWN, False),
            )
            for pos in open_classes:
                share = _pos_of_new(table, letters, shape, pos, False)
                is_last_hope = pos == open_classes[-1] and (
                    len(words) == first_word or words[-1][END] != end
                )
                is_known = times_seen[end] and tally(table, key(_STRING, pos), string, False)[0]
                if (share >= _LEAST_POS_SHARE or is_last_hope) and not is_known:
                    words.append((start, end, pos, string))
                    emissions.append(_emission(table, pos, string, spelled * share))
        times_seen[start : last_known + 1] = 0
        for at in range(first_word, len(words)):
            reachable[next_start[words[at][END]]] = True
    return np.array(words), np.array(emissions)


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
    queue = [(-best[last], 0)]
    paths, scores = [0][:0], [0.0][:0]
    while queue and len(scores) < wanted:
        entry = -heapq.heappop(queue)[1]  # of equal scores the newest, so that ties finish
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
                heapq.heappush(queue, (-best[other] - trail[-1][2], 1 - len(trail)))
    return np.array(paths), np.array(scores)
