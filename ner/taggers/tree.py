"""A decision tree over word trigrams, with a distribution of tags at each leaf."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, Literal

import numpy as np

from gazetteer.matching import Matcher
from gazetteer.rich import class_columns
from meikan_core.runtime.kernels.compiled import kernel
from meikan_core.runtime.kernels.index import Numbering, build_table, look_up_all
from meikan_core.text.characters import word_shape
from meikan_core.text.morphology import Word
from ner.features.answers import word_entities
from ner.features.batch import PassageBatch, in_batches
from ner.features.gazetteers import value_hashes
from ner.features.listings import PLACES, Listing, listings
from ner.features.odds import learn_odds, sure_lists
from ner.features.tracks import Hashes, Templates, by_position, hash_text, window
from ner.file import Setup, State
from ner.tagger import TrainingData
from ner.taggers.chain import edges
from ner.taggers.chain.kernels import Ints
from ner.taggers.chain.scheme import Scheme
from ner.taggers.tabled import TabledTagger

_LEAST_COUNT = 8
_PARENT_WEIGHT = 2.0
"""How many examples' worth of its parent's distribution a node is smoothed with."""
_FACTS = 7
_PLACE_HASHES = np.array(list(map(hash_text, PLACES)))


@dataclass(frozen=True, kw_only=True)
class TreeOptions:
    leaf_size: int = 2
    """The fewest training words at a leaf."""
    matching: Literal["rich", "paper"] = "rich"
    """`paper` has the tree ask about gazetteer labels, in the place of the paper's thesaurus."""


def _facts(word: Word) -> tuple[int, ...]:
    surface, levels = word.surface, word.pos.split("-")
    kinds = ("-".join(levels[:depth]) for depth in (1, 2, 3, 4))
    return tuple(map(hash_text, (surface, surface[-1], word_shape(surface), *kinds)))


def _trigram_features(batch: PassageBatch, asked: Sequence[Listing]) -> Hashes:
    columns = [*batch.words.facts(_facts, _FACTS).T]
    for listing in asked:
        entries, places = listing.names
        columns.append(_PLACE_HASHES[places])
        for title in class_columns(listing.file):
            hashes = value_hashes(listing.file, title)[listing.file.column(title).ids[entries]]
            columns.append(np.where((entries >= 0) & (hashes != 0), hashes, hash_text("")))
    tracks = by_position(map(str, range(len(columns))), columns)
    return np.concatenate([*_templates(tuple(tracks))(tracks, batch.words.bounds.tolist())])


@cache
def _templates(tracks: tuple[str, ...]) -> Templates:
    return Templates(window(tracks, 1), mark_ends=False)


@kernel
def find_leaves(features: Ints, questions: Ints, children: Ints, size: int) -> Ints:
    """Walk each row of feature numbers down the tree. A leaf's question is negative."""
    leaves = np.zeros(len(features), np.int32)
    last_seen = np.full(size + 1, -1, np.int32)  # the spare cell takes the -1 of an unknown feature
    for row in range(len(features)):
        for column in range(features.shape[1]):
            last_seen[features[row, column]] = row
        node = 0
        while questions[node] >= 0:
            node = children[node, int(last_seen[questions[node]] == row)]
        leaves[row] = node
    return leaves


class TreeTagger(TabledTagger[TreeOptions]):
    name = "tree"
    options_type = TreeOptions
    paper_options: ClassVar[dict[str, Any]] = {"matching": "paper"}
    odds_power = 2.0

    def __init__(self, setup: Setup, options: TreeOptions, state: State) -> None:
        super().__init__(setup, options, state)
        self._table = build_table(state["features"])
        self._at_nodes = edges.from_marginals(self._scheme, state["shares"])

    @classmethod
    def _learn(cls, data: TrainingData, setup: Setup, options: TreeOptions) -> State:
        matchers = list(map(Matcher, setup.gazetteers))
        odds: State = {}
        asked = list(range(len(matchers)))
        if matchers and options.matching == "rich":
            data.on_progress("weighing the gazetteers")
            odds = learn_odds(matchers, data.passages, setup.labels)
            asked = sure_lists(matchers, data.passages, setup.labels)
        tree = _grow(data, Scheme(setup.labels), [matchers[at] for at in asked], options.leaf_size)
        return odds | tree | {"asked": asked}

    def _own_tables(self, batch: PassageBatch, listed: Sequence[Listing]) -> edges.Edges:
        state = self.state
        asked = [listed[at] for at in state["asked"]]
        numbers = look_up_all(self._table, _trigram_features(batch, asked))
        leaves = find_leaves(numbers, state["questions"], state["children"], len(state["features"]))
        return self._at_nodes[leaves]


def _grow(data: TrainingData, scheme: Scheme, asked: Sequence[Matcher], leaf_size: int) -> State:
    from scipy import sparse
    from sklearn.tree import DecisionTreeClassifier

    numbering = Numbering()
    parts = [
        (
            numbering.add(_trigram_features(batch, listings(asked, batch))),
            scheme.encode(len(batch.words.ids), word_entities(batch)),
        )
        for batch in in_batches(data.passages)
    ]
    numbers, tags = map(np.concatenate, zip(*parts, strict=True))
    keys, places = numbering.frequent(_LEAST_COUNT if len(tags) > 1000 else 1)
    numbers = places[numbers]
    rows = np.nonzero(numbers >= 0)[0].astype(np.int32)
    cells = np.ones(len(rows), np.float32), (rows, numbers[numbers >= 0])
    data.on_progress("growing the tree")
    classifier = DecisionTreeClassifier(
        criterion="entropy", min_samples_leaf=max(leaf_size, 1), random_state=0
    )
    tree = classifier.fit(sparse.csc_array(cells, (len(tags), len(keys))), tags).tree_
    children = np.stack([tree.children_left, tree.children_right], axis=1).astype(np.int32)
    shares = np.zeros((tree.node_count, len(scheme.tags)), np.float32)
    shares[:, classifier.classes_] = tree.value[:, 0]
    for parent in np.flatnonzero(tree.feature >= 0):  # parents come before their children
        for child in children[parent]:
            trust = tree.n_node_samples[child] / (tree.n_node_samples[child] + _PARENT_WEIGHT)
            shares[child] = trust * shares[child] + (1 - trust) * shares[parent]
    questions = tree.feature.astype(np.int32)
    return {"features": keys, "questions": questions, "children": children, "shares": shares}
