"""The corpora that people labelled, all in IREX's labels."""

from dataclasses import replace

from benchmarks.common import corpus, tagged
from meikan_core.text.units import OPTIONAL
from ner.numbers.entities import LABELS as NUMERIC
from ner.training import train_on

_AS_IREX = {
    "人名": "PERSON",
    "法人名": "ORGANIZATION",
    "政治的組織名": "ORGANIZATION",
    "その他の組織名": "ORGANIZATION",
    "地名": "LOCATION",
    "施設名": "LOCATION",
    "製品名": "ARTIFACT",
    "イベント名": OPTIONAL,  # IREX has no events, but marks the places in their names
}


def labelled(gazetteer):
    """The training parts of wac and of stockmark. A tagger of the first fills the second's gaps."""
    wac = corpus("wac").sentences[0]
    tagger = train_on(wac, "crf", [gazetteer], options={}, numbers=True)
    return wac, [_as_irex(*pair) for pair in tagged(tagger, corpus("stockmark").sentences[0])]


def _as_irex(sentence, guesses):
    spans = [
        guess
        for guess in guesses
        if guess.label in NUMERIC
        and not any(guess.start < e.end and e.start < guess.end for e in sentence.entities)
    ]
    schools = {(each.start, each.end) for each in guesses if each.label == "ORGANIZATION"}
    for span in sentence.entities:
        # IREX takes some facilities, such as schools, for organizations.
        is_school = span.label == "施設名" and (span.start, span.end) in schools
        spans.append(replace(span, label="ORGANIZATION" if is_school else _AS_IREX[span.label]))
    return replace(sentence, entities=tuple(sorted(spans, key=lambda span: span.start)))
