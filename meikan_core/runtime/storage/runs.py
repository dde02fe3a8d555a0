"""Sorted runs of counted lines, and adding them up one range of keys at a time.

A line is a key of tab-separated fields, a tab and a count. Ranges begin at the first fields that
`is_cut` picks by their spelling alone, so they are the same however the lines came to be in runs.
"""

import mmap
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.kernels.compiled import inlined, kernel, leaf
from meikan_core.runtime.kernels.strings import Bytes, copy_bytes

_FIELDS_PER_RANGE = 1 << 14
_MOST_RANGES = 4096
_BYTES_PER_MERGE = 1 << 26
_TAB, _NEWLINE, _ZERO = b"\t\n0"


class Run(NamedTuple):
    lines: bytes | memoryview
    cuts: list[str]
    """Those of its first fields that may begin a range."""


def is_cut(field: bytes) -> bool:
    return zlib.crc32(field) % _FIELDS_PER_RANGE == 0


def key_ranges(cuts: Iterable[str]) -> list[tuple[str, str | None]]:
    """(first, after) for ranges that cover every key."""
    ordered = sorted(set(cuts))
    ordered = ordered[:: len(ordered) // _MOST_RANGES + 1]
    return list(zip(["", *ordered], [*ordered, None], strict=True))


def read_range(files: Sequence[Path], first: str, after: str | None) -> list[bytes]:
    """The runs' lines in one range, partly added up if they would take much memory."""
    slices: list[bytes] = []
    size = 0
    for path in files:
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as run:
            slices.append(run[_seek(run, first) : len(run) if after is None else _seek(run, after)])
        if (size := size + len(slices[-1])) > max(_BYTES_PER_MERGE, 2 * len(slices[0])):
            slices = [merge(slices)]
            size = len(slices[0])
    return slices


def _seek(run: mmap.mmap, field: str) -> int:
    """Where the first line starts whose first field is not before this one."""
    wanted, low, high = field.encode(), 0, len(run)
    while low < high:
        start = run.rfind(b"\n", 0, (low + high) // 2) + 1
        if run[start : run.find(b"\t", start)] < wanted:
            low = run.find(b"\n", start) + 1
        else:
            high = start
    return low


def merge(slices: Sequence[bytes]) -> bytes:
    """One sorted run of several, with the counts of equal keys added up."""
    slices = [each for each in slices if each]
    bounds = np.cumsum([0, *map(len, slices)])
    return _merge(np.frombuffer(bytearray().join(slices), np.uint8), bounds).tobytes()


@inlined
def write_count(lines: Bytes, at: int, count: int) -> int:
    """End a line with its count; return where the next begins."""
    digits, rest = 1, count // 10
    while rest:
        digits, rest = digits + 1, rest // 10
    for place in range(digits - 1, -1, -1):
        lines[at + place], count = _ZERO + count % 10, count // 10
    lines[at + digits] = _NEWLINE
    return at + digits + 1


_CURSOR = np.dtype([(name, np.int64) for name in ("key", "key_end", "count", "next", "end")])


@kernel
def _merge(text: Bytes, bounds: NDArray[np.int64]) -> Bytes:
    size = len(bounds) - 1
    cursors, heap = np.zeros(size, _CURSOR), np.arange(size)
    for run in range(size):
        cursors[run]["next"], cursors[run]["end"] = bounds[run], bounds[run + 1]
        _advance(text, cursors[run])
    for at in range(size // 2 - 1, -1, -1):
        _sift(text, cursors, heap, at, size)
    lines, filled = np.empty(len(text), np.uint8), 0
    while size:
        key, key_end, total = cursors[heap[0]]["key"], cursors[heap[0]]["key_end"], 0
        while size and _compare(text, cursors[heap[0]], key, key_end) == 0:
            least = cursors[heap[0]]
            total += least["count"]
            if least["next"] < least["end"]:
                _advance(text, least)
            else:
                size -= 1
                heap[0] = heap[size]
            _sift(text, cursors, heap, 0, size)
        filled = write_count(lines, copy_bytes(text, key, key_end, lines, filled), total)
    return lines[:filled]


@inlined
def _advance(text: Bytes, cursor: np.void) -> None:
    """Read a run's next line. Its key keeps the last tab, which sorts before any letter."""
    at = cursor["key"] = cursor["next"]
    while text[np.uint64(at)] != _NEWLINE:
        at += 1
    cursor["next"], count, unit = at + 1, 0, 1
    while text[np.uint64(at - 1)] != _TAB:
        count, unit, at = count + unit * (text[np.uint64(at - 1)] - _ZERO), unit * 10, at - 1
    cursor["key_end"], cursor["count"] = at, count


@inlined
def _compare(text: Bytes, cursor: np.void, key: int, key_end: int) -> int:
    own = cursor["key"]
    for offset in range(min(cursor["key_end"] - own, key_end - key)):
        left, right = text[np.uint64(own + offset)], text[np.uint64(key + offset)]
        if left != right:
            return 1 if left > right else -1
    return int(cursor["key_end"] - own - (key_end - key))


@leaf
def _sift(
    text: Bytes, cursors: NDArray[np.void], heap: NDArray[np.int64], at: int, size: int
) -> None:
    while 2 * at + 1 < size:
        child = 2 * at + 1
        least = cursors[heap[child]]
        if (
            child + 1 < size
            and _compare(text, cursors[heap[child + 1]], least["key"], least["key_end"]) < 0
        ):
            child += 1
            least = cursors[heap[child]]
        if _compare(text, cursors[heap[at]], least["key"], least["key_end"]) <= 0:
            return
        heap[at], heap[child], at = heap[child], heap[at], child
