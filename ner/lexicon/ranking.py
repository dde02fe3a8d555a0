"""Counting which phrases stand together, and ranking the pairs by the paper's score."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from ner.lexicon.phrases import Phrase

Words = tuple[str, ...]
Translations = Mapping[tuple[str, str], float]
"""t(y|x) by (x, y), where it is not zero."""


class Entry(NamedTuple):
    source: Phrase
    target: Phrase
    score: float
    frequency: int


def rank(candidates: Iterable[Sequence[set[Phrase]]], translations: Translations) -> list[Entry]:
    """The best translation of each name, best first. No phrase is used twice."""
    frequencies: Counter[tuple[Words, Words]] = Counter()
    spellings: Counter[Phrase] = Counter()
    for sources, targets in candidates:
        spellings.update([*sources, *targets])
        pairs = product({each.words for each in sources}, {each.words for each in targets})
        # One target word with no source makes P(Y|X) zero.
        frequencies.update(
            (xs, ys) for xs, ys in pairs if all(any((x, y) in translations for x in xs) for y in ys)
        )
    usual = {phrase.words: phrase for phrase in sorted(spellings, key=lambda p: (spellings[p], p))}
    average = sum(translations.values()) / max(len(translations), 1)
    entries = [
        Entry(usual[xs], usual[ys], count * suitability(xs, ys, translations, average), count)
        for (xs, ys), count in frequencies.items()
    ]
    chosen = []
    used: set[tuple[int, Words]] = set()
    for entry in sorted(entries, key=lambda entry: (-entry.score, entry[:2])):
        if used.isdisjoint(sides := {(0, entry.source.words), (1, entry.target.words)}):
            chosen.append(entry)
            used |= sides
    return chosen


def suitability(
    xs: Sequence[str], ys: Sequence[str], translations: Translations, average: float
) -> float:
    """match(X) · match(Y) · P(Y|X) / E(Y|X). The constant and 1/(l+1)^m cancel in the ratio."""
    table = [[translations.get((x, y), 0.0) for x in xs] for y in ys]
    match_x = sum(map(any, zip(*table, strict=True))) / len(xs)
    match_y = sum(map(any, table)) / len(ys)
    return match_x * match_y * math.prod(sum(row) / (len(xs) * average) for row in table)
