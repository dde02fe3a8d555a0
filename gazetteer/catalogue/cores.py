"""Lists as committees of their most typical members, after Pantel and Lin.

A name is described as it is for growing lists: by its classes, its contexts, its words and its
topics. A list's centre is that of its committee alone, so stray members never drag it along.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gazetteer.catalogue.kernels import pruned, top_products
from gazetteer.growing.rows import Floats, picked, unit
from gazetteer.growing.signals import Names

Longs = NDArray[np.int64]

MEANING = {"classes": 1.0, "contexts": 1.5, "context_classes": 1.0, "listed_with": 0.5}
SPELLING = {
    "word_classes": 0.5, "head_contexts": 1.0, "first_contexts": 0.3, "last_character": 0.4,
    "head": 0.3, "parts_of_speech": 0.5, "length": 0.3,
}  # fmt: skip
TOPIC = 1.2
"""The weight of each view in the likeness of two names."""
ROUNDS, COMMITTEE, FEATURES_OF_A_CENTRE, RIVALS = 4, 60, 120, 4
TWINS = 0.84
NAMES_OF_A_LIST, MOST_LISTS = 36, 1600


class Vectors(NamedTuple):
    """The dot product of two rows, taken over both parts, is their likeness."""

    features: sparse.csr_array
    topics: Floats
    of_meaning: int
    """So many of the first features do not depend on the spelling."""

    def rows(self, chosen: slice | NDArray[np.bool_]) -> Self:
        return self._replace(features=self.features[chosen], topics=self.topics[chosen])

    def likeness(self, others: "Vectors") -> Floats:
        of_features = (self.features @ others.features.T).toarray()
        return np.asarray(of_features + self.topics @ others.topics.T)


def describe(names: Names) -> Vectors:
    text, words = names.text, names.words

    def of_word(rows: Sequence[int]) -> sparse.csr_array:
        distinct, places = np.unique(rows, return_inverse=True)
        return pruned(picked(text.usage.contexts, distinct), None, 12)[places]

    contexts = pruned(names.contexts, None, 24)
    places, rests = np.divmod(names.log_lengths / 0.35, 1)
    lengths = (
        np.column_stack([1 - rests, rests]).ravel(),
        (places[:, None] + (0, 1)).astype(int).ravel(),
    )
    links = text.usage.links.tocsr()[names.rows][:, names.rows]
    views = {
        "classes": names.finest,
        "contexts": contexts,
        "context_classes": pruned(contexts, text.profiles.context_classes, 16),
        "listed_with": pruned(links, None, 12) + sparse.eye_array(len(words)),
        "word_classes": pruned(names.word_counts, text.classes, 12),
        "head_contexts": of_word(names.heads),
        "first_contexts": of_word(names.firsts),
        "last_character": _one_hot([name[-1] for name in names.names]),
        "head": _one_hot([each[-1].surface for each in words]),
        "parts_of_speech": _one_hot([(each[0].pos, each[-1].pos) for each in words]),
        "length": sparse.csr_array((*lengths, 2 * np.arange(len(words) + 1))),
    }
    weights = MEANING | SPELLING
    total = sum(weights.values()) + TOPIC
    scaled = [
        unit(views[name].astype(np.float32, copy=False)) * (weight / total) ** 0.5
        for name, weight in weights.items()
    ]
    topics = text.topics(names.rows) * (TOPIC / total) ** 0.5
    return Vectors(
        sparse.hstack(scaled, format="csr"), topics, sum(views[name].shape[1] for name in MEANING)
    )


def _one_hot(values: Sequence[Hashable]) -> sparse.csr_array:
    numbers: dict[Hashable, int] = {}
    columns = [numbers.setdefault(value, len(numbers)) for value in values]
    return sparse.csr_array((np.ones(len(values), np.float32), columns, np.arange(len(values) + 1)))


class Cores(NamedTuple):
    centres: Vectors
    owners: Longs
    """The nearest centre of each name."""
    likeness: Floats


def find_cores(names: Names, vectors: Vectors, fitted: int, least_members: int) -> Cores:
    """The names come commonest first, and the first `fitted` alone shape the centres."""
    common = vectors.rows(slice(fitted))
    owners = _first_guess(names.names[:fitted], names.finest[:fitted], least_members)
    likeness = np.zeros(len(owners), np.float32)
    for remaining in reversed(range(ROUNDS)):
        members = committees(owners, likeness, COMMITTEE)
        members = members[
            np.diff(members.indptr) >= min(least_members, np.diff(members.indptr).max())
        ]
        centres = _without_twins(centres_of(members, common))
        owners, likeness = nearest(common if remaining else vectors, centres)
    return Cores(centres, owners, likeness)


def _first_guess(names: Sequence[str], finest: sparse.csr_array, least_members: int) -> Longs:
    """The finest classes, with the names of one ending apart where a class has many. -1 is none."""
    classes, shares = top_products(finest, sparse.eye_array(finest.shape[1], format="csr"), 1)
    endings = np.array([ord(name[-1]) for name in names])
    _, groups, sizes = np.unique(
        classes[:, 0].astype(np.int64) << 21 | endings, return_inverse=True, return_counts=True
    )
    is_apart = sizes[groups] >= np.maximum(
        least_members, 0.06 * np.bincount(classes[:, 0])[classes[:, 0]]
    )
    _, groups = np.unique(np.where(is_apart, groups, -1 - classes[:, 0]), return_inverse=True)
    sizes = np.bincount(groups, shares[:, 0] > 0)
    wanted = min(
        max(len(groups) // NAMES_OF_A_LIST, min(len(groups) // least_members, 60), 1), MOST_LISTS
    )
    places = np.argsort(np.argsort(-sizes, kind="stable"))[groups]
    return np.where((places < wanted) & (shares[:, 0] > 0) | ~shares.any(), places, -1)


def committees(owners: Longs, likeness: Floats, size: int) -> sparse.csr_array:
    """(lists, names): the members of each that are most like it."""
    order = np.lexsort((-likeness, owners))
    order = order[owners[order] >= 0]
    order = order[np.arange(len(order)) - owners[order].searchsorted(owners[order]) < size]
    places = owners[order], order
    return sparse.csr_array(
        (np.ones(len(order), np.float32), places), (owners.max() + 1, len(owners))
    )


def centres_of(members: sparse.csr_array, vectors: Vectors) -> Vectors:
    features, topics = (
        pruned(members, vectors.features, FEATURES_OF_A_CENTRE),
        members @ vectors.topics,
    )
    factors = 1 / np.sqrt(features.power(2).sum(axis=1) + (topics**2).sum(axis=1) + 1e-9)
    return vectors._replace(
        features=sparse.diags_array(factors) @ features, topics=topics * factors[:, None]
    )


def _without_twins(centres: Vectors) -> Vectors:
    are_twins = np.tril(centres.likeness(centres) > TWINS, -1)
    is_kept = np.ones(len(are_twins), np.bool_)
    for centre in np.flatnonzero(are_twins.any(axis=1)):
        is_kept[centre] = not are_twins[centre, is_kept].any()
    return centres.rows(is_kept)


def nearest(vectors: Vectors, centres: Vectors) -> tuple[Longs, Floats]:
    """Topics are dense, so they only decide among the few that are nearest otherwise."""
    rivals, likeness = top_products(vectors.features, centres.features.T.tocsr(), RIVALS)
    for column in range(RIVALS):
        likeness[:, column] += np.einsum(
            "ij,ij->i", vectors.topics, centres.topics[rivals[:, column]]
        )
    best = np.arange(len(rivals)), likeness.argmax(axis=1)
    return rivals[best].astype(np.int64), likeness[best]
