"""Adding up the mentions of one piece of text. No result depends on the order of the pieces."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from gazetteer.growing.evidence import TOPIC_SIZE
from meikan_core.runtime.kernels.compiled import inlined, kernel, leaf
from meikan_core.runtime.kernels.hashing import mix
from meikan_core.runtime.kernels.memory import allocate
from meikan_core.runtime.kernels.simd import prefetch_item
from meikan_core.runtime.kernels.strings import Bytes, copy_bytes
from meikan_core.text.coded import Codes

Longs = NDArray[np.int64]

EXAMPLES, WIDTH, _AROUND = 3, 64, 24
"""For each name; and the most characters in one, and on either side of the name in it."""
LINE, START, END, ROW = range(4)
"""The columns of mentions. Offsets are in the whole piece."""
_OTHER, _HIRAGANA, _KANJI, _KATAKANA, _LATIN = range(5)
_ENDS, _PARTICLES = tuple(map(ord, "。！？\n")), tuple(map(ord, "がをにはのともへでやか"))
_ELLIPSIS, _NEWLINE = map(ord, "…\n")
_MERIT_SHIFT = 58
_AHEAD = 8

_PLACE = np.dtype(
    [
        ("size", np.uint8),
        ("start", np.uint8),
        ("end", np.uint8),
        ("source", np.int64),
        ("line", np.int64),
    ],
    align=True,
)


class Totals(NamedTuple):
    """A row for each name."""

    counts: Longs
    """(names, 3): mentions, documents, and the last of those, counted from 1."""
    topics: NDArray[np.int32]
    priorities: Longs
    """(names, EXAMPLES): 0 where there is none yet."""
    places: NDArray[np.void]
    quotations: Codes

    @classmethod
    def empty(cls, names: int) -> Self:
        return cls(
            allocate(np.int64, names, 3),
            allocate(np.int32, names, TOPIC_SIZE),
            allocate(np.int64, names, EXAMPLES),
            np.zeros((names, EXAMPLES), _PLACE),
            allocate(np.uint32, names, EXAMPLES, WIDTH),
        )


@inlined
def _script(code: int) -> int:
    if code < 0x80 or 0xFF00 < code < 0xFF5F:
        narrow = code if code < 0x80 else code - 0xFEE0
        is_letter = ord("a") <= narrow | 0x20 <= ord("z")
        return _LATIN if is_letter or ord("0") <= narrow <= ord("9") else _OTHER
    if ord("ぁ") <= code <= ord("ん"):
        return _HIRAGANA
    if ord("ァ") <= code <= ord("ヺ") or code == ord("ー") or ord("ｦ") <= code <= ord("ﾟ"):
        return _KATAKANA
    return _KANJI if ord("一") <= code <= 0x9FFF or code == ord("々") else _OTHER


@kernel
def whole_words(matches: Longs, codes: Codes, bounds: Longs) -> Longs:
    """The matches by their offsets in the piece, without those that are only a part of a word.

    Among katakana or Latin letters, a word ends where another match begins. Hiragana spell so many
    words that a match in them needs a particle or another script after it.
    """
    kept, count = np.empty_like(matches), 0
    for at in range(len(matches)):
        line = matches[at, LINE]
        start, end = bounds[line] + matches[at, START], bounds[line] + matches[at, END]
        first, last = _script(codes[start]), _script(codes[end - 1])
        follows_match = at and matches[at - 1, END] == matches[at, START] and end - start > 2
        if (
            first >= _KATAKANA
            and start
            and _script(codes[start - 1]) == first
            and not follows_match
        ):
            continue
        if _script(codes[end]) == last >= _KATAKANA:
            following = matches[(at + 1) % len(matches)]
            if following[START] != matches[at, END] or following[END] - following[START] < 3:
                continue
        if first == last == _script(codes[end]) == _HIRAGANA and codes[end] not in _PARTICLES:
            continue
        kept[count, LINE], kept[count, ROW] = line, matches[at, ROW]
        kept[count, START], kept[count, END], count = start, end, count + 1
    return kept[:count]


@kernel
def respelled(mentions: Longs, codes: Codes, lengths: NDArray[np.uint8]) -> Longs:
    """The mentions that may not be spelled as their normalised name is."""
    found, count = np.empty(len(mentions), np.int64), 0
    for at in range(len(mentions)):
        start, end = mentions[at, START], mentions[at, END]
        differs = end - start != lengths[mentions[at, ROW]]
        for code in codes[start:end]:
            differs |= code > 0x7F and not (
                ord("ぁ") <= code <= ord("ー") or ord("一") <= code < 0xA000
            )
        found[count], count = at, count + differs
    return found[:count]


@leaf
def add_counts(totals: Totals, mentions: Longs, documents: Longs) -> None:
    """`documents` has that of each line."""
    for at in range(len(mentions)):
        counts, document = totals.counts[mentions[at, ROW]], documents[mentions[at, LINE]]
        counts[0], counts[1], counts[2] = (
            counts[0] + 1,
            counts[1] + (counts[2] != document),
            document,
        )


@kernel
def add_topics(
    totals: Totals,
    mentions: Longs,
    documents: Longs,
    classes: NDArray[np.int32],
    weights: NDArray[np.float32],
    sketches: NDArray[np.float32],
) -> None:
    """Each name gets the direction of its line and that of its document, once for each line."""
    lines = np.zeros((len(documents), TOPIC_SIZE), np.float32)
    wholes = np.zeros((documents[-1] - documents[0] + 1, TOPIC_SIZE), np.float32)
    for at in range(len(mentions)):
        row, line = mentions[at, ROW], lines[mentions[at, LINE]]
        weight, sketch = weights[row], sketches[classes[row]]
        for column in range(TOPIC_SIZE):
            line[column] += weight * sketch[column]
    for number in range(len(lines)):
        wholes[documents[number] - documents[0]] += lines[number]
    around = np.empty(lines.shape, np.int32)
    for number in range(len(lines)):
        line, whole = lines[number], wholes[documents[number] - documents[0]]
        own, shared = (
            30 / (np.sqrt((line * line).sum()) + 1e-9),
            30 / (np.sqrt((whole * whole).sum()) + 1e-9),
        )
        for column in range(TOPIC_SIZE):
            around[number, column] = round(own * line[column] + shared * whole[column])
    for at in range(len(mentions)):
        prefetch_item(
            totals.topics, TOPIC_SIZE * mentions[min(at + _AHEAD, len(mentions) - 1), ROW]
        )
        topic, given = totals.topics[mentions[at, ROW]], around[mentions[at, LINE]]
        for column in range(TOPIC_SIZE):
            topic[column] += given[column]


@leaf
def add_examples(
    totals: Totals, mentions: Longs, codes: Codes, source: int, first_line: int
) -> None:
    """Keep the sentences of highest priority: by their merit, and then by a hash of their text."""
    first = after = digest = 0
    for at in range(len(mentions)):
        start, end, row = mentions[at, START], mentions[at, END], mentions[at, ROW]
        if end > after:
            first, after, digest = start, end, 0
            while first and codes[first - 1] not in _ENDS:
                first -= 1
            while codes[after - 1] not in _ENDS:
                after += 1
            for code in codes[first:after]:
                digest = mix(digest, code)
        is_free = not start or _script(codes[start - 1]) <= _HIRAGANA
        fits = start - first <= _AROUND and after - end <= _AROUND
        merit = (
            1
            + 4 * is_free
            + 2 * (codes[end] in _PARTICLES)
            + 2 * (after - first > end - start + 12)
            + fits
        )
        priority = merit << _MERIT_SHIFT | mix(digest, row) >> 6 & (1 << _MERIT_SHIFT) - 1
        slot, line = 0, first_line and first_line + mentions[at, LINE]
        for other in range(EXAMPLES):
            if totals.priorities[row, other] == priority:
                slot = other
                break
            slot = other if totals.priorities[row, other] < totals.priorities[row, slot] else slot
        held, place = totals.priorities[row, slot], totals.places[row, slot]
        is_earlier = held == priority and (source, line) < (place["source"], place["line"])
        if (priority > held or is_earlier) and end - start <= WIDTH - 2:
            totals.priorities[row, slot], place["source"], place["line"] = priority, source, line
            _quote(codes, first, start, end, after, totals.quotations[row, slot], place)


@inlined
def _quote(
    codes: Codes, first: int, start: int, end: int, after: int, quotation: Codes, place: np.void
) -> None:
    around, after = min(_AROUND, (WIDTH - end + start) // 2), after - (codes[after - 1] == _NEWLINE)
    left, right = max(first, start - around), min(after, end + around)
    for at in range(left, right):
        quotation[at - left] = codes[at]
    if left > first:
        quotation[0] = _ELLIPSIS
    if right < after:
        quotation[right - left - 1] = _ELLIPSIS
    place["size"], place["start"], place["end"] = right - left, start - left, end - left


@kernel
def pick_quotations(totals: Totals, rows: Longs, slots: Longs) -> Codes:
    """Some of them, one after another."""
    picked, size = np.empty(len(rows) * WIDTH, np.uint32), 0
    for at in range(len(rows)):
        for code in totals.quotations[
            rows[at], slots[at], : totals.places[rows[at], slots[at]]["size"]
        ]:
            picked[size], size = code, size + 1
    return picked[:size]


def pick_texts(texts: bytes, sizes: NDArray[np.uint8], chosen: Longs) -> bytes:
    """Some of the UTF-8 texts that stand one after another, and have so many characters each."""
    return _pick_texts(np.frombuffer(texts, np.uint8), sizes.copy(), chosen).tobytes()


@kernel
def _pick_texts(texts: Bytes, sizes: Bytes, chosen: Longs) -> Bytes:
    bounds, at = np.zeros(len(sizes) + 1, np.int64), 0
    for number, size in enumerate(sizes):
        for _ in range(size):
            at += 1 + (texts[at] >= 0xC0) + (texts[at] >= 0xE0) + (texts[at] >= 0xF0)
        bounds[number + 1] = at
    picked, end = np.empty((bounds[chosen + 1] - bounds[chosen]).sum(), np.uint8), 0
    for number in chosen:
        end = copy_bytes(texts, bounds[number], bounds[number + 1], picked, end)
    return picked
