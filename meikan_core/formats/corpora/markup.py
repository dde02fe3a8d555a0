"""Lines of SGML or XML as text and tags.

An XML parser will not do: IREX and MUC files have no root, and leave & and many tags as they are.
"""

import html
import re
import sys
from collections.abc import Iterable, Iterator
from html.entities import name2codepoint
from typing import NamedTuple

from meikan_core.formats.corpora.tokens import needs_space
from meikan_core.reading.lines import Line
from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.text.units import OPTIONAL

NAME = r"[^\W\d][^<>\s/]{0,60}"
IREX_LABELS = {
    "ARTIFACT", "DATE", "LOCATION", "MONEY", OPTIONAL, "ORGANIZATION", "PERCENT", "PERSON", "TIME",
}  # fmt: skip
CARRIERS = "(?i:enamex|timex[23]?|numex|ne|entity)"
"""Elements that are nothing but entities, with the label in an attribute."""
UNMARKED = {"w", "tok", "token", "pc", "br", "lb", "meta"}
"""Words and breaks, whose tags are dropped."""

_TAG = re.compile(rf"<(/?)({NAME})(\s[^<>]*|/)?>")
_ATTRIBUTE = re.compile(r"""(?<!\S)([\w:-]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s"']+))""")
_LABEL_ATTRIBUTES = "data-label", "label", "type", "category", "class", "tag"
_REFERENCE = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|([A-Za-z0-9]{2,8}));")
_NAMED_CHARACTERS = name2codepoint | {"apos": ord("'")}
_HIDDEN = re.compile(
    r"<!--|<!\[CDATA\[|<\?xml|<!(?i:doctype)(?:[^<>\[]*\[)?|<(teiHeader|style)[\s>]"
)
_CARRIER_TAG = re.compile(rf"<(/?){CARRIERS}(?:\s[^<>]*)?(?<!/)>")
_METADATA = re.compile(r"\s*<(SECTION|AE|WORDS)>.*</\1>\s*$|<title>Meikan</title>$")
_MAX_LINES_OF_AN_ENTITY = 5


class Tag(NamedTuple):
    name: str
    is_closing: bool
    attributes: dict[str, str]

    @property
    def label(self) -> str:
        if not self.attributes:
            return self.name
        if self.name.upper() in IREX_LABELS or self.name.endswith("Name"):  # TEI's persName
            return self.name  # and a type is then a finer one
        if self.attributes.get("status", "").upper() == "OPT":  # MUC's
            return OPTIONAL
        given = (self.attributes.get(name, "").strip() for name in _LABEL_ATTRIBUTES)
        return next(filter(None, given), self.name)


Pieces = list[str | Tag]


def escape(text: str) -> str:
    return html.escape(text, quote=False)


def unescape(text: str) -> str:
    def character(found: re.Match[str]) -> str:
        if found[3]:
            code = _NAMED_CHARACTERS.get(found[3], -1)
        else:
            code = int(found[1]) if found[1] else int(found[2], 16)
        is_surrogate = 0xD800 <= code <= 0xDFFF
        return chr(code) if 0 <= code <= sys.maxunicode and not is_surrogate else found[0]

    return _REFERENCE.sub(character, text) if "&" in text else text


def split_markup(line: str) -> Iterator[str | Tag]:
    position = 0
    for found in _TAG.finditer(line):
        yield unescape(line[position : found.start()])
        position, rest = found.end(), found[3] or ""
        if not rest.endswith("/") and found[2] not in UNMARKED:
            pairs = _ATTRIBUTE.findall(rest)
            attributes = {name.lower(): unescape("".join(value)) for name, *value in pairs}
            yield Tag(found[2], bool(found[1]), attributes)
    yield unescape(line[position:])


def content_lines(lines: Iterable[Line], path: StrPath) -> Iterator[tuple[int, Pieces]]:
    """Without comments, declarations and headers; and joined where an entity is wrapped."""
    held, first, count, depth = "", 0, 0, 0
    for number, line in _visible(lines, path):
        if _METADATA.match(line):
            continue
        if count:
            held, line = held.rstrip(), line.lstrip()
            if needs_space(_TAG.sub("", held), _TAG.sub("", line)):
                held += " "
        held, first, count = held + line, first if count else number, count + 1
        depth += sum(-1 if slash else 1 for slash in _CARRIER_TAG.findall(line))
        if depth <= 0 or count == _MAX_LINES_OF_AN_ENTITY:
            yield first, list(split_markup(held))
            held, count, depth = "", 0, 0
    if count:
        yield first, list(split_markup(held))


def _visible(lines: Iterable[Line], path: StrPath) -> Iterator[Line]:
    closer, opened_at = "", 0
    for number, line in lines:
        kept, at = [], 0
        while at <= len(line):
            if closer:
                end = line.find(closer, at)
                if closer == "]]>":
                    kept.append(escape(line[at : end if end >= 0 else None]))
                if end < 0:
                    break
                at, closer = end + len(closer), ""
            elif found := _HIDDEN.search(line, at):
                kept.append(line[at : found.start()])
                at, closer, opened_at = found.end(), _closer(found), number
            else:
                kept.append(line[at:])
                break
        yield number, "".join(kept)
    if closer:
        remedy = "Close it, or write a plain < as &lt;."
        raise MeikanError(f"no {closer} follows", path=path, line=opened_at, remedy=remedy)


def _closer(opener: re.Match[str]) -> str:
    if opener[1]:
        return f"</{opener[1]}>"
    return {"<!--": "-->", "<![CDATA[": "]]>"}.get(opener[0], "]>" if "[" in opener[0] else ">")
