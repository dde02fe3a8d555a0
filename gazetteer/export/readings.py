"""A name's reading in katakana: the one that it was given, or else that of its words."""

import re
from collections.abc import Sequence
from string import ascii_uppercase
from typing import NamedTuple

from gazetteer.export.analysis import Piece
from gazetteer.export.entries import Entry
from gazetteer.file import READING, key_of
from meikan_core.text.characters import as_katakana

_LETTER_NAMES = (
    "エー ビー シー ディー イー エフ ジー エイチ アイ ジェー ケー エル エム エヌ オー ピー キュー"
    " アール エス ティー ユー ブイ ダブリュー エックス ワイ ゼット"
)
_SPELT_OUT = str.maketrans(dict(zip(ascii_uppercase, _LETTER_NAMES.split(), strict=True)))
_KATAKANA = re.compile("[ァ-ヺー]*")


class Reading(NamedTuple):
    text: str
    is_sure: bool


def reading_of(entry: Entry, pieces: Sequence[Piece]) -> Reading:
    if given := entry.details.get(READING):
        return Reading(given, is_sure=True)
    readings = list(map(piece_reading, pieces))
    is_sure = all(_is_sure(piece) for piece in pieces)
    return Reading("".join(readings), is_sure)


def piece_reading(piece: Piece) -> str:
    """Signs are not read. A word that cannot be read stays as it is written."""
    written = as_katakana(re.sub(r"[\W_]", "", key_of(piece.surface)))
    if _KATAKANA.fullmatch(written):
        return written
    if piece.reading and _KATAKANA.fullmatch(piece.reading):
        return piece.reading
    return written.translate(_SPELT_OUT) if written.isupper() else written


def _is_sure(piece: Piece) -> bool:
    """A lone kanji, a number and a person's name each have several readings."""
    if _KATAKANA.fullmatch(as_katakana(re.sub(r"[\W_]", "", key_of(piece.surface)))):
        return True
    if not piece.reading or {"人名", "数詞", "数"} & set(piece.pos):
        return False
    return len(piece.surface) > 1 and bool(_KATAKANA.fullmatch(piece.reading))
