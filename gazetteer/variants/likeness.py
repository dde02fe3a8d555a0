"""Whether two nouns are used alike."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gazetteer.growing.rows import picked, unit
from gazetteer.growing.text import Text

_PAIRS_AT_ONCE = 20_000


class Likeness(NamedTuple):
    """Cosines. A noun that the text lacks is like none."""

    contexts: float
    context_classes: float
    topic: float


def likeness_of(text: Text, pairs: Sequence[tuple[str, str]]) -> list[Likeness]:
    found: list[Likeness] = []
    for start in range(0, len(pairs), _PAIRS_AT_ONCE):
        names = [name for pair in pairs[start : start + _PAIRS_AT_ONCE] for name in pair]
        rows, places = np.unique([text.row(name) for name in names], return_inverse=True)
        one, other = places[::2], places[1::2]
        contexts = picked(text.usage.contexts, rows)
        views = contexts, unit(contexts @ text.profiles.context_classes)
        cosines = [view[one].multiply(view[other]).sum(axis=1).tolist() for view in views]
        topics = text.topics(rows)
        found += map(Likeness, *cosines, (topics[one] * topics[other]).sum(axis=1).tolist())
    return found
