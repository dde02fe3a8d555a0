"""The HMM tagger behind the shared interface."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from corpus.hashing import mix
from ner.chain.index import build_table
from ner.hmm import counts, name_classes, segmenter
from ner.hmm.counts import Longs
from ner.hmm.lexer import Lexed, Lexer, read_rules
from ner.hmm.listed import Listed
from ner.hmm.segmenter import END, START
from ner.reading import Found, Reading, word_ranges
from ner.tagger import Lesson, Setup, State, Tagger

_HELD_OUT_PARTS = 8
_FITTING_ROUNDS = 8
_OPEN_CLASSES = 12


@dataclass(frozen=True, kw_only=True)
class HmmOptions:
    n_best: int = 5
    """How many segmentations are merged into the word graph."""
    lexer: str = ""
    """A file of lexical rules, for a language that has none shipped."""


class _Example(NamedTuple):
    lexed: Lexed
    words: Longs
    marks: Longs
    names: Longs
    begins: Longs


class HmmTagger(Tagger[HmmOptions]):
    _name = "hmm"
    _Options = HmmOptions

    def __init__(self, setup: Setup, options: HmmOptions, state: State) -> None:
        super().__init__(setup, options, state)
        self._lexer, self._table = Lexer(state["lexer"]), counts.table_of(state["counts"], 0)
        self._dictionary = build_table(state["prefixes"]), state["entry_starts"], state["entries"]

    @classmethod
    def _learn(cls, lesson: Lesson, setup: Setup, options: HmmOptions) -> State:
        rules = read_rules(setup.language, options.lexer)
        lexer = Lexer(rules)
        tags: dict[str, int] = {}
        examples = [_example(reading, setup, lexer, tags) for reading in lesson.readings]
        # The weights are fitted on a stretch of text that is counted only afterwards.
        cut = len(examples) - len(examples) // _HELD_OUT_PARTS
        weights = np.full(name_classes.WEIGHTS_SHAPE, 0.2)
        table = _count(np.zeros((3, 2), np.int64), weights, examples[:cut])
        lesson.on_progress("fitting the interpolation weights")
        _fit_weights(table, weights, examples[cut:])
        table = _count(table, weights, examples[cut:])
        state = {"lexer": rules, "counts": counts.rows_of(table), "weights": weights}
        return state | _dictionary(examples)

    def _find(self, readings: Iterable[Reading]) -> Iterator[list[Found]]:
        for reading in readings:
            found: list[Found] = []
            for start, end, name, begins in self._analyse(reading.text):
                if name and begins:
                    found.append(Found(start, end, self._setup.labels[name - 1]))
                elif name:
                    found[-1] = found[-1]._replace(end=end)
            yield found

    def _analyse(self, text: str) -> list[tuple[int, int, int, int]]:
        """The words of normalised text: (start, end, class, whether the class begins there)."""
        listed = Listed(self._setup.gazetteers, text, self._lexer.uses_unidic)
        lexed = self._lexer(text, listed.candidates)
        table, state = self._table, self._state
        words, emissions = segmenter.build_lattice(
            table, *self._dictionary, state["open_classes"], *lexed
        )
        marks = listed.marks(words)
        evidence = emissions * segmenter.mark_likelihoods(table, words, marks, False)
        links = segmenter.link_words(table, words, evidence, lexed.next_start)
        paths, _ = segmenter.best_paths(*links, max(self._options.n_best, 1))
        graph = np.unique(paths)[1:]
        words, emissions = words[graph], emissions[graph]
        path = name_classes.decode(
            table,
            state["weights"],
            *lexed[:2],
            words,
            emissions,
            marks[graph],
            lexed.next_start,
            len(self._setup.labels) + 1,
        )
        return list(zip(*words[path[:, 0], :2].T.tolist(), *path[:, 1:].T.tolist(), strict=True))


def _example(reading: Reading, setup: Setup, lexer: Lexer, tags: dict[str, int]) -> _Example:
    """A corpus with no words of its own gets MeCab's in Japanese, and plain ones elsewhere."""
    text = reading.text
    given = [word[:3] for word in reading.gold_words] or [
        (*span, word.pos) for span, word in zip(reading.spans, reading.analysis.words, strict=True)
    ]
    given = [word for word in given if text[word[0] : word[1]].strip()]
    if not lexer.skips_spaces:
        covered = {at for start, end, _ in given for at in range(start, end)}
        given = sorted(
            [*given, *((at, at + 1, " ") for at in range(len(text)) if at not in covered)]
        )
    lexed = lexer(text)
    words = np.array(
        [
            (a, b, tags.setdefault(pos, len(tags)), counts.hash_string(lexed.characters[a:b]))
            for a, b, pos in given
        ],
        np.int64,
    ).reshape(-1, 4)
    names, begins = np.zeros((2, len(words) + 1), np.int64)
    begins[0] = 1
    for first, after, label in word_ranges([word[:2] for word in given], reading.entities):
        names[first:after], begins[[first, after]] = setup.labels.index(label) + 1, 1
    return _Example(
        lexed, words, Listed(setup.gazetteers, text, lexer.uses_unidic).marks(words), names, begins
    )


def _count(table: Longs, weights: segmenter.Reals, examples: Sequence[_Example]) -> Longs:
    for example in examples:
        table = counts.with_room(table)
        segmenter.learn_words(table, *example.lexed[:2], example.words)
        segmenter.mark_likelihoods(table, example.words, example.marks, True)
        _visit(table, weights, example, np.ones(len(example.words)), name_classes.COUNT)
    return table


def _fit_weights(table: Longs, weights: segmenter.Reals, examples: Sequence[_Example]) -> None:
    """EM for the mixture weights. The starting count keeps every term alive."""
    emissions = [segmenter.emissions_of(table, *each.lexed[:2], each.words) for each in examples]
    for _ in range(_FITTING_ROUNDS):
        weights[1] = 0.5
        for example, own in zip(examples, emissions, strict=True):
            _visit(table, weights, example, own, name_classes.FIT)
        weights[0] = weights[1] / weights[1].sum(axis=2, keepdims=True)


def _visit(
    table: Longs, weights: segmenter.Reals, example: _Example, emissions: segmenter.Reals, mode: int
) -> None:
    lexed, words, marks, names, begins = example
    name_classes.visit(table, weights, *lexed[:2], words, emissions, marks, names, begins, mode)


def _dictionary(examples: Sequence[_Example]) -> State:
    """The corpus's strings and all their prefixes, with the parts of speech of each."""
    entries: defaultdict[int, Counter[int]] = defaultdict(Counter)
    for lexed, words, *_ in examples:
        for row in words.tolist():
            if not entries[row[segmenter.STRING]]:
                letters = lexed.characters[row[START] : row[END]].tolist()
                for prefix in accumulate(letters, mix, initial=0):
                    entries.setdefault(prefix, Counter())
            entries[row[segmenter.STRING]][row[segmenter.POS]] += 1
    variety = Counter(pos for tally in entries.values() for pos in tally)
    return {
        "prefixes": np.fromiter(entries, np.int64),
        "entry_starts": np.cumsum([0, *map(len, entries.values())]),
        "entries": np.array(
            [pair for tally in entries.values() for pair in tally.items()], np.int64
        ),
        # The most open class comes last: it takes a word that no other will.
        "open_classes": np.array(
            [pos for pos, _ in variety.most_common(_OPEN_CLASSES)][::-1], np.int64
        ),
    }
