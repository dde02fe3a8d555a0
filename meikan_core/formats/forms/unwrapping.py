"""Joining the lines of text that was wrapped at a fixed width, or copied from a PDF.

A line end is taken for a wrap only where many lines stop at one margin in the middle of a
sentence. There, a line that reaches the margin runs on, and a shorter one, such as a heading,
does not.
"""

import re
from bisect import bisect_left, bisect_right
from itertools import pairwise, takewhile

from meikan_core.reading.pieces import as_lines

_SECTION_LINES = 120  # documents that were joined into one file each have their own margin
_MIN_WIDTH, _MAX_WIDTH = 20, 240
_FULL = 0.85  # proportional type and the rules of line breaking leave the margin ragged
_STOPS = frozenset("。．！？!?")
_CLOSERS = _STOPS | frozenset("」』）)")
_SPACES = " \t\u3000\f"
_SENTENCE_INSIDE = re.compile("[。．].|[、，]$")
_CANNOT_BEGIN = re.compile("[、。，．」』）ーっゃゅょんをッャュョン]|[がのにはでとてたる][^ぁ-ん]")
_ITEM = re.compile(r"[●○■□◆◇▼▲※①-⑳•]|[-*] |[(（]\d{1,2}[)）]|\d{1,2}[.．][^\d]|第\d+[章節条]\s")
PAGE_NUMBER = re.compile(
    r"(?i)[-‐–—―－(（]?\s*(?:p\.|page)?\s*\d{1,4}(?:\s*/\s*\d{1,4})?\s*(?:[-‐–—―－)）]|ページ|頁)?"
)
_PHRASE_END = re.compile(
    r"(?:[、，]|[^\sぁ-ん][がをにでとのはもへや]|[をがにて]|から|まで|より|[にでと][はもの])$"
)
_FINISHED = re.compile(
    r"(?:[。．.！？!?♪…]|[まで]す|[まで]した|ません|ください|[ぁ-ん][よね]|すか|さん|さま|ちは|ばんは)[」』）)]*$"
)
_FULL_WIDTH = 56
"""Mail is wrapped at 60 columns or more."""


def is_finished(line: str) -> bool:
    """Whether it surely ends a sentence or a greeting."""
    return bool(_FINISHED.search(line[-12:]))


def begins_item(line: str) -> bool:
    return bool(_ITEM.match(line)) or line.startswith(("・", "【"))


def goes_on(line: str, following: str) -> bool:
    """Whether the words on either side of a break show that it is inside a sentence."""
    if not (line and following) or is_finished(line) or begins_item(following):
        return False
    return bool(_PHRASE_END.search(line[-3:]) or _CANNOT_BEGIN.match(following))


def glued(line: str, following: str) -> str:
    """Two halves of a sentence, with a space only between words of a language that has them."""
    return f"{line} {following}" if max(line[-1], following[0]) < "\u2e80" else line + following


def join_phrases(text: str) -> list[str]:
    """The lines of text whose writer broke them by hand, as in mail, with each sentence on one."""
    lines = [line.strip() for line in unwrap(as_lines(text)).split("\n")]
    joined: list[list[str]] = []
    for at, (before, line) in enumerate(pairwise(["", *lines])):
        # Where a full stop is soon to come, the writer would have put one here too.
        is_open = (
            before
            and ("ぁ" <= before[-1] <= "ん" or _width(before) >= _FULL_WIDTH)
            and not (is_finished(before) or begins_item(line) or before.isascii())
            and any("。" in each for each in takewhile(bool, lines[at : at + 3]))
        )
        if is_open or goes_on(before, line):
            joined[-1].append(glued(before[-1], line)[1:])
        elif line:
            joined.append([line])
    return list(map("".join, joined))


