"""Telling a text's language by its script."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from meikan_core.runtime.errors import warn

T = TypeVar("T")

_NAMES = {"ja": "Japanese", "ko": "Korean", "zh": "Chinese", "en": "English"}
_SAMPLE, _LEAST_LETTERS, _LEAST_KANJI = 5000, 12, 500


def language_of(text: str) -> str:
    """ja, ko or zh, and en for any other script."""
    for language, script in (("ja", "[ぁ-ヿｦ-ﾟ]"), ("ko", "[가-힣]"), ("zh", "[一-鿿]")):
        if len(re.findall(script, text)) * 20 > len(text):
            return language
    return "en"


def checking_language(
    items: Iterable[T], text_of: Callable[[T], str], language: str
) -> Iterator[T]:
    """Pass the items on as they come, and warn once if the first are in another language."""
    rest, sample = iter(items), ""
    for item in rest:
        sample += "".join(filter(str.isalpha, text_of(item)[:_SAMPLE]))
        yield item
        if len(sample) >= _SAMPLE:
            break
    if language in _NAMES and (found := _other_language(sample, language)):
        name = "another language" if found == "en" else _NAMES[found]
        warn(f"the text seems to be in {name}, and the tagger is for {_NAMES[language]}")
    yield from rest


def _other_language(letters: str, language: str) -> str | None:
    if len(letters) < _LEAST_LETTERS or (found := language_of(letters)) == language:
        return None
    # A headline or an address in Japanese may have no kana, but it has no simplified characters.
    may_be_kanji = "?" not in letters.encode("cp932", "replace").decode("cp932")
    is_unclear = (language, found) == ("ja", "zh") and may_be_kanji and len(letters) < _LEAST_KANJI
    return None if is_unclear else found
