"""Inline tags: IREX's <PERSON>, MUC's <ENAMEX TYPE="PERSON">, and XML like them."""

import re
from collections.abc import Collection, Iterable, Iterator

from meikan_core.formats.corpora import markup
from meikan_core.formats.corpora.elements import USUAL_WRAPPERS, is_always_wrapper, wrappers_in
from meikan_core.formats.corpora.limits import MAX_ELEMENT_DEPTH
from meikan_core.formats.corpora.markup import CARRIERS, IREX_LABELS, NAME, Pieces, Tag, escape
from meikan_core.reading.lines import Line
from meikan_core.runtime.errors import MeikanError, StrPath, warn
from meikan_core.text.units import Sentence, Span

_CLOSING = re.compile(rf"</({NAME})>")
_CARRIED = re.compile(rf"<({CARRIERS})\s[^<>]*>[^<>]+</\1>")
_IREX_TAG = re.compile(f"<(?:DOC|{'|'.join(sorted(IREX_LABELS))})>")
_PAGE = re.compile(r"(?i)\s*<(?:!doctype\s+html|html)[\s>]")
_HTML = {
    "a", "b", "big", "blockquote", "body", "button", "center", "code", "dd", "div", "dl", "dt",
    "em", "font", "h1", "h2", "h3", "h4", "h5", "h6", "head", "html", "i", "li", "ol", "p", "pre",
    "rb", "rp", "rt", "ruby", "s", "script", "small", "span", "strong", "style", "sub", "sup",
    "table", "tbody", "td", "th", "title", "tr", "u", "ul",
}  # fmt: skip
_DOCUMENT_NAMES = "DOCNO", "DOCID"


def looks_like_irex(lines: list[str], is_annotated: bool) -> bool:
    """Raw text may hold HTML, so only a file known to be annotated is judged by any element."""
    if is_annotated:
        if any("data-label=" in line for line in lines):
            return True
        if any(map(_PAGE.match, lines[:3])):
            return False
        return any(line.strip() == "<DOC>" or _closes_an_element(line) for line in lines)
    if sum(map(bool, map(_CARRIED.search, lines))) * 10 > len(lines):
        return True
    # Prose may mention <DATE>, but does not close it.
    closed = [
        tag == "<DOC>" == line.strip()[:5] or f"</{tag[1:]}" in line
        for line in lines
        for tag in _IREX_TAG.findall(line)
    ]
    return any(closed) and sum(closed) * 2 >= len(closed)


def _closes_an_element(line: str) -> bool:
    """One that is not HTML's, and that the line opened."""
    closed = set(_CLOSING.findall(line)) - _HTML
    tags = (piece for piece in markup.split_markup(line) if isinstance(piece, Tag))
    return bool(closed) and any(not tag.is_closing and tag.name in closed for tag in tags)


def read_irex(lines: Iterable[Line], path: StrPath) -> Iterator[Sentence]:
    """The whole file shows which of its elements are entities."""
    content = list(markup.content_lines(lines, path))
    yield from _sentences(content, path, wrappers_in(line for _, line in content))


def stream_irex(lines: Iterable[Line], path: StrPath) -> Iterator[Sentence]:
    """Each line is judged by itself, which is enough to get its text."""
    return _sentences(markup.content_lines(lines, path), path, None)


def _sentences(
    lines: Iterable[tuple[int, Pieces]], path: StrPath, known: set[str] | None
) -> Iterator[Sentence]:
    document, is_indented = "", False
    for number, line in lines:
        wrappers = wrappers_in([line]) if known is None else known
        text = ""
        entities: list[Span] = []
        opened: list[tuple[Tag, int]] = []
        for piece in [*(_unindented(line) if is_indented else line), None]:
            if isinstance(piece, str):
                text += piece
            elif piece is None or (piece.name in wrappers and piece.name not in _DOCUMENT_NAMES):
                if opened:
                    raise _unpaired(f"<{opened[-1][0].name}>", path, number)
                if text.strip():
                    entities.sort(key=lambda span: (span.start, -span.end))
                    yield Sentence(text, tuple(entities), document=document, line=number)
                text, entities = "", []
                if piece and not piece.is_closing:
                    is_indented |= not piece.name.isupper()
                    if piece.name.lower() in ("doc", "document", "article"):
                        document = piece.attributes.get("id") or f"line {number}"
            elif not piece.is_closing:
                opened.append((piece, len(text)))
                if len(opened) > MAX_ELEMENT_DEPTH:
                    cause = f"entities are nested more than {MAX_ELEMENT_DEPTH} deep"
                    raise MeikanError(cause, path=path, line=number, remedy="Close each tag.")
            elif not opened or opened[-1][0].name.lower() != piece.name.lower():
                raise _unpaired(f"</{piece.name}>", path, number)
            else:
                tag, start = opened.pop()
                if tag.name in _DOCUMENT_NAMES and not (start and text[:start].strip()):
                    document, text, entities = text.strip(), "", []
                elif start < len(text):
                    entities.append(Span(start, len(text), tag.label, text[start:]))
                else:
                    warn(f"left out an empty <{tag.name}>", path=path, line=number)


def _unindented(line: Pieces) -> Pieces:
    pieces = line.copy()
    for at, strip in (0, str.lstrip), (-1, str.rstrip):
        if isinstance(piece := pieces[at], str):
            pieces[at] = strip(piece)
    return pieces


def _unpaired(tag: str, path: StrPath, line: int) -> MeikanError:
    remedy = "Pair it, or write a plain < as &lt;."
    return MeikanError(f"{tag} has no partner on its line", path=path, line=line, remedy=remedy)


def format_irex(sentence: Sentence) -> str:
    spans, pieces, position = sentence.flat_entities(), [], 0
    has_other_text = len("".join(sentence.text.split())) > sum(
        len("".join(s.text.split())) for s in spans
    )
    taken = () if has_other_text else USUAL_WRAPPERS
    for span in spans:
        pieces += [escape(sentence.text[position : span.start]), _element(span, taken)]
        position = span.end
    return re.sub("[\r\n]", " ", "".join([*pieces, escape(sentence.text[position:])])) + "\n"


def _element(span: Span, taken: Collection[str]) -> str:
    """The label is the element's name, unless it would not be read back from there."""
    label, text = span.label, escape(span.text)
    is_reserved = (
        label in {*_HTML, *markup.UNMARKED, *_DOCUMENT_NAMES, "SECTION", "AE", "WORDS", "teiHeader"}
        or label.lower() in taken
        or is_always_wrapper(label)
    )
    if is_reserved or not re.fullmatch(NAME, label):
        return f'<NE type="{escape(label).replace(chr(34), "&quot;")}">{text}</NE>'
    return f"<{label}>{text}</{label}>"
