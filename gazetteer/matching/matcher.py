"""Choosing between the stored trie and the kernels, and giving their results the caller's form."""

from bisect import bisect_left
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise, repeat
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gazetteer.file import CANONICAL, GazetteerFile
from gazetteer.matching.plain import find_matches, scan
from meikan_core.text.coded import Coded
from meikan_core.text.units import Span

if TYPE_CHECKING:
    from gazetteer.matching.table import Table

WINDOW = 1 << 16
"""The characters in one call of the kernels. A longer text is taken in parts."""

# A call with fewer characters is answered from the trie, for which nothing has to be loaded. The
# table of millions of names takes seconds to build, so there a call must be longer to ask for it.
_LEAST_FOR_KERNELS, _NAMES_FOR_A_CHARACTER = 24, 8000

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


class Matcher:
    """The size of a call decides whether the trie or the kernels answer it."""

    def __init__(self, file: GazetteerFile, least_for_kernels: int | None = None) -> None:
        if least_for_kernels is None:
            least_for_kernels = max(_LEAST_FOR_KERNELS, file.size // _NAMES_FOR_A_CHARACTER)
        self.file, self.least_for_kernels = file, least_for_kernels

    @cached_property
    def table(self) -> "Table":
        from gazetteer.matching.table import build_table

        return build_table(self.file)

    def spans(self, texts: Iterable[str], mode: str) -> Iterator[list[Span]]:
        return (spans for group in in_groups(texts) for spans in self.group_spans(group, mode))

    def group_spans(self, texts: Sequence[str], mode: str) -> list[list[Span]]:
        """Of one text, or of one of `in_groups`."""
        rows = self._find(texts, mode)
        numbers, starts, ends, entries = rows.T.tolist()
        labels, label_ids = self.file.column()
        spans = _make_spans(
            len(rows),
            start=starts,
            end=ends,
            label=map(labels.__getitem__, label_ids[rows[:, 3]].tolist()),
            text=[texts[at][a:b] for at, a, b in zip(numbers, starts, ends, strict=True)],
            confidence=repeat(None),
            value=repeat(None),
            id=map(self.file.canonical, entries) if CANONICAL in self.file.titles else repeat(None),
        )
        bounds = [bisect_left(numbers, at) for at in range(len(texts) + 1)]
        return [spans[first:after] for first, after in pairwise(bounds)]

    def arrays(self, texts: Iterable[str], mode: str) -> MatchArrays:
        parts: list[Numbers] = [np.empty((4, 0), np.int32)]
        done = 0
        for group in in_groups(texts):
            rows = self._find(group, mode)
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
        if len(coded.codes) >= self.least_for_kernels:
            from gazetteer.matching.table import scan_table

            return scan_table(self.table, coded, may_start, may_end, overlapping=overlapping)
        rows = []
        for text, first in zip(texts, coded.bounds.tolist(), strict=False):
            starts = np.flatnonzero(may_start[first : first + len(text)]).tolist()
            ends = set(np.flatnonzero(may_end[first : first + len(text) + 1]).tolist())
            found = scan(self.file, text, starts, ends, overlapping=overlapping)
            rows += [(first + start, first + end, entry) for start, end, entry in found]
        return np.array(rows, np.int64).reshape(-1, 3)

    def _find(self, texts: Sequence[str], mode: str) -> Rows:
        """Rows of (text, start, end, entry)."""
        if sum(map(len, texts)) < self.least_for_kernels:
            found = (find_matches(self.file, text, mode) for text in texts)
            rows = [(number, *match) for number, matches in enumerate(found) for match in matches]
            return np.array(rows, np.int64).reshape(-1, 4)
        from gazetteer.matching.bulk import find_in_texts, find_in_windows

        if len(texts[0]) > WINDOW:
            return np.concatenate([*find_in_windows(self.table, texts[0], mode, WINDOW)])
        return find_in_texts(self.table, Coded.of(texts), mode)


def _make_spans(count: int, **fields: Iterable[Any]) -> list[Span]:
    """Field by field, which is several times as quick as a frozen class's constructor."""
    spans = list(map(object.__new__, repeat(Span, count)))
    for name, values in fields.items():
        deque(map(getattr(Span, name).__set__, spans, values), maxlen=0)
    return spans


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
