"""Sorted runs of counted lines, and adding them up one range of keys at a time.

A line is a key of tab-separated fields, a tab and a count. Ranges begin at the first fields that
a hash picks by their spelling alone, so they are the same however the lines came to be in runs.
"""

import mmap
import zlib
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from meikan_core.runtime.kernels.compiled import inlined, leaf
from meikan_core.runtime.kernels.strings import Bytes, copy_bytes, write_number

Array = NDArray[Any]
MergeTwo = Callable[[Array, Array, Array], int]
"""Merges two runs into a third array, adding up the keys in both, and returns the size."""

_FIELDS_PER_RANGE = 1 << 14
_MOST_RANGES = 4096
_BYTES_PER_RANGE, _BYTES_PER_MERGE = 1 << 24, 1 << 26
_TAB, _NEWLINE, _ZERO = b"\t\n0"


class Run(NamedTuple):
    lines: bytes | memoryview
    cuts: list[str]
    """Those of its first fields that may begin a range."""


class Line(NamedTuple):
    start: int
    key_end: int
    """The key keeps its last tab, which sorts before any letter."""
    end: int


def which_are_cuts(fields: Sequence[bytes]) -> NDArray[np.intp]:
    hashes = np.fromiter(map(zlib.crc32, fields), np.uint32, len(fields))
    return np.flatnonzero(hashes % _FIELDS_PER_RANGE == 0)


def key_ranges(cuts: Iterable[str]) -> list[tuple[str, str | None]]:
    """(first, after) for ranges that cover every key."""
    ordered = sorted(set(cuts))
    ordered = ordered[:: len(ordered) // _MOST_RANGES + 1]
    return list(zip(["", *ordered], [*ordered, None], strict=True))


def write_run(pieces: Iterable[bytes], path: Path) -> list[str]:
    """Store lines that are sorted already, and return first fields from all through them."""
    with path.open("wb") as file:
        file.writelines(pieces)
    cuts = []
    with path.open("rb") as file:
        for start in range(_BYTES_PER_RANGE, path.stat().st_size, _BYTES_PER_RANGE):
            file.seek(start)
            file.readline()
            cuts.append(file.readline().partition(b"\t")[0].decode())
    return list(filter(None, cuts))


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
    runs = (np.frombuffer(bytearray(each), np.uint8) for each in slices)
    return merge_all(runs, _merge_lines, np.uint8).tobytes()


def merge_all(runs: Iterable[Array], merge_two: MergeTwo, dtype: DTypeLike) -> Array:
    """Runs of like size are merged as they come, so repeats never pile up in memory."""
    stack: list[Array] = []

    def merge_last_two() -> None:
        one, other = stack.pop(), stack.pop()
        merged = np.empty(len(one) + len(other), dtype)
        stack.append(merged[: merge_two(one, other, merged)])

    for run in filter(len, runs):
        stack.append(run)
        while len(stack) > 1 and len(stack[-2]) < 2 * len(stack[-1]):
            merge_last_two()
    while len(stack) > 1:
        merge_last_two()
    return stack[0] if stack else np.empty(0, dtype)


@inlined
def write_count(lines: Bytes, at: int, count: int) -> int:
    """End a line with its count; return where the next begins."""
    end = write_number(count, lines, at)
    lines[end] = _NEWLINE
    return end + 1


@leaf
def _merge_lines(one: Bytes, other: Bytes, merged: Bytes) -> int:
    ours, theirs, size = line_at(one, 0), line_at(other, 0), 0
    while ours.start < len(one) and theirs.start < len(other):
        order = _compare(one[ours.start : ours.key_end], other[theirs.start : theirs.key_end])
        if order < 0:
            size = copy_bytes(one, ours.start, ours.end, merged, size)
            ours = line_at(one, ours.end)
        elif order > 0:
            size = copy_bytes(other, theirs.start, theirs.end, merged, size)
            theirs = line_at(other, theirs.end)
        else:
            size = copy_bytes(one, ours.start, ours.key_end, merged, size)
            size = write_count(merged, size, count_of(one, ours) + count_of(other, theirs))
            ours, theirs = line_at(one, ours.end), line_at(other, theirs.end)
    size = copy_bytes(one, ours.start, len(one), merged, size)
    return copy_bytes(other, theirs.start, len(other), merged, size)


@inlined
def line_at(lines: Bytes, start: int) -> Line:
    at = key_end = start
    while at < len(lines) and lines[np.uint64(at)] != _NEWLINE:
        if lines[np.uint64(at)] == _TAB:
            key_end = at + 1
        at += 1
    return Line(start, key_end, at + 1)


@inlined
def _compare(key: Bytes, other: Bytes) -> int:
    for at in range(min(len(key), len(other))):
        if key[at] != other[at]:
            return 1 if key[at] > other[at] else -1
    return len(key) - len(other)


@inlined
def count_of(lines: Bytes, line: Line) -> int:
    count = 0
    for at in range(line.key_end, line.end - 1):
        count = 10 * count + lines[at] - _ZERO
    return count
