"""brat's standoff format: NAME.txt has the text, and NAME.ann its annotation."""

import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from meikan_core.formats.corpora.offsets import Mention, place_mentions
from meikan_core.reading.lines import Line
from meikan_core.runtime.errors import MeikanError, StrPath, excerpt
from meikan_core.text.units import Sentence, Span

_HALF = re.compile(r"(?s)(.*)\.(txt|ann)(?:\.gz|\.bz2|\.xz|\.zst)?")
_COMPRESSIONS = "", ".gz", ".bz2", ".xz", ".zst"
_ENTITY = re.compile(r"T\S*\s+(\S+) ([0-9]{1,12}) (?:[0-9]+;[0-9]+ )*([0-9]{1,12})(?:\s(.*))?")
_OTHER = re.compile(r"(?:[REAMN#]\d\S*|[#*])\s")


def pair_of(name: str, exists: Callable[[str], bool]) -> tuple[str, str] | None:
    """The text and the annotation, given either of them, if both are there."""
    if not (found := _HALF.fullmatch(name)):
        return None
    other = "ann" if found[2] == "txt" else "txt"
    for compression in _COMPRESSIONS:
        if exists(partner := f"{found[1]}.{other}{compression}"):
            return (name, partner) if other == "ann" else (partner, name)
    return None


def looks_like_brat(lines: list[str]) -> bool:
    entities = sum(bool("\t" in line and _ENTITY.fullmatch(line)) for line in lines)
    return entities > 0 and entities + sum(map(bool, map(_OTHER.match, lines))) > 0.9 * len(lines)


def read_brat(
    lines: Iterable[Line], annotation: Iterable[Line], path: StrPath
) -> Iterator[Sentence]:
    """A sentence for each line of the text; lines that an entity runs across stay together."""
    rows = [line for _, line in lines]
    text = "\n".join(rows)
    (spans,) = place_mentions([(text, list(_mentions(annotation, path)))], path, ())
    waiting = deque(sorted(spans, key=lambda span: (span.start, -span.end)))
    held: list[Span] = []
    start, end, reach, first_line = 0, -1, 0, 1
    for number, row in enumerate(rows, 1):
        end += len(row) + 1
        while waiting and waiting[0].start <= end:
            held.append(waiting.popleft())
            reach = max(reach, held[-1].end)
        if reach <= end:
            if text[start:end].strip():
                moved = (replace(s, start=s.start - start, end=s.end - start) for s in held)
                yield Sentence(text[start:end], tuple(moved), (), _document(path), first_line)
            held, start, first_line = [], end + 1, number + 1


def _document(path: StrPath) -> str:
    return str(path).rpartition(".ann")[0]


def _mentions(lines: Iterable[Line], path: StrPath) -> Iterator[Mention]:
    for number, line in lines:
        if found := _ENTITY.fullmatch(line):
            # Fragments count as one span, which fits its quote if only blanks are between them.
            quote = (found[4] or "").rstrip("\t") or None
            yield Mention(int(found[2]), int(found[3]), found[1], quote, line=number)
        elif line.strip() and not _OTHER.match(line):
            remedy = "An entity is written as T1, a tab, PER 0 4, a tab, and its text."
            raise MeikanError(
                f"{excerpt(line)} is not a line of brat's", path=path, line=number, remedy=remedy
            )
