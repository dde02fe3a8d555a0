"""Counting the triples of text as integers, until they are taken out as sorted lines."""

from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from meikan_core.extraction import grammar, kernels
from meikan_core.extraction.cleaning import clean, without_foreign
from meikan_core.extraction.kernels import STRING_BITS, Entries, Keys, Tokens
from meikan_core.extraction.names import Names
from meikan_core.extraction.phrases import MAX_NOUN_LENGTH
from meikan_core.runtime.kernels.compiled import kernel
from meikan_core.runtime.kernels.memory import allocate
from meikan_core.runtime.kernels.strings import Bytes, Strings, copy_bytes
from meikan_core.runtime.parallel.batching import batches
from meikan_core.runtime.storage.runs import Run, is_cut, write_count
from meikan_core.text.analysed import AnalysedText, analyse_texts
from meikan_core.text.lexicon import BREAK, MAX_CHARACTERS, Lexicon
from meikan_core.text.morphology import Word
from meikan_core.text.parser.features import WORD_FACTS, word_facts
from meikan_core.text.parser.parse import Parses, parse_all
from meikan_core.text.units import Sentence

_MOST_WORDS = 1 << 20
_TEXT_BYTES = 1 << 27
_KEYS_TO_FILL = 6 << 20
_MOST_KEYS_A_WORD = 9
_PIECE = MAX_CHARACTERS - MAX_CHARACTERS // 10
"""Lifting out asides and names adds little that is a word."""
_LONGEST_PARSED = 5000
_LONGEST_SPELLING = 4 * _LONGEST_PARSED * MAX_NOUN_LENGTH
"""In bytes: a bunsetsu of nothing but stand-ins."""
_MASK = (1 << STRING_BITS) - 1


class TripleCounter:
    """`runs` collects what has been counted, whenever the tables fill and at `flush`."""

    _entries: Entries
    _facts: NDArray[np.uint32]
    _known: int

    def __init__(self, *, neighbours: bool) -> None:
        self.runs: list[Run] = []
        self.dependencies = self.foreign_characters = 0
        self._neighbours = neighbours
        self._keys = np.empty(_KEYS_TO_FILL + _MOST_KEYS_A_WORD * 2 * MAX_CHARACTERS, np.int64)
        self._forget_words()
        self._forget_triples()

    def add_prose(self, lines: str) -> None:
        text, foreign = without_foreign(clean(lines))
        self.foreign_characters += foreign
        for piece in _pieces(text):
            names = Names()
            words = self._analyse(names.sentences(piece), names)
            flags = self._entries.flags[words.ids]
            self._count(words, parse_all(words, self._facts, _cuts_in_lists(flags)))

    def add_parsed(self, sentences: Sequence[Sentence]) -> None:
        """Take another parser's bunsetsu and heads, with our words.

        Analysing the words again gives the same keys whichever dictionary that parser had.
        """
        usable = []
        for sentence in sentences:
            pieces = (sentence.text[start:end] for start, end, _ in sentence.bunsetsu)
            line = clean(BREAK.join(piece.replace(BREAK, " ") for piece in pieces))
            if len(line) <= _LONGEST_PARSED:
                usable.append((line.replace("\n", "、"), [each.head for each in sentence.bunsetsu]))
            else:  # MeCab cannot take it whole
                self.add_prose(sentence.text)
        for batch in batches(usable, lambda each: len(each[0]) + 1, _PIECE):
            names = Names()
            words = self._analyse(names.in_place("\n".join(line for line, _ in batch)), names)
            self._count(words, _adopt(words, [heads for _, heads in batch]))

    def flush(self) -> None:
        if self._size:
            self.runs.append(_sorted_run(self._keys[: self._size], self._strings))
            self._forget_triples()

    def _analyse(self, text: str, names: Names) -> AnalysedText:
        if self._lexicon.is_full:
            self._forget_words()
        words = analyse_texts(text.split("\n"), lexicon=self._lexicon, stand_ins=names.words)
        self._learn(self._lexicon.words_from(self._known))
        return words

    def _count(self, words: AnalysedText, parses: Parses) -> None:
        entries = self._entries
        spelling = np.empty(_LONGEST_SPELLING, np.uint8)
        batch = Tokens(words.ids, entries.flags[words.ids], words.is_spaced, spelling)
        free = self._keys[self._size :]
        found = kernels.find_triples(batch, parses, entries, self._strings, self._neighbours, free)
        self._size += found
        self.dependencies += found
        if self._size > _KEYS_TO_FILL or self._strings.fullness > 0.35:
            self.flush()

    def _learn(self, words: list[Word]) -> None:
        entries, new = self._entries, slice(self._known, self._known + len(words))
        facts = np.array(list(map(word_facts, words)), np.int64)
        self._facts[new] = facts.reshape(-1, len(WORD_FACTS))
        entries.flags[new] = list(map(grammar.flags_of, words))
        entries.numbers[new] = -1
        forms = [form.encode() for word in words for form in (word.surface, word.base)]
        starts = list(accumulate(map(len, forms), initial=int(entries.starts[2 * new.start])))
        entries.starts[2 * new.start : 2 * new.stop + 1] = starts
        entries.text[starts[0] : starts[-1]] = np.frombuffer(b"".join(forms), np.uint8)
        self._known = new.stop

    def _forget_words(self) -> None:
        """Numbers and misspellings never stop coming, so the words met are dropped now and then."""
        self._lexicon, self._known = Lexicon(), 0
        self._facts = allocate(np.uint32, _MOST_WORDS, len(WORD_FACTS))
        self._entries = Entries(
            flags=allocate(np.int32, _MOST_WORDS),
            starts=allocate(np.int64, 2 * _MOST_WORDS + 1),
            text=allocate(np.uint8, _TEXT_BYTES),
            numbers=allocate(np.int32, _MOST_WORDS),
        )

    def _forget_triples(self) -> None:
        self._strings, self._size = Strings.empty(STRING_BITS, _TEXT_BYTES), 0
        self._entries.numbers[: self._known] = -1
        for string in kernels.FIRST_STRINGS:
            self._strings.add(string)


