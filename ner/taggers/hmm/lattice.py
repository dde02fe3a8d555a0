"""The words that a text may hold, known and unknown."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.kernels.compiled import inlined, kernel, leaf
from meikan_core.runtime.kernels.hashing import mix
from meikan_core.runtime.kernels.index import look_up
from ner.taggers.hmm import histories
from ner.taggers.hmm.counts import Longs, Reals, hash_string, key, smooth, tally
from ner.taggers.hmm.listed import agrees, mark_of
from ner.taggers.hmm.recent import keep, recall
from ner.taggers.hmm.segmenter import best_paths, link_words
from ner.taggers.hmm.vocabulary import (
    END,
    LEAST_BY_SPELLING,
    POS,
    START,
    STRING,
    agreement_of,
    emission_of,
    pos_of_new,
    shape_of,
    spell_new,
)

EMISSION, AGREEMENT = range(2)

_COMMON = 3
"""A string seen this often is not also tried as an unknown word."""
_LEAST_AGREEMENT, _LEAST_AGREEMENT_OF_NEW = 0.05, 0.003
"""A word is left out if the dictionary so seldom says of it what it says here."""
_LEAST_BY_MARK, _ENOUGH_BY_MARK = 0.04, 0.1
"""What the dictionary's mark must say for a part of speech, and what is enough by itself."""
_POSSIBLE, _LIKELY = 1, 2


class Known(NamedTuple):
    """`prefixes` numbers every prefix of a known string. Prefix `i` has the (part of speech, count)
    `entries` from `entry_starts[i]` to `entry_starts[i + 1]`."""

    prefixes: Longs
    entry_starts: Longs
    entries: Longs
    open_classes: Longs


@kernel
def choose_words(
    table: Longs, words: Longs, odds: Reals, next_start: Longs, n_best: int
) -> tuple[Longs, Reals]:
    """A lattice's words that lie on its N best paths, and P(string | part of speech) of each."""
    before, steps, best = link_words(
        table, words, odds[:, EMISSION] * odds[:, AGREEMENT], next_start
    )
    is_chosen = np.zeros(len(words) + 1, np.bool_)
    is_chosen[best_paths(before, steps, best, n_best)[0]] = True
    chosen = np.flatnonzero(is_chosen[:-1])
    return words[chosen], odds[chosen, EMISSION]


@kernel
def build_lattice(
    table: Longs,
    recent: Reals,
    prefixes: Longs,
    entry_starts: Longs,
    entries: Longs,
    open_classes: Longs,
    covering: Longs,
    characters: Longs,
    types: Longs,
    next_start: Longs,
    candidates: Longs,
) -> tuple[Longs, Reals]:
    """Words by start, each with P(string | part of speech) and P(dictionary's mark | word)."""
    known, room = Known(prefixes, entry_starts, entries, open_classes), 4 * len(next_start)
    text = covering, characters, types, next_start, candidates
    while True:
        words, odds = np.empty((room, 4), np.int64), np.empty((room, 2))
        notes = np.zeros(len(next_start), np.bool_), np.zeros(len(next_start), np.int64)
        size = _fill(table, recent, known, *text, *notes, words, odds)
        if size <= room:
            return words[:size], odds[:size]
        room = size


@leaf
def _fill(
    table: Longs,
    recent: Reals,
    known: Known,
    covering: Longs,
    characters: Longs,
    types: Longs,
    next_start: Longs,
    candidates: Longs,
    reachable: NDArray[np.bool_],
    times_seen: Longs,
    words: Longs,
    odds: Reals,
) -> int:
    """Return the number of words, of which those that find room are written."""
    reachable[next_start[0]] = True
    size = candidate = 0
    for start in range(len(characters)):
        string, end = 0, start
        while reachable[start] and end < len(characters):
            string, end = mix(string, characters[end]), end + 1
            prefix = look_up(known.prefixes, string)
            if prefix < 0:
                break
            mark = mark_of(covering, start, end)
            for entry in range(known.entry_starts[prefix], known.entry_starts[prefix + 1]):
                pos = known.entries[entry, 0]
                agreement = _agreement(table, recent, pos, string, mark)
                if next_start[end] >= 0 and agreement >= _LEAST_AGREEMENT:
                    word, emission = (start, end, pos, string), emission_of(table, pos, string, 0.0)
                    size = _add(words, odds, size, word, emission, agreement)
                    times_seen[end] += known.entries[entry, 1]
                    reachable[next_start[end]] = True
        last_known = end
        while candidate < len(candidates) and candidates[candidate, START] == start:
            end, candidate = candidates[candidate, END], candidate + 1
            mark = mark_of(covering, start, end)
            if not reachable[start] or times_seen[end] >= _COMMON:
                continue
            verdict = _verdict(table, recent, known.open_classes, mark)
            if verdict:
                new = characters[start:end], types[start:end], start, mark, verdict
                is_needed, before = agrees(mark) and not times_seen[end], size
                size = _add_unknown(
                    table, recent, known.open_classes, *new, is_needed, words, odds, size
                )
                reachable[next_start[end]] |= size > before
        for end in range(start, last_known + 1):
            times_seen[end] = 0
    return size


