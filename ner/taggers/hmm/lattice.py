"""The words that a text may hold, known and unknown, and how likely each is by itself.

A word is a row of (start, end, part of speech, hash of its string).
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import accumulate

import numpy as np

from ner.taggers.hmm import histories
from ner.taggers.hmm.counts import Longs, Reals, hash_string, key, smooth, spell, tally
from ner.taggers.hmm.listed import agrees, mark_of
from runtime.kernels.compiled import kernel, leaf
from runtime.kernels.hashing import mix
from runtime.kernels.index import look_up

START, END, POS, STRING = range(4)
EDGE = -1
"""The part of speech, the string and the class of the two ends of a sentence."""

_UNKNOWN = -1
_OPEN_CLASSES = 12
_COMMON = 3
"""A string seen this often is not also tried as an unknown word."""
_LEAST_AGREEMENT, _LEAST_AGREEMENT_OF_NEW = 0.05, 0.003
"""A word is left out if the dictionary so seldom says of it what it says here."""
_LEAST_BY_SPELLING, _LEAST_BY_MARK, _ENOUGH_BY_MARK = 0.015, 0.04, 0.1
"""The probabilities that a part of speech needs, to be tried for an unknown word."""


@leaf
def spell_new(table: Longs, letters: Longs, kinds: Longs, learns: bool) -> float:
    """P(string | a new word)."""
    return spell(table, letters, kinds, _UNKNOWN, _UNKNOWN, learns)


@leaf
def _shape(kinds: Longs) -> int:
    return key(histories.POS_BY_SHAPE, kinds[0], kinds[-1], min(len(kinds), 6))


@leaf
def _pos_of_new(table: Longs, letters: Longs, shape: int, pos: int, learns: bool) -> float:
    """P(part of speech | a new word's shape and its first and last characters)."""
    p = smooth(table, shape, pos, 0.01, learns)
    if p < _LEAST_BY_SPELLING / 10 and not learns:
        return p
    by_first = smooth(table, key(histories.POS_BY_FIRST, shape, letters[0]), pos, p, learns)
    return (
        by_first + smooth(table, key(histories.POS_BY_LAST, shape, letters[-1]), pos, p, learns)
    ) / 2


@leaf
def _emission(table: Longs, pos: int, string: int, as_new: float) -> float:
    """P(string | part of speech), where `as_new` is P(string, part of speech | a new word)."""
    fallback = as_new and as_new / smooth(table, key(histories.POS_OF_NEW, 0), pos, 0.01, False)
    return smooth(table, key(histories.STRING_BY_POS, pos), string, fallback, False)


@leaf
def _agreement(table: Longs, pos: int, string: int, mark: int, learns: bool) -> float:
    """P(what the dictionary says | word), backed off to the new words of its part of speech."""
    if not mark:
        return 1.0
    seen, total, kinds = tally(table, key(histories.MARK_BY_WORD, pos, string), mark, learns)
    if total > 20 * kinds and not learns:  # too well known for the fallback to matter
        return (seen + 1e-4) / total
    is_new = learns and not seen
    p = smooth(table, key(histories.MARK_OF_NEW, 0), mark, 1e-4, is_new)
    p = smooth(table, key(histories.MARK_BY_POS, pos), mark, p, is_new)
    if is_new:
        tally(table, key(histories.POS_BY_MARK, mark), pos, True)
    return (seen + kinds * p) / (total + kinds) if total else p


@kernel
def learn_words(
    table: Longs, covering: Longs, characters: Longs, types: Longs, words: Longs
) -> None:
    """Count a sentence. The unknown-word model learns from each word the first time it is seen."""
    for start, end, pos, string in words:
        _agreement(table, pos, string, mark_of(covering, start, end), True)
        if not tally(table, key(histories.STRING_BY_POS, pos), string, True)[0]:
            spell_new(table, characters[start:end], types[start:end], True)
            _pos_of_new(table, characters[start:end], _shape(types[start:end]), pos, True)
            tally(table, key(histories.POS_OF_NEW, 0), pos, True)


@kernel
def emissions_of(table: Longs, characters: Longs, types: Longs, words: Longs) -> Reals:
    emissions = np.empty(len(words))
    for at, (start, end, pos, string) in enumerate(words):
        letters, kinds = characters[start:end], types[start:end]
        as_new = spell_new(table, letters, kinds, False)
        as_new *= _pos_of_new(table, letters, _shape(kinds), pos, False)
        emissions[at] = _emission(table, pos, string, as_new)
    return emissions


def known_words(sentences: Iterable[tuple[Longs, Longs]]) -> dict[str, Longs]:
    """From (characters, words): the strings and all their prefixes, with their parts of speech."""
    entries: defaultdict[int, Counter[int]] = defaultdict(Counter)
    for characters, words in sentences:
        for start, end, pos, string in words.tolist():
            if not entries[string]:
                for prefix in accumulate(characters[start:end].tolist(), mix, initial=0):
                    entries.setdefault(prefix, Counter())
            entries[string][pos] += 1
    variety = Counter(pos for counts in entries.values() for pos in counts)
    return {
        "prefixes": np.fromiter(entries, np.int64),
        "entry_starts": np.cumsum([0, *map(len, entries.values())]),
        "entries": np.array([pair for counts in entries.values() for pair in counts.items()]),
        # The most open class comes last: it takes a word that no other will.
        "open_classes": np.array([pos for pos, _ in variety.most_common(_OPEN_CLASSES)][::-1]),
    }


@kernel
def build_lattice(
    table: Longs,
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
    """Words by start, and for each P(string | part of speech) and P(the dictionary's mark | word).

    `prefixes` numbers every prefix of a known string, and prefix `i` has the (part of speech,
    count) `entries` from `entry_starts[i]` to `entry_starts[i + 1]`.
    """
    words, odds = [(0, 0, 0, 0)][:0], [(0.0, 0.0)][:0]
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
            mark = mark_of(covering, start, end)
            for entry in range(entry_starts[prefix], entry_starts[prefix + 1]):
                pos = entries[entry, 0]
                agreement = _agreement(table, pos, string, mark, False)
                if next_start[end] >= 0 and agreement >= _LEAST_AGREEMENT:
                    words.append((start, end, pos, string))
                    odds.append((_emission(table, pos, string, 0.0), agreement))
                    times_seen[end] += entries[entry, 1]
        last_known = end
        while candidate < len(candidates) and candidates[candidate, START] == start:
            end, candidate = candidates[candidate, END], candidate + 1
            if reachable[start] and times_seen[end] < _COMMON:
                mark, is_needed = mark_of(covering, start, end), not times_seen[end]
                letters, kinds = characters[start:end], types[start:end]
                _add_unknown(
                    table, open_classes, letters, kinds, start, mark, is_needed, words, odds
                )
        times_seen[start : last_known + 1] = 0
        for at in range(first_word, len(words)):
            reachable[next_start[words[at][END]]] = True
    return np.array(words), np.array(odds)


@kernel
def _add_unknown(
    table: Longs,
    open_classes: Longs,
    letters: Longs,
    kinds: Longs,
    start: int,
    mark: int,
    is_needed: bool,
    words: list[tuple[int, int, int, int]],
    odds: list[tuple[float, float]],
) -> None:
    """Add a string with its likely parts of speech; with one at least, if a path may need it."""
    if not agrees(mark):
        if smooth(table, key(histories.MARK_OF_NEW, 0), mark, 0.0, False) < _LEAST_AGREEMENT_OF_NEW:
            return
        is_needed = False
    string, shape, spelled = hash_string(letters), _shape(kinds), 0.0
    for pos in open_classes:
        is_last_hope = is_needed and not spelled and pos == open_classes[-1]
        by_mark = smooth(table, key(histories.POS_BY_MARK, mark), pos, 0.01, False) if mark else 0.0
        if mark and by_mark < _LEAST_BY_MARK and not is_last_hope:
            continue
        share = _pos_of_new(table, letters, shape, pos, False)
        is_likely = share >= _LEAST_BY_SPELLING or by_mark >= _ENOUGH_BY_MARK
        if is_last_hope or (
            is_likely and not tally(table, key(histories.STRING_BY_POS, pos), string, False)[0]
        ):
            spelled = spelled or spell_new(table, letters, kinds, False)
            words.append((start, start + len(letters), pos, string))
            emission = _emission(table, pos, string, spelled * share)
            odds.append((emission, _agreement(table, pos, string, mark, False)))
