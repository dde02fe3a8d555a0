"""Telling the elements that are entities from those around a corpus and its sentences."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from meikan_core.formats.corpora.markup import CARRIERS, IREX_LABELS, Pieces, Tag

IREX_WRAPPERS = {"doc", "text", "headline"}
USUAL_WRAPPERS = IREX_WRAPPERS | {
    "article", "body", "corpus", "data", "div", "document", "head", "hl", "item", "line", "p",
    "para", "paragraph", "root", "s", "seg", "sent", "sentence", "title", "txt", "u",
}  # fmt: skip
"""These are labels too, in some corpora: `wrappers_in` goes by where they stand."""


@dataclass
class _Element:
    name: str = ""
    has_text: bool = False
    """Of its own, or around it."""
    children: list["_Element"] = field(default_factory=list)


def wrappers_in(lines: Iterable[Pieces]) -> set[str]:
    """The names of the elements that are around sentences, not in them.

    An element that ever stands beside text is an entity. The others are wrappers if they have a
    wrapper's name, hold other elements, or open or close on a line with no text.
    """
    beside_text: set[str] = set()
    found: set[str] = set()
    plain: set[str] = set()
    for pieces in lines:
        tags = [piece for piece in pieces if isinstance(piece, Tag)]
        elements, unpaired = _elements(pieces)
        found.update(tag.name for tag in tags if tag.name.lower() in USUAL_WRAPPERS)
        plain.update(t.name for t in tags if not t.is_closing and t.label == t.name)
        if not any(element.has_text for element in elements):
            found.update(unpaired)
        for element in elements:  # each comes before those in it
            for child in element.children if element.has_text else ():
                child.has_text = True
                beside_text.add(child.name)
            if element.name and element.children:
                found.add(element.name)
    certain = {name for name in found if is_always_wrapper(name)}
    # What is left alone among wrappers, or beside MUC's entities, is metadata: <url>, <DOCTYPE>.
    if "ENAMEX" in beside_text:
        found |= plain
    elif any(name.lower() not in IREX_WRAPPERS for name in found - beside_text):
        found.update(name for name in plain if name.isascii() and name.islower())
    return certain | {
        name
        for name in found - beside_text
        if name not in IREX_LABELS and not re.fullmatch(CARRIERS, name)
    }


def is_always_wrapper(name: str) -> bool:
    return name in ("s", "p", "div") or (name.lower() in IREX_WRAPPERS and not name.istitle())


def _elements(pieces: Pieces) -> tuple[list[_Element], list[str]]:
    """A line's elements, with one for what is outside them; and the names of unpaired tags."""
    elements, unpaired = [_Element()], []
    opened = elements[:]
    for piece in pieces:
        if isinstance(piece, str):
            opened[-1].has_text |= bool(piece.strip())
        elif not piece.is_closing:
            elements.append(_Element(piece.name))
            opened[-1].children.append(elements[-1])
            opened.append(elements[-1])
        elif opened[-1].name.lower() == piece.name.lower():
            opened.pop()
        else:  # the end of what began on an earlier line
            unpaired.append(piece.name)
            elements.append(_Element())
            opened.append(elements[-1])
    return elements, unpaired + [element.name for element in opened if element.name]
