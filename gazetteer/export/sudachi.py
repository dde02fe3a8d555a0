"""A user dictionary for Sudachi, with readings, splits and synonym groups."""

import csv
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import lru_cache
from typing import TextIO

from gazetteer.export.analysis import Analyse, Piece, is_end_of_sudachi_word, sudachi_analyses
from gazetteer.export.dictionaries import PROPER_NOUN, Vocabulary, Word, connection
from gazetteer.export.entries import Entries
from gazetteer.export.lists import synonym_groups
from gazetteer.export.readings import piece_reading
from gazetteer.export.spellings import spellings
from meikan_core.runtime.errors import warn

_FIRST_GROUP = 500_000
"""Far above the synonym groups of SudachiDict."""
_MOST_IN_A_LIST = 127
_NOT_LOOKED_UP = -1, -1, 0
_ESCAPES = {ord(each): f"\\u{ord(each):04x}" for each in "\\,"}
"""Quotes are not enough for a comma, since a cell may be read as a reference to a word."""
_MOST_SUDACHI_LABELS = 30_000
"""Sudachi holds 32,767 parts of speech, its own among them."""

# What the plug-ins of Sudachi's default settings do to a text before they look words up.
_LOOSE_MARK = re.compile("([ぁ-ヾｦ-ﾝ])(?:([゛ﾞ\u3099])|[゜ﾟ\u309a])")
_KEPT_FROM_NFKC = re.compile("[Ⅰ-ⅿ\u2e80-\u2fd5\uf900-\ufad9゛゜]")
_LONG_MARKS = re.compile("[ー⁓〜〰-]{2,}")
_READING = re.compile(r"(?<=[々〇\u2e80-\u2fd5㐀-鿿\uf900-\ufad9])\([ぁ-ゟァ-ヿ]{1,4}\)")


def write_sudachi(entries: Entries, vocabulary: Vocabulary, file: TextIO) -> None:
    """The names, and then the words that they split into, which are not looked up themselves."""
    short, middle, long = sudachi_analyses()
    words = vocabulary.choose(
        entries, long, lambda name: map(sudachi_key, spellings(name)), _objection
    )
    labels, groups = _label_fields(word.entry.label for word in words), _groups(entries, long)
    parts: dict[Piece, int] = {}

    def split(pieces: list[Piece], key: str) -> str:
        surfaces = [piece.surface for piece in pieces]
        if not 1 < len(pieces) <= _MOST_IN_A_LIST or not all(surfaces) or "".join(surfaces) != key:
            return "*"
        return "/".join(f"U{parts.setdefault(each, len(words) + len(parts))}" for each in pieces)

    rows: list[list[object]] = []
    for word in words:
        key, entry, pieces, reading = word
        splits = [split(analyse(key), key) for analyse in (short, middle)]
        own = groups[entry.name] | set(pieces[0].synonym_groups if len(pieces) == 1 else ())
        row = [key, *connection(word), entry.name, *PROPER_NOUN, labels.get(entry.label, "*")]
        rows.append([*row, "*", reading.text, entry.canonical, "*", "*", *splits, "*", _ids(own)])
    for part in parts:
        forms = part.reading or piece_reading(part), part.normal_form or part.surface
        row = [part.surface, *_NOT_LOOKED_UP, part.surface, *part.pos, *forms, *"*****"]
        rows.append([*row, _ids(part.synonym_groups)])
    escaped = ([str(cell).translate(_ESCAPES) for cell in row] for row in rows)
    csv.writer(file, lineterminator="\n").writerows(escaped)


def _objection(word: Word) -> str | None:
    """A compound costs barely less than its parts, so 文部科学 would cut 文部科学省 at any cost."""
    if len(word.pieces) > 1 and is_end_of_sudachi_word(word.entry.name):
        return "that would cut longer words"
    return None


def _label_fields(labels: Iterable[str]) -> dict[str, str]:
    sizes = Counter(labels)
    if (spare := len(sizes) - _MOST_SUDACHI_LABELS) > 0:
        warn(f"wrote * for the {spare:,} rarest labels: Sudachi has no room for them")
    # spaCy looks the first four fields up in a fixed table. It keeps the fifth, the type of
    # conjugation, as a morphological feature, in which = and | are syntax.
    return {each: re.sub("[=|]", "_", each) for each, _ in sizes.most_common(_MOST_SUDACHI_LABELS)}


def _groups(entries: Entries, analyse: Analyse) -> defaultdict[str, set[int]]:
    """For each name, a group of its variants, and the groups that Sudachi has any of them in."""
    groups: defaultdict[str, set[int]] = defaultdict(set)
    for number, names in enumerate(synonym_groups(entries), _FIRST_GROUP):
        known = [pieces[0] for pieces in map(analyse, names) if len(pieces) == 1]
        for name in names:
            groups[name].update([number], *(each.synonym_groups for each in known))
    return groups


def _ids(groups: Iterable[int]) -> str:
    return "/".join(f"{each:06}" for each in sorted(groups)[:_MOST_IN_A_LIST]) or "*"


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