def unwrap(text: str) -> str:
    """Lines that end in LF, with the wrapped ones joined. Other text comes back as it is."""
    lines = text.split("\n")[:-1]
    if len(lines) < 3:
        return text
    starts = range(0, max(len(lines) - _SECTION_LINES // 2, 1), _SECTION_LINES)
    sections = [lines[start:stop] for start, stop in pairwise([*starts, len(lines)])]
    margins = list(map(_margin, sections))
    found = sorted(filter(None, margins))
    # An odd table or quotation in a long text is no sign of how that text was written.
    if not found or len(found) < min(3, len(margins) / 4):
        return text
    # A page of tables in a wrapped document has too little prose to show the margin itself.
    usual = found[len(found) // 2] if 2 * len(found) > len(margins) else 0
    by_line = [
        margin or usual for margin, each in zip(margins, sections, strict=True) for _ in each
    ]
    return _join(lines, by_line)


def _width(line: str) -> int:
    """In columns, of which a character of three bytes takes two."""
    return (len(line) + len(line.encode(errors="replace"))) // 2


def _margin(lines: list[str]) -> int:
    """The width at which the lines were wrapped, or 0 if they were not."""
    filled = [stripped for line in lines if (stripped := line.rstrip(_SPACES))]
    unfinished = [pair for pair in pairwise(filled) if pair[0][-1] not in _CLOSERS]
    if len(unfinished) < max(2, 0.25 * len(filled)):
        return 0
    widths = sorted(map(_width, filled))
    ceiling = widths[-1 - len(widths) // 10]  # a few addresses or table rows may stick out
    if not _MIN_WIDTH <= ceiling <= _MAX_WIDTH:
        return 0
    at_margin = bisect_right(widths, ceiling / _FULL) - bisect_left(widths, ceiling * _FULL)
    full = [pair for pair in unfinished if _FULL <= _width(pair[0]) / ceiling <= 1 / _FULL]
    if len(full) < max(2, 0.25 * len(filled), 0.55 * at_margin):
        return 0
    # Headlines and list items can be of one length too, but sentences do not run through them.
    broken = sum(
        bool(_SENTENCE_INSIDE.search(line) or _CANNOT_BEGIN.match(following.lstrip(_SPACES)))
        for line, following in full
    )
    stops = sum(line.count("。") + line.count("．") for line in filled)
    is_exact = all(ceiling - 1 <= _width(line) <= ceiling for line, _ in full)
    needed = 0.15 if is_exact else 0.3
    return ceiling if broken >= needed * len(full) and stops * 12 >= len(full) else 0


def _join(lines: list[str], margins: list[int]) -> str:
    lines = [
        line.rstrip(" \t\u3000") if margin else line
        for line, margin in zip(lines, margins, strict=True)
    ]
    is_full = [
        bool(margin) and _FULL <= _width(line) / margin <= 1 / _FULL
        for line, margin in zip(lines, margins, strict=True)
    ]
    gaps = [not after for full, after in zip(is_full, lines[1:], strict=False) if full]
    is_double_spaced = sum(gaps) > 0.8 * len(gaps)
    joined: list[str] = []
    at, is_continued, open_quotes = 0, False, 0
    while at < len(lines):
        line, following = lines[at], _following(lines, at, is_double_spaced)
        may_run_on = is_full[at] or (bool(margins[at]) and line.endswith(("、", "，")))
        open_quotes = (open_quotes if is_continued else 0) + sum(map(line.count, "「『（"))
        open_quotes -= sum(map(line.count, "」』）"))
        if line[-1:] in _STOPS and open_quotes <= 0:
            may_run_on = False  # the sentence ends either way, and a heading may follow
        joined.append(line.lstrip(_SPACES) if is_continued else line)
        is_continued = may_run_on and following < len(lines) and _runs_on(line, lines[following])
        if is_continued:
            # Where a line is filled to the last column, the wrap may have split a Latin word.
            is_word_wrap = line.isascii() or _width(line) < margins[at] - 1
            edges = line[-1] + lines[following].lstrip(_SPACES)[0]
            joined.append(" " if is_word_wrap and re.fullmatch("[A-Za-z,.][A-Za-z]", edges) else "")
        else:
            joined.append("\n")
        at = following if is_continued else at + 1
    return "".join(joined)


def _following(lines: list[str], at: int, is_double_spaced: bool) -> int:
    """Where a line would go on: on the next, or after the foot of the page."""
    is_crossable = is_double_spaced
    for following in range(at + 1, min(at + 8, len(lines))):
        line = lines[following].strip(_SPACES)
        is_number = bool(PAGE_NUMBER.fullmatch(line))
        is_crossable = is_crossable or is_number or "\f" in lines[following]
        if line and not is_number:
            return following if is_crossable and lines[at][-1:] not in _STOPS else at + 1
    return at + 1


def _runs_on(line: str, following: str) -> bool:
    start = following.lstrip(_SPACES)
    if not start:
        return False
    if _CANNOT_BEGIN.match(start):
        return True
    if line[-1] in _CLOSERS:
        return start == following and start[0] not in "「『" and not _ITEM.match(start)
    # One full-width space opens a paragraph, but under a list item it is a hanging indent.
    is_indented = following == f"\u3000{start}" and line[0] not in _SPACES and not _ITEM.match(line)
    return not (is_indented or _ITEM.match(start))
