"""The spaCy component `meikan_gazetteer`, which spaCy finds through an entry point."""

from collections.abc import Callable
from typing import Any

from spacy.language import Language
from spacy.util import filter_spans

from gazetteer.file import UNKNOWN
from gazetteer.gazetteer import load


def make_component(
    nlp: Any, name: str, path: str, spans_key: str, set_ents: bool
) -> Callable[[Any], Any]:
    gazetteer = load(path)

    def annotate(doc: Any) -> Any:
        matches = gazetteer.match(doc.text, mode="all")
        on_tokens = (doc.char_span(each.start, each.end, each.label) for each in matches)
        doc.spans[spans_key] = spans = [span for span in on_tokens if span is not None]
        if set_ents:  # entities that an earlier component found are kept
            free = (s for s in spans if s.label_ != UNKNOWN and not any(t.ent_type for t in s))
            doc.set_ents(filter_spans(free), default="unmodified")
        return doc

    return annotate


Language.factory(
    "meikan_gazetteer",
    default_config={"spans_key": "meikan", "set_ents": True},
    func=make_component,
)
