"""The plain twin of the chain taggers' tracks: a passage at a time, with values as text."""

import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from gazetteer.file import LABEL, UNKNOWN, GazetteerFile
from gazetteer.matching import Match, scan
from gazetteer.rich import class_columns
from meikan_core.formats.corpora.tags import tags_from_ranges
from meikan_core.text.characters import character_type, word_shape
from meikan_core.text.morphology import Analysis, Word, analyse_sentence
from ner.features import tracks as arrays
from ner.features.passage import Found, Passage, word_ranges
from tests.core.plain_parser import parse_text

Track = Sequence[tuple[int, int, str]]


class PlainPassage(Passage):
    @cached_property
    def analysis(self) -> Analysis:
        if self.language == "ja":
            return analyse_sentence(self.text)
        found = list(re.finditer(r"\d+|[^\W\d_一-鿿]+|\S", self.text))
        words = [Word(each[0], each[0].lower(), word_shape(each[0]), "") for each in found]
        return Analysis(words, [each.start() for each in found])

    @cached_property
    def spans(self) -> list[tuple[int, int]]:
        return [(start, self.analysis.end(at)) for at, start in enumerate(self.analysis.starts)]


def hashed(tracks: dict[str, Track]) -> dict[str, arrays.Track]:
    rows = ([(a, b, arrays.hash_text(value)) for a, b, value in each] for each in tracks.values())
    columns = (np.array(each, np.int64).reshape(-1, 3).T for each in rows)
    return {name: arrays.Track(*each) for name, each in zip(tracks, columns, strict=True)}


class Matches:
    """One gazetteer's matches in one passage."""

    def __init__(self, file: GazetteerFile, passage: PlainPassage) -> None:
        self.file, self._passage = file, passage
        self.class_columns = class_columns(file)

    @cached_property
    def longest(self) -> list[Match]:
        """The paper's: left-most longest, tried at every character."""
        text = self._passage.text
        return list(scan(self.file, text, range(len(text)), None, overlapping=False))

    @cached_property
    def all(self) -> list[Match]:
        """Every match of whole words, by start and then by length."""
        passage = self._passage
        starts, ends = passage.analysis.starts, {end for _, end in passage.spans}
        if passage.language == "ko":  # particles are written on to the word
            return list(scan(self.file, passage.text, starts, None, overlapping=True))
        return list(scan(self.file, passage.text, starts, ends, overlapping=True))

    @cached_property
    def aligned(self) -> list[Match]:
        """Left-most longest among the matches of whole words."""
        kept: list[Match] = []
        for match in {match[0]: match for match in self.all}.values():
            if not kept or match[0] >= kept[-1][1]:
                kept.append(match)
        return kept

    @cached_property
    def by_span(self) -> dict[tuple[int, int], int]:
        return {(start, end): entry for start, end, entry in self.all}

    def labelled(self, matches: Sequence[Match], title: str = LABEL) -> Track:
        """The matches with their values in one column, leaving out UNK."""
        values, ids = self.file.column(title)
        found = ((start, end, values[ids.item(entry)]) for start, end, entry in matches)
        return [span for span in found if span[2] != UNKNOWN]

    def word_places(self) -> list[str]:
        """For each word, its bare BIOES tag among the aligned matches."""
        ranges = word_ranges(self._passage.spans, (Found(a, b, "") for a, b, _ in self.aligned))
        return tags_from_ranges(len(self._passage.spans), ranges, "bioes")

    def word_values(self, title: str = LABEL) -> list[str]:
        """For each word, the value of the aligned match that it lies in, or else empty."""
        values = [""] * len(self._passage.text)
        for start, end, value in self.labelled(self.aligned, title):
            values[start:end] = [value] * (end - start)
        return [values[start] for start in self._passage.analysis.starts]


def baseline_tracks(passage):
    words = list(zip(passage.spans, passage.analysis.words, strict=True))
    tracks = {
        "ch": [(at, at + 1, each) for at, each in enumerate(passage.text)],
        "ct": [(at, at + 1, character_type(each)) for at, each in enumerate(passage.text)],
        "m_mo": [(*span, "") for span, _ in words],
        "m_mm": [(*span, word.surface) for span, word in words],
        "m_mp": [(*span, word.pos) for span, word in words],
    }
    return tracks | (bunsetsu_tracks if passage.language == "ja" else word_tracks)(passage)


def bunsetsu_tracks(passage):
    tracks = {"bm": [], "bi": [], "bp": [], "bh": []}
    for parse in parse_text(passage.text):
        groups = [parse.words_of(index) for index in range(len(parse.heads))]
        for index, (words, following) in enumerate(zip(groups, [*groups[1:], []], strict=True)):
            content = [word for word in words if not (word.is_function or word.is_punctuation)]
            proper = [word.pos for word in words if word.pos.startswith("名詞-固有名詞")]
            values = {
                "bm": "",
                "bi": proper[-1] if proper else words[0].surface,
                "bp": following[-1].surface if following and following[-1].is_nominal else "",
                "bh": (content[-1] if content else words[0]).surface,
            }
            for name, value in values.items():
                tracks[name].append((*parse.span(index), value))
    return tracks


def word_tracks(passage):
    bases = [word.base for word in passage.analysis.words]
    values = {"lower": bases, "before": ["", *bases], "after": [*bases[1:], ""]}
    values |= {"prefix": [each[:3] for each in bases], "suffix": [each[-3:] for each in bases]}
    return {
        name: [(*span, value) for span, value in zip(passage.spans, each, strict=False)]
        for name, each in values.items()
    }


def gazetteer_tracks(file, passage, style):
    matches, spans, words = Matches(file, passage), passage.spans, passage.analysis.words
    chosen = matches.longest if style == "paper" else matches.aligned
    starting = {start: end for start, end, _ in matches.all}
    ending = {match[1]: match for match in reversed(matches.all)}
    tracks = {
        "match": [(start, end, "") for start, end, _ in chosen],
        "class": matches.labelled(chosen),
        "starts": [(a, a + 1, str(min(b - a, 8))) for a, b in starting.items()],
        "ends": [(b - 1, b, str(min(b - a, 8))) for a, b, _ in ending.values()],
    }
    own = [matches.by_span.get(span) for span in spans]
    heads, padded = own.copy(), [None, None, *own, None, None]
    for at in reversed(range(len(spans) - 1)):
        if words[at].is_nominal and words[at + 1].is_nominal:
            heads[at] = heads[at + 1]
    entries = {"word": own, "head": heads, "before2": padded, "before": padded[1:]}
    entries |= {"after": padded[3:], "after2": padded[4:]}
    entries["tail"] = [ending[end][2] if end in ending else None for _, end in spans]
    for title in class_columns(file):
        tracks[f"{title}.name"] = matches.labelled(matches.aligned, title)
        for kind, listed in entries.items():
            known = [(*s, e) for s, e in zip(spans, listed, strict=False) if e is not None]
            tracks[f"{title}.{kind}"] = matches.labelled(known, title)
    return {f"g0.{name}": track for name, track in tracks.items()}
