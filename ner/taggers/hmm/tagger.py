"""The HMM tagger behind the shared interface."""

import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ner.features.passage import Found, Passage
from ner.file import Setup, State
from ner.tagger import Lesson, Tagger
from ner.taggers.hmm import counts, decoder, emissions, lattice, segmenter
from ner.taggers.hmm.counts import Longs, Reals
from ner.taggers.hmm.lexer import Lexed, Lexer, read_rules
from ner.taggers.hmm.listed import Listed, mark_words
from ner.taggers.hmm.training import learn_model
from runtime.kernels.index import build_table

_PASSAGES_PER_STAGE = 200


@dataclass(frozen=True, kw_only=True)
class HmmOptions:
    n_best: int = 5
    """How many segmentations are merged into the word graph."""
    lexer: str = ""
    """A file of lexical rules, for a language that has none shipped."""


class HmmTagger(Tagger[HmmOptions]):
    name = "hmm"
    options_type = HmmOptions

    def __init__(self, setup: Setup, options: HmmOptions, state: State) -> None:
        super().__init__(setup, options, state)
        self._lexer, self._table = Lexer(state["lexer"]), counts.table_of(state["counts"], 0)
        prefixes = build_table(state["prefixes"])
        self._known = prefixes, state["entry_starts"], state["entries"], state["open_classes"]
        self._memo, self._memo_lock = emissions.Memo.empty(len(setup.labels) + 1), threading.Lock()

    @classmethod
    def _learn(cls, lesson: Lesson, setup: Setup, options: HmmOptions) -> State:
        rules = read_rules(setup.language, options.lexer)
        return {"lexer": rules} | learn_model(lesson, setup, Lexer(rules))

    def find(self, passages: Iterable[Passage]) -> Iterator[list[Found]]:
        labels, texts = self.setup.labels, (passage.text for passage in passages)
        # A stage at a time: MeCab's dictionary and the counts would push each other out of cache.
        while batch := list(islice(texts, _PASSAGES_PER_STAGE)):
            for path, words in self.analyse(batch):
                names = decoder.entities_of(path, words)
                yield [Found(start, end, labels[name - 1]) for start, end, name in names]

    def analyse(self, texts: list[str]) -> list[tuple[Longs, Longs]]:
        """For each normalised text, the best path of `decode` and the words of its graph."""
        files, lexer = self.setup.gazetteers, self._lexer
        lists = [Listed(files, text, lexer.uses_unidic) for text in texts]
        lexed = [lexer(text, e.words, e.names) for text, e in zip(texts, lists, strict=True)]
        graphs = list(map(self._graph, lists, lexed))
        return [
            (self._decode(listed, each, words, general), words)
            for listed, each, (words, general) in zip(lists, lexed, graphs, strict=True)
        ]

    def _graph(self, listed: Listed, lexed: Lexed) -> tuple[Longs, Reals]:
        """The words of the N best segmentations, and P(string | part of speech) of each."""
        words, odds = lattice.build_lattice(self._table, *self._known, listed.coverings[0], *lexed)
        links = segmenter.link_words(self._table, words, odds[:, 0] * odds[:, 1], lexed.next_start)
        paths, _ = segmenter.best_paths(*links, max(self.options.n_best, 1))
        (chosen,) = np.bincount(paths + 1)[1:].nonzero()
        return words[chosen], odds[chosen, 0]

    def _decode(self, listed: Listed, lexed: Lexed, words: Longs, general: Reals) -> Longs:
        table, weights, marks = (
            self._table,
            self.state["weights"],
            mark_words(words, listed.coverings),
        )
        with self._memo_lock:
            rows = emissions.class_emissions(
                table, self.state["powers"], *self._memo, *lexed[:2], words, general, marks
            )
        return decoder.decode(table, weights, words, rows, lexed.next_start, decoder.BEAM)
