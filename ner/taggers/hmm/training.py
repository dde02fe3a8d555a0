"""Counting a corpus into the HMM's table, and fitting its weights on held-out text."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from gazetteer.matching import Matcher
from gazetteer.rich import main_columns
from ner.features.batch import PassageBatch, in_batches
from ner.features.passage import word_ranges
from ner.file import Setup, State
from ner.tagger import TrainingData
from ner.taggers.hmm import counts, decoder, emissions, name_classes, segmenter, vocabulary
from ner.taggers.hmm.counts import Longs, Reals
from ner.taggers.hmm.emissions import IN_CLASS
from ner.taggers.hmm.lexer import Lexer
from ner.taggers.hmm.listed import Listed, list_entries, mark_words
from ner.taggers.hmm.name_classes import EXPECTED, WEIGHT
from ner.taggers.hmm.recent import nothing_recent

_HELD_OUT_PARTS = 8
_FITTING_ROUNDS = 8
_KEYS_A_CHARACTER, _KEYS_A_MARK = 128, 6
"""More than counting can add, even where each character is a new word."""
_DICTIONARY_POWER = 0.75
_GAZETTEER_POWERS = 0.5, 0.25, 0.1, 0.0, 1.0
"""Tried for each gazetteer, and shared among its columns. A tie goes to the earlier one."""


class _Example(NamedTuple):
    characters: Longs
    types: Longs
    words: Longs
    covering: Longs
    marks: Longs
    names: Longs
    begins: Longs


def learn_model(
    data: TrainingData, setup: Setup, lexer: Lexer, marking: Sequence[Matcher]
) -> State:
    """`marking` are the gazetteers whose labels are to be counted."""
    tags: dict[str, int] = {}
    examples = [
        _example(batch, at, listed, setup, lexer, tags)
        for batch in in_batches(data.passages)
        for at, listed in enumerate(list_entries(marking, batch, lexer.uses_unidic))
    ]
    # The weights are fitted on a stretch of text that is counted only afterwards.
    cut = len(examples) - len(examples) // _HELD_OUT_PARTS
    table = _count(counts.empty_table(2), examples[:cut])
    data.on_progress("fitting the interpolation weights")
    held_out = _HeldOut(table, examples[cut:], len(setup.labels) + 1)
    columns = [len(main_columns(each.file)) for each in marking]
    powers = np.array([_DICTIONARY_POWER * lexer.uses_unidic, *[0.0] * sum(columns)])
    weights = held_out.fit_weights(powers)
    for first, count in zip(accumulate(columns, initial=1), columns, strict=False):
        trials = np.tile(powers, (len(_GAZETTEER_POWERS), 1))
        trials[:, first : first + count] = np.c_[list(_GAZETTEER_POWERS)] / count
        powers = max(trials, key=lambda trial: held_out.f1(weights, trial))
    table = _count(table, examples[cut:])
    known = vocabulary.known_words((each.characters, each.words) for each in examples)
    return {"counts": counts.rows_of(table), "weights": weights, "powers": powers, **known}


def _example(
    batch: PassageBatch,
    number: int,
    listed: Listed,
    setup: Setup,
    lexer: Lexer,
    tags: dict[str, int],
) -> _Example:
    """A corpus with no words of its own gets MeCab's in Japanese, and plain ones elsewhere."""
    passage = batch.passages[number]
    text, given = passage.text, [word[:3] for word in passage.gold_words]
    if not given:
        found = zip(batch.word_spans[number].tolist(), batch.words_of(number), strict=True)
        given = [(start, end, word.pos) for (start, end), word in found]
    given = [word for word in given if text[word[0] : word[1]].strip()]
    if not lexer.skips_spaces:
        covered = {at for start, end, _ in given for at in range(start, end)}
        spaces = ((at, at + 1, " ") for at in range(len(text)) if at not in covered)
        given = sorted([*given, *spaces])
    characters, types, *_ = lexer(text)
    rows = [
        (start, end, tags.setdefault(pos, len(tags)), counts.hash_string(characters[start:end]))
        for start, end, pos in given
    ]
    words = np.array(rows, np.int64).reshape(-1, 4)
    names, begins = np.zeros((2, len(words) + 1), np.int64)
    begins[0] = 1
    for first, after, label in word_ranges([word[:2] for word in given], passage.entities):
        names[first:after], begins[[first, after]] = setup.labels.index(label) + 1, 1
    marks = mark_words(words, listed.coverings)
    return _Example(characters, types, words, listed.coverings[0].copy(), marks, names, begins)


def _count(table: Longs, examples: Sequence[_Example]) -> Longs:
    no_weights, room = np.zeros(name_classes.WEIGHTS_SHAPE), 0
    for characters, types, words, covering, marks, names, begins in examples:
        most_keys = (len(characters) + 1) * (_KEYS_A_CHARACTER + _KEYS_A_MARK * marks.shape[1])
        if room < most_keys:
            used = int(np.count_nonzero(table[:, 1] >= 0))
            if 2 * (used + most_keys) > len(table):
                table = counts.table_of(counts.rows_of(table), 4 * (used + most_keys))
            room = 3 * len(table) // 4 - used
        room -= most_keys
        vocabulary.learn_words(table, covering, characters, types, words)
        segmenter.learn_bigrams(table, words)
        emissions.learn_emissions(table, characters, types, words, marks, names)
        path = words, np.ones(len(words)), names, begins
        name_classes.visit(table, no_weights, *path, name_classes.COUNT)
    return table


class _HeldOut:
    """Text that the table has not counted, with its own words."""

    def __init__(self, table: Longs, examples: Sequence[_Example], classes: int) -> None:
        self._table, self._classes = table, classes
        self._examples = [each for each in examples if len(each.words)]
        self._general = [vocabulary.emissions_of(table, *each[:3]) for each in self._examples]

    def _emissions(self, powers: Reals) -> Iterator[tuple[_Example, emissions.Table]]:
        model = self._table, powers, emissions.Memo.empty(self._classes)
        for each, general in zip(self._examples, self._general, strict=True):
            yield each, emissions.class_emissions(*model, *each[:3], general, each.marks)

    def fit_weights(self, powers: Reals) -> Reals:
        """EM for the interpolation weights. The starting count keeps every term alive."""
        paths = [
            (each.words, rows[range(len(rows)), each.names[:-1], IN_CLASS], each.names, each.begins)
            for each, rows in self._emissions(powers)
        ]
        weights = np.full(name_classes.WEIGHTS_SHAPE, 0.2)
        for _ in range(_FITTING_ROUNDS):
            weights[EXPECTED] = 0.5
            for path in paths:
                name_classes.visit(self._table, weights, *path, name_classes.FIT)
            weights[WEIGHT] = weights[EXPECTED] / weights[EXPECTED].sum(axis=2, keepdims=True)
        return weights

    def f1(self, weights: Reals, powers: Reals) -> float:
        model, right, total = (self._table, weights, nothing_recent()), 0, 0
        for each, rows in self._emissions(powers):
            words, offsets = each.words.copy(), np.arange(len(rows) + 1)
            words[:, vocabulary.START], words[:, vocabulary.END] = offsets[:-1], offsets[1:]
            no_odds = np.zeros((len(rows), 2, 2 * self._classes - 1), np.float32)
            paths = (
                decoder.decode(*model, words, rows, no_odds, offsets, decoder.BEAM),
                np.column_stack([offsets, each.names, each.begins]),
            )
            found, gold = ({*decoder.entities_of(path, words)} for path in paths)
            right, total = right + len(found & gold), total + len(found) + len(gold)
        return 2 * right / max(total, 1)
