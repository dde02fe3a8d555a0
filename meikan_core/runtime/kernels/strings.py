"""Numbering byte strings in compiled loops, so that the rest of the work is on integers."""

from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.kernels.compiled import inlined, kernel, leaf
from meikan_core.runtime.kernels.memory import allocate
from meikan_core.runtime.kernels.simd import prefetch_item

Bytes = NDArray[np.uint8]

_FNV_PRIME, _SPREAD = np.uint64(0x100000001B3), np.uint64(0x2545F4914F6CDD1D)
_HALF, _LOW = np.uint64(32), np.uint64(0xFFFFFFFF)
_TEN, _DIGIT_ZERO = np.uint64(10), np.uint64(ord("0"))
_AHEAD = 4


class Strings(NamedTuple):
    """String `i` is `text[starts[i] : starts[i + 1]]`. The owner must see that it never fills."""

    slots: NDArray[np.uint64]
    """Half of a hash, above the string's number plus one; 0 is free."""
    starts: NDArray[np.int64]
    text: Bytes
    used: NDArray[np.int64]
    """One number: how many strings there are."""

    @classmethod
    def empty(cls, bits: int, text_bytes: int) -> Self:
        return cls(
            allocate(np.uint64, 1 << bits),
            allocate(np.int64, 1 << bits),
            allocate(np.uint8, text_bytes),
            np.zeros(1, np.int64),
        )

    @property
    def size(self) -> int:
        return int(self.used[0])

    @property
    def fullness(self) -> float:
        return max(self.size / len(self.slots), int(self.starts[self.size]) / len(self.text))

    def listed(self, first: int = 0) -> list[bytes]:
        """The strings from a number on."""
        starts = self.starts[first : self.size + 1]
        text, bounds = self.text[starts[0] : starts[-1]].tobytes(), (starts - starts[0]).tolist()
        return [text[start:end] for start, end in pairwise(bounds)]

    def add(self, string: str) -> int:
        encoded = np.frombuffer(bytearray(string.encode()), np.uint8)
        return number_of(self, encoded, 0, len(encoded), True)


@leaf
def number_of(strings: Strings, source: Bytes, start: int, end: int, may_add: bool) -> int:
    """The number of `source[start:end]`; -1 if it is new and may not be added."""
    state = _hash(source, start, end)
    mask = np.uint64(len(strings.slots) - 1)
    row, mark = (state >> _HALF) & mask, state << _HALF
    while strings.slots[row]:
        slot = strings.slots[row]
        number = int(np.int64(slot & _LOW)) - 1
        if slot & ~_LOW == mark and _holds(strings, number, source, start, end):
            return number
        row = (row + np.uint64(1)) & mask
    if not may_add:
        return -1
    number = int(strings.used[0])
    strings.starts[number + 1] = copy_bytes(
        source, start, end, strings.text, strings.starts[number]
    )
    strings.slots[row], strings.used[0] = mark | np.uint64(number + 1), number + 1
    return number


@inlined
def _hash(source: Bytes, start: int, end: int) -> np.uint64:
    """Its upper half chooses the first row to look in, and its lower half is kept there."""
    state = np.uint64(end - start)
    for at in range(np.uint64(start), np.uint64(end)):
        state = (state ^ np.uint64(source[at])) * _FNV_PRIME
    return (state ^ (state >> _HALF)) * _SPREAD


@inlined
def _holds(strings: Strings, number: int, source: Bytes, start: int, end: int) -> bool:
    first = strings.starts[number]
    if strings.starts[number + 1] - first != end - start:
        return False
    differs = 0
    for at in range(end - start):
        differs |= strings.text[np.uint64(first + at)] ^ source[np.uint64(start + at)]
    return differs == 0


@inlined
def copy_bytes(source: Bytes, start: int, end: int, target: Bytes, at: int) -> int:
    """Return where the copy ends."""
    for offset in range(end - start):
        target[np.uint64(at + offset)] = source[np.uint64(start + offset)]
    return at + end - start


@inlined
def copy_string(strings: Strings, number: int, target: Bytes, at: int) -> int:
    return copy_bytes(strings.text, strings.starts[number], strings.starts[number + 1], target, at)


@inlined
def write_number(number: int, target: Bytes, at: int) -> int:
    """Write one that is not negative in decimal, and return where it ends."""
    rest, digits, power = np.uint64(number), 1, _TEN
    while rest >= power:
        digits, power = digits + 1, power * _TEN
    for place in range(at + digits - 1, at - 1, -1):
        target[np.uint64(place)] = _DIGIT_ZERO + rest % _TEN
        rest //= _TEN
    return at + digits


def with_room(strings: Strings, more: int, more_bytes: int) -> Strings:
    """The same strings, in a larger table if so many more would fill this one."""
    starts = strings.starts[: strings.size + 1]
    if (needed := int(starts[-1]) + more_bytes) > len(strings.text):
        text = allocate(np.uint8, 2 * needed)
        text[: starts[-1]] = strings.text[: starts[-1]]
        strings = strings._replace(text=text)
    if (slots := (len(starts) + more) * 3 // 2) <= len(strings.slots):
        return strings
    larger = Strings.empty(slots.bit_length(), len(strings.text))
    number_all(larger, strings.text, starts, True)
    return larger


@kernel
def number_all(
    strings: Strings, text: Bytes, starts: NDArray[np.int64], may_add: bool
) -> NDArray[np.int64]:
    """`number_of` for each of the strings between `starts`."""
    size, slots = len(starts) - 1, strings.slots
    numbers, rows = np.empty(size, np.int64), np.zeros(size + 3 * _AHEAD, np.int64)
    for at in range(size):
        rows[at] = np.int64(_hash(text, starts[at], starts[at + 1]) >> _HALF) & (len(slots) - 1)
    for at in range(size):
        # A look-up waits for memory three times over, so each of the three is asked for early.
        prefetch_item(slots, rows[at + 3 * _AHEAD])
        prefetch_item(strings.starts, np.int64(slots[rows[at + 2 * _AHEAD]] & _LOW))
        likely = max(int(np.int64(slots[rows[at + _AHEAD]] & _LOW)) - 1, 0)
        prefetch_item(strings.text, strings.starts[likely])
        numbers[at] = number_of(strings, text, starts[at], starts[at + 1], may_add)
    return numbers


@kernel
def pick_strings(
    text: Bytes, starts: NDArray[np.int64], numbers: NDArray[np.int64]
) -> tuple[Bytes, NDArray[np.int64]]:
    """The text and starts of some strings, in the order given."""
    bounds = np.zeros(len(numbers) + 1, np.int64)
    for at, number in enumerate(numbers):
        bounds[at + 1] = bounds[at] + starts[number + 1] - starts[number]
    picked = np.empty(bounds[-1], np.uint8)
    for at, number in enumerate(numbers):
        copy_bytes(text, starts[number], starts[number + 1], picked, bounds[at])
    return picked, bounds
