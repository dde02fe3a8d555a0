"""How the names in text change from period to period."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import marisa_trie

import gazetteer
from gazetteer.rising import rising
from meikan_core.formats.sources import TextOptions, read_texts
from meikan_core.formats.sources.corpus import read_corpus
from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.runtime.storage.files import short_names
from meikan_core.text.normalize import normalize
from meikan_core.text.units import Sentence
from ner.tagger import Tagger
from ner.tagging import tag_sentences

Files = Mapping[str, Sequence[StrPath]]
_LINES_PER_STRETCH, _NAMES_SHOWN = 30, 20


class Period(NamedTuple):
    name: str
    characters: int
    entities: Counter[tuple[str, str]]
    """Tokens of each (normalised string, label) type."""
    is_model_labelled: bool


def label_periods(
    corpora: Files, raw: Files, tagger: Tagger[Any] | None, sample: int, encoding: str | None = None
) -> list[Period]:
    """The entities of each period, from its corpus or else from the tagger."""
    periods = [
        _period(name, read_corpus(files, None, encoding), False) for name, files in corpora.items()
    ]
    for name, files in raw.items():
        if tagger and name not in corpora:
            tagged = tag_sentences(tagger, _spread_sample(files, sample, encoding), workers=None)
            periods.append(_period(name, tagged, True))
    if not periods:
        raise MeikanError("there are no entities to compare", remedy="Give corpora, or --tagger.")
    return sorted(periods, key=lambda period: period.name)


def _spread_sample(
    files: Sequence[StrPath], characters: int, encoding: str | None
) -> Iterable[Sentence]:
    """Stretches of lines from all through the text, so that one topic does not stand for a year."""
    share = characters / max(
        sum(len(each.text) for each in read_texts(files, TextOptions(encoding=encoding))), 1
    )
    for number, sentence in enumerate(read_texts(files, TextOptions(encoding=encoding))):
        stretch = number // _LINES_PER_STRETCH
        if stretch * share % 1 < share:
            yield sentence


def _period(name: str, sentences: Iterable[Sentence], is_model_labelled: bool) -> Period:
    characters, entities = 0, Counter[tuple[str, str]]()
    for sentence in sentences:
        characters += len(sentence.text)
        entities.update((normalize(span.text), span.label) for span in sentence.named_entities)
    if not entities:
        raise MeikanError(f"the period {name} has no entities")
    return Period(name, characters, entities, is_model_labelled)


def drift_tables(
    periods: Sequence[Period],
    raw: Files,
    gazetteers: Sequence[StrPath],
    encoding: str | None = None,
) -> dict[str, list[dict[str, Any]]]:
    """Each table has a row for each period that it knows of. Shares and overlaps are in percent."""
    labels = sorted({label for period in periods for _, label in period.entities})
    strings = {string for period in periods for string, _ in period.entities}
    occurring = {name: _occurring(strings, files, encoding) for name, files in raw.items()}
    titles = short_names(gazetteers, taken=["period"])
    lists = {title: gazetteer.load(path) for title, path in titles.items()}
    tables: dict[str, list[dict[str, Any]]] = {}
    so_far, characters_so_far = Counter[tuple[str, str]](), 0
    for name, characters, entities, is_model_labelled in periods:
        types, tokens = entities.keys(), entities.total()
        new = _new_names(so_far, entities, characters / (characters_so_far + characters))
        so_far, characters_so_far = so_far + entities, characters_so_far + characters
        rows: dict[str, dict[str, Any]] = {
            "size": {
                "entities": "model-labelled" if is_model_labelled else "from the corpus",
                "characters": characters,
                "types": len(types),
                "tokens": tokens,
                "types per character": len(types) / characters,
                "tokens per character": tokens / characters,
            },
            "label shares": {
                label: 100 * sum(n for key, n in entities.items() if key[1] == label) / tokens
                for label in labels
            },
            "type overlap": {
                other.name: 100
                * len(types & other.entities.keys())
                / len(types | other.entities.keys())
                for other in periods
            },
            "string overlap": {
                year: 100 * sum(string in found for string, _ in types) / len(types)
                for year, found in occurring.items()
            },
            "growth of types": {label: sum(key[1] == label for key in so_far) for label in labels}
            | {"all": len(so_far), "times the first": len(so_far) / len(periods[0].entities)},
            "new names": {"names": new} if new else {},
            "gazetteer coverage": {
                title: 100 * sum(string in names for string, _ in types) / len(types)
                for title, names in lists.items()
            },
        }
        for title, row in rows.items():
            if row:
                tables.setdefault(title, []).append({"period": name, **row})
    return tables


def _new_names(
    before: Counter[tuple[str, str]], later: Counter[tuple[str, str]], later_share: float
) -> list[str]:
    """As `build --update` ranks them. The first period has none."""
    types = list(later) if before else []
    places = rising([before[key] for key in types], [later[key] for key in types], later_share)
    return list(dict.fromkeys(types[at][0] for at in places.tolist()))[:_NAMES_SHOWN]


def _occurring(strings: set[str], files: Sequence[StrPath], encoding: str | None) -> set[str]:
    """Which of the strings are anywhere in the text."""
    prefixes, longest = marisa_trie.Trie(strings).prefixes, max(map(len, strings))
    found = set()
    for sentence in read_texts(files, TextOptions(encoding=encoding)):
        text = normalize(sentence.text)
        for start in range(len(text)):
            found.update(prefixes(text[start : start + longest]))
    return found
