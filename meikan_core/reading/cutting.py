"""Cutting a stream of bytes at the ends of records, without decoding it."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

from meikan_core.reading import limits
from meikan_core.reading.encodings import detect_encoding
from meikan_core.reading.inputs import Input, Part, Use
from meikan_core.reading.pieces import Line, Piece, count_lines
from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.storage.files import as_file

LINE_END = rb"\n|\r(?=[^\r\n]|\r[^\n])"
BLANK_LINE = rb"\n[ \t]*\r*\n|\r\r(?=[^\n])"
_TAIL_BYTES = 1 << 12


def byte_ranges(file: Input, size: int) -> list[Part]:
    """Parts that `cut_at` can read alone."""
    if not file.can_be_cut_as_bytes:
        return []
    step = limits.PIECE_BYTES * limits.PIECES_PER_RANGE
    return [Part(at, at + step, min(step, size - at)) for at in range(0, size, step)]


def cut_at(file: Input, ends: Sequence[bytes], context: str | None = None) -> Iterator[Piece]:
    """Pieces of text that each stop after one of the patterns `ends`, the best one first."""
    is_transcoded = not file.can_be_cut_as_bytes
    encoding = "utf-8" if is_transcoded else file.encoding
    blocks = file.as_utf8() if is_transcoded else file.blocks(file.part.start if file.part else 0)
    for origin, line, data in cut_blocks(file, blocks, ends):
        encoding = encoding or _late_encoding(data, file.name)
        yield Piece(
            file.name, data, file.options, encoding or "utf-8", line, origin, is_transcoded, context
        )


def uncut(file: Input, encoding: str | None = None) -> Iterator[Piece]:
    """The whole file as one piece."""
    if data := file.whole(limits.MAX_RECORD_BYTES):
        yield Piece(file.name, data, file.options, encoding or "utf-8")


def lines_of(file: Input) -> Iterator[Line]:
    return chain.from_iterable(piece.lines(file.report) for piece in cut_at(file, [LINE_END]))


def blocks_of(file: Input) -> Iterator[tuple[int, str]]:
    """Runs of whole lines that end in LF, each with the number of its first."""
    for piece in cut_at(file, [LINE_END]):
        if text := piece.decode(file.report):
            yield piece.line, text


def _late_encoding(data: bytes, name: str) -> str | None:
    try:
        encoding = detect_encoding(data, name)
    except MeikanError:
        return None  # after so much ASCII, odd bytes are damage
    return None if encoding and encoding.startswith(("utf-16", "utf-32")) else encoding


def cut_blocks(
    file: Input, blocks: Iterator[bytes], ends: Sequence[bytes]
) -> Iterator[tuple[int, int, bytes]]:
    """Yield (the byte from which lines are counted, the first line, data).

    The stream is laid on a grid, and each cell but the first is cut at its first record end. A
    cut thus depends on its cell alone, and a part of a file has the very pieces of the whole.
    """
    patterns, is_verbatim = list(map(re.compile, ends)), file.use is Use.RECORDS
    if not is_verbatim:
        blocks = iter(partial(as_file(blocks).read, limits.PIECE_BYTES), b"")
    position = origin = file.part.start if file.part else 0
    is_ours, line = not position, 1  # a part's first bytes end the last record of the one before
    pending: list[bytes] = []
    held, is_skipping = 0, False
    for block in blocks:
        is_past = file.part is not None and position >= file.part.stop
        if is_past and not (is_ours or is_skipping):
            return
        cut = _find_cut(block, patterns, is_verbatim) if position or is_verbatim else None
        position += len(block)
        if is_skipping and cut is not None:  # go on from the nearest end, and lose nothing more
            end = min(found.end() for each in patterns if (found := each.search(block)))
            line, block, cut = line + count_lines(block[:end]), block[end:], cut - end
            is_ours, is_skipping = True, False
        pending.append(block[:cut])
        held += len(pending[-1])
        if is_ours and held > limits.MAX_RECORD_BYTES:
            if whole := pending[0][: _find_cut(pending[0], patterns, takes_last=True) or 0]:
                yield origin, line, whole
            where = Piece(
                file.name, b"", file.options, line=line + count_lines(whole), origin=origin
            )
            cause = f"this line or record is over {limits.MAX_RECORD_BYTES:,} bytes long"
            file.report(where.fault(cause, remedy="Break it into shorter ones."))
            is_ours, is_skipping = False, True
        if cut is not None or not is_ours:
            data, pending, held = b"".join(pending), [], 0
            if is_ours and data:
                yield origin, line, data
            line += count_lines(data)
        if cut is not None:
            if is_past:
                return
            pending, held, is_ours = [block[cut:]], len(block) - cut, True
            is_skipping = False
    data, pending = b"".join(pending), []
    if file.is_broken:  # half a line would be read as a whole one, or be reported again
        data = data[: data.rfind(b"\n") + 1] if line > 1 or b"\n" in data else data
    if data and is_ours:
        yield origin, line, data


def _find_cut(block: bytes, patterns: list[re.Pattern[bytes]], takes_last: bool) -> int | None:
    for pattern in patterns:
        if found := pattern.search(block):
            if takes_last:  # which is nearly always in the tail
                found = pattern.search(block, max(len(block) - _TAIL_BYTES, 0)) or found
                *_, found = pattern.finditer(block, found.start())
            return found.end()
    return None
