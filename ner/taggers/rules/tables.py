"""What a corpus says each sub-pattern means: counts of tags at four positions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.kernels.compiled import kernel
from ner.taggers.chain import edges
from ner.taggers.chain.kernels import Ints
from ner.taggers.rules.kernels import Longs
from ner.taggers.rules.syntax import Rule

POSITIONS = ("ST", "ED", "MD-ST", "MD-ED")
ST, ED, MD_ST, MD_ED = range(4)
Counts = NDArray[np.int32]
"""(sub-patterns of all rules, POSITIONS, tags)."""
Reals = NDArray[np.float64]

_EDGES = [edges.START, edges.END, edges.START, edges.END]
_TRUST_ROUNDS = 30
_TRUST_PRIOR = 0.5
"""How many votes' worth of evidence holds a trust at 1."""


class Votes(NamedTuple):
    """Each time that a position of a sub-pattern lies at an edge of a word."""

    places: Longs
    """2 · word + edge."""
    voters: Longs
    """4 · sub-pattern + position."""


def votes_of(stretches: Longs) -> Votes:
    """From rows of (sub-pattern, first word, word after the last)."""
    lengths = stretches[:, 2] - stretches[:, 1]
    parts, firsts, afters = stretches.T.repeat(lengths, axis=1)
    words = np.arange(len(parts)) + (stretches[:, 2] - lengths.cumsum()).repeat(lengths)
    positions = np.where(words == firsts, ST, MD_ST), np.where(words + 1 == afters, ED, MD_ED)
    return Votes(
        np.column_stack([2 * words + edges.START, 2 * words + edges.END]).ravel(),
        np.column_stack([4 * parts + each for each in positions]).ravel(),
    )


@kernel
def add_votes(stretches: Longs, tables: Reals, words: int) -> edges.Edges:
    """At each edge of each word, the sum of the tables of its `votes_of(stretches)`."""
    sums = np.zeros((words, 2, tables.shape[2]))
    for row in range(len(stretches)):
        part, first, after = stretches[row, 0], stretches[row, 1], stretches[row, 2]
        for word in range(first, after):
            at_start, at_end = ST if word == first else MD_ST, ED if word + 1 == after else MD_ED
            for tag in range(tables.shape[2]):
                sums[word, 0, tag] += tables[part, at_start, tag]
                sums[word, 1, tag] += tables[part, at_end, tag]
    return sums


def count_tags(votes: Votes, answers: Ints, parts: int, tags: int) -> tuple[Counts, Reals]:
    """The counts, and the prior of each tag at a word's start and at its end."""
    counts = np.zeros((parts * len(POSITIONS), tags), np.int32)
    np.add.at(counts, (votes.voters, answers.ravel()[votes.places]), 1)
    totals = np.stack([np.bincount(edge, minlength=tags) for edge in answers.T])
    return counts.reshape(parts, len(POSITIONS), tags), totals / totals.sum(axis=1, keepdims=True)


def fit_trust(votes: Votes, answers: Ints, counts: Counts, prior: Reals, m: float) -> Reals:
    """The weight of each position in the mean that makes the answers likeliest.

    A vote is judged by the table that the other matches would have made. Otherwise the rarest
    rules, which only repeat their few examples, would be trusted most.
    """
    rows = counts.reshape(-1, counts.shape[2])
    totals = rows.sum(axis=1)
    places, voters = (each[totals[votes.voters] > 1] for each in votes)
    right = answers.ravel()[places]
    shares = (rows[voters, right] - 1) / (totals[voters] - 1) + m * prior[places % 2, right]
    trust = np.ones(len(rows))
    for _ in range(_TRUST_ROUNDS):
        weights = trust[voters]
        backing = weights * shares
        # The part of the right tag that each voter gave, against the part of the say that it had.
        earned = backing / np.maximum(np.bincount(places, backing)[places], 1e-300)
        had = 1 / np.bincount(places, weights)[places]
        earned, had = (np.bincount(voters, each, len(rows)) for each in (earned, had))
        trust = (_TRUST_PRIOR + earned) / (_TRUST_PRIOR + had)
    return trust.reshape(counts.shape[:2])


def m_estimate(counts: Counts, prior: Reals, m: float) -> Reals:
    """(freq + M·p) / (n + M) with M = m·n; NaN at a position that the corpus never showed."""
    n = counts.sum(axis=2, keepdims=True)
    with np.errstate(invalid="ignore"):
        return np.asarray((counts + m * n * prior[_EDGES]) / (n + m * n))


def entropy(counts: Counts) -> float | None:
    """The mean entropy in bits of one rule's positions, or None if it never matched."""
    from scipy.special import entr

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
