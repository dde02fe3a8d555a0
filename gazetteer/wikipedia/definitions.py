"""From a page to its first sentence and hypernym, in either language."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from gazetteer.wikipedia import english, japanese
from meikan_core.formats.wikipedia.lead import SURE, find_lead, html_as_wikitext
from meikan_core.formats.wikipedia.titles import bare_title
from meikan_core.text.normalize import normalize

LANGUAGES = {"ja": japanese, "en": english}

_LIST_TITLE = re.compile(
    r"一覧$|の一覧|^Lists? of |^Index of |[(（](?:曖昧さ回避|disambiguation)[)）]$"
)
_DISAMBIGUATION = re.compile(
    r"\{\{\s*(?i:aimai|disambig(?:uation)?|dab|disamb|hndis|geodis|surname|given name"
    r"|[a-z ]{1,20} disambiguation|(?!要)[^{}|\n]{0,12}曖昧さ回避)\s*(?:\}\}|\|)"
)
_BRACKET = re.compile(r"[(\[〔【]|[)\]〕】]")


class Definition(NamedTuple):
    sentence: str
    hypernym: str | None
    is_index: bool = False
    """A disambiguation or list page, which defines nothing."""


def define(
    title: str, wikitext: str, language: str | None = None, opening: str = "", html: str = ""
) -> Definition:
    """Use the version of the page, among those that its dump has, with the surest lead."""
    name, best, best_merit = bare_title(title), Definition("", None), (False, -1)
    for version in _versions(opening, wikitext, html):
        lead = find_lead(version, name)
        found = _read_lead(plain_lead(lead.text), normalize(name), language)
        if (merit := (bool(found.hypernym), lead.merit)) > best_merit:
            best, best_merit = found, merit
        if best_merit == (True, SURE):
            break
    if _LIST_TITLE.search(title) or _DISAMBIGUATION.search(wikitext) or "__DISAMBIG__" in wikitext:
        return Definition(best.sentence, None, is_index=True)
    return best


def _versions(opening: str, wikitext: str, html: str) -> Iterator[str]:
    """The opening first: its templates are expanded, and it needs no parser."""
    yield from filter(None, [opening, wikitext])
    if html:
        yield html_as_wikitext(html)


def _read_lead(lead: str, name: str, language: str | None) -> Definition:
    """Without a language, a lead that has kana or kanji outside its brackets is Japanese."""
    if language is None:
        language = "ja" if len(re.findall("[ぁ-ヿ一-鿿]", lead)) * 10 > len(lead) else "en"
    rules = LANGUAGES[language]
    sentence = rules.first_sentence(lead, name)
    return Definition(sentence, rules.find_hypernym(sentence, name))


def plain_lead(text: str) -> str:
    """Normalised, without readings and dates in brackets. An unclosed bracket is passed over."""
    text = normalize(text)
    pieces: list[str] = []
    opened: list[int] = []
    position = 0
    for found in _BRACKET.finditer(text):
        pieces.append(text[position : found.start()])
        position = found.end()
        if found[0] in "([〔【":
            opened.append(len(pieces))
        elif opened:
            del pieces[opened.pop() :]
    return " ".join("".join([*pieces, text[position:]]).split())
