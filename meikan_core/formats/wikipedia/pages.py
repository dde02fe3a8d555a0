"""A page of Wikipedia, whatever form it came in."""

import re
from typing import NamedTuple

MAX_LEAD_LENGTH = 200_000
NAMESPACES = frozenset([
    "media", "special", "talk", "user", "wikipedia", "wp", "project", "file", "image", "mediawiki",
    "template", "help", "category", "portal", "draft", "module", "timedtext", "特別", "ノート",
    "利用者", "ファイル", "画像", "テンプレート", "ヘルプ", "カテゴリ", "プロジェクト",
    "モジュール",
])  # fmt: skip
_REDIRECT = re.compile(
    r"\s*+[#＃](?:REDIRECT|転送|リダイレクト)\s*+:?\s*+\[\[([^\]|]+)", re.IGNORECASE
)


class Page(NamedTuple):
    title: str
    text: str = ""
    """Wikitext, or plain text where the dump has nothing else."""
    redirect: str = ""
    opening: str = ""
    """The start as plain text, with its templates expanded, where the dump has that as well."""
    html: str = ""
    """Likewise, the rendered page before its first heading."""


def page_of(title: str, text: str, redirect: str = "", opening: str = "", html: str = "") -> Page:
    """An article, or a redirect if the dump or the text says so."""
    found = _REDIRECT.match(text)
    redirect = redirect or (found[1] if found else "")
    return Page(title, redirect=redirect) if redirect else Page(title, text, "", opening, html)


def is_article(title: str, namespaces: frozenset[str] = NAMESPACES) -> bool:
    """For dumps that do not give a page's namespace."""
    prefix, colon, _ = title.lower().partition(":")
    return not colon or re.sub("( talk|‐ノート|‐会話)$", "", prefix) not in namespaces
