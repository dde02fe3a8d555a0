"""The rich features as text, for a tagger that is not Meikan's."""

from collections.abc import Sequence
from itertools import groupby
from operator import attrgetter
from typing import Any

import numpy as np

from gazetteer import rich, wide
from gazetteer.file import UNKNOWN, GazetteerFile
from gazetteer.tokens import TokenMatcher
from meikan_core.formats.corpora.tags import tags_from_ranges
from meikan_core.text.characters import character_type
from meikan_core.text.morphology import analyse
from meikan_core.text.normalize import normalize, normalize_with_offsets

_NONE = "O"


def _columns(
    names: TokenMatcher, tokens: Sequence[str], is_nominal: Sequence[bool] | None = None
) -> dict[str, list[Any]]:
    """For each feature, its value or its list of values at each token. Lengths count tokens."""
    file, size, places = names.file, len(tokens), np.arange(len(tokens))
    nominal = np.array(is_nominal or list(map(_looks_nominal, tokens)), np.bool_)
    matches = np.array(list(names.all(tokens)), np.int64).reshape(-1, 3)
    bounds = np.array([0, size])
    found = rich.describe(places, places + 1, bounds, nominal, matches)
    columns: dict[str, list[Any]] = {}
    for name, spans in (("starts", found.starts), ("ends", found.ends)):
        lengths = {place: str(length) for place, _, length in spans.tolist()}
        columns[name] = [lengths.get(place, _NONE) for place in range(size)]
    for title in rich.class_columns(file):
        longest = [(a, b, file.value(entry, title)) for a, b, entry in found.names.tolist()]
        kinds = {
            rich.NAME: tags_from_ranges(size, (n for n in longest if n[2] != UNKNOWN), "bioes")
        }
        for kind, entries in found.of_words.items():
            values = (
                file.value(each, title) if each >= 0 else UNKNOWN for each in entries.tolist()
            )
            kinds[kind] = [_NONE if value == UNKNOWN else value for value in values]
        for parts in rich.features_of(title):
            cells = zip(*(kinds[kind] for kind in parts), strict=True)
            columns[f"{title}.{'+'.join(parts)}"] = list(map("|".join, cells))
    stops = np.array([token == wide.FULL_STOP for token in tokens], np.bool_)
    wider = wide.features(file, found, places, bounds, nominal, stops)
    for name, group in groupby(wider, attrgetter("name")):
        first, *more = (_wide_values(file, each, tokens) for each in group)
        columns[name] = list(map(list, zip(first, *more, strict=True))) if more else first
    return columns


def _wide_values(file: GazetteerFile, feature: wide.Feature, tokens: Sequence[str]) -> list[str]:
    stand_ins = {wide.ABSENT: _NONE}
    values = [
        file.value(entry, feature.title) if entry >= 0 else stand_ins.get(entry, UNKNOWN)
        for entry in feature.entries.tolist()
    ]
    if feature.links is None:
        return values
    links = (tokens[link] if link >= 0 else "" for link in feature.links.tolist())
    return [f"{value}|{link}" for value, link in zip(values, links, strict=True)]


def rich_rows(names: TokenMatcher, sentence: str | Sequence[str]) -> list[dict[str, Any]]:
    """For each token of a list; or for each character of a string, those of its word."""
    if not isinstance(sentence, str):
        columns = _columns(names, sentence)
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    normalized = normalize_with_offsets(sentence)
    words, starts = analysis = analyse(normalized.text)
    columns = _columns(names, [w.surface for w in words], [w.is_nominal for w in words])
    rows: list[dict[str, Any]] = [{} for _ in sentence]
    for at, first in enumerate(starts):
        start, end = normalized.original(first, analysis.end(at))
        for offset in range(start, end):
            place = "B" if offset == start else "I"
            rows[offset] = {name: _placed(place, values[at]) for name, values in columns.items()}
    return rows


def _placed(place: str, value: str | list[str]) -> str | list[str]:
    return f"{place}:{value}" if isinstance(value, str) else value


def _looks_nominal(token: str) -> bool:
    """Other people's tokens come without parts of speech, so the script has to tell."""
    text = normalize(token).strip()
    if not text or character_type(text[-1]) in ("hiragana", "other"):
        return False
    return character_type(text[0]) != "lower"
