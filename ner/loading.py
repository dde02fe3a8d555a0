"""Opening a tagger of any method."""

from dataclasses import replace
from typing import Any

from meikan_core.runtime.errors import StrPath
from meikan_core.runtime.storage.container import Container
from ner.file import KIND, locate, unpack_tagger
from ner.methods import tagger_class
from ner.tagger import COMBINED, Tagger


def load(path: StrPath) -> Tagger[Any]:
    """Open a tagger that `meikan train` or `Tagger.save` wrote, or builtin:ja."""
    tagger = _revive(Container.open(located := locate(path), KIND))
    if located is not path and tagger.setup.language == "ja":
        # The shipped file holds only what was learned, so that it changes as seldom as can be.
        return tagger.with_setup(replace(tagger.setup, numbers=True))
    return tagger


def _revive(container: Container) -> Tagger[Any]:
    model, setup, options, state = unpack_tagger(container)
    if model == COMBINED:
        from ner.taggers.combined import CombinedOptions, CombinedTagger

        members = (Container.parse(data, container.path, KIND) for data in state.values())
        return CombinedTagger(setup, CombinedOptions(**options), list(map(_revive, members)))
    method = tagger_class(model)
    return method(setup, method.options_type(**options), state)
