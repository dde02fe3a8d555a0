"""How likely a word's string is in each name class, by its spelling and by what lists say of it.

Spelling, the dictionary and each gazetteer tell much the same thing, so each counts only to a
power below one.
"""

from typing import NamedTuple, Self

import numpy as np

from meikan_core.runtime.kernels.compiled import kernel, leaf
from meikan_core.runtime.kernels.hashing import mix
from ner.taggers.hmm import histories
from ner.taggers.hmm.counts import Longs, Reals, key, smooth, spell, tally
from ner.taggers.hmm.vocabulary import END, POS, START, STRING, spell_new

Table = Reals
"""(words, classes, 3): P(string | part of speech, class), the log-odds of the word's marks, and how
often the class has had the word."""
IN_CLASS, ODDS, SEEN = range(3)

_SPELLING_POWER = 0.4
_SEEN_POWER = 0.4
"""The share of a mark's power that is left where the class has had the word before."""
_NOVELTY = 4
"""How much more often than Witten and Bell expect a class meets a word that is new to it."""
_ANY_CLASS_SHARE = 0.1
"""How many of a class's new words are ordinary ones of their part of speech."""
_COMMON = 30
"""A word seen this often outside names is tried only in the classes that have had it."""
_LEAST_RATIO = 0.01
"""Nor is a word tried in a class that makes it so much less likely than outside names."""
_MEMO_CELLS = 1 << 19


class Memo(NamedTuple):
    """What was worked out lately, by class. Most of it comes again."""

    keys: Longs
    rows: Table
    """Of words with their marks."""
    mark_keys: Longs
    mark_rows: Reals
    """The log-odds of single marks."""
    spelling_keys: Longs
    spelling_rows: Reals
    """How likely words are by their spelling, whatever their marks; NaN until it is needed."""

    @classmethod
    def empty(cls, classes: int) -> Self:
        words, marks = _MEMO_CELLS // classes, _MEMO_CELLS // classes // 2
        return cls(
            np.zeros(words, np.int64),
            np.zeros((words, classes, 3)),
            np.zeros(marks, np.int64),
            np.zeros((marks, classes)),
            np.zeros(words, np.int64),
            np.zeros((words, classes)),
        )


@leaf
def _mark_odds(table: Longs, source: int, mark: int, pos: int, name: int, learns: bool) -> float:
    """P(mark | class, part of speech) / P(mark)."""
    overall = smooth(table, key(histories.MARK_OF_SOURCE, source), mark, 1e-3, learns)
    p = smooth(table, key(histories.MARK_BY_CLASS, source, name), mark, overall, learns)
    return (
        smooth(table, key(histories.MARK_BY_CLASS_AND_POS, source, name, pos), mark, p, learns)
        / overall
    )


@kernel
def learn_emissions(
    table: Longs, characters: Longs, types: Longs, words: Longs, marks: Longs, names: Longs
) -> None:
    for at, (start, end, pos, string) in enumerate(words):
        history = key(histories.STRING_BY_CLASS_AND_POS, names[at], pos)
        tally(table, key(histories.POS_BY_CLASS, names[at]), pos, True)
        if not tally(table, history, string, True)[0]:
            spell(table, characters[start:end], types[start:end], history, names[at], True)
        for source, mark in enumerate(marks[at]):
            _mark_odds(table, source, mark, pos, names[at], True)


@leaf
def _weigh_marks(
    table: Longs, powers: Reals, memo: Memo, marks: Longs, pos: int, row: Table
) -> None:
    row[:, ODDS] = 0
    for source, power in enumerate(powers):
        if power:
            wanted = key(histories.MARK_BY_CLASS_AND_POS, source, marks[source], pos)
            slot = (wanted >> 24) % len(memo.mark_keys)
            logs = memo.mark_rows[slot]
            if memo.mark_keys[slot] != wanted:
                memo.mark_keys[slot] = wanted
                for name in range(len(row)):
                    logs[name] = np.log(_mark_odds(table, source, marks[source], pos, name, False))
            for name in range(len(row)):
                row[name, ODDS] += power * logs[name]


@leaf
def _spelling_slot(memo: Memo, word: Longs) -> int:
    wanted = mix(word[STRING], word[POS])
    slot = (wanted >> 24) % len(memo.spelling_keys)
    if memo.spelling_keys[slot] != wanted:
        memo.spelling_keys[slot], memo.spelling_rows[slot] = wanted, np.nan
    return slot


@leaf
def _fill_row(
    table: Longs, memo: Memo, letters: Longs, kinds: Longs, word: Longs, general: float, row: Table
) -> None:
    """One word's row, which has the odds of its marks. A class that can be ruled out gets zeros."""
    pos, string = word[POS], word[STRING]
    is_common = (
        tally(table, key(histories.STRING_BY_CLASS_AND_POS, 0, pos), string, False)[0] >= _COMMON
    )
    spelled, anywhere, outside = memo.spelling_rows[_spelling_slot(memo, word)], 0.0, 0.0
    for name in range(len(row)):
        history = key(histories.STRING_BY_CLASS_AND_POS, name, pos)
        seen, total, variety = tally(table, history, string, False)
        odds, new = row[name, ODDS], 0.0
        row[name, IN_CLASS], row[name, ODDS], row[name, SEEN] = 0, 0, seen
        if name and not (seen if is_common else total):
            continue
        if seen <= 2:  # past that, its spelling adds next to nothing
            if np.isnan(spelled[name]):
                anywhere = anywhere or spell_new(table, letters, kinds, False)
                own = spell(table, letters, kinds, history, name, False)
                spelled[name] = own**_SPELLING_POWER * anywhere ** (1 - _SPELLING_POWER)
            new = spelled[name] + _ANY_CLASS_SHARE * (general - spelled[name])
            new *= np.exp((1 - _SEEN_POWER) * odds)
        room = _NOVELTY * variety
        p = (seen + room * new) / (total + room) if total else new
        likelihood = p * smooth(table, key(histories.POS_BY_CLASS, name), pos, 1e-3, False)
        outside = outside if name else likelihood
        if likelihood >= outside * _LEAST_RATIO:
            row[name, IN_CLASS], row[name, ODDS] = p, _SEEN_POWER * odds


@kernel
def class_emissions(
    table: Longs,
    powers: Reals,
    memo: Memo,
    characters: Longs,
    types: Longs,
    words: Longs,
    general: Reals,
    marks: Longs,
) -> Table:
    """`general` is each word's P(string | part of speech). Each source of `marks` has a power."""
    keys, rows = memo.keys, memo.rows
    found = np.empty((len(words), rows.shape[1], 3))
    for at in range(len(words)):
        wanted = mix(words[at, STRING], words[at, POS])
        for mark in marks[at]:
            wanted = mix(wanted, mark)
        slot, own = (wanted >> 24) % len(keys), slice(words[at, START], words[at, END])
        if keys[slot] != wanted:
            keys[slot] = wanted
            _weigh_marks(table, powers, memo, marks[at], words[at, POS], rows[slot])
            _fill_row(table, memo, characters[own], types[own], words[at], general[at], rows[slot])
        for name in range(rows.shape[1]):
            for cell in range(3):
                found[at, name, cell] = rows[slot, name, cell]
    return found
