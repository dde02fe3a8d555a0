"""How well a gazetteer covers a corpus's entities: the paper's Table 4."""

from collections import Counter
from collections.abc import Iterable
from itertools import tee
from typing import Any

from gazetteer.file import UNKNOWN
from gazetteer.gazetteer import Gazetteer
from meikan_core.text.units import Sentence


def coverage(
    gazetteer: Gazetteer, sentences: Iterable[Sentence], mode: str | None = None
) -> list[dict[str, Any]]:
    """One row for the matching-only feature, and one for the class feature, which omits UNK."""
    matches: Counter[str] = Counter()
    exact: Counter[str] = Counter()
    optimal: Counter[str | None] = Counter()
    sentences, ahead = tee(sentences)
    found = gazetteer.match_many((sentence.text for sentence in ahead), mode=mode)
    for sentence, spans in zip(sentences, found, strict=True):
        entities = {(span.start, span.end) for span in sentence.named_entities}
        optimal.update(gazetteer.get(sentence.text[start:end]) for start, end in entities)
        for span in spans:
            matches[span.label] += 1
            exact[span.label] += (span.start, span.end) in entities
    total = optimal.total()
    del optimal[None]
    classes = set(gazetteer.labels) - {UNKNOWN}

    def row(feature: str, **more: int | None) -> dict[str, Any]:
        return {
            "feature": feature,
            "entries": len(gazetteer),
            "matches": matches.total(),
            "e_matches": exact.total(),
            "optimal": optimal.total(),
            "precision": 100 * exact.total() / max(matches.total(), 1),
            "recall": 100 * exact.total() / max(total, 1),
            "optimal_recall": 100 * optimal.total() / max(total, 1),
            **more,
        }

    bare = row("match", classes=None, used=None)
    del matches[UNKNOWN], exact[UNKNOWN], optimal[UNKNOWN]
    return [bare, row("class", classes=len(classes), used=len(matches))]
