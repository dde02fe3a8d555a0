"""What the gazetteers say about a batch, as tracks for the taggers that have templates."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from gazetteer import rich
from gazetteer.file import LABEL, UNKNOWN, GazetteerFile
from gazetteer.matching import Matcher
from gazetteer.rich import class_columns
from gazetteer.wide import ABSENT
from meikan_core.runtime.kernels.hashing import MIXER
from meikan_core.text.morphology import Word
from ner.features.batch import PassageBatch
from ner.features.listings import Listing, listings
from ner.features.tracks import Hashes, Template, Track, hash_text, window

_LENGTH_HASHES = np.array([hash_text(str(length)) for length in range(9)])


def gazetteer_templates(files: Sequence[GazetteerFile], style: str) -> list[Template]:
    """Templates over characters for `GazetteerTracks`."""
    templates = []
    for index, file in enumerate(files):
        templates += window([f"g{index}.match", f"g{index}.class"])
        if style == "rich":
            templates += window([f"g{index}.starts", f"g{index}.ends"], 0)
            templates += [
                [(f"g{index}.{title}.{kind}", 0) for kind in kinds]
                for title in class_columns(file)
                for kinds in rich.features_of(title)
            ]
    return templates


class GazetteerTracks:
    """`paper` gives the bare and the class IOB of left-most longest matches, as listed.

    `rich` gives those of whole-word matches, and all that `gazetteer.rich` defines.
    """

    def __init__(self, files: Sequence[GazetteerFile], style: str, is_wide: bool = False) -> None:
        if style == "paper":
            files = [GazetteerFile(file.container, exact=True) for file in files]
        self._matchers, self._style, self._is_wide = list(map(Matcher, files)), style, is_wide

    def __call__(self, batch: PassageBatch) -> tuple[dict[str, Track], Hashes]:
        """The tracks; and for each word the hashes of any wide features, 0 where it lacks one."""
        listed = listings(self._matchers, batch)
        if self._style == "rich":
            own = (_rich_tracks(each, batch) for each in listed)
        else:
            own = (_paper_tracks(each, batch) for each in self._matchers)
        tracks = {
            f"g{i}.{name}": track for i, each in enumerate(own) for name, track in each.items()
        }
        return tracks, _wide_hashes(listed if self._is_wide else [], batch)


def _wide_hashes(listed: Sequence[Listing], batch: PassageBatch) -> Hashes:
    if not listed:
        return np.empty((len(batch.words.ids), 0), np.int64)
    links = np.append(batch.words.facts(_surface_hash), 0)
    columns = [np.empty((len(links) - 1, 0), np.int64)]
    for index, listing in enumerate(listed):
        for name, title, entries, linked in listing.wide_features():
            ids = listing.file.column(title).ids.take(entries, mode="clip")
            hashes = value_hashes(listing.file, title).take(ids) * (entries >= 0)
            hashes ^= hash_text(f"g{index}.{name}")
            if linked is not None:
                hashes = hashes * MIXER ^ links[linked]
            columns.append(hashes * (entries != ABSENT))
    return np.column_stack(columns)


def _surface_hash(word: Word) -> int:
    return hash_text(word.surface)


def _paper_tracks(matcher: Matcher, batch: PassageBatch) -> dict[str, Track]:
    starts, ends, entries = matcher.scan_many(batch.texts, overlapping=False).T
    return _iob_tracks(matcher.file, starts, ends, entries)


def _rich_tracks(listing: Listing, batch: PassageBatch) -> dict[str, Track]:
    file, words, found = listing.file, batch.words, listing.description
    starts, ends, entries = found.names.T
    tracks = _iob_tracks(file, starts, ends, entries)
    for name, rows in (("starts", found.starts), ("ends", found.ends)):
        tracks[name] = Track(rows[:, 0], rows[:, 1], _LENGTH_HASHES.take(rows[:, 2]))
    for title in class_columns(file):
        tracks[f"{title}.{rich.NAME}"] = Track(starts, ends, _values(file, title, entries))
        kinds = _kinds_of_words(title)
        rows = _values(file, title, np.array([found.of_words[kind] for kind in kinds]))
        for kind, hashes in zip(kinds, rows, strict=True):
            tracks[f"{title}.{kind}"] = Track(words.starts, words.ends, hashes)
    return tracks


@lru_cache
def _kinds_of_words(title: str) -> list[str]:
    return sorted({kind for kinds in rich.features_of(title) for kind in kinds} - {rich.NAME})


def _iob_tracks(
    file: GazetteerFile, starts: Hashes, ends: Hashes, entries: Hashes
) -> dict[str, Track]:
    return {
        "match": Track(starts, ends, hash_text("")),
        "class": Track(starts, ends, _values(file, LABEL, entries)),
    }


def _values(file: GazetteerFile, title: str, entries: Hashes) -> Hashes:
    """The hashes of entries' values in a column; 0 for an entry of -1."""
    hashes = value_hashes(file, title).take(file.column(title).ids.take(entries))
    return hashes * (entries >= 0)


@lru_cache(maxsize=64)
def value_hashes(file: GazetteerFile, title: str) -> Hashes:
    return np.array(
        [0 if value == UNKNOWN else hash_text(value) for value in file.column(title).values]
    )
