"""What the gazetteers say about a reading. Every tagger gets its gazetteer features here."""

from collections.abc import Sequence
from functools import cached_property

from corpus.formats.tags import tags_from_ranges
from gazetteer.file import CONFIDENCE, LABEL, UNKNOWN, GazetteerFile
from gazetteer.matching import Match, scan
from ner.chain.tracks import Template, Track, window
from ner.reading import Found, Reading, word_ranges


def class_columns(file: GazetteerFile) -> list[str]:
    return [title for title in file.titles if title != CONFIDENCE]


class Matches:
    """One gazetteer's matches in one reading."""

    def __init__(self, file: GazetteerFile, reading: Reading) -> None:
        self.file, self._reading = file, reading
        self.class_columns = class_columns(file)

    @cached_property
    def longest(self) -> list[Match]:
        """The paper's: left-most longest, tried at every character."""
        text = self._reading.text
        return list(scan(self.file, text, range(len(text)), None, overlapping=False))

    @cached_property
    def all(self) -> list[Match]:
        """Every match of whole words, by start and then by length."""
        reading = self._reading
        starts, ends = reading.analysis.starts, {end for _, end in reading.spans}
        if reading.language == "ko":  # particles are written on to the word
            return list(scan(self.file, reading.text, starts, None, overlapping=True))
        return list(scan(self.file, reading.text, starts, ends, overlapping=True))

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
        ranges = word_ranges(self._reading.spans, (Found(a, b, "") for a, b, _ in self.aligned))
        return tags_from_ranges(len(self._reading.spans), ranges, "bioes")

    def word_values(self, title: str = LABEL) -> list[str]:
        """For each word, the value of the aligned match that it lies in, or else empty."""
        values = [""] * len(self._reading.text)
        for start, end, value in self.labelled(self.aligned, title):
            values[start:end] = [value] * (end - start)
        return [values[start] for start in self._reading.analysis.starts]


def gazetteer_templates(files: Sequence[GazetteerFile], style: str) -> list[Template]:
    """Templates over characters for the tracks of `gazetteer_tracks`."""
    templates = []
    for index, file in enumerate(files):
        templates += window([f"g{index}.match", f"g{index}.class"])
        if style == "rich":
            templates += window([f"g{index}.starts", f"g{index}.ends"], 0)
            for column in range(len(class_columns(file))):
                name = f"g{index}.{column}"
                templates += window([f"{name}.{kind}" for kind in _RICH_KINDS], 0)
    return templates


_RICH_KINDS = ("name", "word", "before", "after", "head", "tail")


def gazetteer_tracks(
    files: Sequence[GazetteerFile], reading: Reading, style: str
) -> dict[str, Track]:
    """`paper` gives the bare and the class IOB of left-most longest matches.

    `rich` gives those of whole-word matches, and from all overlapping ones, in every column: the
    class of each word, of the words beside it, of the last word of its compound, and of the longest
    name that ends with it.
    """
    tracks: dict[str, Track] = {}
    for index, file in enumerate(files):
        matches = Matches(file, reading)
        chosen = matches.longest if style == "paper" else matches.aligned
        tracks[f"g{index}.match"] = [(start, end, "") for start, end, _ in chosen]
        tracks[f"g{index}.class"] = matches.labelled(chosen)
        if style == "rich":
            tracks |= _rich_tracks(matches, reading, f"g{index}")
    return tracks


def _rich_tracks(matches: Matches, reading: Reading, prefix: str) -> dict[str, Track]:
    spans, words = reading.spans, reading.analysis.words
    starting = {match[0]: match for match in matches.all}
    ending = {match[1]: match for match in reversed(matches.all)}
    own = [matches.by_span.get(span) for span in spans]
    heads = own.copy()
    for at in range(len(spans) - 2, -1, -1):
        if words[at].is_nominal and words[at + 1].is_nominal:
            heads[at] = heads[at + 1]
    entries = {
        "word": own,
        "before": [None, *own[:-1]],
        "after": [*own[1:], None],
        "head": heads,
        "tail": [ending[end][2] if end in ending else None for _, end in spans],
    }
    tracks: dict[str, Track] = {
        f"{prefix}.starts": [(a, a + 1, str(min(b - a, 8))) for a, b, _ in starting.values()],
        f"{prefix}.ends": [(b - 1, b, str(min(b - a, 8))) for a, b, _ in ending.values()],
    }
    on_words = {
        kind: [
            (*span, entry) for span, entry in zip(spans, found, strict=False) if entry is not None
        ]
        for kind, found in entries.items()
    }
    for column, title in enumerate(matches.class_columns):
        for kind, found in {"name": matches.aligned, **on_words}.items():
            tracks[f"{prefix}.{column}.{kind}"] = matches.labelled(found, title)
    return tracks