@leaf
def _add_unknown(
    table: Longs,
    recent: Reals,
    open_classes: Longs,
    letters: Longs,
    kinds: Longs,
    start: int,
    mark: int,
    verdict: int,
    is_needed: bool,
    words: Longs,
    odds: Reals,
    size: int,
) -> int:
    """Add a string with its likely parts of speech; with one at least, if a path may need it."""
    string, shape, spelled = hash_string(letters), shape_of(kinds), 0.0
    for pos in open_classes:
        verdict >>= 2
        is_last_hope = is_needed and not spelled and pos == open_classes[-1]
        if not (verdict & _POSSIBLE or is_last_hope):
            continue
        share = pos_of_new(table, letters, shape, pos, False)
        is_likely = share >= LEAST_BY_SPELLING or verdict & _LIKELY > 0
        if is_last_hope or (
            is_likely and not tally(table, key(histories.STRING_BY_POS, pos), string, False)[0]
        ):
            spelled = spelled or _spelling(table, recent, letters, kinds, string)
            word = start, start + len(letters), pos, string
            emission = emission_of(table, pos, string, spelled * share)
            agreement = agreement_of(table, pos, string, mark, False)  # too rare to remember
            size = _add(words, odds, size, word, emission, agreement)
    return size


@inlined
def _add(
    words: Longs,
    odds: Reals,
    at: int,
    word: tuple[int, int, int, int],
    emission: float,
    agreement: float,
) -> int:
    if at < len(words):
        words[at, START], words[at, END], words[at, POS], words[at, STRING] = word
        odds[at, EMISSION], odds[at, AGREEMENT] = emission, agreement
    return at + 1


@inlined
def _agreement(table: Longs, recent: Reals, pos: int, string: int, mark: int) -> float:
    wanted = key(histories.MARK_BY_WORD, pos, string, mark)
    p = recall(recent, wanted)
    return keep(recent, wanted, agreement_of(table, pos, string, mark, False)) if np.isnan(p) else p


@inlined
def _spelling(table: Longs, recent: Reals, letters: Longs, kinds: Longs, string: int) -> float:
    wanted = key(histories.LETTER_BY_LETTER, string)
    p = recall(recent, wanted)
    return keep(recent, wanted, spell_new(table, letters, kinds, False)) if np.isnan(p) else p


@inlined
def _verdict(table: Longs, recent: Reals, open_classes: Longs, mark: int) -> int:
    """0 if a word with this mark is not new; or else a 1, with two bits above for each class."""
    wanted = key(histories.POS_BY_MARK, mark)
    remembered = recall(recent, wanted)
    if not np.isnan(remembered):
        return int(remembered)
    of_new = smooth(table, key(histories.MARK_OF_NEW, 0), mark, 0.0, False)
    if not agrees(mark) and of_new < _LEAST_AGREEMENT_OF_NEW:
        return int(keep(recent, wanted, 0.0))
    verdict = 1
    for at in range(len(open_classes)):
        p = smooth(table, wanted, open_classes[at], 0.01, False) if mark else _LEAST_BY_MARK
        bits = _POSSIBLE * (p >= _LEAST_BY_MARK) + _LIKELY * (p >= _ENOUGH_BY_MARK)
        verdict |= bits << 2 * (at + 1)
    return int(keep(recent, wanted, float(verdict)))
