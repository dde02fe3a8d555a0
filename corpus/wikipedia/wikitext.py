"""The prose of an article's wikitext, as plain text: its lead, or all of it.

Parsing wikitext is slow, and much of an article is infoboxes. A bracket-counting scan steps over
those, and only the lines of prose that it finds go to mwparserfromhell.
"""

import re
from collections.abc import Iterator
from itertools import chain, islice

import mwparserfromhell
from mwparserfromhell import nodes
from mwparserfromhell.wikicode import Wikicode

MAX_LEAD_LENGTH = 200_000
MAX_NESTING = 40
_MAX_LINE_LENGTH = 4000
_MAX_BODY_LINE_LENGTH = 20_000
_MAX_PARAGRAPHS = 4

_HIDDEN_TAGS = "ref|gallery|table|imagemap|timeline|score|mapframe|templatestyles|includeonly"
_TOKEN = re.compile(
    rf"\{{\{{|\}}\}}|\[\[|\]\]|\n|<!--|<({_HIDDEN_TAGS})\b[^<>]*>"
    r"|\{(?<![^\n:]\{)\||\|(?<![^\n ]\|)\}(?!\})",  # a table's marks begin their lines
    re.IGNORECASE,
)
_OPENERS = {"}}": "{{", "]]": "[[", "|}": "{|"}
_NOT_PROSE_LINK = re.compile(
    r"\[\[\s*(?:file|image|media|category|ファイル|画像|カテゴリ|(?-i:[a-z]{2,3}))\s*:",
    re.IGNORECASE,
)
_NOTE = re.compile(
    r"efn|sfn|harv|refn|rp?$|ref\b|#|cit(?:e|ation)|cn$|fact$|clarif|when$|ipa|audio|respell|coord"
    r"|other ?uses|redirect|about$|for$|distinguish|hatnote|混同"
    r"|flagicon|anchor|use |short desc|要|注|出典|いつ|誰|疑問|独自|信頼|リンク切れ|.* needed$"
)
_FIRST_ARGUMENT = re.compile(
    r"仮リンク|ill$|interlanguage link|読み仮名|ruby|ルビ|nihongo|日本語|lang-|nowrap|nobr|unicode|"
    r"jis20|cp932|補助漢字|拡張漢字|small|en$|linktext|visible anchor"
)
_LAST_ARGUMENT = re.compile(r"lang$|langx$|transl|rtl-lang|color|fontsize")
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
    for line in chain(_outer_lines(_CODE.sub("", wikitext)), [""]):
        line, text = line.strip(), ""
        if line.startswith("="):
            is_appendix = bool(_APPENDIX.match(line)) or (is_appendix and line.startswith("==="))
        elif not (is_appendix or line.startswith(("|", "!", "----"))):
            text = _plain_line(line.lstrip("*#:; "))
        # A single line end is no break in wikitext, but around a list item it is.
        is_item = line.startswith(("*", "#", ":", ";"))
        if paragraph and (is_item or not text or paragraph.endswith("。")):
            yield paragraph
            paragraph = ""
        if text and is_item:
            yield text
        elif text:
            paragraph += f" {text}" if paragraph and paragraph[-1].isascii() else text


def _plain_line(line: str) -> str:
    if _is_one_block_template(line):
        return ""
    line = _PLAIN_LINK.sub(r"\1", line)  # most lines then need no parser
    if _MARKUP.search(line):
        line = re.sub(r"(?i)<br\s*/?>", " ", line[:_MAX_BODY_LINE_LENGTH])
        line = _render(mwparserfromhell.parse(line, skip_style_tags=True), at_line_start=True)
    return _LEFTOVERS.sub("", line).strip()


def lead_paragraph(wikitext: str) -> str:
    """The first paragraph that has the bold title, or else the first with any prose."""
    fallback = ""
    for paragraph in islice(_paragraphs(wikitext), _MAX_PARAGRAPHS):
        plain = re.sub(" +", " ", _LEFTOVERS.sub("", paragraph)).strip()
        if "'''" in paragraph:
            return plain
        fallback = fallback or plain
    return fallback


