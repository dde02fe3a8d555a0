"""Titles as people write them, without what MediaWiki adds to tell pages apart or to store them."""

import html
import re

from meikan_core.formats.wikipedia.wikitext import without_marks

_QUALIFIER = re.compile(r"(?<=[^\s_])[ _]+[(（][^()（）]*[)）]$")
_DISPLAY = re.compile(
    r"\{\{\s*(?:(?i:小文字|lower ?case(?:[ _]?title)?)\s*[|}]"
    r"|(?:(?i:DISPLAYTITLE)|表示タイトル)\s*[:：|]\s*(?:\{\{\s*(?i:lcfirst):|([^{}|\n]{1,1000})))"
)
_FIRST_WORD = re.compile(r"[A-Za-z0-9]+|.?")


def bare_title(title: str) -> str:
    """A title without a qualifier such as " (企業)"."""
    return _QUALIFIER.sub("", title)


def stored_title(title: str) -> str:
    """MediaWiki knows no underscore in a title, and no small first letter."""
    title = title.replace("_", " ").strip()
    return title[:1].upper() + title[1:]


def written_title(title: str, wikitext: str, sentence: str) -> str:
    """IPod is iPod if its page is told to show that, or if its first sentence writes it so."""
    lowered = title[:1].lower() + title[1:]
    if lowered == title and " " not in title:
        return title
    for found in _DISPLAY.finditer(wikitext):
        shown = html.unescape(without_marks(found[1])) if found[1] else lowered
        if stored_title(shown) == stored_title(title):  # or else MediaWiki ignores it too
            return shown
    # Inside a sentence any common noun is small, but then it has no capital after that.
    name, word = bare_title(lowered), first_word(lowered)
    is_small = sentence.lstrip('「『"').startswith(name) and first_word(sentence) in (
        word,
        *'「『"',
    )
    return lowered if is_small or (word != word.lower() and name in sentence) else title


def first_word(title: str) -> str:
    return next(_FIRST_WORD.finditer(title))[0]
