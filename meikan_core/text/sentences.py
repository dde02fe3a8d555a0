"""Cutting normalised text into sentences, and lifting parenthesised asides out of them."""

import re
from collections.abc import Iterator

MAX_SENTENCE_LENGTH = 1000
"""MeCab crashes on very long input, so longer stretches are cut even with no full stop."""

GAP = "\t"
"""Stands where an aside was. MeCab skips it, and normalised text never holds one."""

# A full stop inside a short quotation or aside does not end the sentence around it, and ! and ?
# before a particle belong to a name or a quotation (Yahoo!が).
_SKIP_OR_END = re.compile(
    r"「[^「」]{0,200}」|『[^『』]{0,200}』|\([^()]{0,200}\)"
    r"|(?P<end>(?:。|[!?]++(?![がをにのとはもでへやっ、A-Za-z])|(?<=[ぁ-ん])\.(?!\.))[。!?」』)]*)"
)
_PARENTHESIS = re.compile(r"[()]")


def split_sentences(text: str) -> Iterator[tuple[int, int]]:
    """Yield (start, end) of sentences that together cover the text."""
    start = 0
    for found in _SKIP_OR_END.finditer(text):
        if found.lastgroup:
            yield from _capped(text, start, found.end())
            start = found.end()
    yield from _capped(text, start, len(text))


def _capped(text: str, start: int, end: int) -> Iterator[tuple[int, int]]:
    while end - start > MAX_SENTENCE_LENGTH:
        limit = start + MAX_SENTENCE_LENGTH
        cut = max(text.rfind(mark, limit - MAX_SENTENCE_LENGTH // 2, limit) for mark in "。、 ")
        yield start, (start := cut + 1 if cut >= 0 else limit)
    if start < end:
        yield start, end


def lift_asides(text: str) -> tuple[str, list[tuple[int, int]]]:
    """Blank out the outermost parentheses; return the text and the spans that were inside them."""
    asides: list[tuple[int, int]] = []
    opened: list[int] = []
    for found in _PARENTHESIS.finditer(text):
        if found[0] == "(":
            opened.append(found.end())
        elif opened:
            start = opened.pop()
            asides = [aside for aside in asides if aside[0] < start] + [(start, found.start())]
    for start, end in asides:
        text = text[: start - 1] + GAP * (end - start + 2) + text[end + 1 :]
    return text, asides
