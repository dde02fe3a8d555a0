"""From the offsets of standoff annotation to spans, in whatever way its tool counted."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, product
from math import hypot
from typing import NamedTuple

from meikan_core.formats.corpora.limits import MAX_ENTITY_LENGTH
from meikan_core.runtime.errors import MeikanError, StrPath, excerpt, warn
from meikan_core.text.characters import character_type
from meikan_core.text.units import Span

Counting = tuple[str, ...]
"""The words for how offsets depart from ours, which are code points from 0 with an open end."""
_MEANINGS = {
    "utf-16": "in UTF-16 units",
    "utf-8": "in UTF-8 bytes",
    "nfc": "with each accent or voicing mark as part of its letter",
    "crlf-as-one": "with each CRLF line end as one character",
    "lf-as-two": "with each line end as two characters",
    "inclusive": "with the end included",
    "from-one": "from 1",
}
_CHOICES = ("utf-16", "utf-8", "nfc"), ("crlf-as-one", "lf-as-two"), ("inclusive",), ("from-one",)
_COUNTINGS = sorted(
    (tuple(filter(None, words)) for words in product(*((*each, "") for each in _CHOICES))), key=len
)
_COMMON = [("utf-16",), ("crlf-as-one",), ("utf-16", "crlf-as-one"), ("nfc",)]
"""What browsers and editors do unasked, and so is looked for even if every span fits its text."""
_MARKS = "[\u0300-\u036f\u3099\u309a]"
_MAY_SHIFT = re.compile(f"[\U00010000-\U0010ffff]|\r\n|{_MARKS}")
_WIDTHS = {"nfc": (_MARKS, 0), "crlf-as-one": ("(?<=\r)\n", 0), "lf-as-two": ("(?<!\r)\n", 2)}
_BLANKS = re.compile(r"\s|\\n")  # Label Studio quotes a line end as a backslash and an n
_SAME_SCRIPT = {"upper": "lower", "numeral": "kanji"}
_SAMPLE_RECORDS = 1000
_CONVINCING = 1.3
"""In standard errors: two spans that agree, or four against one."""


class Mention(NamedTuple):
    """An entity as a file gives it."""

    start: int
    end: int
    label: str
    quote: str | None = None
    confidence: float | None = None
    line: int = 0


Marked = tuple[str, Sequence[Mention]]
"""A text and the entities that are said to be in it."""


def named_counting(name: str) -> Counting:
    words = set(name.lower().replace(",", " ").split()) - {"code-points"}
    for counting in _COUNTINGS:
        if set(counting) == words:
            return counting
    remedy = f"Use code-points, or any of {', '.join(_MEANINGS)}, joined by commas."
    raise MeikanError(f"offsets cannot be counted as {excerpt(name)}", remedy=remedy)


class _Ruler:
    def __init__(self, text: str) -> None:
        self.text = text
        self._marks: dict[Counting, list[int]] = {}

    def bounds(self, mention: Mention, counting: Counting) -> tuple[int, int] | None:
        start, end = mention[:2]
        if counting:
            origin = "from-one" in counting
            start = self._index(start - origin, counting)
            end = self._index(end - origin + ("inclusive" in counting), counting)
        fits = 0 <= start < end <= min(len(self.text), start + MAX_ENTITY_LENGTH)
        return (start, end) if fits else None

    def span(self, mention: Mention, counting: Counting) -> Span | None:
        if (bounds := self.bounds(mention, counting)) is None:
            return None
        text, quote = self.text[slice(*bounds)], mention.quote
        if quote is None or quote == text or _BLANKS.sub("", quote) == _BLANKS.sub("", text):
            return Span(*bounds, mention.label, text, mention.confidence)
        return None

    def oddness(self, bounds: tuple[int, int] | None) -> int:
        """How many of a span's two ends are on a blank or inside a run of one script."""
        if bounds is None:
            return 2
        ends = (bounds[0], bounds[0] - 1), (bounds[1] - 1, bounds[1])
        return sum(self._script(inner) in ("space", self._script(outer)) for inner, outer in ends)

    def _script(self, at: int) -> str:
        kind = character_type(self.text[at]) if 0 <= at < len(self.text) else ""
        return _SAME_SCRIPT.get(kind, kind)

    def _index(self, offset: int, counting: Counting) -> int:
        """The character at an offset; -1 if it is inside one, or outside the text."""
        units = tuple(word for word in counting if word not in ("inclusive", "from-one"))
        if units not in self._marks:
            self._marks[units] = [0, *accumulate(self._widths(units))]
        at = bisect_right(marks := self._marks[units], offset) - 1
        return at if marks[at : at + 1] == [offset] else -1

    def _widths(self, units: Counting) -> list[int]:
        if "utf-8" in units:
            widths = [len(each.encode(errors="surrogatepass")) for each in self.text]
        else:
            astral = 2 if "utf-16" in units else 1
            widths = [astral if each > "\uffff" else 1 for each in self.text]
        for pattern, width in (_WIDTHS[word] for word in units if word in _WIDTHS):
            for found in re.finditer(pattern, self.text):
                widths[found.start()] = width
        return widths


