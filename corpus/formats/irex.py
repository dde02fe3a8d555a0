"""Inline tags as in IREX: <PERSON>夏目漱石</PERSON>, with or without <DOC> around them."""

import re
from collections.abc import Iterable, Iterator
from xml.sax.saxutils import escape, unescape

from corpus.reading import Line
from corpus.units import Sentence, Span
from runtime.errors import MeikanError, StrPath, warn

_TAG = re.compile(r"<(/?)([^\W\d][^<>\s/]{0,60})(?: [^<>]{0,200})?>")
_PAIR = re.compile(r"<([^\W\d][^<>\s/]{0,60})(?: [^<>]{0,200})?>[^<>]+</\1>")
_IREX_TAG = re.compile(
    "<(?:DOC|ARTIFACT|DATE|LOCATION|MONEY|OPTIONAL|ORGANIZATION|PERCENT|PERSON|TIME)>",
    re.IGNORECASE,
)
_STRUCTURE = {"DOC", "TEXT", "HEADLINE"}
_METADATA = re.compile(r"\s*<(DOCNO|DOCID|SECTION|AE|WORDS)>(.*)</\1>\s*$")


def looks_like_irex(lines: list[str], is_annotated: bool) -> bool:
    """Raw text may hold HTML, so only a file known to be annotated is judged by any tag pair."""
    if is_annotated:
        return any(_PAIR.search(line) or line.strip() == "<DOC>" for line in lines)
    # Prose may mention <DATE>, but does not close it.
    closed = [
        tag == "<DOC>" == line.strip()[:5] or f"</{tag[1:]}" in line
        for line in lines
        for tag in _IREX_TAG.findall(line)
        if tag.isupper()
    ]
    return any(closed) and sum(closed) * 2 >= len(closed)


def read_irex(lines: Iterable[Line], path: StrPath) -> Iterator[Sentence]:
    document = ""
    for number, line in lines:
        if found := _METADATA.match(line):
            document = unescape(found[2].strip()) if found[1] in ("DOCNO", "DOCID") else document
            continue
        document = f"line {number}" if "<DOC>" in line else document
        text, position = "", 0
        entities: list[Span] = []
        opened: list[tuple[str, int]] = []
        for tag in _TAG.finditer(line):
            text += unescape(line[position : tag.start()])
            position, label = tag.end(), tag[2].upper() if tag[2].islower() else tag[2]
            if label in _STRUCTURE:
                continue
            if not tag[1]:
                opened.append((label, len(text)))
            elif not opened or opened[-1][0] != label:
                raise _unpaired(tag[0], path, number)
            elif (start := opened.pop()[1]) < len(text):
                entities.append(Span(start, len(text), label, text[start:]))
            else:
                warn(f"left out an empty <{label}>", path=path, line=number)
        if opened:
            raise _unpaired(f"<{opened[-1][0]}>", path, number)
        if (text := text + unescape(line[position:])).strip():
            entities.sort(key=lambda span: (span.start, -span.end))
            yield Sentence(text, tuple(entities), document=document, line=number)


def _unpaired(tag: str, path: StrPath, line: int) -> MeikanError:
    remedy = "Pair it, or write a plain < as &lt;."
    return MeikanError(f"{tag} has no partner on its line", path=path, line=line, remedy=remedy)


def format_irex(sentence: Sentence) -> str:
    pieces, position = [], 0
    for span in sentence.flat_entities():
        label = re.sub(r"^(?![^\W\d])|[<>\s/]", "_", span.label)
        pieces += [
            escape(sentence.text[position : span.start]),
            f"<{label}>{escape(span.text)}</{label}>",
        ]
        position = span.end
    return re.sub("[\r\n]", " ", "".join([*pieces, escape(sentence.text[position:])])) + "\n"
