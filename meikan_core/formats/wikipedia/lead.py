"""Finding an article's lead among the hatnotes, captions and boxes that stand above it."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from meikan_core.formats.wikipedia.pages import MAX_LEAD_LENGTH
from meikan_core.formats.wikipedia.wikitext import (
    BLOCK_TAG,
    outer_lines,
    render_line,
    run_on,
    without_marks,
)

_MAX_LINE_LENGTH = 4000
_MAX_PARAGRAPHS = 8

_NAMES_THE_SUBJECT, _IN_THE_BODY, _HAS_A_SENTENCE = 2, 2, 1
SURE = _NAMES_THE_SUBJECT + _IN_THE_BODY + _HAS_A_SENTENCE

_STOP = re.compile(r"[。．]|[.!?][\"”)]?(?: |$)")
# Sentences that speak of the page and not of its subject. Plain text has no other sign of them.
_NOTICES = re.compile(
    r"(?:\s*(?:(?:この|本)(?:項目|記事|ページ)[でにはの][^。]{0,200}ま(?:す|せん)。"
    r"|[^。]{0,200}(?:ください|下さい|へ転送されています|とは異なります)。"
    r"|(?:This (?:article|page) |For [^.]{1,200}, see |Not to be confused "
    r"|\"[^\"]{1,200}\" redirects here)"
    r"[^.]{0,200}\.))++"
)
_NOT_THE_LEAD = (
    "table, figure, style, script, rt, rp, sup.reference, .mw-ref, .noprint, #coordinates, "
    ".hatnote, .dablink, .rellink, .thumb, .shortdescription"
)


class Lead(NamedTuple):
    text: str = ""
    merit: int = 0
    """How much speaks for it, up to SURE."""


def find_lead(wikitext: str, title: str) -> Lead:
    """The first paragraph with the most signs of a lead. Plain text is wikitext too."""
    best, may_be_plain = Lead(), True
    for marked, is_boxed in islice(_paragraphs(wikitext[:MAX_LEAD_LENGTH]), _MAX_PARAGRAPHS):
        text = re.sub(" +", " ", without_marks(marked))
        if notices := _NOTICES.match(text):
            text = text[notices.end() :].lstrip()
        if not text:
            continue
        has_sentence = bool(_STOP.search(text))
        is_named = "'''" in marked or (may_be_plain and _begins_with(text, title))
        merit = (
            (_NAMES_THE_SUBJECT if is_named else 0)
            + (0 if is_boxed else _IN_THE_BODY)
            + (_HAS_A_SENTENCE if has_sentence else 0)
        )
        if merit > best.merit or not best.text:
            best = Lead(text, merit)
        if merit == SURE:
            break
        # Later paragraphs often begin with the title as well.
        may_be_plain = may_be_plain and (is_boxed or not has_sentence)
    return best


def html_as_wikitext(html: str) -> str:
    """The paragraphs of a rendered page, with their bold text marked."""
    from selectolax.lexbor import LexborHTMLParser

    tree = LexborHTMLParser(html.encode(errors="replace"))
    for node in reversed(tree.css(_NOT_THE_LEAD)):  # inner ones first, while they are in the tree
        node.decompose(recursive=False)
    for node in tree.css("b"):
        node.insert_before("'''")
        node.insert_after("'''")
    return "\n\n".join(node.text() for node in tree.css("p"))


def _begins_with(text: str, title: str) -> bool:
    """Leads put a space in a person's name, and quotes or an article before others."""
    name = title.lower().replace(" ", "")
    start = re.sub(r"^(?:the|an?) |[\s「『\"]", "", text[: 2 * len(title) + 8].lower())
    return start.startswith(name) or text.startswith(title)


def _paragraphs(wikitext: str) -> Iterator[tuple[str, bool]]:
    """Each paragraph before the first heading, and whether it is in a box or a table."""
    paragraph, boxes, is_in_table = "", 0, False
    for line in chain(outer_lines(wikitext), ["="]):
        line, text = line.strip(), ""
        tag = BLOCK_TAG.fullmatch(line)
        if line and not tag and line[0] not in "=*#:;|!":
            text = render_line(line[:_MAX_LINE_LENGTH])
        is_prose = bool(re.search(r"[^\W_]", without_marks(text))) and not _is_italic(text)
        if is_prose:
            paragraph = run_on(paragraph, text)
        if paragraph and (not is_prose or text.endswith("。")):
            yield paragraph, boxes > 0 or is_in_table
            paragraph = ""
        if line.startswith("="):
            return
        if tag and not line.endswith("/>"):
            boxes = max(boxes + (-1 if line.startswith("</") else 1), 0)
        elif line.startswith(("|", "!")):  # rows that are left over: a template opened their table
            is_in_table = not line.startswith("|}")
        elif line.startswith("{{") and not is_prose:
            is_in_table = False


def _is_italic(line: str) -> bool:
    """Whether a line of sentences is wholly in italics, as hatnotes are."""
    if not line.startswith("''") or not _STOP.search(without_marks(line)):
        return False
    upright = line.replace("'''", "").split("''")[::2]
    return not re.search(r"\w", "".join(upright))
