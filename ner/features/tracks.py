"""Atomic features as tracks of labelled spans, and templates that combine them into hashes."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from hashlib import blake2b

import numpy as np
from numpy.typing import NDArray

from runtime.kernels.compiled import kernel
from runtime.kernels.hashing import mix, stir

Track = Sequence[tuple[int, int, str]]
"""(start, end, value). Each position takes the value with its place in the span, as in B-会社."""
Template = Sequence[tuple[str, int]]
"""One or two (track, distance) pairs."""
Hashes = NDArray[np.int64]


@lru_cache(maxsize=1 << 18)
def hash_text(text: str) -> int:
    """Stable across runs and machines, and never 0, which stands for no feature."""
    return int.from_bytes(blake2b(text.encode(errors="replace"), digest_size=7).digest()) + 1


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

    def __call__(self, tracks: Mapping[str, Track | Hashes], length: int) -> Hashes:
        """A track may come hashed already, as rows of (start, end, hash), where 0 is no value."""
        listed: list[int] = []
        ready, sizes, order = [], [], []
        for index, name in enumerate(self._names):
            track = tracks[name]
            if isinstance(track, np.ndarray):
                ready.append(track)
                sizes.append(len(track))
                order.append(index)
            else:
                for start, end, value in track:
                    listed += (index, start, end, hash_text(value))
        spans = np.array(listed, np.int64).reshape(-1, 4)
        if ready:
            spans = np.vstack(
                [spans, np.column_stack([np.repeat(order, sizes), np.concatenate(ready)])]
            )
        return apply_templates(spans, len(self._names), length, self._table, self._mark_ends)


@kernel
def apply_templates(
    spans: Hashes, tracks: int, length: int, templates: Hashes, mark_ends: bool
) -> Hashes:
    """`spans` has rows of (track, start, end, value); `templates` has (track, distance) pairs."""
    outside, beyond = 1, 2
    values = np.full((tracks, length), outside, np.int64)
    for track, start, end, value in spans:
        for at in range(start, end if value else start):
            values[track, at] = value * 4 + (at > start) + 2 * (mark_ends and at + 1 < end)
    hashes = np.empty((length, len(templates)), np.int64)
    for at in range(length):
        for index in range(len(templates)):
            state = stir(index + 1)
            for part in range(2):
                track, other = templates[index, part, 0], at + templates[index, part, 1]
                if track >= 0:
                    value = values[track, other] if 0 <= other < length else beyond
                    state = mix(state, value)
            hashes[at, index] = state
    return hashes