def place_mentions(
    records: Sequence[Marked], path: StrPath, counting: Counting | None = None
) -> Iterator[tuple[Span, ...]]:
    """Each record's spans. Quoted text settles its counting; the file as a whole, the rest."""
    usual = _likeliest(records, path) if counting is None else counting
    for text, mentions in records:
        ruler = _Ruler(text)
        spans = [ruler.span(mention, usual) for mention in mentions]
        if not all(spans):
            own = _best_for_quotes(ruler, mentions, usual)
            spans = [ruler.span(m, own) or span for m, span in zip(mentions, spans, strict=True)]
        for mention, span in zip(mentions, spans, strict=True):
            if span is None:
                cause = _why_not(ruler, mention, usual)
                place = f"{excerpt(mention.label)} at {mention.start}-{mention.end}"
                warn(f"left out {place}: {cause}", path=path, line=mention.line)
        yield tuple(filter(None, spans))


def _best_for_quotes(ruler: _Ruler, mentions: Sequence[Mention], usual: Counting) -> Counting:
    quoted = [mention for mention in mentions if mention.quote is not None]
    best, most = usual, sum(bool(ruler.span(mention, usual)) for mention in quoted)
    for counting in _COUNTINGS:
        if most == len(quoted):
            break
        if (count := sum(bool(ruler.span(mention, counting)) for mention in quoted)) > most:
            best, most = counting, count
    return best


def _why_not(ruler: _Ruler, mention: Mention, counting: Counting) -> str:
    if bounds := ruler.bounds(mention, counting):
        there = excerpt(ruler.text[slice(*bounds)])
        return f"the text there is {there}, not {excerpt(mention.quote or '')}"
    if mention.end - mention.start > MAX_ENTITY_LENGTH:
        return f"it is over {MAX_ENTITY_LENGTH:,} characters long"
    return f"it is no span of the text's {len(ruler.text):,} characters"


def _likeliest(records: Sequence[Marked], path: StrPath) -> Counting:
    """With no quoted text, the counting by which spans begin and end where words plausibly do."""
    bare = [(text, [m for m in mentions if m.quote is None]) for text, mentions in records]
    bare = [record for record in bare if record[1]]
    fits = [0 <= m.start < m.end <= len(text) for text, mentions in bare for m in mentions]
    is_broken = fits.count(False) >= max(2, len(fits) / 50)
    telling = [record for record in bare if is_broken or _MAY_SHIFT.search(record[0])]
    sample = [(_Ruler(text), mentions) for text, mentions in telling[:_SAMPLE_RECORDS]]
    rivals = _COUNTINGS[1:] if is_broken else _COMMON
    verdicts = {rival: found for rival in rivals if (found := _weigh(sample, rival))}
    if not verdicts:
        return ()
    rival = max(verdicts, key=lambda each: verdicts[each].gain)
    _, score, line = verdicts[rival]
    meaning, option = " and ".join(map(_MEANINGS.__getitem__, rival)), "meikan convert --offsets"
    if score > _CONVINCING:
        message = f"read the offsets as counted {meaning}, which fits the words better"
        warn(f"{message}; if that is wrong, use {option} code-points", path=path, line=line)
        return rival
    if score > -_CONVINCING and rival in _COMMON:
        message = f"read the offsets as code points, but they may be counted {meaning}"
        warn(f"{message}; if so, use {option} {','.join(rival)}", path=path, line=line)
    return ()


class _Verdict(NamedTuple):
    gain: int
    """How many fewer ends of spans are odd."""
    score: float
    """The gain in standard errors."""
    line: int


def _weigh(sample: list[tuple[_Ruler, list[Mention]]], rival: Counting) -> _Verdict | None:
    """Compare a counting with ours, on the spans that they read differently."""
    gains, line = [], 0
    for ruler, mentions in sample:
        for mention in mentions:
            ours, theirs = ruler.bounds(mention, ()), ruler.bounds(mention, rival)
            if ours != theirs:
                gains.append(ruler.oddness(ours) - ruler.oddness(theirs))
                line = line or mention.line
    return _Verdict(sum(gains), sum(gains) / (hypot(*gains) or 1), line) if gains else None