def _paragraphs(wikitext: str) -> Iterator[str]:
    paragraph = ""
    for line in _outer_lines(wikitext[:MAX_LEAD_LENGTH]):
        line = line.strip()
        if line.startswith("="):
            break
        text = ""
        if line and line[0] not in "*#:;|!" and not _is_one_block_template(line):
            code = mwparserfromhell.parse(line[:_MAX_LINE_LENGTH], skip_style_tags=True)
            text = _render(code, at_line_start=True).strip()
        if re.search(r"[^\W_]", _LEFTOVERS.sub("", text)):
            paragraph += f" {text}" if paragraph[-1:].isascii() else text
            if not text.endswith("。"):
                continue
        if paragraph:
            yield paragraph
            paragraph = ""
    if paragraph:
        yield paragraph


def _is_one_block_template(line: str) -> bool:
    return bool(re.fullmatch(r"\{\{[^{}']*\}\}", line))


def _outer_lines(wikitext: str) -> Iterator[str]:
    """Lines outside all brackets, without comments, notes, tables, images or tall templates."""
    opened: list[str] = []
    kept: list[str] = []
    position = kept_from = outer_start = 0
    while token := _TOKEN.search(wikitext, position):
        mark, position = token[0], token.end()
        drop_from = None
        if mark == "<!--" or token[1]:
            if not mark.endswith("/>"):
                closing = re.compile(f"</{token[1]}\\s*>" if token[1] else "-->", re.IGNORECASE)
                found = closing.search(wikitext, position)
                position = found.end() if found else len(wikitext)
            drop_from = None if opened else token.start()
        elif mark in _OPENERS.values():
            outer_start = outer_start if opened else token.start()
            opened.append(mark)
            if len(opened) > MAX_NESTING:
                return
        elif mark == "\n":
            if opened == ["[["] and not _NOT_PROSE_LINK.match(wikitext, outer_start):
                opened.clear()  # a link that was never closed
            if not opened:
                yield "".join([*kept, wikitext[kept_from : token.start()]])
                kept, kept_from = [], position
        elif _OPENERS[mark] in opened:
            while opened.pop() != _OPENERS[mark]:
                pass
            if not opened and _is_not_prose(wikitext[outer_start:position]):
                drop_from = outer_start
        if drop_from is not None:
            kept.append(wikitext[kept_from:drop_from])
            kept_from = position
    yield "".join([*kept, wikitext[kept_from : outer_start if opened else None]])


def _is_not_prose(bracketed: str) -> bool:
    if not bracketed.startswith("{{"):
        return bracketed.startswith("{|") or bool(_NOT_PROSE_LINK.match(bracketed))
    name = bracketed[2:60].split("|")[0].strip(" \n}").lower()
    is_inline = _FIRST_ARGUMENT.match(name) or _LAST_ARGUMENT.match(name)
    return bool(_NOTE.match(name) or ("\n" in bracketed and not is_inline))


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
            case nodes.Tag() if node.contents and not re.fullmatch(_HIDDEN_TAGS, str(node.tag)):
                text += _render(node.contents)
            case nodes.Template():
                text += _render_template(node, at_line_start and not text.strip())
    return text


def _render_template(template: nodes.Template, may_be_hatnote: bool) -> str:
    name = str(template.name).strip().lower()
    arguments = [each.value for each in template.params if str(each.name).strip().isdigit()]
    if not arguments or _NOTE.match(name):
        return " " if name in ("nbsp", "snd", "spaces") else ""
    if _LAST_ARGUMENT.match(name):
        return _render(arguments[-1])
    if name in ("convert", "cvt"):
        return " ".join(map(_render, arguments[:2]))
    if may_be_hatnote and not (_FIRST_ARGUMENT.match(name) or str(arguments[0]).startswith("'''")):
        return ""
    return _render(arguments[0])
