"""What a corpus says each sub-pattern means: counts of tags at four positions."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.special import entr

from ner.features.passage import Passage
from ner.taggers.chain import edges
from ner.taggers.chain.scheme import Scheme
from ner.taggers.rules.matching import Matcher, RuleMatch
from ner.taggers.rules.syntax import Rule

POSITIONS = ("ST", "ED", "MD-ST", "MD-ED")
ST, ED, MD_ST, MD_ED = range(4)
Counts = NDArray[np.int32]
"""(sub-patterns of all rules, POSITIONS, tags)."""


class Layout:
    """Where each rule's sub-patterns lie in the table of counts."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self.starts = np.cumsum([0, *(len(rule.parts) for rule in rules)]).tolist()

    def rows(self, rule: int) -> slice:
        return slice(self.starts[rule], self.starts[rule + 1])

    def cells(self, matches: Iterable[RuleMatch]) -> NDArray[np.int64]:
        """Four arrays: the word, its edge, and the sub-pattern and position that lie there."""
        return np.array(list(self._cells(matches)), np.int64).reshape(-1, 4).T

    def _cells(self, matches: Iterable[RuleMatch]) -> Iterator[tuple[int, int, int, int]]:
        for rule, bounds in matches:
            for row, (first, after) in enumerate(pairwise(bounds), self.starts[rule]):
                for word in range(first, after):
                    yield word, edges.START, row, ST if word == first else MD_ST
                    yield word, edges.END, row, ED if word == after - 1 else MD_ED


def count_tags(
    passages: Iterable[Passage], matcher: Matcher, layout: Layout, scheme: Scheme
) -> tuple[Counts, NDArray[np.float64]]:
    """The counts, and the prior of each tag at a word's start and at its end."""
    tags = 1 + 2 * len(scheme.labels)
    counts, totals = (
        np.zeros((layout.starts[-1], len(POSITIONS), tags), np.int32),
        np.zeros((2, tags)),
    )
    for passage in passages:
        right = edges.answers(scheme, len(passage.spans), passage.word_entities())
        word, edge, row, position = layout.cells(matcher.matches(passage))
        np.add.at(counts, (row, position, right[word, edge]), 1)
        np.add.at(totals, (np.arange(2), right), 1)
    return counts, totals / totals.sum(axis=1, keepdims=True)


def m_estimate(counts: Counts, prior: NDArray[np.float64], m: float) -> NDArray[np.float64]:
    """(freq + M·p) / (n + M) with M = m·n; NaN at a position that the corpus never showed."""
    n = counts.sum(axis=2, keepdims=True)
    at_position = prior[[edges.START, edges.END, edges.START, edges.END]]
    with np.errstate(invalid="ignore"):
        return np.asarray((counts + m * n * at_position) / (n + m * n))


def entropy(counts: Counts) -> float | None:
    """The mean entropy in bits of one rule's positions, or None if it never matched."""
    seen = counts[counts.sum(axis=2) > 0]
    shares = seen / seen.sum(axis=1, keepdims=True)
    return float(entr(shares).sum(axis=1).mean() / np.log(2)) if len(seen) else None


def likeliest_tags(rule: Rule, counts: Counts, labels: Sequence[str]) -> Rule:
    """The rule with the tags that its counts favour in place of its own."""
    tags: list[tuple[int, int, str]] = []
    for at, table in enumerate(counts):
        by_label = table[ST, 1:].reshape(-1, 2).sum(axis=1)
        if by_label.max() <= table[ST, 0]:
            continue
        number = int(by_label.argmax())
        # An optional neighbour is often absent, which makes an edge of what is a middle.
        is_fixed = not {rule.parts[at - 1].repeat, rule.parts[at].repeat} & {"?", "*"}
        begins = is_fixed and table[ST, 1 + 2 * number] > table[ST, 2 + 2 * number]
        first = (
            tags.pop()[0] if tags and tags[-1][1:] == (at, labels[number]) and not begins else at
        )
        tags.append((first, at + 1, labels[number]))
    return rule._replace(tags=tuple(tags))
