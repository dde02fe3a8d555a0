"""The prose of an article's wikitext, as plain text.

Parsing wikitext is slow, and much of an article is infoboxes. A bracket-counting scan steps over
those, and only the lines of prose that it finds go to mwparserfromhell.
"""

import re
from collections.abc import Iterator
from itertools import chain

import mwparserfromhell
from mwparserfromhell import nodes
from mwparserfromhell.wikicode import Wikicode

from meikan_core.formats.wikipedia.templates import is_hidden, is_inline, shown_text, template_name

MAX_NESTING = 40
_MAX_LINE_LENGTH = 20_000

BLOCK_TAG = re.compile(r"</?(?:div|center|blockquote|figure)\b[^<>]*>", re.IGNORECASE)
_HIDDEN_TAGS = "ref|gallery|table|imagemap|timeline|score|mapframe|templatestyles|includeonly"
_TOKEN = re.compile(
    rf"\{{\{{|\}}\}}|\[\[|\]\]|\n|<!--|<({_HIDDEN_TAGS})\b[^<>]*>|{BLOCK_TAG.pattern}"
    r"|\{(?<![^\n:]\{)\||\|(?<![^\n ]\|)\}(?!\})",  # a table's marks begin their lines
    re.IGNORECASE,
)
_OPENERS = {"}}": "{{", "]]": "[[", "|}": "{|"}
_NOT_PROSE_LINK = re.compile(
    r"\[\[\s*(?:file|image|media|category|ファイル|画像|カテゴリ|(?-i:[a-z]{2,3}))\s*:",
    re.IGNORECASE,
)
_LEFTOVERS = re.compile(r"'{2,}|__[A-Z]+__|\{\{|\}\}|\[\[|\]\]|</?[A-Za-z][^<>]*>")
_CODE = re.compile(
    r"<(math|chem|ce|syntaxhighlight|source|pre|graph|hiero)\b[^<>]*>.{0,20000}?</\1>", re.DOTALL
)
_PLAIN_LINK = re.compile(r"\[\[(?:[^\[\]{}|:]*\|)?([^\[\]{}|:]*)\]\]")
_MARKUP = re.compile(r"[\[{<&]")
_APPENDIX = re.compile(
    r"=+\s*(?:脚注|注釈|出典|参考文献|関連項目|外部リンク|references|notes|see also|external links)"
    r"\s*=",
    re.IGNORECASE,
)


def body_lines(wikitext: str) -> Iterator[str]:
    """Each paragraph and list item, without headings, tables, notes and the lists of sources."""
    is_appendix, paragraph = False, ""
    for line in chain(outer_lines(_CODE.sub("", wikitext)), [""]):
        line, text = line.strip(), ""
        if line.startswith("="):
            is_appendix = bool(_APPENDIX.match(line)) or (is_appendix and line.startswith("==="))
        elif not (is_appendix or line.startswith(("|", "!", "----"))):
            text = without_marks(render_line(line.lstrip("*#:; ")))
        # A single line end is no break in wikitext, but around a list item it is.
        is_item = line.startswith(("*", "#", ":", ";"))
        if paragraph and (is_item or not text or paragraph.endswith("。")):
            yield paragraph
            paragraph = ""
        if text and is_item:
            yield text
        elif text:
            paragraph = run_on(paragraph, text)


def run_on(paragraph: str, line: str) -> str:
    return f"{paragraph} {line}" if paragraph and paragraph[-1].isascii() else paragraph + line


def render_line(line: str) -> str:
    """The text that one of `outer_lines` shows, still with the quotes for bold and italics."""
    if re.fullmatch(r"\{\{[^{}']*\}\}", line) and not line.endswith(("。}}", ".}}")):
        return ""
    line = _PLAIN_LINK.sub(r"\1", line[:_MAX_LINE_LENGTH])  # most lines then need no parser
    if _MARKUP.search(line):
        line = re.sub(r"(?i)<br\s*/?>", " ", line)
        line = re.sub("<(?![^<>]*>)", "&lt;", line)  # the parser would seek the end of each anew
        line = _render(mwparserfromhell.parse(line, skip_style_tags=True), at_line_start=True)
    return line.strip()


