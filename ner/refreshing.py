"""Giving a trained tagger the later versions of its gazetteers."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from gazetteer.file import KIND, GazetteerFile, write_gazetteer
from gazetteer.gazetteer import open_file
from gazetteer.rich import class_columns
from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.runtime.storage.container import Container
from ner.features.odds import for_later_files
from ner.tagger import Tagger
from ner.taggers.combined import CombinedTagger

_NAMES_COMPARED = 5000
_LEAST_AGREEMENT = 0.5
"""Two builds that numbered their classes apart agree on about one name in a hundred."""


def with_later_gazetteers(tagger: Tagger[Any], paths: Sequence[StrPath]) -> Tagger[Any]:
    """Each brings up to date the carried ones that it agrees with. The weights stay."""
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
    gazetteers = [
        _for_features(file, later) if _is_earlier_version(file, later) else file
        for file in setup.gazetteers
    ]
    lists = [later if _is_earlier_version(file, later) else file for file in setup.lists]
    is_replaced = [*gazetteers, *lists] != [*setup.gazetteers, *setup.lists]
    setup = replace(setup, gazetteers=gazetteers, lists=lists)
    if isinstance(tagger, CombinedTagger):
        members = [_with_later(member, later) for member in tagger.members]
        is_replaced |= members != list(tagger.members)
        return CombinedTagger(setup, tagger.options, members) if is_replaced else tagger
    state = for_later_files(tagger.state, tagger.setup.gazetteers, gazetteers)
    return type(tagger)(setup, tagger.options, state) if is_replaced else tagger


def _for_features(file: GazetteerFile, later: GazetteerFile) -> GazetteerFile:
    """Of clusters, it takes only the new nouns: the weights fit the classes that the others had."""
    if later.provenance.get("source") != "clusters":
        return later
    own = file.listed
    keys = set(map(file.trie.restore_key, own))
    new = [entry for entry in later.listed if later.trie.restore_key(entry) not in keys]

    def cells(title: str) -> list[str]:
        return [file.value(entry, title) for entry in own] + [later.value(e, title) for e in new]

    names = [*map(file.trie.restore_key, own), *map(later.trie.restore_key, new)]
    columns = {title: cells(title) for title in class_columns(file)}
    runners_up = {title: list(map(cells, file.runners_up(title))) for title in columns}
    with TemporaryDirectory() as folder:
        path = Path(folder, "joined.gaz")
        write_gazetteer(path, names, columns, later.provenance, runners_up, exact=not file.folds)
        return GazetteerFile(
            Container.parse(memoryview(path.read_bytes()), later.container.path, KIND)
        )


def _is_earlier_version(file: GazetteerFile, later: GazetteerFile) -> bool:
    columns = [[(t, each.runners_up(t)) for t in class_columns(each)] for each in (file, later)]
    if columns[0] != columns[1]:
        return False
    sample = file.listed[:: len(file.listed) // _NAMES_COMPARED + 1]
    pairs = ((entry, later.trie.get(file.trie.restore_key(entry))) for entry in sample)
    same = [file.value(one) == later.value(other) for one, other in pairs if other is not None]
    return 10 * len(same) > len(sample) and sum(same) > _LEAST_AGREEMENT * len(same)
