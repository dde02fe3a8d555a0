"""Candidates around the entities of both sides, ranked by the paper's score."""

import math
import re
import time
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, product
from typing import Any, NamedTuple

from corpus.errors import MeikanError, StrPath, warn
from corpus.normalize import normalize
from corpus.reading import batches, list_files, read_lines
from corpus.sentences import MAX_SENTENCE_LENGTH
from corpus.tables import read_table
from corpus.workers import parallel_map
from corpus.writing import write_text
from ner.hmm.lexer import LANGUAGES, Lexer, read_rules
from ner.lexicon.model1 import NULL, train_model1
from ner.reading import Reading, word_ranges
from ner.tagger import Tagger

MAX_WORDS = 5
_LEAST_TRANSLATION = 0.03
"""EM never reaches zero, so a t(y|x) below this counts as zero."""
_BATCH_CHARACTERS = 100_000
_COLUMN_NAMES = {
    "source",
    "target",
    "ja",
    "en",
    "zh",
    "ko",
    "japanese",
    "english",
    "日本語",
    "英語",
}
_JOINER = re.compile("[-'・.]")


class Phrase(NamedTuple):
    words: tuple[str, ...]
    text: str
    label: str


class Entry(NamedTuple):
    source: Phrase
    target: Phrase
    score: float
    frequency: int


def read_pairs(inputs: Sequence[StrPath], encoding: str | None = None) -> list[tuple[str, str]]:
    pairs = []
    for path in list_files(inputs):
        for number, cells in read_table(read_lines(path, encoding), path, _COLUMN_NAMES)[1]:
            if len(cells) > 2:
                cause = f"found {len(cells)} columns, not a sentence and its translation"
                raise MeikanError(cause, path=path, line=number)
            sides = [normalize(cell).strip() for cell in cells]
            if len(sides) == 2 and all(0 < len(side) <= MAX_SENTENCE_LENGTH for side in sides):
                pairs.append((sides[0], sides[1]))
            else:
                warn("left out a pair with an empty or overlong side", path=path, line=number)
    if not pairs:
        raise MeikanError("holds no sentence with its translation", path=inputs[0])
    return pairs


class _Language:
    """One side's tagger, and its way of cutting words and phrases."""

    def __init__(self, tagger: Tagger[Any]) -> None:
        self._tagger, self._name = tagger, tagger._setup.language
        has_rules = (LANGUAGES / f"{self._name}.toml").is_file()
        rules = tagger._state.get("lexer") or (read_rules(self._name) if has_rules else None)
        self._function_words = Lexer(rules).function_words if rules else frozenset()
        tagger.tag("東京")  # compiles its kernels before any fork

    def read(self, text: str, wants_phrases: bool) -> tuple[list[str], set[Phrase]]:
        reading = Reading(text, self._name)
        words = [word.surface.lower() for word in reading.analysis.words]
        phrases = set(self._phrases(reading, words)) if wants_phrases else set()
        return [word for word in words if not _JOINER.fullmatch(word)], phrases

    def _phrases(self, reading: Reading, words: list[str]) -> Iterator[Phrase]:
        """Up to MAX_WORDS words that hold an entity and no function word."""
        joins = [bool(_JOINER.fullmatch(word)) for word in words]
        stops = [
            at
            for at, (word, each) in enumerate(zip(words, reading.analysis.words, strict=True))
            if each.is_function or word in self._function_words or not (joins[at] or word.isalnum())
        ]
        stops = [-1, *stops, len(words)]
        for first, after, label in word_ranges(reading.spans, next(self._tagger._find([reading]))):
            right = bisect_left(stops, first)
            starts = range(max(stops[right - 1] + 1, after - 2 * MAX_WORDS), first + 1)
            ends = range(after, min(stops[right], first + 2 * MAX_WORDS) + 1)
            for start, end in product(starts, ends):
                kept = tuple(words[at] for at in range(start, end) if not joins[at])
                # A hyphen binds: neither half of Kiyomizu-dera is a phrase without the other.
                is_cut = "-" in words[max(start - 1, 0) : start] + words[end : end + 1]
                if len(kept) <= MAX_WORDS and not (joins[start] or joins[end - 1] or is_cut):
                    yield Phrase(
                        kept,
                        reading.text[reading.spans[start][0] : reading.spans[end - 1][1]],
                        label,
                    )


