"""Counting the triples of text as integers, until they are taken out as sorted lines."""

from collections.abc import Iterator, Sequence

import numpy as np

from meikan_core.extraction import trimming
from meikan_core.extraction.boundaries.model import NO_NAMES, find_names
from meikan_core.extraction.cleaning import clean, clean_apart, without_foreign
from meikan_core.extraction.dependencies import find_dependencies
from meikan_core.extraction.names import Names
from meikan_core.extraction.neighbours import MOST_KEYS_A_WORD, find_neighbours
from meikan_core.extraction.phrases import MAX_NOUN_LENGTH
from meikan_core.extraction.tokens import FIRST_STRINGS, STRING_BITS, Longs, Tokens
from meikan_core.extraction.words import Vocabulary, Words
from meikan_core.runtime.kernels.compiled import kernel
from meikan_core.runtime.kernels.strings import Bytes, Strings, copy_bytes
from meikan_core.runtime.parallel.batching import batches
from meikan_core.runtime.storage.runs import Run, which_are_cuts, write_count
from meikan_core.text.analysed import AnalysedText
from meikan_core.text.lexicon import BREAK, MAX_CHARACTERS
from meikan_core.text.parser.parse import Parses, parse_all
from meikan_core.text.units import Sentence

_TEXT_BYTES = 1 << 27
_KEYS_TO_FILL = 6 << 20
_PIECE = MAX_CHARACTERS - MAX_CHARACTERS // 10
"""Lifting out asides and names adds little that is a word."""
_LONGEST_PARSED = 5000
_LONGEST_SPELLING = 4 * _LONGEST_PARSED * MAX_NOUN_LENGTH
"""In bytes: a bunsetsu of nothing but stand-ins."""
_MASK = (1 << STRING_BITS) - 1


class TripleCounter:
    """`runs` collects what has been counted, whenever the tables fill and at `flush`."""

    def __init__(self, *, neighbours: bool, paper: bool = False) -> None:
        self.runs: list[Run] = []
        self.foreign_characters = 0
        self._neighbours, self._paper = neighbours, paper
        self._clean = clean if paper else clean_apart
        self._keys = np.empty(_KEYS_TO_FILL + MOST_KEYS_A_WORD * 2 * MAX_CHARACTERS, np.int64)
        self._vocabulary = Vocabulary()
        self._forget_triples()

    def add_prose(self, lines: str) -> None:
        text, foreign = without_foreign(self._clean(lines))
        self.foreign_characters += foreign
        for piece in _pieces(text):
            names = Names(paper=self._paper)
            words = self._analyse(names.sentences(piece), names)
            seen = words.analysed._replace(ids=words.seen)
            cuts = trimming.cuts(words.flags, seen.is_spaced, self._paper)
            self._count(words, parse_all(seen, self._vocabulary.facts, cuts))

    def add_parsed(self, sentences: Sequence[Sentence]) -> None:
        """Take another parser's bunsetsu and heads, with our words.

        Analysing the words again gives the same keys whichever dictionary that parser had.
        """
        usable = []
        for sentence in sentences:
            pieces = (sentence.text[start:end] for start, end, _ in sentence.bunsetsu)
            line = self._clean(BREAK.join(piece.replace(BREAK, " ") for piece in pieces))
            if len(line) <= _LONGEST_PARSED:
                usable.append((line.replace("\n", "、"), [each.head for each in sentence.bunsetsu]))
            else:  # MeCab cannot take it whole
                self.add_prose(sentence.text)
        for batch in batches(usable, lambda each: len(each[0]) + 1, _PIECE):
            names = Names(paper=self._paper)
            words = self._analyse(names.in_place("\n".join(line for line, _ in batch)), names)
            self._count(words, _adopt(words.analysed, [heads for _, heads in batch]))

    def flush(self) -> None:
        if self._size:
            self.runs.append(_sorted_run(self._keys[: self._size], self._strings))
            self._forget_triples()

    def _analyse(self, text: str, names: Names) -> Words:
        if self._vocabulary.is_full:
            self._vocabulary = Vocabulary()
        return self._vocabulary.analyse(text, names.words, paper=self._paper)

    def _count(self, words: Words, parses: Parses) -> None:
        entries, strings = self._vocabulary.entries, self._strings
        spelling = np.empty(_LONGEST_SPELLING, np.uint8)
        tokens = Tokens(words.analysed.ids, words.flags, words.analysed.is_spaced, spelling)
        free = self._keys[self._size :]
        phrases, count = find_dependencies(tokens, parses, entries, strings, free)
        if self._neighbours:
            names = NO_NAMES if self._paper else find_names(words, self._vocabulary)
            count = find_neighbours(tokens, parses, phrases, names, entries, strings, free, count)
        self._size += count
        if self._size > _KEYS_TO_FILL or strings.fullness > 0.35:
            self.flush()

    def _forget_triples(self) -> None:
        self._strings, self._size = Strings.empty(STRING_BITS, _TEXT_BYTES), 0
        self._vocabulary.entries.numbers.fill(-1)
        for string in FIRST_STRINGS:
            self._strings.add(string)


