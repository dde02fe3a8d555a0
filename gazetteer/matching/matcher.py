"""Choosing between the stored trie and the kernels, and giving their results the caller's form."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gazetteer.file import GazetteerFile
from gazetteer.matching.plain import find_matches, require_mode, scan
from meikan_core.runtime.errors import MeikanError
from meikan_core.text.coded import Coded
from meikan_core.text.units import Span

if TYPE_CHECKING:
    from gazetteer.matching.table import Table

WINDOW = 1 << 16
"""The characters in one call of the kernels. A longer text is taken in parts."""

# What the kernels cost to get ready, as the characters that the trie could match in that time.
_LOADING_NUMBA, _LOADING_KERNELS, _UNFOLDING_A_NAME = 250_000, 20_000, 0.3
_CALLING_KERNELS = 16

Rows = NDArray[np.int64]
Mask = NDArray[np.bool_]
Numbers = NDArray[np.int32 | np.int64]


class MatchArrays(NamedTuple):
    """One element for each match, by text and then by position."""

    text_ids: Numbers
    """Which of the texts it is in, from 0."""
    starts: Numbers
    ends: Numbers
    label_ids: Numbers
    """Its label's place in the gazetteer's `labels`."""


class _UnfrozenSpan:
    """To fill this in and make it a Span is several times as quick as a frozen class's __init__."""

    __slots__ = Span.__slots__


class Matcher:
    """Matches in the trie until that has cost as much as the kernels' table, and then builds it.

    So no amount of text takes much over twice as long as it would have with foresight.
    """

    def __init__(self, file: GazetteerFile) -> None:
        self.file = file
        self._table: Table | None = None
        self._seen = 0

    def expect(self, characters: float) -> None:
        """Build the table now if so much more text will pay for it."""
        loading = _LOADING_KERNELS + _LOADING_NUMBA * ("numba" not in sys.modules)
        price = loading + _UNFOLDING_A_NAME * self.file.size
        if self._table is None and self._seen + characters >= price:
            from gazetteer.matching.table import build_table

            self._table = build_table(self.file)

    def table_for(self, texts: Sequence[str]) -> "Table | None":
        """Count texts that are about to be matched. None says to use the trie."""
        if (characters := sum(map(len, texts))) < _CALLING_KERNELS:
            return None
        self.expect(characters)
        self._seen += characters
        return self._table

    def spans(self, texts: Iterable[str], mode: str) -> Iterator[list[Span]]:
        groups = self._groups(texts, mode)
        return (spans for group in groups for spans in self.group_spans(group, mode))

    def group_spans(self, texts: Sequence[str], mode: str) -> list[list[Span]]:
        """Of one text, or of one of `in_groups`."""
        require_mode(mode)
        if (table := self.table_for(texts)) is None:
            return [self.plain_spans(text, mode) for text in texts]
        labels, label_ids = self.file.column()
        rows = self._find(table, texts, mode)
        rows[:, 3] = label_ids[rows[:, 3]]
        found: list[list[Span]] = [[] for _ in texts]
        for number, start, end, label in zip(*rows.T.tolist(), strict=True):
            span: Any = _UnfrozenSpan()
            span.start, span.end, span.label = start, end, labels[label]
            span.text, span.confidence = texts[number][start:end], None
            span.__class__ = Span
            found[number].append(span)
        return found

    def plain_spans(self, text: str, mode: str) -> list[Span]:
        found, label = find_matches(self.file, text, mode), self.file.value
        return [Span(start, end, label(entry), text[start:end]) for start, end, entry in found]

    def arrays(self, texts: Iterable[str], mode: str) -> MatchArrays:
        parts: list[Numbers] = [np.empty((4, 0), np.int32)]
        done = 0
        for group in self._groups(texts, mode):
            rows = self._find(self.table_for(group), group, mode)
            rows[:, 0] += done
            rows[:, 3] = self.file.column().ids[rows[:, 3]]
            done += len(group)
            # To be given fresh memory for the results takes about as long as to find them.
            is_small = max(done, len(group[0])) < 1 << 31
            parts.append(rows.T.astype(np.int32 if is_small else np.int64, order="C"))
        return MatchArrays(*np.concatenate(parts, axis=1))

    def scan_many(
        self,
        texts: Sequence[str],
        may_start: Mask | None = None,
        may_end: Mask | None = None,
        *,
        overlapping: bool,
    ) -> Rows:
        """`scan` of each normalised text, as rows of (start, end, entry), by start and then end.

        Offsets are those of `"".join(texts)`, but no match runs from one text into the next. A mask
        has an element for each offset, the last included; None allows them all.
        """
        coded = Coded.of(texts)
        anywhere = np.ones(len(coded.codes) + 1, np.bool_)
        may_start, may_end = (anywhere if mask is None else mask for mask in (may_start, may_end))
        if not may_start.shape == may_end.shape == anywhere.shape:
            raise ValueError("a mask must be one longer than the texts together")
        if (table := self.table_for(texts)) is not None:
            from gazetteer.matching.table import scan_table

            return scan_table(table, coded, may_start, may_end, overlapping=overlapping)
        rows = []
        for text, first in zip(texts, coded.bounds.tolist(), strict=False):
            starts = np.flatnonzero(may_start[first : first + len(text)]).tolist()
            ends = set(np.flatnonzero(may_end[first : first + len(text) + 1]).tolist())
            found = scan(self.file, text, starts, ends, overlapping=overlapping)
            rows += [(first + start, first + end, entry) for start, end, entry in found]
        return np.array(rows, np.int64).reshape(-1, 3)

    def _groups(self, texts: Iterable[str], mode: str) -> Iterator[list[str]]:
        require_mode(mode)
        if isinstance(texts, str):
            raise MeikanError("texts must be several strings", remedy="Use match for one.")
        if isinstance(texts, list | tuple):
            self.expect(sum(map(len, texts)))
        return in_groups(texts)

    def _find(self, table: "Table | None", texts: Sequence[str], mode: str) -> Rows:
        """Rows of (text, start, end, entry)."""
        if table is None:
            found = (find_matches(self.file, text, mode) for text in texts)
            rows = [(number, *match) for number, matches in enumerate(found) for match in matches]
            return np.array(rows, np.int64).reshape(-1, 4)
        from gazetteer.matching.bulk import find_in_texts, find_in_windows

        if len(texts[0]) > WINDOW:
            return np.concatenate(
                [*find_in_windows(table, self.file.longest, texts[0], mode, WINDOW)]
            )
        return find_in_texts(table, Coded.of(texts), mode)


def in_groups(texts: Iterable[str]) -> Iterator[list[str]]:
    """Runs of texts that fit in a window. One that does not is alone."""
    group: list[str] = []
    size = 0
    for text in texts:
        size += len(text) + 1
        if size > WINDOW and group:
            yield group
            group, size = [], len(text) + 1
        group.append(text)
    if group:
        yield group
