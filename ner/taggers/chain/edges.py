"""Tag probabilities in the form that taggers can share: a table at each edge of each word.

A table has the shape (words, 2, 1 + 2·labels). Along its middle axis are a word's start and its
end. Tag 0 is NONE; each label then has a tag for an entity's edge (-st, -ed) and its middle (-md).
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ner.features.batch import PassageBatch
from ner.features.passage import Found
from ner.taggers.chain.kernels import Floats
from ner.taggers.chain.scheme import Scheme

Edges = NDArray[np.float64]
START, END = 0, 1
_FLOOR = 1e-6


@cache
def edge_tags(labels: int) -> NDArray[np.int64]:
    """The start tag and the end tag of each BIOES tag: (tags, 2)."""
    of_b_i_e_s = np.array([(1, 2), (2, 2), (2, 1), (1, 1)])
    return np.concatenate([[(0, 0)], *(of_b_i_e_s + 2 * label for label in range(labels))])


def from_marginals(
    scheme: Scheme, marginals: Floats, spans: Sequence[tuple[int, int]] | None = None
) -> Edges:
    """Read a chain's marginals at the first and the last position of each word.

    Without `spans`, each position is a word.
    """
    if scheme.name == "iob2":
        marginals = _to_bioes(marginals)
    one_hot = np.eye(1 + 2 * len(scheme.labels))[edge_tags(len(scheme.labels))]
    firsts, afters = np.array(spans or [(at, at + 1) for at in range(len(marginals))]).T
    return np.stack(
        [marginals[firsts] @ one_hot[:, START], marginals[afters - 1] @ one_hot[:, END]], axis=1
    )


def _to_bioes(marginals: Floats) -> Floats:
    """Split B and I by the chance that the entity goes on, which is that of an I coming next."""
    begin, inside = marginals[:, 1::2], marginals[:, 2::2]
    following = np.vstack([inside[1:], np.zeros_like(inside[:1])])
    goes_on = np.minimum(following / np.maximum(begin + inside, 1e-30), 1)
    parts = begin * goes_on, inside * goes_on, inside * (1 - goes_on), begin * (1 - goes_on)
    return np.hstack([marginals[:, :1], np.stack(parts, axis=2).reshape(len(marginals), -1)])


def decode(scheme: Scheme, batch: PassageBatch, tables: Edges) -> Iterator[list[Found]]:
    """For each passage, the entities of the likeliest consistent tags. `scheme` is bioes.

    A start tag and an end tag together make one BIOES tag, whose constraints are the paper's rules
    of adjacency.
    """
    logs, pairs = np.log(np.maximum(tables, _FLOOR)), edge_tags(len(scheme.labels))
    at_start, at_end = (logs[:, edge].take(pairs[:, edge], axis=1) for edge in (START, END))
    scores, words = (at_start + at_end).astype(np.float32), batch.words
    starts, ends, bounds = words.starts.tolist(), words.ends.tolist(), words.bounds.tolist()
    for (first, after), offset in zip(pairwise(bounds), batch.bounds.tolist(), strict=False):
        found = scheme.decode(scores[first:after], scheme.constraints) if first < after else []
        yield [
            Found(starts[first + a] - offset, ends[first + b - 1] - offset, label, confidence)
            for a, b, label, confidence in found
        ]
