"""Atomic features as tracks of labelled spans, and templates that combine them into hashes."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from hashlib import blake2b
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.kernels.compiled import kernel, leaf
from meikan_core.runtime.kernels.hashing import mix, stir

Template = Sequence[tuple[str, int]]
"""One or two (track, distance) pairs."""
Hashes = NDArray[np.int64]

_OUTSIDE, _BEYOND = 1, 2
"""The values of a position that is in no span, and of one past an end of its sequence."""


@lru_cache(maxsize=1 << 15)
def hash_text(text: str) -> int:
    """Stable across runs and machines, and never 0, which stands for no feature."""
    return int.from_bytes(blake2b(text.encode(errors="replace"), digest_size=7).digest()) + 1


class Track(NamedTuple):
    """Spans with the hashes of their values, or one hash for all; 0 is no value.

    Each position takes the value of the last span over it, with its place there, as in B-会社.
    """

    starts: Hashes
    ends: Hashes
    hashes: Hashes | int

    def rows(self) -> Hashes:
        return np.column_stack(np.broadcast_arrays(*self))


def by_position(names: Iterable[str], columns: Sequence[Hashes] | Hashes) -> dict[str, Track]:
    """Tracks that have a value for each position by itself."""
    starts = np.arange(len(columns[0]))
    ends = starts + 1
    return {name: Track(starts, ends, each) for name, each in zip(names, columns, strict=True)}


def window(tracks: Sequence[str], reach: int = 2) -> list[Template]:
    return [[(name, at)] for name in tracks for at in range(-reach, reach + 1)]


class Templates:
    """Turns the tracks of a sequence into a (positions, templates) table of feature hashes."""

    def __init__(self, templates: Sequence[Template], *, mark_ends: bool) -> None:
        """With `mark_ends` a span's last position is told from its middle, as in BIOES."""
        self.templates = [[(name, at) for name, at in template] for template in templates]
        self._names = sorted({name for template in templates for name, _ in template})
        self._mark_ends = mark_ends
        self._table = np.full((len(templates), 2, 2), -1, np.int64)
        for row, template in zip(self._table, templates, strict=True):
            for cell, (name, distance) in zip(row, template, strict=False):
                cell[:] = self._names.index(name), distance

    def __call__(
        self, tracks: Mapping[str, Track], bounds: Sequence[int], loose: Hashes | None = None
    ) -> Iterator[Hashes]:
        """The table of each sequence, where the tracks run through all of them.

        `loose` has further columns for each position, which are features as they stand.
        """
        values = np.empty((len(self._names), bounds[-1]), np.int64)
        layouts: dict[tuple[int, int], Hashes] = {}  # most tracks have the very spans of the words
        for row, name in zip(values, self._names, strict=True):
            starts, ends, hashes = tracks[name]
            if (spans := (id(starts), id(ends))) not in layouts:
                layouts[spans] = _lay_out(np.array([starts, ends]), len(row), self._mark_ends)
            by_span = np.zeros(1 + len(starts), np.int64)
            by_span[1:] = hashes
            _paint(row, layouts[spans], by_span)
        loose = np.empty((bounds[-1], 0), np.int64) if loose is None else loose
        return (_apply(values, a, self._table, loose[a:b]) for a, b in pairwise(bounds))


@kernel
def _lay_out(spans: Hashes, length: int, mark_ends: bool) -> Hashes:
    """For each position, the last span over it, counted from 1, above two bits for its place."""
    layout = np.zeros(length, np.int64)
    for span in range(spans.shape[1]):
        start, end = spans[0, span], spans[1, span]
        for at in range(start, end):
            layout[at] = (span + 1) * 4 + (at > start) + 2 * (mark_ends and at + 1 < end)
    return layout


@leaf
def _paint(values: Hashes, layout: Hashes, hashes: Hashes) -> None:
    for at in range(len(values)):
        value = hashes[np.uint64(layout[at] >> 2)]
        values[at] = value * 4 + (layout[at] & 3) if value else _OUTSIDE


@kernel
def _apply(values: Hashes, start: int, templates: Hashes, loose: Hashes) -> Hashes:
    """`templates` has (track, distance) pairs. Each runs along the sequence in vectors."""
    length, width = loose.shape
    hashes = np.empty((length, len(templates) + width), np.int64)
    states = np.empty(length, np.int64)
    for at in range(length):
        for column in range(width):
            hashes[at, np.uint64(len(templates) + column)] = loose[at, column]
    for index in range(len(templates)):
        states[:] = stir(index + 1)
        for part in range(2):
            track, distance = templates[index, part, 0], templates[index, part, 1]
            if track >= 0:
                first = min(max(-distance, 0), length)
                after = max(length - max(distance, 0), first)
                inside, others = (
                    states[first:after],
                    values[track, max(start + first + distance, 0) :],
                )
                for at in range(np.uint64(len(inside))):
                    inside[at] = mix(inside[at], others[at])
                for at in range(first):
                    states[at] = mix(states[at], _BEYOND)
                for at in range(after, length):
                    states[at] = mix(states[at], _BEYOND)
        for at in range(length):
            hashes[at, index] = states[at]
    return hashes
