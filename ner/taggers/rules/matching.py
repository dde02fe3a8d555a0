"""Matching many rules at once.

Conditions are numbered, and each distinct word finds those that it meets once, through an index of
values and one automaton of all patterns. The kernels do the rest.
"""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import chain

import numpy as np

from meikan_core.text.characters import word_shape
from meikan_core.text.morphology import Word
from ner.features.batch import PassageBatch
from ner.features.listings import Listing
from ner.taggers.rules.kernels import ANY_WORD, MAY_BE_ABSENT, REPEATS, Longs, Program, match_rules
from ner.taggers.rules.syntax import KEYS, Condition, Rule, compile_patterns

RuleMatch = tuple[int, list[int]]
"""A rule's number, and the word at which each sub-pattern starts, then the word after the last."""

_FLAGS = {"": 0, "?": MAY_BE_ABSENT, "+": REPEATS, "*": MAY_BE_ABSENT | REPEATS}


class RuleMatcher:
    def __init__(self, rules: Sequence[Rule]) -> None:
        parts = [part for rule in rules for part in rule.parts]
        tests = dict.fromkeys(part.test for part in parts)
        plain = dict.fromkeys(each._replace(negated=False) for test in tests for each in test)
        numbers = {condition: number for number, condition in enumerate(plain, ANY_WORD + 1)}
        self.parts, self._program = len(parts), _compile(rules, numbers)
        self._indexes = {key: _Index(key, numbers) for key in KEYS}
        self._asks_gazetteers = any(condition.key == "gaz" for condition in numbers)
        self._met_by_word = lru_cache(maxsize=1 << 17)(self._put_to_conditions)

    def rows(self, rule: int) -> slice:
        """Where a rule's sub-patterns lie among those of all rules."""
        return slice(*self._program.part_starts[rule : rule + 2].tolist())

    def stretches(self, batch: PassageBatch, listed: Sequence[Listing]) -> Longs:
        """Rows of (sub-pattern, first word, word after the last), by passage, rule and match."""
        words = batch.words
        columns = [self._met_by_labels(each) for each in listed if self._asks_gazetteers]
        columns.append(map(self._met_by_word, words.listed()))
        met = bytearray().join(chain.from_iterable(zip(*columns, strict=True)))
        return match_rules(self._program, np.frombuffer(met, np.int32), words.bounds)

    def matches(self, batch: PassageBatch, listed: Sequence[Listing]) -> list[list[RuleMatch]]:
        """For each passage, each rule's matches from left to right, on the batch's words."""
        stretches, starts = self.stretches(batch, listed), self._program.part_starts
        rules = starts.searchsorted(stretches[:, 0], "right") - 1
        firsts = np.flatnonzero(starts[rules] == stretches[:, 0])
        passages = batch.words.bounds.searchsorted(stretches[firsts, 1], "right") - 1
        (begins, ends), sizes = stretches[:, 1:].T.tolist(), np.diff(starts).tolist()
        found: list[list[RuleMatch]] = [[] for _ in batch.passages]
        for passage, rule, at in np.column_stack([passages, rules[firsts], firsts]).tolist():
            found[passage].append((rule, [begins[at], *ends[at : at + sizes[rule]]]))
        return found

    def _put_to_conditions(self, word: Word) -> bytes:
        levels, indexes = word.pos.split("-"), self._indexes
        kinds = ("-".join(levels[: depth + 1]) for depth in range(len(levels)))
        of_word = (
            indexes["surface"].find(word.surface),
            indexes["type"].met(word_shape(word.surface)),
        )
        return b"".join([*of_word, *map(indexes["pos"].met, kinds), _packed([ANY_WORD])])

    def _met_by_labels(self, listing: Listing) -> Iterable[bytes]:
        met = self._indexes["gaz"].met
        return [met(label) if label else b"" for label in listing.word_labels()]


class _Index:
    """Finds the conditions on one key that a value meets, as packed numbers."""

    def __init__(self, key: str, numbers: Mapping[Condition, int]) -> None:
        own = [(each, number) for each, number in numbers.items() if each.key == key]
        self._by_value = defaultdict(list)
        for condition, number in own:
            for value in condition.values:
                self._by_value[value].append(number)
        self._by_pattern = [number for each, number in own for _ in each.patterns]
        self._matching = compile_patterns([pattern for each, _ in own for pattern in each.patterns])
        self.met = lru_cache(maxsize=1 << 16)(self.find)

    def find(self, value: str) -> bytes:
        matched = map(self._by_pattern.__getitem__, self._matching(value))
        return _packed([*self._by_value.get(value, ()), *matched])


def _packed(numbers: list[int]) -> bytes:
    return array("i", numbers).tobytes()


def _compile(rules: Sequence[Rule], numbers: Mapping[Condition, int]) -> Program:
    parts = [part for rule in rules for part in rule.parts]
    conditions = [
        (numbers[each._replace(negated=False)], each.negated)
        for part in parts
        for each in part.test
    ]
    anchors = np.array([numbers[a] if (a := _anchor(rule)) else ANY_WORD for rule in rules])
    return Program(
        part_starts=np.cumsum([0, *(len(rule.parts) for rule in rules)]),
        repeats=np.array([_FLAGS[part.repeat] for part in parts]),
        condition_starts=np.cumsum([0, *(len(part.test) for part in parts)]),
        conditions=np.array(conditions, np.int64).reshape(-1, 2),
        anchor_starts=np.sort(anchors).searchsorted(np.arange(len(numbers) + 2)),
        anchored=anchors.argsort(),
    )


def _anchor(rule: Rule) -> Condition | None:
    """Of the conditions that some word must meet, the one that fewest words are likely to."""
    required = (part.test for part in rule.parts if part.repeat in ("", "+"))
    return min(
        (each for test in required for each in test if not each.negated),
        key=lambda each: (each.key not in ("surface", "gaz"), bool(each.patterns)),
        default=None,
    )
