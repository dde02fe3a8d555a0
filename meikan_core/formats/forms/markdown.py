"""Markdown: the text that it shows, without code blocks."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING

from meikan_core.formats.forms.format import Format
from meikan_core.formats.forms.html import TooDeepError, visible_lines
from meikan_core.formats.forms.ruby import without_ruby
from meikan_core.formats.forms.unwrapping import join_phrases
from meikan_core.reading.cutting import uncut
from meikan_core.reading.inputs import Input, Use
from meikan_core.reading.pieces import Line, Piece, Report
from meikan_core.text.units import Sentence

if TYPE_CHECKING:
    from markdown_it import MarkdownIt
    from markdown_it.token import Token

_SUFFIXES = ".md", ".markdown", ".mdx", ".mkd", ".rmd", ".qmd"
_SIGN = re.compile(
    r"\*\*(?<![A-Za-z\d*]..)[^\s*][^*\n]{0,80}\*\*(?!\*)|\]\((?:https?:|[./#])[^\s()]*\)"
    r"|`[^`()\n]{1,40}`[がをにでとのは]|\n```|\n#{1,6} "
)
_FRONT_MATTER = re.compile(r"\A(---|\+\+\+)\n[\w-]+ ?[:=].*\n(?:.*\n){0,100}?\1\n")
_FOOTNOTE = re.compile(r"(?m)^\[\^[^\]\s]{1,40}\]:|\[\^[^\]\s]{1,40}\]")
# [注]: and a sentence has the form of a link's definition, which is not shown.
_NO_DEFINITION = re.compile(r"(?m)^(?= {0,3}\[[^\]\n]+\]:\s*[^\0-\x7f])")
# CommonMark leaves the stars of **「強調」**を, since no space follows them.
_LEFT_OVER = re.compile(
    r"\*\*+|~~|^\[[ xX!][A-Z]*\]|^:::.*|\[\[(?:[^\[\]|]*\|)?([^\[\]]*)\]\]|\*([「『（][^*]+)\*"
    r"|(?<![!-~])__?([^\0-\x7f]+)__?(?![!-~])",
    re.MULTILINE,
)
_INDENTED_PROSE = re.compile(r"(?m)^[ \t]*+((?:[-*+] |\d+\. |\*\*|\[)*[^\0-\x7f].*|.*。)$")


class Markdown(Format):
    names = ("markdown", "md")

    def recognises(self, file: Input) -> bool:
        if file.suffix in _SUFFIXES:
            return True
        return file.use is Use.PROSE and file.is_whole and looks_like_markdown(file.sample)

    def cut(self, file: Input) -> Iterator[Piece]:
        return uncut(file, file.encoding)

    def records(self, pieces: Iterable[Piece], report: Report) -> Iterator[Sentence]:
        for piece in pieces:
            yield from (Sentence(x, line=n) for n, x in markdown_lines(piece.decode(report)))


def looks_like_markdown(text: str) -> bool:
    """A heading alone is no sign: plain text has those too, and they do no harm."""
    if not ("**" in text or "](" in text or "`" in text):
        return False
    signs = _SIGN.findall(f"\n{text}")
    return len(signs) > len(text) / 1000 and any(sign[:2] != "\n#" for sign in signs)


def markdown_lines(text: str) -> Iterator[Line]:
    """Each with the line on which its block begins."""
    text = _FRONT_MATTER.sub(lambda found: "\n" * found[0].count("\n"), text)
    text = _FOOTNOTE.sub(lambda found: "- " * found[0].endswith(":"), text)
    number = 1
    for token in _parser().parse(_NO_DEFINITION.sub("\u3000", text)):
        number = token.map[0] + 1 if token.map else number
        for line in join_phrases(without_ruby(_shown(token))):
            yield number, line


def _shown(token: "Token") -> str:
    if token.type == "fence":  # one that is never closed would take the rest of the file
        first, after = token.map or (0, 0)
        return token.content if after - first == token.content.count("\n") + 1 else ""
    if token.type == "code_block":  # people indent their notes more often than they mean code
        lines = _INDENTED_PROSE.findall(token.content)
        return "\n".join(_shown(_parser().parseInline(line)[0]) for line in lines)
    if token.type == "html_block":
        return _without_tags(token.content).replace("\n", "\n\n")
    parts = token.children or []
    if any(part.type == "html_inline" for part in parts):
        text = _without_tags(_parser().renderInline(token.content))
    else:
        text = "".join(
            "\n" if part.type.endswith("break") else part.content
            for part in parts
            if part.type != "image"
        )
    return _LEFT_OVER.sub(lambda found: found[1] or found[2] or found[3] or "", text)


def _without_tags(page: str) -> str:
    with suppress(TooDeepError):
        return "\n".join(visible_lines(page))
    return page


@cache
def _parser() -> "MarkdownIt":
    from markdown_it import MarkdownIt

    return MarkdownIt("js-default", {"html": True, "breaks": True})
