"""Writing sentences in any output format."""

from collections.abc import Iterable, Iterator
from html import escape
from itertools import chain, groupby
from zlib import crc32

from meikan_core.formats.corpora.conll import DOCUMENT_START, format_conll
from meikan_core.formats.corpora.irex import format_irex
from meikan_core.formats.corpora.jsonl import jsonl_pieces
from meikan_core.text.units import Sentence

ENTITY_STYLE = """\
mark { background: hsl(var(--hue) 80% 88%); border-radius: .25em; padding: .1em .25em }
mark::after { content: attr(data-label); font-size: .65em; margin-left: .4em; opacity: .7 }
"""
_ON_ONE_LINE = {10: "&#10;", 13: "&#13;"}
_PAGE_START = f"""\
<!doctype html>
<meta charset="utf-8">
<title>Meikan</title>
<style>
body {{ font: 1rem/2 sans-serif; margin: 2rem auto; max-width: 50rem }}
p {{ white-space: pre-wrap }}
{ENTITY_STYLE}</style>
"""


def format_sentences(
    sentences: Iterable[Sentence],
    to: str,
    scheme: str = "iob2",
    *,
    after: str | None = None,
    goes_on: bool = False,
) -> Iterator[str]:
    """Stream the text of a jsonl, conll, irex or html file.

    For a part of one, `after` is the document of the sentence before, if there was any.
    """
    if to == "html" and after is None:
        yield _PAGE_START
    for document, group in groupby(sentences, lambda sentence: sentence.document):
        if document != after and (between := _between(after, document, to)):
            yield between
        after = document
        if to == "jsonl":
            yield from chain.from_iterable(map(jsonl_pieces, group))
        elif to == "html":
            yield from (f"<p>{highlight(each).translate(_ON_ONE_LINE)}</p>\n" for each in group)
        elif to == "conll":
            yield from (format_conll(sentence, scheme) for sentence in group if sentence.text)
        else:
            yield from map(format_irex, group)
    if not goes_on and (closing := _between(after, "", to)):
        yield closing


def _between(before: str | None, document: str, to: str) -> str:
    if to == "irex":
        name = escape(" ".join(document.split()), quote=False)
        closing = "</DOC>\n" if before else ""
        return f"{closing}<DOC>\n<DOCNO>{name}</DOCNO>\n" if document else closing
    return f"{DOCUMENT_START}\tO\n\n" if to == "conll" and document else ""


def highlight(sentence: Sentence) -> str:
    """A sentence as escaped HTML, with a <mark> for each entity."""
    pieces, position = [], 0
    for span in sentence.flat_entities():
        hue = crc32(span.label.encode(errors="replace")) % 360
        title = "" if span.confidence is None else f' title="{span.confidence:.2f}"'
        mark = f'<mark data-label="{escape(span.label)}" style="--hue: {hue}"{title}>'
        pieces += [escape(sentence.text[position : span.start]), mark, escape(span.text), "</mark>"]
        position = span.end
    return "".join([*pieces, escape(sentence.text[position:])])
