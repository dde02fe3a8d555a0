"""Generated triples of any size, with planted classes that a clustering should find again.

    python -m benchmarks.planted FOLDER NOUNS CONTEXTS CLASSES TRIPLES [--seed S]

A noun draws contexts until it has its share of distinct ones, and a count is how often one came.
Each draw follows Zipf's law, over an order of the contexts that is the class's own, its family's
or everyone's.
"""

import argparse
import math
import os
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy import sparse

from cluster.vocabulary import TRIPLE
from meikan_core.runtime.kernels.compiled import kernel
from meikan_core.runtime.kernels.strings import copy_bytes
from meikan_core.runtime.storage.runs import write_count
from meikan_core.runtime.storage.writing import compress_as

BACKGROUND_SHARE = 0.3
CLASSES_PER_FAMILY, SECOND_SENSE_SHARE = 10, 0.3
_MOST_OF_CONTEXTS = 0.25
"""That a noun can have. The last few would take endless draws."""
_TRIPLES_PER_PART = 1 << 20
_KATAKANA, _HIRAGANA = ("".join(map(chr, range(first, first + 80))) for first in (0x30A2, 0x3042))
_RELATIONS = "を", "が", "に", "で", "と", "の", "から", "は"
_FIRST_KANJI, _KANJI = 0x4E00, 20_000


