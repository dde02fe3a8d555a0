"""From a page to its first sentence and hypernym, in either language."""

import re
from typing import NamedTuple

from corpus.normalize import normalize
from corpus.wikipedia.wikitext import lead_paragraph
from gazetteer.wikipedia import english, japanese

LANGUAGES = {"ja": japanese, "en": english}

_QUALIFIER = re.compile(r"(?<=\S)[ _]+[(（][^()（）]*[)）]$")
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


def bare_title(title: str) -> str:
    """A title without a qualifier such as " (企業)"."""
    return _QUALIFIER.sub("", title)


def define(title: str, wikitext: str, language: str | None = None) -> Definition:
    """Without a language, a lead that has kana or kanji outside its brackets is Japanese."""
    lead = _without_brackets(normalize(lead_paragraph(wikitext)))
    if language is None:
        language = "ja" if len(re.findall("[ぁ-ヿ一-鿿]", lead)) * 10 > len(lead) else "en"
    name, rules = normalize(bare_title(title)), LANGUAGES[language]
    sentence = rules.first_sentence(lead, name)
    if _LIST_TITLE.search(title) or _DISAMBIGUATION.search(wikitext) or "__DISAMBIG__" in wikitext:
        return Definition(sentence, None, is_index=True)
    return Definition(sentence, rules.find_hypernym(sentence, name))


def _without_brackets(text: str) -> str:
    """Drop readings and dates in brackets, however nested. An unclosed bracket is passed over."""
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
