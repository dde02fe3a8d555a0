"""What the gazetteers say about a passage. Every tagger gets its gazetteer features here."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from corpus.formats.tags import tags_from_ranges
from gazetteer.file import CLASS_NAME, CONFIDENCE, LABEL, RUNNER_UP, UNKNOWN, GazetteerFile
from gazetteer.matching import Match, scan
from ner.features.passage import Found, Passage, word_ranges
from ner.features.tracks import Hashes, Template, Track, hash_text, window

_DETAILS = (RUNNER_UP, CLASS_NAME)


def class_columns(file: GazetteerFile) -> list[str]:
    return [title for title in file.titles if title != CONFIDENCE]


def main_columns(file: GazetteerFile) -> list[str]:
    """The class columns that are not just finer facts about another."""
    return [title for title in class_columns(file) if title not in _DETAILS]


class Matches:
    """One gazetteer's matches in one passage."""

    def __init__(self, file: GazetteerFile, passage: Passage) -> None:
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


_OF_WORDS = ("word", "before", "after", "before2", "after2", "head", "tail")


def gazetteer_templates(files: Sequence[GazetteerFile], style: str) -> list[Template]:
    """Templates over characters for the tracks of `gazetteer_tracks`."""
    templates = []
    for index, file in enumerate(files):
        templates += window([f"g{index}.match", f"g{index}.class"])
        if style == "paper":
            continue
        templates += window([f"g{index}.starts", f"g{index}.ends"], 0)
        for title in class_columns(file):
            name = f"g{index}.{title}"
            # The finer facts about a class would only repeat it in every neighbour's place.
            if title in _DETAILS:
                templates += window([f"{name}.name", f"{name}.word"], 0)
            else:
                templates += window([f"{name}.{kind}" for kind in ("name", *_OF_WORDS)], 0)
                templates += [
                    [(f"{name}.word", 0), (f"{name}.{k}", 0)] for k in ("before", "after")
                ]
    return templates


def gazetteer_tracks(
    files: Sequence[GazetteerFile], passage: Passage, style: str
) -> dict[str, Track | Hashes]:
    """`paper` gives the bare and the class IOB of left-most longest matches.

    `rich` gives those of whole-word matches, and from all overlapping ones, in every column: the
    class of each word, of the words beside it, of the last word of its compound, and of the longest
    name that ends with it.
    """
    tracks: dict[str, Track | Hashes] = {}
    for index, file in enumerate(files):
        matches = Matches(file, passage)
        tracks |= iob_tracks(matches, index, style)
        if style == "rich":
            tracks |= _rich_tracks(matches, passage, f"g{index}")
    return tracks


def iob_tracks(matches: Matches, index: int, style: str) -> dict[str, Track]:
    chosen = matches.longest if style == "paper" else matches.aligned
    bare = [(start, end, "") for start, end, _ in chosen]
    return {f"g{index}.match": bare, f"g{index}.class": matches.labelled(chosen)}


def _rich_tracks(matches: Matches, passage: Passage, prefix: str) -> dict[str, Track | Hashes]:
    spans, words = passage.spans, passage.analysis.words
    starting = {match[0]: match for match in matches.all}
    ending = {match[1]: match for match in reversed(matches.all)}
    tracks: dict[str, Track | Hashes] = {
        f"{prefix}.starts": [(a, a + 1, str(min(b - a, 8))) for a, b, _ in starting.values()],
        f"{prefix}.ends": [(b - 1, b, str(min(b - a, 8))) for a, b, _ in ending.values()],
    }
    own = [matches.by_span.get(span, -1) for span in spans]
    heads = own.copy()
    for at in range(len(spans) - 2, -1, -1):
        if words[at].is_nominal and words[at + 1].is_nominal:
            heads[at] = heads[at + 1]
    padded = [-1, -1, *own, -1, -1]
    tails = [ending[end][2] if end in ending else -1 for _, end in spans]
    entries = np.array(
        [own, padded[1:-3], padded[3:-1], padded[:-4], padded[4:], heads, tails], int
    )
    on_words = np.empty((*entries.shape, 3), np.int64)
    on_words[:, :, :2] = np.reshape(spans, (-1, 2))
    names = np.array(matches.aligned, np.int64).reshape(-1, 3)
    for title in matches.class_columns:
        hashes, ids = value_hashes(matches.file, title), matches.file.column(title).ids
        of_words, of_names = on_words.copy(), names.copy()
        of_words[:, :, 2], of_names[:, 2] = (
            hashes[ids[entries]] * (entries >= 0),
            hashes[ids[names[:, 2]]],
        )
        tracks[f"{prefix}.{title}.name"] = of_names
        tracks.update(
            zip((f"{prefix}.{title}.{kind}" for kind in _OF_WORDS), of_words, strict=True)
        )
    return tracks


@lru_cache(maxsize=64)
def value_hashes(file: GazetteerFile, title: str) -> Hashes:
    return np.array(
        [0 if value == UNKNOWN else hash_text(value) for value in file.column(title).values]
    )