def _pieces(text: str) -> Iterator[str]:
    start = 0
    while len(text) - start > _PIECE:
        ends = (text.rfind(mark, start, start + _PIECE) + 1 for mark in "\n。")
        end = next(filter(None, ends), start + _PIECE)
        yield text[start:end]
        start = end
    yield text[start:]


def _cuts_in_lists(flags: kernels.Ints) -> np.ndarray:
    """Between the nouns of りんごとみかん, which the parser can take for one word in kana."""
    cuts, is_noun = np.zeros(len(flags), np.bool_), flags & grammar.NOMINAL != 0
    listing = grammar.LISTING | grammar.PARTICLE
    lists = (flags & listing == listing) | (flags & grammar.CONJUNCTION != 0)
    cuts[2:] = is_noun[:-2] & lists[1:-1] & is_noun[2:]
    return cuts


def _adopt(words: AnalysedText, heads: list[list[int]]) -> Parses:
    sentences = np.cumsum([0, *map(len, heads)])
    given = np.array([head for each in heads for head in each], np.int64)
    given += np.repeat(sentences[:-1], np.diff(sentences)) * (given >= 0)
    owners = words.breaks + np.repeat(sentences[:-1], np.diff(words.bounds))
    return Parses(owners.searchsorted(np.arange(sentences[-1] + 1)), given, sentences)


def _sorted_run(keys: Keys, strings: Strings) -> Run:
    listed = strings.listed()
    order = sorted(range(len(listed)), key=listed.__getitem__)
    places = np.empty(len(order), np.int64)
    places[order] = np.arange(len(order))
    _renumber(keys, places)
    keys = _sort(keys, len(order))
    fields = np.frombuffer(b"\t".join(map(listed.__getitem__, order)) + b"\t", np.uint8)
    lines = _write_lines(keys, fields, np.append(0, np.flatnonzero(fields == ord("\t")) + 1))
    cuts = np.flatnonzero(np.fromiter(map(is_cut, listed), np.bool_))
    firsts = keys.searchsorted(np.add.outer([0, 1], places[cuts]) << 2 * STRING_BITS)
    return Run(lines.data, [listed[noun].decode() for noun in cuts[firsts[0] < firsts[1]]])


@kernel
def _renumber(keys: Keys, places: Keys) -> None:
    for at, key in enumerate(keys):
        noun, relation = places[key >> 2 * STRING_BITS], places[key >> STRING_BITS & _MASK]
        keys[at] = noun << 2 * STRING_BITS | relation << STRING_BITS | places[key & _MASK]


@kernel
def _sort(keys: Keys, strings: int) -> Keys:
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
def _write_lines(keys: Keys, fields: Bytes, starts: Keys) -> Bytes:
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
