"""User dictionaries for MeCab and Sudachi, in which each name is one proper noun."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import TextIO

from gazetteer.export.lists import Entries
from gazetteer.export.spellings import spellings
from gazetteer.file import UNKNOWN, key_of
from meikan_core.runtime.errors import MeikanError, warn

_PROPER_NOUN = ("名詞", "固有名詞", "一般", "*")
_PROPER_NOUN_ID = 4786
"""The connection id of a general proper noun, in unidic-lite and in SudachiDict."""
_ASCII_COST = 4000
"""MeCab's rivals to an ASCII name are dear unknown words. Any cheaper, Dan would split Daniel."""
_MOST_SUDACHI_LABELS = 30_000
"""Sudachi holds 32,767 parts of speech, its own among them."""

# What the plug-ins of Sudachi's default settings do to a text before they look words up.
_LOOSE_MARK = re.compile("([ぁ-ヾｦ-ﾝ])(?:([゛ﾞ\u3099])|[゜ﾟ\u309a])")
_KEPT_FROM_NFKC = re.compile("[Ⅰ-ⅿ\u2e80-\u2fd5\uf900-\ufad9゛゜]")
_LONG_MARKS = re.compile("[ー⁓〜〰-]{2,}")
_READING = re.compile(r"(?<=[々〇\u2e80-\u2fd5㐀-鿿\uf900-\ufad9])\([ぁ-ゟァ-ヿ]{1,4}\)")


def fit_for_a_dictionary(entries: Entries, *, keep_unknown: bool) -> list[tuple[str, str]]:
    """Leave out what would turn ordinary words, such as の and その他, into proper nouns."""
    classed = [entry for entry in entries if keep_unknown or entry[1] != UNKNOWN]
    kept = [entry for entry in classed if len(key_of(entry[0])) > 1]
    counts = (
        (len(classed) - len(kept), "one-character name", "one-character names"),
        (len(entries) - len(classed), f"{UNKNOWN} entry", f"{UNKNOWN} entries"),
    )
    left_out = " and ".join(f"{n:,} {one if n == 1 else many}" for n, one, many in counts if n)
    if not kept:
        raise MeikanError(
            f"no name is left for a user dictionary, which takes none of the {left_out}",
            remedy=f"List longer names, or ask for {UNKNOWN} with --label.",
        )
    if left_out:
        warn(f"left out {left_out}, which would spoil the analysis of ordinary text")
    return kept


def write_mecab(entries: Entries, file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    for key, name, label in _keyed(entries, str):
        # unidic-lite's 26 features: POS and conjugation; lemma, spelling and base form, each after
        # its unknown reading; word origin; and 13 more, the last of which carries the label.
        features = [*_PROPER_NOUN, *"**", "*", name, key, "*", key, "*", "固", *"*" * 12, label]
        cost = _ASCII_COST if key.isascii() else _word_cost(name)
        writer.writerow([key, _PROPER_NOUN_ID, _PROPER_NOUN_ID, cost, *features])


def write_sudachi(entries: Entries, file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    sizes = Counter(label for _, label in entries)
    if (spare := len(sizes) - _MOST_SUDACHI_LABELS) > 0:
        warn(f"wrote * for the {spare:,} rarest labels: Sudachi has no room for them")
    # spaCy looks the first four fields up in a fixed table. It keeps the fifth, the type of
    # conjugation, as a morphological feature, in which = and | are syntax.
    fields = {
        each: re.sub("[=|]", "_", each) for each, _ in sizes.most_common(_MOST_SUDACHI_LABELS)
    }
    for key, name, label in _keyed(entries, sudachi_key):
        part_of_speech = [*_PROPER_NOUN, fields.get(label, "*"), "*"]
        row = [key, _PROPER_NOUN_ID, _PROPER_NOUN_ID, _word_cost(name), name, *part_of_speech]
        row += [name, name, *"*****"]
        writer.writerow(str(cell).replace("\\", "\\u005c") for cell in row)


def sudachi_key(spelling: str) -> str:
    """The text as Sudachi has it when it looks words up. Ⅲ is ⅲ there, and not iii."""
    voiced = _LOOSE_MARK.sub(_voice, spelling)
    text = "".join(map(_sudachi_character, voiced))
    return _READING.sub("", _LONG_MARKS.sub("ー", text))


def _voice(pair: re.Match[str]) -> str:
    composed = unicodedata.normalize("NFKC", pair[1] + ("\u3099" if pair[2] else "\u309a"))
    return composed if len(composed) == 1 else pair[0]


@lru_cache(maxsize=1 << 14)
def _sudachi_character(character: str) -> str:
    lower = character.lower()
    return lower if _KEPT_FROM_NFKC.match(character) else unicodedata.normalize("NFKC", lower)


def _keyed(entries: Entries, key_for: Callable[[str], str]) -> Iterator[tuple[str, str, str]]:
    """Each (key, name, label) under which a name must be entered. The first name keeps a key."""
    seen = set()
    for name, label in entries:
        for key in map(key_for, spellings(name)):
            if key not in seen:
                seen.add(key)
                yield key, name, label


def _word_cost(name: str) -> int:
    """Cheap enough to beat the name's pieces, but a short name should not split longer words."""
    return max(6000 - 2000 * len(name), -20000)
