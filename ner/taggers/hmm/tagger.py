"""The HMM tagger behind the shared interface."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any, ClassVar, Literal

import numpy as np

from gazetteer.matching import Matcher
from meikan_core.runtime.kernels.index import build_table
from ner.features.batch import PassageBatch, in_batches
from ner.features.listings import listings
from ner.features.odds import Odds, learn_odds
from ner.features.passage import Found, Passage
from ner.features.softmax import Floats
from ner.file import Setup, State
from ner.tagger import Tagger, TrainingData
from ner.taggers.hmm import counts, decoder, emissions, lattice
from ner.taggers.hmm.counts import Longs, Reals
from ner.taggers.hmm.lexer import Lexed, Lexer, read_rules
from ner.taggers.hmm.listed import Listed, list_entries, mark_words
from ner.taggers.hmm.recent import nothing_recent
from ner.taggers.hmm.training import learn_model

_ODDS_POWER = 0.5


@dataclass(frozen=True, kw_only=True)
class HmmOptions:
    n_best: int = 5
    """How many segmentations are merged into the word graph."""
    lexer: str = ""
    """A file of lexical rules, for a language that has none shipped."""
    matching: Literal["rich", "paper"] = "rich"
    """`paper` takes a gazetteer's entries as word candidates, and counts their labels."""


class HmmTagger(Tagger[HmmOptions]):
    name = "hmm"
    options_type = HmmOptions
    paper_options: ClassVar[dict[str, Any]] = {"matching": "paper"}

    def __init__(self, setup: Setup, options: HmmOptions, state: State) -> None:
        super().__init__(setup, options, state)
        self._lexer, rows = Lexer(state["lexer"]), state["counts"]
        self._table = counts.table_of(rows, 2 * len(rows))  # roomy, since most look-ups fail
        prefixes = build_table(state["prefixes"])
        self._known = prefixes, state["entry_starts"], state["entries"], state["open_classes"]
        self._memo, self._recent = emissions.Memo.empty(len(setup.labels) + 1), nothing_recent()
        self._lock = threading.Lock()  # of those two
        self._matchers, self._odds = list(map(Matcher, setup.gazetteers)), Odds.load(state)

    @classmethod
    def _learn(cls, data: TrainingData, setup: Setup, options: HmmOptions) -> State:
        rules = read_rules(setup.language, options.lexer)
        matchers, state = list(map(Matcher, setup.gazetteers)), {"lexer": rules}
        if options.matching == "paper" or not matchers:
            return state | learn_model(data, setup, Lexer(rules), matchers)
        data.on_progress("weighing the gazetteers")
        state |= learn_odds(matchers, data.passages, setup.labels)
        return state | learn_model(data, setup, Lexer(rules), [])

    def find(self, passages: Iterable[Passage]) -> Iterator[list[Found]]:
        labels = self.setup.labels
        for batch in in_batches(passages):
            for path, words in self.analyse(batch):
                names = decoder.entities_of(path, words)
                yield [Found(start, end, labels[name - 1]) for start, end, name in names]

    def analyse(self, batch: PassageBatch) -> list[tuple[Longs, Longs]]:
        """For each passage, the best path of `decode` and the words of its graph."""
        # A stage at a time: MeCab's dictionary and the counts would push each other out of cache.
        marking, lexer = [] if self._odds else self._matchers, self._lexer
        lists = list(list_entries(marking, batch, lexer.uses_unidic))
        lexed = [lexer(text, e.words, e.names) for text, e in zip(batch.texts, lists, strict=True)]
        with self._lock:
            lattices = list(map(self._lattice, lists, lexed))
            graphs, generals = zip(*map(self._graph, lattices, lexed), strict=True)
            odds = self._edge_odds(batch, graphs)
            rows = list(map(self._emissions, lists, lexed, graphs, generals))
            paths = map(self._decode, lexed, graphs, rows, odds)
            return list(zip(paths, graphs, strict=True))

    def _edge_odds(self, batch: PassageBatch, graphs: Sequence[Longs]) -> list[Floats]:
        """For each word of each graph, the odds of the batch's words that it starts and ends in."""
        sizes, tags = list(map(len, graphs)), 1 + 2 * len(self.setup.labels)
        if self._odds is None:
            return [np.zeros((size, 2, tags), np.float32) for size in sizes]
        odds = _ODDS_POWER * self._odds(listings(self._matchers, batch))
        ends = np.concatenate(graphs)[:, :2] - [0, 1] + batch.bounds[:-1].repeat(sizes)[:, None]
        within = np.maximum(batch.words.starts.searchsorted(ends, "right") - 1, 0)
        at_edges = odds[within, [0, 1]]
        return [at_edges[first:after] for first, after in pairwise(accumulate(sizes, initial=0))]

    def _lattice(self, listed: Listed, lexed: Lexed) -> tuple[Longs, Reals]:
        model = self._table, self._recent, *self._known
        return lattice.build_lattice(*model, listed.coverings[0], *lexed)

    def _graph(self, found: tuple[Longs, Reals], lexed: Lexed) -> tuple[Longs, Reals]:
        """The words of the N best segmentations, and P(string | part of speech) of each."""
        n_best = max(self.options.n_best, 1)
        return lattice.choose_words(self._table, *found, lexed.next_start, n_best)

    def _emissions(self, listed: Listed, lexed: Lexed, words: Longs, general: Reals) -> Reals:
        model = self._table, self.state["powers"], self._memo
        marks = mark_words(words, listed.coverings)
        return emissions.class_emissions(*model, *lexed[:2], words, general, marks)

    def _decode(self, lexed: Lexed, words: Longs, rows: Reals, edge_odds: Floats) -> Longs:
        model = self._table, self.state["weights"], self._recent
        return decoder.decode(*model, words, rows, edge_odds, lexed.next_start, decoder.BEAM)