def _pieces(text: str) -> Iterator[str]:
    start = 0
    while len(text) - start > _PIECE:
        ends = (text.rfind(mark, start, start + _PIECE) + 1 for mark in "\n。")
        end = next(filter(None, ends), start + _PIECE)
        yield text[start:end]
        start = end
    yield text[start:]


def _adopt(words: AnalysedText, heads: list[list[int]]) -> Parses:
    sentences = np.cumsum([0, *map(len, heads)])
    given = np.array([head for each in heads for head in each], np.int64)
    given += np.repeat(sentences[:-1], np.diff(sentences)) * (given >= 0)
    owners = words.breaks + np.repeat(sentences[:-1], np.diff(words.bounds))
    return Parses(owners.searchsorted(np.arange(sentences[-1] + 1)), given, sentences)


def _sorted_run(keys: Longs, strings: Strings) -> Run:
    listed = strings.listed()
    order = sorted(range(len(listed)), key=listed.__getitem__)
    places = np.empty(len(order), np.int64)
    places[order] = np.arange(len(order))
    _renumber(keys, places)
    keys = _sort(keys, len(order))
    fields = np.frombuffer(b"\t".join(map(listed.__getitem__, order)) + b"\t", np.uint8)
    lines = _write_lines(keys, fields, np.append(0, np.flatnonzero(fields == ord("\t")) + 1))
    cuts = which_are_cuts(listed)
    firsts = keys.searchsorted(np.add.outer([0, 1], places[cuts]) << 2 * STRING_BITS)
    return Run(lines.data, [listed[noun].decode() for noun in cuts[firsts[0] < firsts[1]]])


@kernel
def _renumber(keys: Longs, places: Longs) -> None:
    for at, key in enumerate(keys):
        noun, relation = places[key >> 2 * STRING_BITS], places[key >> STRING_BITS & _MASK]
        keys[at] = noun << 2 * STRING_BITS | relation << STRING_BITS | places[key & _MASK]


@kernel
def _sort(keys: Longs, strings: int) -> Longs:
    """A counting sort by each field in turn, several times as fast as NumPy's. It spoils `keys`."""
    spare = np.empty_like(keys)
    for shift in (0, STRING_BITS, 2 * STRING_BITS):
        places = np.zeros(strings + 1, np.uint32)
        for at in range(len(keys)):
            places[np.uint64((keys[at] >> shift & _MASK) + 1)] += 1
        for string in range(strings):
            places[string + 1] += places[string]
        for at in range(len(keys)):
            field = np.uint64(keys[at] >> shift & _MASK)
            spare[places[field]] = keys[at]
            places[field] += 1
        keys, spare = spare, keys
    return keys


@kernel
def _write_lines(keys: Longs, fields: Bytes, starts: Longs) -> Bytes:
    """A line for each distinct one of sorted keys. `fields` has each string with its tab."""
    shifts, room = (2 * STRING_BITS, STRING_BITS, 0), 0
    for at in range(len(keys)):
        room += 2  # a count has no more digits than it is large
        if not at or keys[at] != keys[at - 1]:
            for shift in shifts:
                string = np.uint64(keys[at] >> shift & _MASK)
                room += starts[string + np.uint64(1)] - starts[string]
    lines = np.empty(room, np.uint8)
    size = first = 0
    for at in range(len(keys)):
        if at + 1 == len(keys) or keys[at] != keys[at + 1]:
            for shift in shifts:
                field = keys[at] >> shift & _MASK
                size = copy_bytes(fields, starts[field], starts[field + 1], lines, size)
            size, first = write_count(lines, size, at + 1 - first), at + 1
    return lines[:size]
