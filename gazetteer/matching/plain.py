"""Matching in the stored trie itself. It needs no preparation, and the kernels are held to it."""

from collections.abc import Container, Iterable, Iterator

from gazetteer.file import GazetteerFile
from meikan_core.runtime.errors import MeikanError
from meikan_core.text.morphology import Analysis, analyse
from meikan_core.text.normalize import normalize_with_offsets

Match = tuple[int, int, int]
"""Start, end, and the entry's id."""

MODES = ("longest", "aligned", "all")


def require_mode(mode: str) -> None:
    if mode not in MODES:
        raise MeikanError(f"there is no mode {mode!r}", remedy=f"Use {', '.join(MODES)}.")


def find_matches(file: GazetteerFile, original: str, mode: str) -> list[Match]:
    """The matches in the user's own text, by its offsets."""
    normalized = normalize_with_offsets(original)
    text = normalized.text
    allowed: set[int] | None = word_boundaries(analyse(text)) if mode == "aligned" else None
    if normalized.has_moved:
        offsets = range(len(text) + 1) if allowed is None else allowed
        allowed = set(filter(normalized.is_boundary, offsets))
    starts = range(len(text)) if allowed is None else sorted(allowed)
    found = scan(file, text, starts, allowed, overlapping=mode == "all")
    return [(*normalized.original(start, end), entry) for start, end, entry in found]


def word_boundaries(analysis: Analysis) -> set[int]:
    return {*analysis.starts, *map(analysis.end, range(len(analysis.words)))}


def scan(
    file: GazetteerFile,
    text: str,
    starts: Iterable[int],
    ends: Container[int] | None,
    *,
    overlapping: bool,
) -> Iterator[Match]:
    """Matches from the given starts to the given ends: all of them, or left-most longest."""
    prefixes, longest = file.trie.iter_prefixes_with_ids, file.longest
    free_from = 0
    for start in starts:
        if start < free_from:
            continue
        match = None
        for name, entry in prefixes(text[start : start + longest]):
            if ends is None or start + len(name) in ends:
                match = start, start + len(name), entry
                if overlapping:
                    yield match
        if match and not overlapping:
            yield match
            free_from = match[1]
