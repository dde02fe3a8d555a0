"""Any other XML, such as feeds, laws and XBRL: a line for each element that holds text.

An XML parser will not do: many feeds are not well formed, and files are joined with `cat`.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

from meikan_core.formats.corpora.markup import unescape
from meikan_core.formats.forms.fields import as_prose
from meikan_core.formats.forms.html import without_source_wraps
from meikan_core.formats.forms.packed import Packed
from meikan_core.formats.forms.unwrapping import join_phrases
from meikan_core.reading.cutting import cut_at
from meikan_core.reading.inputs import Input, NoTextError, Use
from meikan_core.runtime.errors import MeikanError
from meikan_core.text.units import Sentence

_SUFFIXES = ".xml", ".rss", ".rdf", ".atom", ".xbrl"
_DECLARED = re.compile(r"\s*<(?:\?xml\s|!DOCTYPE\s|rss\s|[\w:.-]+\s[^<>]*\bxmlns[:=])")
_UNDECLARED = re.compile(r"\s*<([A-Za-z][\w:.-]*)(?:\s[^<>]*)?>(?:\s*<\w(?s:.*?)</|.*</\1>\n)")
_FEED = re.compile(r"<(?:rss|feed|rdf:RDF)[\s>]")
_TOKEN = re.compile(
    r"""<(?P<closing>/?)(?:[\w.-]+:)?(?P<name>[^\W\d][\w.-]*+)
        (?P<attributes>(?:[\s/](?:[^<>"']|"[^"<]*+"|'[^'<]*+')*+)?)>
      | <!\[CDATA\[(?P<data>.*?)\]\]> | <!--.*?--> | (?P<unclosed><!(?:--|\[CDATA\[))
      | <\?[^<>]*> | <![A-Z][^<>\[]*[>\[] | (?<=[>\n])\]>
      | (?P<text>[^<]+?(?=<|\n\]>|\Z)|<)""",
    re.VERBOSE | re.DOTALL,
)
_SENTENCE_VALUE = re.compile(r'(?<![\w.-])([\w.-]++)\s*=\s*"([^"。]*+。[^"]*+)"')
_LETTER = re.compile(r"[^\W\d_]{2}|[^\0-\u2e7f]")
_UNSEEN = {"rt", "rp", "rph", "del", "script", "style", "binary"}
_INLINE = {"ruby", "rb", "span", "font", "lb", "pb", "w", "pc", "tok", "token", "suw", "luw"}
_STYLES = {"a", "b", "em", "hi", "i", "strong", "sub", "sup", "u"}
_PARAGRAPHS = {"p", "para", "s", "sentence", "li", "td"}
"""In these a line end is only the source's."""
_BLOCKS = _PARAGRAPHS | {"br", "div", "title", "item", "entry", "h1", "h2", "h3", "h4"}
_SUMMARIES = {"description", "summary", "subtitle"}
_OF_A_FEED = {"link", "guid", "id", "uri", "pubdate", "lastbuilddate", "language", "generator"}


class _Block(NamedTuple):
    names: tuple[str, ...]
    """Of the innermost elements around it, in lower case."""
    text: str
    line: int
    item: int
    """How many items of a feed have begun."""


class Xml(Packed):
    names = "xml", "rss", "atom", "xbrl"
    has_fields = True

    def recognises(self, file: Input) -> bool:
        sample = file.sample
        if _DECLARED.match(sample) or (file.suffix in _SUFFIXES and sample.lstrip()[:1] == "<"):
            return True
        # To a filter, lines that merely hold tags are the user's own text.
        return file.use is Use.PROSE and bool(_UNDECLARED.match(sample))

    def read(self, file: Input) -> Iterator[Sentence]:
        blocks, is_empty = _blocks(_tokens(file)), True
        if key := file.options.text_key:
            wanted = {re.split("[.:]", each)[-1] for each in key.lower().split(",")}
            blocks = (block for block in blocks if wanted.intersection(block.names))
        elif _FEED.search(file.sample, 0, 2000):
            blocks = _without_repeats(blocks)
        for block in blocks:
            for line in filter(_LETTER.search, _lines(block)):
                is_empty = False
                yield Sentence(line, line=block.line)
        if is_empty:
            cause = f"no element named {key!r} holds text" if key else "no element holds text"
            raise NoTextError(cause, path=file.name)


def _tokens(file: Input) -> Iterator[tuple[int, re.Match[str]]]:
    held, line = "", 1
    for piece in cut_at(file, [rb">[ \t]*\r?\n", rb">(?=<)"]):
        text, held = held + piece.decode(file.report), ""
        for token in _TOKEN.finditer(text if piece.data[-1:] != b">" else text[:-1]):
            if token["unclosed"]:
                held = text[token.start() :]
                break
            yield line, token
            line += token[0].count("\n")
    if held:
        cause = "a comment or CDATA section is not closed, and the rest is not read"
        file.report(MeikanError(cause, path=file.name, line=line))


def _blocks(tokens: Iterable[tuple[int, re.Match[str]]]) -> Iterator[_Block]:
    """Elements inside a text are part of it. It ends when one opens after its own has closed."""
    opened: list[str] = []
    parts: list[str] = []
    names: tuple[str, ...] = ()
    depth = first = item = 0
    unseen = ""

    def finish() -> Iterator[_Block]:
        if parts:
            yield _Block(names, "".join(parts), first, item)
            parts.clear()

    for line, token in tokens:
        name, attributes = (token["name"] or "").lower(), token["attributes"] or ""
        if unseen:
            unseen = "" if token["closing"] and name in (unseen, "ruby") else unseen
        elif text := token["data"] or unescape(token["text"] or ""):
            if not text.isspace() and (not parts or len(opened) < depth):
                first = first if parts else line
                names, depth = tuple(opened[-16:]), len(opened)
            if parts or not text.isspace():
                parts.append(text)
        elif name in _UNSEEN:
            unseen = "" if token["closing"] or attributes.endswith("/") else name
        elif name == "br" and parts:
            parts.append("\u2028")
        elif name and name not in _INLINE:
            is_inside = not (_PARAGRAPHS if name in _STYLES else {"p", "para"}).isdisjoint(
                opened[-4:]
            )
            if name in _BLOCKS or not (is_inside or token["closing"] or len(opened) >= depth):
                yield from finish()
            elif name == "note" and is_inside and parts and not attributes.endswith("/"):
                parts.append(")" if token["closing"] else "(")
            item += name in ("item", "entry") and not token["closing"]
            for key, value in _SENTENCE_VALUE.findall(attributes) if "。" in attributes else ():
                yield _Block((name, key.lower()), unescape(value), line, item)
            if not (token["closing"] or attributes.endswith("/")):
                opened.append(name)
            elif token["closing"] and name in opened[-16:]:
                while opened.pop() != name:
                    pass
    yield from finish()


def _lines(block: _Block) -> list[str]:
    text = block.text.strip()
    is_indented = block.text.startswith(("\n ", "\n\t")) and "。" in text and "<" not in text
    if is_indented or _PARAGRAPHS.intersection(block.names[-2:]):
        text = without_source_wraps(text)
    text = as_prose(text.replace("\u2028", "\n"))
    # Once HTML has been read, each line is a block of it.
    return text.split("\n") if "</" in block.text else join_phrases(text)


def _without_repeats(blocks: Iterable[_Block]) -> Iterator[_Block]:
    """An item of a feed often has the start of its content again, as its summary."""
    for _, group in groupby(blocks, lambda block: block.item):
        item = [each for each in group if not _OF_A_FEED.intersection(each.names[-1:])]
        texts = ["".join("".join(_lines(block)).split()) for block in item]
        is_summary = [bool(_SUMMARIES.intersection(block.names)) for block in item]
        content = "".join(text for text, skip in zip(texts, is_summary, strict=True) if not skip)
        for block, text, may_repeat in zip(item, texts, is_summary, strict=True):
            start = re.sub(r"(?:\W|続きを読む)+$", "", text[:60])
            if not (may_repeat and start in content):
                content += text * may_repeat
                yield block
