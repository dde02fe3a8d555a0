"""Character types of normalised text."""

import unicodedata
from functools import lru_cache
from itertools import groupby

CHARACTER_TYPES = (
    "upper", "lower", "katakana", "hiragana", "kanji", "digit", "numeral", "space", "hangul",
    "other",
)  # fmt: skip
_KATAKANA = {code: code + ord("ァ") - ord("ぁ") for code in range(ord("ぁ"), ord("ゖ") + 1)}


@lru_cache(maxsize=1 << 16)
def character_type(character: str) -> str:
    """One of CHARACTER_TYPES; a `numeral` is a kanji that writes a number."""
    if character in "〇一二三四五六七八九十百千万億兆":
        return "numeral"
    name = unicodedata.name(character, "")
    if character == "・":
        return "other"
    if name.startswith("CJK UNIFIED") or character in "々〆":
        return "kanji"
    for script in ("katakana", "hiragana", "hangul"):
        if name.startswith(script.upper()):
            return script
    if character.isspace():
        return "space"
    if character.isdigit():
        return "digit"
    return "upper" if character.isupper() else "lower" if character.islower() else "other"


def as_katakana(text: str) -> str:
    return text.translate(_KATAKANA)


@lru_cache(maxsize=1 << 12)
def word_shape(text: str) -> str:
    """The types of a word's characters with repeats merged, such as kanji+hiragana."""
    return "+".join(kind for kind, _ in groupby(map(character_type, text)))
