"""The methods by name. Each is imported only when asked for."""

from pkgutil import resolve_name
from typing import Any

from meikan_core.runtime.errors import MeikanError
from ner.tagger import Tagger

TAGGERS = {
    "crf": "ner.taggers.crf.tagger:CrfTagger",
    "similar": "ner.taggers.similar.tagger:SimilarTagger",
    "bottom-up": "ner.taggers.bottom_up.tagger:BottomUpTagger",
    "rules": "ner.taggers.rules.tagger:RuleTagger",
    "tree": "ner.taggers.tree:TreeTagger",
    "hmm": "ner.taggers.hmm.tagger:HmmTagger",
    "transformer": "ner.taggers.transformer.tagger:TransformerTagger",
}
WITHOUT_EXTRAS = [name for name in TAGGERS if name != "transformer"]


def tagger_class(name: str) -> type[Tagger[Any]]:
    if name not in TAGGERS:
        raise MeikanError(f"there is no model {name!r}", remedy=f"Use {', '.join(TAGGERS)}.")
    found: type[Tagger[Any]] = resolve_name(TAGGERS[name])
    return found
