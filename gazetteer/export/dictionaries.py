"""What the user dictionaries share, and the one for MeCab. Each name is one proper noun."""

import csv
from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple, TextIO

from gazetteer.export.analysis import Analyse, Piece, unidic_pieces
from gazetteer.export.entries import Entries, Entry
from gazetteer.export.readings import Reading, reading_of
from gazetteer.export.spellings import spellings
from gazetteer.file import UNKNOWN, key_of
from meikan_core.runtime.errors import MeikanError, warn

PROPER_NOUN = ("名詞", "固有名詞", "一般", "*")
_PROPER_NOUN_ID = 4786
"""The connection id of a general proper noun, in unidic-lite and in SudachiDict."""
_ADVANTAGE = 500
"""For each word and each join, so that a name also beats the shorter names in it."""
_COSTS = range(-32767, 32768)


class Word(NamedTuple):
    """One spelling of a name, with the target's analysis of it."""

    key: str
    entry: Entry
    pieces: list[Piece]
    reading: Reading


class Vocabulary:
    """Chooses what to enter in a user dictionary, and says what it left out."""

    def __init__(
        self, *, keep_unknown: bool, keep_known: bool, on_note: Callable[[str], None]
    ) -> None:
        self._on_note = on_note
        self._keep_unknown, self._keep_known = keep_unknown, keep_known
        self.names = 0
        """How many were entered."""

    def choose(
        self,
        entries: Entries,
        analyse: Analyse,
        keys_of: Callable[[str], Iterable[str]],
        objection: Callable[[Word], str | None] = lambda word: None,
    ) -> list[Word]:
        """Words by rank, but those with unsure readings last. The first name keeps a key."""
        words: dict[str, Word] = {}
        left_out: Counter[str] = Counter()
        for entry in entries:
            pieces = analyse(entry.name)
            listed = Word(entry.name, entry, pieces, reading_of(entry, pieces))
            if reason := self._objection(listed) or objection(listed):
                left_out[reason] += 1
                continue
            self.names += 1
            for key in keys_of(entry.name):
                word = (
                    listed if key == listed.key else Word(key, entry, analyse(key), listed.reading)
                )
                if not (self._objection(word) or objection(word)):
                    words.setdefault(key, word)
        reasons = "; ".join(f"{count:,} {reason}" for reason, count in left_out.items())
        if not words:
            raise MeikanError(
                f"no name is left for a user dictionary: {reasons}",
                remedy=f"List other names, or pass --keep-known or --label {UNKNOWN}.",
            )
        if left_out:
            warn(f"left out names that would make the analysis worse: {reasons}")
        if (sure := sum(word.reading.is_sure for word in words.values())) < len(words):
            self._on_note(f"the readings of entries {sure + 1:,} to {len(words):,} are unsure")
        return sorted(words.values(), key=lambda word: not word.reading.is_sure)

    def _objection(self, word: Word) -> str | None:
        _, entry, pieces, _ = word
        if entry.label == UNKNOWN and not self._keep_unknown:
            return f"labelled {UNKNOWN}"
        if len(key_of(entry.name)) < 2 or not pieces:
            return "of one character"
        if len(pieces) == 1 and pieces[0].is_known and not self._keep_known:
            return "that the dictionary has"
        return None


def connection(word: Word) -> tuple[int, int, int]:
    """The left id, right id and cost with which a name just beats its own words.

    So it is chosen where they would have been, and does not cut a longer word as a cheap one does.
    """
    cost = sum(piece.cost for piece in word.pieces) - _ADVANTAGE * (2 * len(word.pieces) - 1)
    pieces = unidic_pieces(word.key) or word.pieces  # SudachiDict has UniDic's ids
    left, right = (
        own if piece.pos[0] in ("名詞", "接頭辞", "接尾辞") else _PROPER_NOUN_ID
        for piece, own in ((pieces[0], pieces[0].left_id), (pieces[-1], pieces[-1].right_id))
    )
    return left, right, min(max(cost, _COSTS[0]), _COSTS[-1])


def write_mecab(entries: Entries, vocabulary: Vocabulary, file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    for word in vocabulary.choose(entries, unidic_pieces, spellings):
        key, entry, _, (kana, is_sure) = word
        # unidic-lite's 26 features. The last two, for accents, carry our mark and the label.
        features = [*PROPER_NOUN, *"**", kana, entry.canonical, key, kana, key, kana, "固", *"****"]
        features += [*[kana] * 4, *"***", "*" if is_sure else "unsure", entry.label]
        writer.writerow([key, *connection(word), *features])
