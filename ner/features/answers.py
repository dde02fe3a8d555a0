"""A training batch's entities, on its words."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ner.features.batch import PassageBatch
from ner.features.passage import Found, word_ranges


def word_entities(batch: PassageBatch) -> list[tuple[int, int, str]]:
    entities = (
        Found(first + start, first + end, label)
        for passage, first in zip(batch.passages, batch.bounds.tolist(), strict=False)
        for start, end, label, _ in passage.entities
    )
    spans = zip(batch.words.starts.tolist(), batch.words.ends.tolist(), strict=True)
    return word_ranges(list(spans), entities)


def edge_answers(batch: PassageBatch, labels: Sequence[str]) -> NDArray[np.int32]:
    """The tag at each word's start and end, numbered as in `ner.taggers.chain.edges`."""
    answers = np.zeros((len(batch.words.ids), 2), np.int32)
    for first, after, label in word_entities(batch):
        edge = 1 + 2 * labels.index(label)
        answers[first:after] = edge + 1
        answers[first, 0] = answers[after - 1, 1] = edge
    return answers
