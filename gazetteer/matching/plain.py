"""Matching in the stored trie itself. It needs no preparation, and the kernels are held to it."""

from bisect import bisect_left
from collections.abc import Container, Iterable, Iterator

from gazetteer.file import GazetteerFile
from meikan_core.text.folding import DROPPED, JOINED, fold_in_place, without_marks
from meikan_core.text.morphology import Analysis, analyse
from meikan_core.text.normalize import normalize_with_offsets

Match = tuple[int, int, int]
"""Start, end, and the entry's id."""

MODES = ("longest", "aligned", "all")
_MARKS = DROPPED, JOINED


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
    prefixes, longest, ignored = file.trie.iter_prefixes_with_ids, file.longest, file.ignored
    marked = fold_in_place(text) if file.folds else text
    folded = None if marked == text else _Folded(file, marked)
    free_from = 0
    for start in starts:
        if start < free_from:
            continue
        names = prefixes(text[start : start + longest])
        match = None
        for name, entry in folded.names_from(start, names) if folded else names:
            if (ends is None or start + len(name) in ends) and entry not in ignored:
                match = start, start + len(name), entry
                if overlapping:
                    yield match
        if match and not overlapping:
            yield match
            free_from = match[1]


class _Folded:
    """A text with its spellings folded, in which to look for names a second time."""

    def __init__(self, file: GazetteerFile, marked: str) -> None:
        self._file, self._marked, self._text = file, marked, without_marks(marked)
        self._offsets = [at for at, each in enumerate(marked) if each not in _MARKS]

    def names_from(self, start: int, exact: Iterable[tuple[str, int]]) -> list[tuple[str, int]]:
        """The stretch and entry of each name, by length. An `exact` one keeps its own entry."""
        marked, longest, found = self._marked, self._file.longest, {}
        if not marked.startswith(_MARKS, start):
            first = bisect_left(self._offsets, start)
            prefixes = self._file.trie.iter_prefixes_with_ids(self._text[first : first + longest])
            for name, entry in prefixes:
                end = self._offsets[first + len(name) - 1] + 1
                end += marked.startswith(JOINED, end)
                if end - start <= longest:
                    found[marked[start:end]] = entry
        for name, entry in exact:
            found[marked[start : start + len(name)]] = entry
        return sorted(found.items())
