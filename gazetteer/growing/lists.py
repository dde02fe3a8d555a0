"""Reading grown lists back from their gazetteer."""

from typing import NamedTuple

from gazetteer.file import CONFIDENCE, CONTEXTS, RANK
from gazetteer.gazetteer import Gazetteer

SEPARATOR = "\t"
"""Between the contexts in their column. None can hold it."""


class Listed(NamedTuple):
    label: str
    rank: int
    """From 1; a seed has 0."""
    name: str
    confidence: float
    contexts: list[str]


def grown_names(names: Gazetteer) -> list[Listed]:
    """By label and rank. A gazetteer without ranks is taken as unchecked, most confident first."""
    listed = []
    for name, label in names.items():
        details = names.details(name)
        contexts = details[CONTEXTS].split(SEPARATOR) if details.get(CONTEXTS) else []
        rank, confidence = int(details.get(RANK) or 1), float(details.get(CONFIDENCE) or 1)
        listed.append(Listed(label, rank, name, confidence, contexts))
    return sorted(listed, key=lambda each: (each.label, each.rank, -each.confidence))
