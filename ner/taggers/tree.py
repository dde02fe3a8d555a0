"""A decision tree over word trigrams, with a distribution of tags at each leaf."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse

from corpus.characters import word_shape
from ner.features.gazetteers import Matches
from ner.features.passage import Found, Passage
from ner.features.tracks import Hashes, Templates, Track, window
from ner.file import Setup, State
from ner.tagger import Lesson, Tagger
from ner.taggers.chain import edges
from ner.taggers.chain.kernels import Ints
from ner.taggers.chain.scheme import Scheme
from runtime.kernels.compiled import kernel
from runtime.kernels.index import Numbering, build_table, look_up_all

_LEAST_COUNT = 8
_PARENT_WEIGHT = 2.0
"""How many examples' worth of its parent's distribution a node is smoothed with."""


@dataclass(frozen=True, kw_only=True)
class TreeOptions:
    leaf_size: int = 2
    """The fewest training words at a leaf."""


def _trigram_features(setup: Setup, passage: Passage) -> Hashes:
    words = passage.analysis.words
    values = {
        "surface": [word.surface for word in words],
        "last": [word.surface[-1] for word in words],
        "shape": [word_shape(word.surface) for word in words],
        **{f"pos{n}": ["-".join(word.pos.split("-")[:n]) for word in words] for n in (1, 2, 3, 4)},
    }
    for index, file in enumerate(setup.gazetteers):  # in the place of the paper's thesaurus
        matches = Matches(file, passage)
        values[f"g{index}"] = matches.word_places()
        for column, title in enumerate(matches.class_columns):
            values[f"g{index}.{column}"] = matches.word_values(title)
    tracks: dict[str, Track] = {
        name: [(at, at + 1, value) for at, value in enumerate(each)]
        for name, each in values.items()
    }
    return _templates(tuple(tracks))(tracks, len(words))


@cache
def _templates(tracks: tuple[str, ...]) -> Templates:
    return Templates(window(tracks, 1), mark_ends=False)


@kernel
def find_leaves(features: Ints, questions: Ints, children: Ints, size: int) -> Ints:
    """Walk each row of feature numbers down the tree. A leaf's question is negative."""
    leaves = np.zeros(len(features), np.int32)
    present = np.zeros(size + 1, np.uint8)  # the spare cell takes the -1 of an unknown feature
    for row in range(len(features)):
        present[features[row]] = 1
        while questions[leaves[row]] >= 0:
            leaves[row] = children[leaves[row], present[questions[leaves[row]]]]
        present[features[row]] = 0
    return leaves


class TreeTagger(Tagger[TreeOptions]):
    name = "tree"
    options_type = TreeOptions

    def __init__(self, setup: Setup, options: TreeOptions, state: State) -> None:
        super().__init__(setup, options, state)
        self._scheme, self._table = Scheme(setup.labels), build_table(state["features"])

    @classmethod
    def _learn(cls, lesson: Lesson, setup: Setup, options: TreeOptions) -> State:
        from sklearn.tree import DecisionTreeClassifier

        scheme, passages = Scheme(setup.labels), lesson.passages
        numbering = Numbering()
        numbers = np.concatenate(
            [numbering.add(_trigram_features(setup, each)) for each in passages]
        )
        tags = np.concatenate(
            [scheme.encode(len(each.spans), each.word_entities()) for each in passages]
        )
        keys, places = numbering.frequent(_LEAST_COUNT if len(tags) > 1000 else 1)
        numbers = places[numbers]
        rows = np.nonzero(numbers >= 0)[0].astype(np.int32)
        cells = np.ones(len(rows), np.float32), (rows, numbers[numbers >= 0])
        lesson.on_progress("growing the tree")
        classifier = DecisionTreeClassifier(
            criterion="entropy", min_samples_leaf=max(options.leaf_size, 1), random_state=0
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

    def find(self, passages: Iterable[Passage]) -> Iterator[list[Found]]:
        return (edges.decode(self._scheme, each, self._probabilities) for each in passages)

    def _probabilities(self, passage: Passage) -> edges.Edges:
        state = self.state
        numbers = look_up_all(self._table, _trigram_features(self.setup, passage))
        leaves = find_leaves(numbers, state["questions"], state["children"], len(state["features"]))
        return edges.from_marginals(self._scheme, state["shares"][leaves])
