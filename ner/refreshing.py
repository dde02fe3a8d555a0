"""Giving a trained tagger the later versions of its gazetteers."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from gazetteer.file import GazetteerFile
from gazetteer.gazetteer import open_file
from gazetteer.rich import class_columns
from meikan_core.runtime.errors import MeikanError, StrPath
from ner.features.odds import for_later_files
from ner.tagger import Tagger
from ner.taggers.combined import CombinedTagger

_NAMES_COMPARED = 5000
_LEAST_AGREEMENT = 0.5
"""Two builds that numbered their classes apart agree on about one name in a hundred."""


def with_later_gazetteers(tagger: Tagger[Any], paths: Sequence[StrPath]) -> Tagger[Any]:
    """Each takes the place of the carried ones that it agrees with. The weights stay."""
    for path in paths:
        (later := open_file(path)).container.verify()
        if (refreshed := _with_later(tagger, later)) is tagger:
            raise MeikanError(
                "is no later version of a gazetteer that the tagger has: its labels differ",
                path=path,
                remedy="Give one from build --update or extend, or train the tagger again.",
            )
        tagger = refreshed
    return tagger


def _with_later(tagger: Tagger[Any], later: GazetteerFile) -> Tagger[Any]:
    """The same object if nothing is replaced."""
    setup = tagger.setup
    gazetteers, lists = (_replaced(files, later) for files in (setup.gazetteers, setup.lists))
    setup = replace(setup, gazetteers=gazetteers, lists=lists)
    is_replaced = later in gazetteers + lists
    if isinstance(tagger, CombinedTagger):
        members = [_with_later(member, later) for member in tagger.members]
        is_replaced |= members != list(tagger.members)
        return CombinedTagger(setup, tagger.options, members) if is_replaced else tagger
    state = for_later_files(tagger.state, tagger.setup.gazetteers, gazetteers)
    return type(tagger)(setup, tagger.options, state) if is_replaced else tagger


def _replaced(files: Sequence[GazetteerFile], later: GazetteerFile) -> list[GazetteerFile]:
    return [later if _is_earlier_version(file, later) else file for file in files]


def _is_earlier_version(file: GazetteerFile, later: GazetteerFile) -> bool:
    if class_columns(file) != class_columns(later):
        return False
    sample = file.listed[:: len(file.listed) // _NAMES_COMPARED + 1]
    pairs = ((entry, later.trie.get(file.trie.restore_key(entry))) for entry in sample)
    same = [file.value(one) == later.value(other) for one, other in pairs if other is not None]
    return 10 * len(same) > len(sample) and sum(same) > _LEAST_AGREEMENT * len(same)
