"""From a corpus's tokens to its text, and to where each token stands in it."""

import re
from collections.abc import Sequence

Bounds = list[tuple[int, int]]
_UNSPACED = re.compile("[\\s\u3000-ヿ一-鿿＀-￯]")
_BLANKS = re.compile(r"\s*")


def needs_space(left: str, right: str) -> bool:
    return bool(left and right) and not _UNSPACED.search(left[-1] + right[0])


def join_tokens(tokens: Sequence[str]) -> tuple[str, Bounds]:
    """Put spaces back between words, but not between characters or next to Japanese or Chinese."""
    are_words = any(len(token) > 1 for token in tokens)
    text, bounds = "", []
    for token in tokens:
        if are_words and needs_space(text[-1:], token):
            text += " "
        bounds.append((len(text), len(text) + len(token)))
        text += token
    return text, bounds


def align_tokens(text: str, tokens: Sequence[str]) -> Bounds | None:
    """Where the tokens are, if they make up the whole text but for its blanks."""
    bounds, end = [], 0
    for token in tokens:
        start = end
        while not text.startswith(token, start):
            if not text[start : start + 1].isspace():
                return None
            start += 1
        end = start + len(token)
        bounds.append((start, end))
    return bounds if _BLANKS.fullmatch(text, end) else None


def place_tokens(tokens: Sequence[str], text: str | None) -> tuple[str, Bounds]:
    """The corpus's own text where it gives one that fits the tokens; or else the tokens joined."""
    bounds = align_tokens(text, tokens) if text else None
    return (text, bounds) if text and bounds else join_tokens(tokens)
