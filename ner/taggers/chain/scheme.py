"""Numbered tags for a set of labels, and decoding scores into entities."""

from collections.abc import Iterable, Sequence

import numpy as np

from meikan_core.formats.corpora.tags import split_tag, tags_from_ranges
from ner.features.passage import Found
from ner.taggers.chain.kernels import FORBIDDEN, Floats, Ints, forward_backward, runs, viterbi

_NO_COUNTS = np.zeros((0, 0), np.float32)


class Scheme:
    """Tag 0 is O. Then come each label's B and I, and in bioes its E and S."""

    def __init__(self, labels: Sequence[str], name: str = "bioes") -> None:
        self.labels, self.name = labels, name
        prefixes = "BIES" if name == "bioes" else "BI"
        # Labels go by number inside tags, so no spelling of one can be mistaken for a prefix.
        self.tags = ["O", *(f"{p}-{index}" for index in range(len(labels)) for p in prefixes)]
        self._numbers = {tag: number for number, tag in enumerate(self.tags)}
        parts = list(map(split_tag, self.tags))
        self._labels_of_tags = ["", *(label for label in labels for _ in prefixes)]
        self._goes_on = np.array([tag[0] in "IE" for tag in self.tags])
        # I and E go on from a B or I of their label. In bioes nothing else may follow those.
        labels_of_tags = np.array([label for _, label in parts])
        is_open = np.array([prefix in "BI" for prefix, _ in parts])[:, None]
        may_go_on = is_open & (labels_of_tags[:, None] == labels_of_tags)
        allowed = np.where(self._goes_on, may_go_on, ~is_open | (name == "iob2"))
        self.constraints = np.where(allowed, 0, FORBIDDEN).astype(np.float32)

    def encode(self, length: int, entities: Iterable[tuple[int, int, str]]) -> Ints:
        known = (
            entity for entity in entities if entity[2] in self.labels
        )  # a dev set may add some
        numbered = ((start, end, str(self.labels.index(label))) for start, end, label in known)
        tags = tags_from_ranges(length, numbered, self.name)
        return np.array([self._numbers[tag] for tag in tags], np.int32)

    def marginals(self, scores: Floats, transitions: Floats) -> Floats:
        return forward_backward(scores, np.exp(transitions), _NO_COUNTS)

    def decode(self, scores: Floats, transitions: Floats) -> list[Found]:
        path = viterbi(scores, transitions)
        return self.found(path, self.marginals(scores, transitions)) if path.any() else []

    def found(self, path: Ints, marginals: Floats) -> list[Found]:
        """The entities of a path. Confidence is the lowest marginal among their tags."""
        return [
            Found(int(start), int(end), self._labels_of_tags[int(tag)], confidence)
            for start, end, tag, confidence in runs(path, self._goes_on, marginals).tolist()
        ]

    def entities(self, path: Ints) -> list[tuple[int, int, str]]:
        """Of a path that keeps to the constraints."""
        certain = np.ones((len(path), len(self.tags)), np.float32)
        return [each[:3] for each in self.found(path, certain)]
