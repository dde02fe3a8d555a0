"""Precision, recall and F1 over exact labelled spans, and intervals for a difference."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meikan_core.text.normalize import normalize
from meikan_core.text.units import OPTIONAL, Sentence, Span

Pair = tuple[Sentence, Sequence[Span]]
"""A gold sentence and the entities predicted in it."""

_LENGTHS = ((2, "1-2"), (4, "3-4"), (8, "5-8"), (np.inf, "9+"))
_RESAMPLES = 2000


def outcomes(gold: Sentence, predicted: Iterable[Span]) -> Iterator[tuple[str, Span]]:
    """Yield ("gold", span), ("found", span) and ("correct", span) for everything that counts."""
    answers = {(span.start, span.end, span.label): span for span in gold.named_entities}
    optional = [span for span in gold.entities if span.label == OPTIONAL]
    yield from (("gold", span) for span in answers.values())
    for key, span in {(span.start, span.end, span.label): span for span in predicted}.items():
        if key in answers:
            yield from (("found", span), ("correct", span))
        elif span.label != OPTIONAL and not any(
            each.start <= span.start and span.end <= each.end for each in optional
        ):
            yield "found", span


def measures(counts: Counter[str]) -> dict[str, Any]:
    correct, found, gold = counts["correct"], counts["found"], counts["gold"]
    return {
        "precision": 100 * correct / max(found, 1),
        "recall": 100 * correct / max(gold, 1),
        "f1": 200 * correct / max(found + gold, 1),
        "gold": gold,
        "found": found,
        "correct": correct,
    }


def score_groups(pairs: Iterable[Pair], group: Callable[[Span], str]) -> dict[str, dict[str, Any]]:
    counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for pair in pairs:
        for outcome, span in outcomes(*pair):
            counts[group(span)][outcome] += 1
    return {name: measures(counts[name]) for name in sorted(counts)}


def score(pairs: Sequence[Pair], seen: Collection[str] | None = None) -> dict[str, Any]:
    """Micro scores in percent: overall, by label, by length, and by `seen` in training or not."""
    result = measures(Counter(outcome for pair in pairs for outcome, _ in outcomes(*pair)))
    result["labels"] = score_groups(pairs, lambda span: span.label)
    result["lengths"] = score_groups(
        pairs, lambda span: next(name for most, name in _LENGTHS if len(span.text) <= most)
    )
    if seen is not None:
        result["training"] = score_groups(
            pairs, lambda span: "seen" if normalize(span.text) in seen else "unseen"
        )
    return result


def names_in(sentences: Iterable[Sentence]) -> set[str]:
    return {normalize(span.text) for sentence in sentences for span in sentence.named_entities}


def document_numbers(sentences: Sequence[Sentence]) -> list[int]:
    """Number the documents. A sentence with no document is one by itself."""
    numbers: dict[str | int, int] = {}
    return [numbers.setdefault(s.document or at, len(numbers)) for at, s in enumerate(sentences)]


def gain_interval(baseline: Sequence[Pair], system: Sequence[Pair]) -> tuple[float, float]:
    """The 95% interval of the system's F1 minus the baseline's, by resampling documents."""
    documents = document_numbers([gold for gold, _ in baseline])
    counts = np.zeros((max(documents) + 1, 2, 2))  # document, system, (correct, found + gold)
    for side, pairs in enumerate((baseline, system)):
        for document, pair in zip(documents, pairs, strict=True):
            for outcome, _ in outcomes(*pair):
                counts[document, side, int(outcome != "correct")] += 1
    chance = np.random.default_rng(0)
    gains = [
        _gain(counts[chance.integers(len(counts), size=len(counts))].sum(axis=0))
        for _ in range(_RESAMPLES)
    ]
    low, high = np.percentile(gains, [2.5, 97.5])
    return float(low), float(high)


def _gain(totals: NDArray[np.float64]) -> float:
    f1 = 200 * totals[:, 0] / np.maximum(totals[:, 1], 1)
    return float(f1[1] - f1[0])
