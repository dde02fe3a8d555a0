"""KNP's tab format, as in the Kyoto corpora."""

import re
from collections.abc import Iterable, Iterator

from meikan_core.formats.corpora.lattice import close_bunsetsu, sentence_blocks
from meikan_core.reading.lines import Line
from meikan_core.runtime.errors import MeikanError, StrPath, excerpt, warn
from meikan_core.text.units import Sentence, Span

UNIT = re.compile(r"([*+]) (?:\d{1,9} )?(-?\d{1,9})[DPIA](?:\s|$)")
_ENTITY = re.compile(r"<NE:([^:<>]+):([^>]+)>")
_SENTENCE_ID = re.compile(r"# S-ID:(\S*)")
# KWDLC's ids (w201106-0000060050-1) have a hyphen inside the document's name.
_DOCUMENT = re.compile(r"w\d{6}-\d+|[^-]*")
_FAILURE = re.compile(";;|#.* ERROR:")
_MIN_FIELDS = 7


def read_knp(lines: Iterable[Line], path: StrPath) -> Iterator[Sentence]:
    for block in sentence_blocks(lines, path):
        text = document = ""
        opened: list[tuple[int, int, int]] = []
        words: list[tuple[int, int, str]] = []
        phrase_starts: list[int] = []
        named: list[tuple[int, int, str, str]] = []
        for number, line in block:
            if unit := UNIT.match(line):
                if unit[1] == "*":
                    opened.append((number, len(text), int(unit[2])))
                else:
                    phrase = len(phrase_starts)
                    named += [(number, phrase, m[1], m[2]) for m in _ENTITY.finditer(line)]
                    phrase_starts.append(len(text))
            elif line.startswith(("#", ";;")) and not opened:
                if found := _SENTENCE_ID.match(line):
                    document = _DOCUMENT.findall(found[1])[0]
            elif not opened and line.count(" ") >= _MIN_FIELDS - 1:
                raise MeikanError(
                    "this sentence has words outside any bunsetsu, as when KNP fails on it",
                    path=path,
                    line=number,
                    remedy="Give the output of knp -tab, or take the sentence out.",
                )
            elif line.count(" ") < _MIN_FIELDS - 1:
                raise MeikanError(
                    f"{excerpt(line)} is not a KNP line that can stand here",
                    path=path,
                    line=number,
                    remedy="Give the output of knp -tab, or name another --format.",
                )
            elif not line.startswith("@ ") or line.startswith("@ @ @"):  # @ marks a homograph
                fields = line.replace("\\ ", "\\␣").split(" ")
                surface = " " if fields[0] in ("\\␣", "") else fields[0]
                pos = "-".join(field for field in fields[3:10:2] if field != "*")
                words.append((len(text), len(text) + len(surface), pos))
                text += surface
        if text:
            entities = tuple(_locate(text, [*phrase_starts, len(text)], named, path))
            bunsetsu = close_bunsetsu(opened, len(text), path)
            yield Sentence(text, entities, bunsetsu, document, block[0][0], tuple(words))
        # What KNP says ahead of a sentence's own first line is about one that it gave up on.
        failures = [line for line in block if _FAILURE.match(line[1])]
        if failures and (not text or block[0][1].startswith(";;")):
            number, line = failures[0]
            warn(f"KNP left out a sentence: {excerpt(line, 80)}", path=path, line=number)


def _locate(
    text: str, bounds: list[int], named: list[tuple[int, int, str, str]], path: StrPath
) -> Iterator[Span]:
    """An entity is written as a string, on the base phrase in which it ends."""
    taken = 0
    for number, phrase, label, name in named:
        earliest, limit = max(bounds[phrase] - len(name) + 1, 0), bounds[phrase + 1]
        start = text.find(name, max(earliest, taken), limit)
        if start < 0:
            start = text.rfind(name, 0, limit)
        if start < 0:
            warn(f"left out the entity {excerpt(name)}: not in the text", path=path, line=number)
        else:
            taken = start + len(name)
            yield Span(start, taken, label, name)