def _read_batch(
    languages: Sequence[_Language], batch: list[tuple[tuple[str, str], bool]]
) -> list[list[tuple[list[str], set[Phrase]]]]:
    return [
        [language.read(text, is_sampled) for language, text in zip(languages, pair, strict=True)]
        for pair, is_sampled in batch
    ]


def extract_lexicon(
    pairs: Sequence[tuple[str, str]],
    taggers: Sequence[Tagger[Any]],
    *,
    sample: int | None = None,
    iterations: int = 5,
    workers: int | None = None,
    on_progress: Callable[[str], None] = lambda message: None,
) -> list[Entry]:
    """The best translation of each name, best first. No phrase is used twice."""
    share = (sample or len(pairs)) / len(pairs)
    marked = ((pair, at * share % 1 < share) for at, pair in enumerate(pairs))
    work = batches(marked, lambda item: len(item[0][0]) + len(item[0][1]), _BATCH_CHARACTERS)
    read = partial(_read_batch, list(map(_Language, taggers)))
    numbers = {"": NULL}
    sentences: tuple[list[list[int]], ...] = [], []
    candidates = []
    for sides in chain.from_iterable(parallel_map(read, work, workers=workers)):
        for own, (words, _) in zip(sentences, sides, strict=True):
            own.append([numbers.setdefault(word, len(numbers)) for word in words])
        candidates.append([phrases for _, phrases in sides])
    on_progress(f"{len(pairs):,} sentence pairs read and tagged")
    began = time.monotonic()
    model = train_model1(sentences[0], sentences[1], iterations)
    on_progress(f"Model 1 trained on {model.nnz:,} word pairs in {time.monotonic() - began:.0f} s")
    kept, vocabulary = (model.data >= _LEAST_TRANSLATION) & (model.row != NULL), list(numbers)
    cells = zip(
        model.row[kept].tolist(), model.col[kept].tolist(), model.data[kept].tolist(), strict=True
    )
    return _rank(candidates, {(vocabulary[x], vocabulary[y]): t for x, y, t in cells})


def _rank(
    candidates: list[list[set[Phrase]]], translations: dict[tuple[str, str], float]
) -> list[Entry]:
    frequencies: Counter[tuple[tuple[str, ...], tuple[str, ...]]] = Counter()
    spellings: Counter[Phrase] = Counter()
    for sources, targets in candidates:
        spellings.update([*sources, *targets])
        together = set(product((each.words for each in sources), (each.words for each in targets)))
        # One target word with no source makes P(Y|X) zero.
        frequencies.update(
            (xs, ys)
            for xs, ys in together
            if all(any((x, y) in translations for x in xs) for y in ys)
        )
    usual = {phrase.words: phrase for phrase, _ in reversed(spellings.most_common())}
    average = sum(translations.values()) / max(len(translations), 1)
    entries = [
        Entry(
            usual[xs], usual[ys], frequency * suitability(xs, ys, translations, average), frequency
        )
        for (xs, ys), frequency in frequencies.items()
    ]
    chosen = []
    used: set[tuple[int, tuple[str, ...]]] = set()
    for entry in sorted(entries, key=lambda entry: (-entry.score, entry[:2])):
        if used.isdisjoint(sides := {(0, entry.source.words), (1, entry.target.words)}):
            chosen.append(entry)
            used |= sides
    return chosen


def suitability(
    xs: Sequence[str], ys: Sequence[str], translations: dict[tuple[str, str], float], average: float
) -> float:
    """match(X) · match(Y) · P(Y|X) / E(Y|X). The constant and 1/(l+1)^m cancel in the ratio."""
    table = [[translations.get((x, y), 0.0) for x in xs] for y in ys]
    match_x = sum(map(any, zip(*table, strict=True))) / len(xs)
    match_y = sum(map(any, table)) / len(ys)
    return match_x * match_y * math.prod(sum(row) / (len(xs) * average) for row in table)


def write_lexicon(entries: Sequence[Entry], output: StrPath) -> None:
    """The name is the target side's, and its label the source tagger's, so labels carry over."""
    with write_text(output) as file:
        file.write("name\tlabel\tsource\tscore\tfrequency\n")
        for source, target, score, frequency in entries:
            file.write(f"{target.text}\t{source.label}\t{source.text}\t{score:.6g}\t{frequency}\n")
