"""JSON Lines straight from arrays of matches: rows of (text, start, end, label, id)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.kernels.compiled import inlined, kernel, leaf
from meikan_core.runtime.kernels.strings import Bytes, copy_bytes, write_number
from meikan_core.text.coded import Coded, Codes

Rows = NDArray[np.int64]


def _constant(text: str) -> Bytes:
    return np.frombuffer(text.encode(), np.uint8)


_TEXT, _ENTITIES = _constant('{"text": "'), _constant('", "entities": [')
_DOCUMENT, _DOCUMENT_END = _constant('], "document": "'), _constant('"}\n')
_LINE_END, _COMMA = _constant("]}\n"), _constant(", ")
_START, _END = _constant('{"start": '), _constant(', "end": ')
_LABEL, _NAME = _constant(', "label": "'), _constant('", "text": "')
_ENTITY_END, _UNICODE = _constant('"}'), _constant("\\u")
_ID = _constant('", "id": "')
_HEX = _constant("0123456789abcdef")
_SHORT_ESCAPES = np.zeros(128, np.uint8)
_SHORT_ESCAPES[list(b'"\\\b\f\n\r\t')] = list(b'"\\bfnrt')
_BACKSLASH = ord("\\")
_MOST_FOR_A_CHARACTER, _MOST_AROUND_A_LINE, _MOST_AROUND_AN_ENTITY = 6, 48, 96


class Escaped(NamedTuple):
    """Texts as they stand between the quotes of JSON."""

    data: Bytes
    offsets: NDArray[np.int64]
    """Where each character starts in `data`, and where the last ends."""
    bounds: NDArray[np.int64]
    """Of the texts, in characters."""


def escape(texts: Coded) -> Escaped:
    return Escaped(*_escape(texts.codes), texts.bounds)


@kernel
def _escape(codes: Codes) -> tuple[Bytes, NDArray[np.int64]]:
    data = np.empty(_MOST_FOR_A_CHARACTER * len(codes), np.uint8)
    offsets, at = np.zeros(len(codes) + 1, np.int64), 0
    for index in range(len(codes)):
        code = int(np.int64(codes[index]))
        if code < 0x80 and _SHORT_ESCAPES[code]:
            data[at], data[at + 1] = _BACKSLASH, _SHORT_ESCAPES[code]
            at += 2
        # Controls, what some readers take for line ends, and lone surrogates.
        elif code < 0x20 or code == 0x85 or 0x2028 <= code <= 0x2029 or 0xD800 <= code <= 0xDFFF:
            at = _put(_UNICODE, data, at)
            for shift in range(12, -1, -4):
                data[at] = _HEX[code >> shift & 15]
                at += 1
        else:
            at = _put_utf8(code, data, at)
        offsets[index + 1] = at
    return data[:at], offsets


@inlined
def _put_utf8(code: int, target: Bytes, at: int) -> int:
    if code < 0x80:
        target[np.uint64(at)] = code
        return at + 1
    if 0x800 <= code < 0x10000:  # nearly all of Japanese, so it is spared the loop
        target[np.uint64(at)] = 0xE0 | code >> 12
        target[np.uint64(at + 1)] = 0x80 | code >> 6 & 63
        target[np.uint64(at + 2)] = 0x80 | code & 63
        return at + 3
    lead, more = (0xC0, 1) if code < 0x800 else (0xF0, 3)
    target[at] = lead | code >> 6 * more
    for step in range(1, more + 1):
        target[at + step] = 0x80 | code >> 6 * (more - step) & 63
    return at + more + 1


@kernel
def write_lines(
    texts: Escaped, documents: Escaped, rows: Rows, labels: Escaped, ids: Escaped
) -> Bytes:
    count = len(texts.bounds) - 1
    room = len(texts.data) + len(documents.data) + _MOST_AROUND_A_LINE * count
    for row in range(len(rows)):
        room += _room_for(texts, texts.bounds[rows[row, 0]], rows, row, labels, ids)
    out, at, first = np.empty(room, np.uint8), 0, 0
    for text in range(count):
        after = first
        while after < len(rows) and rows[after, 0] == text:
            after += 1
        at = _put(_ENTITIES, out, _put_whole(texts, text, out, _put(_TEXT, out, at)))
        at = _put_entities(texts, texts.bounds[text], rows[first:after], labels, ids, out, at)
        if documents.bounds[text] < documents.bounds[text + 1]:
            at = _put(
                _DOCUMENT_END, out, _put_whole(documents, text, out, _put(_DOCUMENT, out, at))
            )
        else:
            at = _put(_LINE_END, out, at)
        first = after
    return out[:at]


@kernel
def write_entities(
    stretch: Escaped, start: int, rows: Rows, labels: Escaped, ids: Escaped
) -> Bytes:
    """Some of the entities of one text, from the stretch of it that begins at `start`."""
    room = 0
    for row in range(len(rows)):
        room += _room_for(stretch, -start, rows, row, labels, ids)
    out = np.empty(room, np.uint8)
    return out[: _put_entities(stretch, -start, rows, labels, ids, out, 0)]


@inlined
def _room_for(
    texts: Escaped, base: int, rows: Rows, row: int, labels: Escaped, ids: Escaped
) -> int:
    name = texts.offsets[base + rows[row, 2]] - texts.offsets[base + rows[row, 1]]
    room = name + _size(labels, rows[row, 3]) + _MOST_AROUND_AN_ENTITY
    return int(room + _size(ids, rows[row, 4]) if len(ids.data) else room)


@inlined
def _size(texts: Escaped, text: int) -> int:
    return int(texts.offsets[texts.bounds[text + 1]] - texts.offsets[texts.bounds[text]])


@leaf
def _put_entities(
    texts: Escaped, base: int, rows: Rows, labels: Escaped, ids: Escaped, out: Bytes, at: int
) -> int:
    for row in range(len(rows)):
        start, end = rows[row, 1], rows[row, 2]
        if row:
            at = _put(_COMMA, out, at)
        at = write_number(start, out, _put(_START, out, at))
        at = write_number(end, out, _put(_END, out, at))
        at = _put_whole(labels, rows[row, 3], out, _put(_LABEL, out, at))
        at = _put_part(texts, base + start, base + end, out, _put(_NAME, out, at))
        if len(ids.data):
            at = _put_whole(ids, rows[row, 4], out, _put(_ID, out, at))
        at = _put(_ENTITY_END, out, at)
    return at


@inlined
def _put(constant: Bytes, out: Bytes, at: int) -> int:
    return copy_bytes(constant, 0, len(constant), out, at)


@inlined
def _put_part(texts: Escaped, start: int, end: int, out: Bytes, at: int) -> int:
    return copy_bytes(texts.data, texts.offsets[start], texts.offsets[end], out, at)


@inlined
def _put_whole(texts: Escaped, text: int, out: Bytes, at: int) -> int:
    return _put_part(texts, texts.bounds[text], texts.bounds[text + 1], out, at)
