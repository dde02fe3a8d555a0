"""Finding the text among the fields of a record, and making prose of it."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from meikan_core.formats.corpora.markup import unescape
from meikan_core.formats.forms.html import TooDeepError, visible_lines
from meikan_core.formats.forms.markdown import looks_like_markdown, markdown_lines
from meikan_core.formats.forms.ruby import without_ruby
from meikan_core.formats.forms.unwrapping import unwrap
from meikan_core.reading.inputs import NoTextError
from meikan_core.reading.pieces import as_lines
from meikan_core.runtime.errors import MeikanError

_CERTAIN_KEYS = "text", "data"
_USUAL_KEYS = "content", "raw_content", "body", "sentence"
_JAPANESE = re.compile("[ぁ-ヿ一-鿿]")
_SENTENCE_END = re.compile("[。．！？]")
_SENTENCE = re.compile(
    r"[ぁ-ヿ一-鿿][」』）)]?[。．！？]|[^ぁ-ん][がをにではも].{0,20}[いうくしすただるん](?![ぁ-ヿ一-鿿])"
)
_HTML = re.compile(
    r"(?i)<(?:/(?:[abipu]|div|em|font|h[1-6]|li|mark|ruby|small|span|strong|su[bp]|t[dh])>"
    r"|br ?/?>|img [^<>]*src=)|\A\s*<p>"
)
_HTML_BLOCK = re.compile(
    r"(?i)\s*<(?:!doctype|html|body|p|div|h[1-6]|[ou]l|table|section|article)[\s>]"
)
_ID = re.compile(
    r"(?i:_?id|uuid|no\.?|(?:doc|document|record|article|post|tweet|review)[-_ ]?id)"
    r"|(?:記事|文書|投稿|回答|管理|整理|受付|通し)?(?:ID|ＩＤ|番号)"
)
_MAX_DEPTH = 8
_SAMPLE_CHARACTERS = 2000


def id_key(keys: Iterable[str]) -> str | None:
    """The field or the column that names each record: id, or else one such as 記事ID."""
    found = [key for key in keys if _ID.fullmatch(key)]
    return min(found, key=lambda key: key.lower().strip("_") != "id", default=None)


def text_at(record: Any, key: str) -> str | None:
    """The text under a dotted key. Lists are looked through, and give a line for each string."""
    if isinstance(record, str):
        return record
    if isinstance(record, dict) and isinstance(text := record.get(key), str):
        return text
    texts = [text for path, text in _strings(record) if path == key]
    return "\n".join(texts) if texts else None


def _strings(value: Any, path: str = "", depth: int = 0) -> Iterator[tuple[str, str]]:
    if isinstance(value, str):
        yield path, value
    elif isinstance(value, list) and depth < _MAX_DEPTH:
        for item in value:
            yield from _strings(item, path, depth + 1)
    elif isinstance(value, dict) and depth < _MAX_DEPTH:
        for name, item in value.items():
            yield from _strings(item, f"{path}.{name}" if path else name, depth + 1)


def choose_key(records: list[Any], named: str | None, path: str) -> str | None:
    """The key of the text in a file's first records; None if they are no objects."""
    objects = [record for record in records if isinstance(record, dict)]
    if not objects:
        return named
    for key in [named] if named else _CERTAIN_KEYS:
        if any(isinstance(record.get(key), str) for record in objects):
            return key
    fields: dict[str, list[str]] = defaultdict(list)
    for key, text in _strings(objects):
        fields[key].append(text)
    if named in fields:
        return named
    candidates = [] if named else _candidates(fields)
    if len(candidates) == 1:
        return candidates[0]
    listed = ", ".join(list(candidates or fields)[:20])
    remedy = f"Choose one with --text-key: {listed}." if listed else "No field holds a string."
    if candidates:
        raise MeikanError("several fields could be the text", path=path, remedy=remedy)
    cause = f"no record has text under {named!r}" if named else "found no field of Japanese text"
    raise NoTextError(cause, path=path, remedy=remedy)


def _candidates(fields: dict[str, list[str]]) -> list[str]:
    amounts = {
        key: sum(len(_JAPANESE.findall(text[:_SAMPLE_CHARACTERS])) for text in texts)
        for key, texts in fields.items()
    }
    if not any(amounts.values()):
        return [key for key in fields if key in _USUAL_KEYS]
    # Titles, names and labels are much shorter than the text, or else hold no sentences.
    ample = [key for key, amount in amounts.items() if amount * 10 >= max(amounts.values())]
    prose = [
        key
        for key in ample
        if 3 * sum(bool(_SENTENCE_END.search(text)) for text in fields[key]) >= len(fields[key])
    ]
    return prose or [key for key in ample if any(map(is_sentence, fields[key]))] or ample


def is_sentence(text: str) -> bool:
    """With a full stop, or with a particle and a predicate as a short answer has."""
    return bool(_SENTENCE.search(text, 0, _SAMPLE_CHARACTERS))


def as_prose(text: str) -> str:
    """A record's text as lines. It may be wikitext, Markdown, HTML, or a PDF's wrapped lines."""
    if "[[" in text and text.count("]]") >= 3 and ("'''" in text or "{{" in text):
        from meikan_core.formats.wikipedia.wikitext import body_lines

        return as_lines("\n".join(body_lines(text)))
    text = as_lines(text)
    if looks_like_markdown(text):
        return "".join(f"{line}\n" for _, line in markdown_lines(text))
    if "&" in text and not _HTML.search(text):
        text = as_lines(unescape(text))
    if "<" in text and _HTML.search(text):
        # In text that only has some tags, a line end is one.
        page = text.replace("\n\n" if _HTML_BLOCK.match(text) else "\n", "<br>")
        with suppress(TooDeepError):  # it is then read with its tags
            return without_ruby(as_lines("\n".join(visible_lines(page))))
    return without_ruby(unwrap(text))