def without_marks(text: str) -> str:
    """Without the quotes for bold and italics, and any markup that was never closed."""
    return _LEFTOVERS.sub("", text).strip()


def outer_lines(wikitext: str) -> Iterator[str]:
    """Lines outside all brackets, without comments, notes, tables, images or tall templates.

    A BLOCK_TAG is a line by itself.
    """
    opened: list[str] = []
    kept: list[str] = []
    position = kept_from = outer_start = 0
    while token := _TOKEN.search(wikitext, position):
        mark, position = token[0], token.end()
        drop_from = None
        if mark in ("{{", "[[", "{|"):
            outer_start = outer_start if opened else token.start()
            opened.append(mark)
            if len(opened) > MAX_NESTING:
                return
        elif mark in _OPENERS:
            if _OPENERS[mark] in opened:
                while opened.pop() != _OPENERS[mark]:
                    pass
                if not opened and _is_not_prose(wikitext[outer_start:position]):
                    drop_from = outer_start
        elif mark == "<!--" or token[1]:
            if not mark.endswith("/>"):
                closing = re.compile(f"</{token[1]}\\s*>" if token[1] else "-->", re.IGNORECASE)
                found = closing.search(wikitext, position)
                position = found.end() if found else len(wikitext)
            drop_from = None if opened else token.start()
        else:
            if opened == ["[["] and not _NOT_PROSE_LINK.match(wikitext, outer_start):
                opened.clear()  # a link that was never closed
            if not opened:
                yield "".join([*kept, wikitext[kept_from : token.start()]])
                kept, kept_from = [], position
                if mark != "\n":
                    yield mark
        if drop_from is not None:
            kept.append(wikitext[kept_from:drop_from])
            kept_from = position
    yield "".join([*kept, wikitext[kept_from : outer_start if opened else None]])
    if opened[:1] == ["{|"]:  # a template closed the table: its rows still begin with a bar
        yield from outer_lines(wikitext[outer_start + 1 :])


def _is_not_prose(bracketed: str) -> bool:
    if not bracketed.startswith("{{"):
        return bracketed.startswith("{|") or bool(_NOT_PROSE_LINK.match(bracketed))
    name = template_name(bracketed[2:])
    return is_hidden(name) or ("\n" in bracketed and not is_inline(name))


def _render(code: Wikicode, at_line_start: bool = False) -> str:
    text = ""
    for node in code.nodes:
        match node:
            case nodes.Text():
                text += str(node.value)
            case nodes.HTMLEntity():
                text += node.normalize().replace("\xa0", " ")
            case nodes.Wikilink() if not _NOT_PROSE_LINK.match(str(node)):
                text += (
                    _render(node.text)
                    if node.text
                    else str(node.title).replace("_", " ").lstrip(":")
                )
            case nodes.ExternalLink() if node.title:
                text += _render(node.title)
            case nodes.Tag() if node.contents and not _is_unseen(str(node.tag).lower()):
                text += _render(node.contents)
            case nodes.Template():
                text += _render_template(node, at_line_start and not text.strip())
    return text


def _is_unseen(tag: str) -> bool:
    return tag in ("rt", "rp", *_HIDDEN_TAGS.split("|"))


def _render_template(template: nodes.Template, may_be_hatnote: bool) -> str:
    if is_hidden(name := template_name(str(template.name))):
        return ""
    arguments = {str(each.name).strip(): _render(each.value).strip() for each in template.params}
    if may_be_hatnote and not (is_inline(name) or arguments.get("1", "").startswith("'''")):
        return ""
    return shown_text(name, arguments)
