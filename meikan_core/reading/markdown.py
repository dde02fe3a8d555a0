"""A list that was pasted from Markdown: in a code fence, as bullets, or as a table of pipes."""

import re
from collections.abc import Iterable, Iterator

from meikan_core.reading.lines import Line
from meikan_core.reading.tables import Row, trimmed
from meikan_core.runtime.errors import StrPath, excerpt, warn

_FENCE = re.compile(r"\s*+(?:`{3,}+|~{3,}+) ?[\w+-]*+[\s,;]*+")
_RULE = re.compile(r"(?=.*\|)\s*+\|?\s*+:?-+:?\s*+(?:\|\s*+:?-+:?\s*+)*+\|?\s*")
_BULLET = re.compile(r"\s*(?:[-*+]|\d{1,9}[.)]) +(?=\S)")
_PIPE = re.compile(r"(?<!\\)\|")
_SENTENCE_ENDS = tuple(":：。.!！?？")


def without_fences(lines: Iterable[Line], sample: list[str], path: StrPath) -> Iterator[Line]:
    """Leave out the fence lines, and the sentences outside a fence. `sample` is the first lines."""
    is_outside = is_fenced = any(map(_FENCE.fullmatch, sample))
    for number, text in lines:
        if _FENCE.fullmatch(text):
            is_outside = is_fenced and not is_outside
            warn(f"left out the Markdown fence {excerpt(text)}", path=path, line=number)
        elif is_outside and text.rstrip().endswith(_SENTENCE_ENDS):
            warn(f"left out {excerpt(text)}, outside the Markdown fence", path=path, line=number)
        else:
            yield number, text


def is_bulleted(sample: list[str]) -> bool:
    """Whether all the lines are items, but for headings and sentences."""
    others = (text.strip() for text in sample if not _BULLET.match(text))
    return sum(bool(_BULLET.match(text)) for text in sample) > 1 and all(
        not text or text.startswith("#") or text.endswith(_SENTENCE_ENDS) for text in others
    )


def without_bullets(lines: Iterable[Line], path: StrPath) -> Iterator[Line]:
    for number, text in lines:
        if bullet := _BULLET.match(text):
            yield number, text[bullet.end() :]
        elif text.strip():
            warn(f"left out {excerpt(text)}, outside the Markdown list", path=path, line=number)


def is_pipe_table(sample: list[str]) -> bool:
    return any(map(_RULE.fullmatch, sample[1:]))


def pipe_rows(lines: Iterable[Line], path: StrPath) -> Iterator[Row]:
    for number, text in lines:
        if "|" in text and not _RULE.fullmatch(text):
            cells = _PIPE.split(text.strip().removeprefix("|"))
            yield from trimmed([(number, [cell.replace("\\|", "|") for cell in cells])])
        elif "|" not in text and text.strip():
            warn(f"left out {excerpt(text)}, outside the Markdown table", path=path, line=number)
