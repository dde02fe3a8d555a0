"""Opening a tagger of any method."""

from typing import Any

from meikan_core.runtime.errors import StrPath
from meikan_core.runtime.storage.container import Container
from ner.file import KIND, locate, unpack_tagger
from ner.methods import tagger_class
from ner.tagger import COMBINED, Tagger


def load(path: StrPath) -> Tagger[Any]:
    """Open a tagger that `meikan train` or `Tagger.save` wrote, or builtin:ja."""
    return _revive(Container.open(locate(path), KIND))


def _revive(container: Container) -> Tagger[Any]:
    model, setup, options, state = unpack_tagger(container)
    if model == COMBINED:
        from ner.taggers.combined import CombinedOptions, CombinedTagger

        members = (Container.parse(data, container.path, KIND) for data in state.values())
        return CombinedTagger(setup, CombinedOptions(**options), list(map(_revive, members)))
    method = tagger_class(model)
    return method(setup, method.options_type(**options), state)
