"""How likely a word is by itself, known or unknown.

A word is a row of (start, end, part of speech, hash of its string).
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import accumulate

import numpy as np

from meikan_core.runtime.kernels.compiled import kernel, leaf
from meikan_core.runtime.kernels.hashing import mix
from ner.taggers.hmm import histories
from ner.taggers.hmm.counts import Longs, Reals, key, smooth, spell, tally
from ner.taggers.hmm.listed import mark_of

START, END, POS, STRING = range(4)
EDGE = -1
"""The part of speech, the string and the class of the two ends of a sentence."""

_UNKNOWN = -1
_OPEN_CLASSES = 12
LEAST_BY_SPELLING = 0.015
"""The probability that a part of speech needs, to be tried for an unknown word."""


@leaf
def spell_new(table: Longs, letters: Longs, kinds: Longs, learns: bool) -> float:
    """P(string | a new word)."""
    return spell(table, letters, kinds, _UNKNOWN, _UNKNOWN, learns)


@leaf
def shape_of(kinds: Longs) -> int:
    return key(histories.POS_BY_SHAPE, kinds[0], kinds[-1], min(len(kinds), 6))


@leaf
def pos_of_new(table: Longs, letters: Longs, shape: int, pos: int, learns: bool) -> float:
    """P(part of speech | a new word's shape and its first and last characters)."""
    p = smooth(table, shape, pos, 0.01, learns)
    if p < LEAST_BY_SPELLING / 10 and not learns:
        return p
    by_first = smooth(table, key(histories.POS_BY_FIRST, shape, letters[0]), pos, p, learns)
    return (
        by_first + smooth(table, key(histories.POS_BY_LAST, shape, letters[-1]), pos, p, learns)
    ) / 2


@leaf
def emission_of(table: Longs, pos: int, string: int, as_new: float) -> float:
    """P(string | part of speech), where `as_new` is P(string, part of speech | a new word)."""
    fallback = as_new and as_new / smooth(table, key(histories.POS_OF_NEW, 0), pos, 0.01, False)
    return smooth(table, key(histories.STRING_BY_POS, pos), string, fallback, False)


@leaf
def agreement_of(table: Longs, pos: int, string: int, mark: int, learns: bool) -> float:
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
        agreement_of(table, pos, string, mark_of(covering, start, end), True)
        if not tally(table, key(histories.STRING_BY_POS, pos), string, True)[0]:
            spell_new(table, characters[start:end], types[start:end], True)
            pos_of_new(table, characters[start:end], shape_of(types[start:end]), pos, True)
            tally(table, key(histories.POS_OF_NEW, 0), pos, True)


@kernel
def emissions_of(table: Longs, characters: Longs, types: Longs, words: Longs) -> Reals:
    emissions = np.empty(len(words))
    for at, (start, end, pos, string) in enumerate(words):
        letters, kinds = characters[start:end], types[start:end]
        as_new = spell_new(table, letters, kinds, False)
        as_new *= pos_of_new(table, letters, shape_of(kinds), pos, False)
        emissions[at] = emission_of(table, pos, string, as_new)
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
