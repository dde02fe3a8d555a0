"""Each canonical name with its variants, and the evidence of all of them together."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gazetteer.file import CANONICAL, COUNT, DOCUMENTS, READING
from gazetteer.growing.text import Text
from gazetteer.variants.file import Variant
from meikan_core.extraction.names import LEGAL_FORMS

Longs = NDArray[np.int64]
_LEGAL_FORM = re.compile("|".join(map(re.escape, LEGAL_FORMS)) + r"|(?i:\b(?:ltd|inc|llc)\b)")
_GLOSS, _KANJI = re.compile("[ぁ-ゖー ・]+"), re.compile("[一-鿿々]")
_KATAKANA = {code: code + 0x60 for code in range(ord("ぁ"), ord("ゖ") + 1)} | dict.fromkeys(
    map(ord, " ・")
)


class Groups:
    def __init__(self, text: Text, variants: Iterable[Variant]) -> None:
        self.text, self.canonical = text, {each.variant: each.name for each in variants}
        self.variants: dict[str, list[str]] = {}
        for variant, name in self.canonical.items():
            self.variants.setdefault(name, []).append(variant)
        evidence, none = text.evidence, np.ones(text.known, np.int64)
        self.counts, self.documents = self.totals(
            *((evidence.counts, evidence.documents) if evidence else (none, none))
        )

    def totals(self, counts: Longs, documents: Longs) -> tuple[Longs, Longs]:
        """A name gets its variants' mentions, and the documents of the form that is in most."""
        text, counts, documents = self.text, counts.copy(), documents.copy()
        pairs = np.array(
            [list(map(text.row, pair)) for pair in self.canonical.items()], np.int64
        ).reshape(-1, 2)
        others, names = pairs[((pairs >= 0) & (pairs < text.known)).all(axis=1)].T
        np.add.at(counts, names, counts[others])
        np.maximum.at(documents, names, documents[others])
        return counts, documents

    def columns(self, names: Sequence[str]) -> dict[str, list[str]]:
        """For a gazetteer of these normalised names. A variant has only its own counts."""
        rows = np.array(list(map(self.text.row, names)), np.int64)
        rows[rows >= self.text.known] = -1
        counts, documents = (
            np.append(each, 0)[rows].tolist() for each in (self.counts, self.documents)
        )
        canonical = (self.canonical.get(name) for name in names)
        return {
            COUNT: list(map(str, counts)),
            DOCUMENTS: list(map(str, documents)),
            CANONICAL: [self.text.spelling(name) if name else "" for name in canonical],
            READING: [self.readings.get(name, "") for name in names],
        }

    def has_legal_form(self, name: str) -> bool:
        return any(map(_LEGAL_FORM.search, [name, *self.variants.get(name, ())]))

    @cached_property
    def readings(self) -> dict[str, str]:
        """In katakana, from the commonest gloss that could spell the name: 枚方市(ひらかたし)."""
        glosses: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for row, said, is_definition, times in (
            self.text.evidence.asides if self.text.evidence else ()
        ):
            if not is_definition and _GLOSS.fullmatch(said):
                glosses[self.text.profiles.nouns[row]][said.translate(_KATAKANA)] += times
        commonest = ((name, each.most_common(1)[0][0]) for name, each in glosses.items())
        return {name: reading for name, reading in commonest if _could_spell(reading, name)}


def _could_spell(reading: str, name: str) -> bool:
    """Its kana stand in the reading as they are, and each kanji takes one to four."""
    letters = name.translate(_KATAKANA)
    if len(reading) > 4 * len(letters) or not _KANJI.search(name):
        return False
    at = 0
    for kanji, kana in re.findall("([^ァ-ヴー]*)([ァ-ヴー]*)", letters):
        if (at := reading.find(kana, at + len(kanji))) < 0:
            return False
        at += len(kana)
    return at == len(reading) or bool(_KANJI.match(letters[-1]))