class Planted:
    """The planted class of a noun is `class_of(name)`."""

    def __init__(
        self,
        *,
        nouns: int,
        contexts: int,
        classes: int,
        triples: int,
        seed: int = 0,
        skew: float = 0,
        family_share: float = 0,
        ambiguous: float = 0,
    ):
        """With `skew`, the k-th class has nouns in proportion to k ** -skew, and three at least.

        `family_share` of the draws are the family's. An `ambiguous` share of the nouns draws a
        part of its contexts from the class of another noun.
        """
        if not nouns <= triples <= 0.8 * _MOST_OF_CONTEXTS * nouns * contexts or classes > _KANJI:
            raise ValueError("a noun takes 1 to contexts / 5 triples; 20,000 classes have names")
        self.contexts, self.seed = contexts, seed
        chance = np.random.default_rng(seed)
        self.noun_classes = chance.permutation(nouns) % classes
        self.noun_starts = np.concatenate([[0], np.cumsum(_lengths(nouns, contexts, triples))])
        # A class's order of the contexts: from an offset, by a stride that visits them all.
        self._offsets = chance.integers(contexts, size=classes)
        strides = np.flatnonzero(np.gcd(np.arange(contexts), contexts) == 1)
        self._strides = chance.choice(strides, classes)
        self._families = chance.permutation(classes) // CLASSES_PER_FAMILY + classes
        self._offsets = np.append(self._offsets, chance.integers(contexts, size=classes))
        self._strides = np.append(self._strides, chance.choice(strides, classes))
        self._family_share, self._numbers = family_share, self._number_by_frequency(classes)
        if skew:
            sizes = np.arange(1.0, classes + 1) ** -skew
            drawn = chance.choice(classes, nouns - 3 * classes, p=sizes / sizes.sum())
            self.noun_classes = chance.permutation(np.append(drawn, np.arange(3 * classes) // 3))
        others = chance.permutation(self.noun_classes)
        self._second_classes = np.where(chance.random(nouns) < ambiguous, others, self.noun_classes)

    def _number_by_frequency(self, classes: int) -> np.ndarray:
        """Roughly as in a real store, where it decides what the caches hold."""
        expected = BACKGROUND_SHARE / np.arange(1, self.contexts + 1)
        places = np.arange(min(self.contexts, 2000))
        share = (1 - BACKGROUND_SHARE) / classes
        for offset, stride in zip(self._offsets[:classes], self._strides[:classes], strict=True):
            expected[(offset + stride * places) % self.contexts] += share / (places + 1)
        return np.argsort(np.argsort(-expected, kind="stable")).astype(np.int32)

    def noun_names(self) -> list[str]:
        return [
            _spell(noun, _KATAKANA) + chr(_FIRST_KANJI + planted)
            for noun, planted in enumerate(self.noun_classes.tolist())
        ]

    def context_names(self) -> list[tuple[str, str]]:
        numbers = (divmod(context, len(_RELATIONS)) for context in range(self.contexts))
        return [(_spell(verb, _HIRAGANA) + "る", _RELATIONS[case]) for verb, case in numbers]

    def write_tables(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        nouns = _cells(self.noun_names())
        contexts = _cells([f"{relation}\t{verb}" for verb, relation in self.context_names()])

        def write(part: range, records: np.ndarray) -> None:
            lengths = np.diff(self.noun_starts[part.start : part.stop + 1])
            lines = _lines(np.repeat(part, lengths), records, *nouns, *contexts)
            path = folder / f"part-{part.start:09}.tsv.gz"
            path.write_bytes(compress_as(path, lines.tobytes()))

        list(self._for_each_part(write))

    def _for_each_part(self, use):
        """`use(nouns, records)` for each part, on all cores. A part has its own random numbers."""

        def make(bounds: tuple[int, int]):
            first, end = bounds
            starts = self.noun_starts[first : end + 1] - self.noun_starts[first]
            senses = np.column_stack(
                [self.noun_classes[first:end], self._second_classes[first:end]]
            )
            orders = np.column_stack([senses, self._families[senses]])
            chance, records = (
                np.random.default_rng([self.seed, first]),
                np.empty(starts[-1], TRIPLE),
            )
            offsets, strides = self._offsets[orders], self._strides[orders]
            _draw(chance, starts, offsets, strides, self._family_share, self._numbers, records)
            return use(range(first, end), records)

        firsts = np.unique(self.noun_starts[:-1] // _TRIPLES_PER_PART, return_index=True)[1]
        with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            yield from pool.map(make, pairwise([*firsts.tolist(), len(self.noun_classes)]))


def class_of(name: str) -> int:
    return ord(name[-1]) - _FIRST_KANJI


def purities(labels, planted) -> tuple[float, float]:
    """Purity and inverse purity of the nouns' labels, against their planted classes.

    They are the share of nouns in their label's commonest class, and with their class's commonest
    label.
    """
    rows, columns = (np.unique(each, return_inverse=True)[1] for each in (labels, planted))
    table = sparse.csr_array((np.ones(len(rows)), (rows, columns)))
    return float(table.max(axis=1).sum() / len(rows)), float(table.max(axis=0).sum() / len(rows))


def _lengths(nouns: int, contexts: int, triples: int) -> np.ndarray:
    """Noun r has scale / (r + shift) contexts, the shift holding the first to the most allowed."""
    rank, low, high = np.arange(nouns), 1e-3, 1e3 * triples
    for _ in range(50):
        scale = math.sqrt(low * high)
        lengths = np.maximum(scale / (rank + scale / (_MOST_OF_CONTEXTS * contexts)), 1)
        low, high = (scale, high) if lengths.sum() < triples else (low, scale)
    return np.maximum(np.diff(np.rint(np.cumsum(lengths)), prepend=0), 1).astype(np.int64)


def _spell(number: int, letters: str) -> str:
    """Three letters or more; frequent words are the shorter."""
    word = ""
    while number or len(word) < 3:
        number, letter = divmod(number, len(letters))
        word += letters[letter]
    return word


def _cells(words: list[str]) -> tuple[np.ndarray, np.ndarray]:
    cells = [f"{word}\t".encode() for word in words]
    return np.frombuffer(b"".join(cells), np.uint8), np.cumsum([0, *map(len, cells)])


@kernel
def _draw(chance, starts, offsets, strides, family_share, numbers, records) -> None:
    """A row of `offsets` and `strides` is for a noun's two senses, and then their families."""
    size = len(numbers)
    counts, found, log_size = np.zeros(size, np.int32), np.empty(size, np.int32), np.log(size + 1)
    for noun in range(len(offsets)):
        distinct = 0
        while distinct < starts[noun + 1] - starts[noun]:
            place = min(int(np.exp(chance.random() * log_size)), size) - 1
            source = chance.random() - BACKGROUND_SHARE
            if source >= 0:
                is_ambiguous = offsets[noun, 0] != offsets[noun, 1]
                order = int(is_ambiguous and chance.random() < SECOND_SENSE_SHARE)
                order += 2 * (source < family_share)
                place = (offsets[noun, order] + strides[noun, order] * place) % size
            context = numbers[place]
            found[distinct] = context
            distinct += counts[context] == 0
            counts[context] += 1
        for at, context in enumerate(np.sort(found[:distinct])):
            record = records[starts[noun] + at]
            record["context"], record["count"], counts[context] = context, counts[context], 0


@kernel
def _lines(nouns, records, noun_text, noun_starts, context_text, context_starts) -> np.ndarray:
    longest = np.diff(noun_starts).max() + np.diff(context_starts).max() + 11
    lines, size = np.empty(len(records) * longest, np.uint8), 0
    for at, noun in enumerate(nouns):
        context = records[at]["context"]
        size = copy_bytes(noun_text, noun_starts[noun], noun_starts[noun + 1], lines, size)
        start, end = context_starts[context], context_starts[context + 1]
        size = copy_bytes(context_text, start, end, lines, size)
        size = write_count(lines, size, int(records[at]["count"]))
    return lines[:size]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    for option in ("nouns", "contexts", "classes", "triples", "--seed"):
        parser.add_argument(option, type=int, default=0)
    options = vars(parser.parse_args())
    target = options.pop("folder")
    Planted(**options).write_tables(target)
