"""Matching many rules at once.

Each distinct word is put to the tests once, and only to those that an index says it can pass. In a
sentence, a test is a bit mask of the words that pass it. A rule is tried only if its rarest test
is present, and by shifts of those masks, so nothing backtracks.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache

from corpus.characters import word_shape
from corpus.morphology import Word
from gazetteer.file import GazetteerFile
from ner.features.gazetteers import Matches
from ner.features.passage import Passage
from ner.taggers.rules.syntax import Condition, Rule, Test, compile_pattern, required_tests

RuleMatch = tuple[int, list[int]]
"""A rule's number, and the word at which each sub-pattern starts, then the word after the last."""


def gazetteer_labels(files: Sequence[GazetteerFile], passage: Passage) -> list[tuple[str, ...]]:
    """For each word, the labels of the gazetteer entries that it lies in."""
    columns = [Matches(file, passage).word_values() for file in files]
    return [tuple(filter(None, labels)) for labels in zip(*columns, strict=True)] or [()] * len(
        passage.spans
    )


class Matcher:
    def __init__(self, rules: Sequence[Rule], files: Sequence[GazetteerFile]) -> None:
        self._files = files
        numbers: dict[Test, int] = {}
        self._programs = [
            [(numbers.setdefault(part.test, len(numbers)), part.repeat) for part in rule.parts]
            for rule in rules
        ]
        self._tests = list(numbers)
        self._by_value: defaultdict[str | None, list[int]] = defaultdict(list)
        for test, number in numbers.items():
            for value in _listed_values(test) or (None,):
                self._by_value[value].append(number)
        self._by_anchor = defaultdict(list)
        for number, rule in enumerate(rules):
            self._by_anchor[numbers[min(required_tests(rule.parts), key=_commonness)]].append(
                number
            )
        self._passed = lru_cache(maxsize=1 << 16)(self._put_to_tests)

    def matches(self, passage: Passage) -> Iterator[RuleMatch]:
        """Each rule's matches from left to right, every repeat as long as it can be."""
        words = passage.analysis.words
        masks: defaultdict[int, int] = defaultdict(int)
        for at, key in enumerate(zip(words, gazetteer_labels(self._files, passage), strict=True)):
            for test in self._passed(*key):
                masks[test] |= 1 << at
        for number in sorted(
            rule for test in list(masks) for rule in self._by_anchor.get(test, ())
        ):
            steps = [(masks.get(test, 0), repeat) for test, repeat in self._programs[number]]
            yield from ((number, bounds) for bounds in _walk(steps, len(words)))

    def _put_to_tests(self, word: Word, labels: tuple[str, ...]) -> list[int]:
        levels = word.pos.split("-")
        facts = {
            "surface": (word.surface,),
            "pos": tuple("-".join(levels[: depth + 1]) for depth in range(len(levels))),
            "type": (word_shape(word.surface),),
            "gaz": labels,
        }
        listed = (None, word.surface, *labels)
        possible = {number for value in listed for number in self._by_value.get(value, ())}
        return [
            n for n in possible if all(_holds(each, facts[each.key]) for each in self._tests[n])
        ]


def _listed_values(test: Test) -> frozenset[str]:
    """The surfaces or gazetteer labels of which a word must have one to pass, if there are such."""
    listed = (
        c.values for c in test if c.key in ("surface", "gaz") and not (c.negated or c.patterns)
    )
    return next(listed, frozenset())


def _commonness(test: Test) -> tuple[bool, bool]:
    """A rough order of how many words pass: a list, then a pattern, then anything else."""
    return not _listed_values(test), not any(each.patterns for each in test)


_pattern = cache(compile_pattern)


def _holds(condition: Condition, facts: tuple[str, ...]) -> bool:
    found = any(
        fact in condition.values
        or any(_pattern(each).fullmatch(fact) for each in condition.patterns)
        for fact in facts
    )
    return found != condition.negated


def _walk(steps: list[tuple[int, str]], length: int) -> Iterator[list[int]]:
    # viable[k] marks the words from which the sub-patterns from k on can all match.
    viable = [(1 << length + 1) - 1]
    for mask, repeat in reversed(steps):
        reach = mask & viable[0] >> 1
        while repeat in ("*", "+") and (longer := reach | mask & reach >> 1) != reach:
            reach = longer
        viable.insert(0, reach | viable[0] if repeat in ("?", "*") else reach)
        if not viable[0]:
            return
    # A single word of context at both ends can serve two matches, as the の of AのBの.
    overlap = len(steps) > 2 and not steps[0][1] and not steps[-1][1]
    at = 0
    while remaining := viable[0] >> at:
        bounds = [at + (remaining & -remaining).bit_length() - 1]
        for (mask, repeat), rest in zip(steps, viable[1:], strict=True):
            end = bounds[-1]
            limit = length if repeat in ("*", "+") else end + 1
            while end < limit and mask >> end & 1:
                end += 1
            bounds.append((rest & (1 << end + 1) - 1).bit_length() - 1)
        yield bounds
        at = max(bounds[-1] - overlap, bounds[0] + 1)
