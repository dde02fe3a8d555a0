"""Web archives: Common Crawl's WET (plain text) and WARC (HTTP responses)."""

import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from meikan_core.formats.forms.format import Format
from meikan_core.formats.forms.html import TooDeepError, decode_page, looks_like_html, visible_lines
from meikan_core.formats.forms.unwrapping import unwrap
from meikan_core.reading import limits
from meikan_core.reading.cutting import cut_blocks
from meikan_core.reading.inputs import EncodingError, Input
from meikan_core.reading.pieces import Piece, Report, count_lines
from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.storage.files import BrokenStreamError, decompress, is_compressed
from meikan_core.text.units import Sentence

_VERSION = rb"WARC/\d\.\d+\r?\n"
_RECORD = re.compile(_VERSION + rb"((?:[^\r\n]+\r?\n)+)\r?\n")
_RECORD_END = re.compile(rb"\s*(?:%s|\Z)" % _VERSION)
_HTTP = re.compile(
    rb"(?:HTTP/[\d.]+ +1\d\d[^\n]*\n(?:[^\r\n]+\r?\n)*+\r?\n)*+"  # 100 Continue, 103 Early Hints
    rb"HTTP/[\d.]+ +(\d{3})[^\n]*\n((?:[^\r\n]+\r?\n)*)\r?\n"
)
_CHUNK_SIZE = re.compile(rb"(?:\r?\n)?([0-9A-Fa-f]{1,8})[ \t]*(?:;[^\n]*)?\r?\n")
_CHARSET = re.compile(r"""charset\s*=\s*["']?([\w-]+)""")


class Warc(Format):
    names = ("warc", "wet")
    is_binary = True

    def recognises(self, file: Input) -> bool:
        return bool(_RECORD.match(file.head[:8192].lstrip()))

    def cut(self, file: Input) -> Iterator[Piece]:
        if not self.recognises(file):
            raise MeikanError("this is no WARC file", path=file.name, remedy="Check --format.")
        end = rb"\n\r?\n(?=%s(?i:WARC-|Content-))" % _VERSION
        for _, line, data in cut_blocks(file, file.blocks(), [end]):
            yield Piece(file.name, data, file.options, line=line)

    def records(self, pieces: Iterable[Piece], report: Report) -> Iterator[Sentence]:
        for piece in pieces:
            for headers, block in _split(piece, report):
                address = headers.get("warc-target-uri", "").strip("<>")
                try:
                    lines = _lines(headers, block, report)
                except (EncodingError, _UnreadableError) as error:
                    report(error)
                except Exception as error:  # the web holds everything, and one page is not a crawl
                    if isinstance(error, MeikanError) and not isinstance(error, TooDeepError):
                        raise  # a strict report
                    report(block.fault(f"{address} cannot be read: {error}"))
                else:
                    yield from (Sentence(x, document=address, line=block.line) for x in lines)


class _UnreadableError(MeikanError):
    """A record that gives no text."""

    @classmethod
    def at(cls, block: Piece, cause: str) -> "_UnreadableError":
        return cls(str(block.fault(cause)))


def _headers(lines: bytes) -> dict[str, str]:
    pairs = (line.partition(":") for line in lines.decode(errors="replace").split("\n"))
    return {name.strip().lower(): value.strip() for name, _, value in pairs}


def _split(piece: Piece, report: Report) -> Iterator[tuple[dict[str, str], Piece]]:
    """Each record's headers and block. After one of the wrong length, the next is searched for."""
    data, position, counted, offset = piece.data, 0, 0, 0
    while found := _RECORD.search(data, position):
        headers, start = _headers(found[1]), found.end()
        if data[position : found.start()].strip() and position != counted:
            report(piece.fault("a record's headers are damaged", offset))
        offset, counted = offset + count_lines(data[counted:start]), start
        length = headers.get("content-length", "")
        end = start + int(length) if re.fullmatch("[0-9]{1,12}", length) else None
        if end is not None and end <= len(data) and _RECORD_END.match(data, end):
            yield headers, replace(piece, data=data[start:end], line=piece.line + offset)
            position = end
        else:
            report(piece.fault("this record is cut short, or not of its stated length", offset))
            position = start
    if data[position:].strip() and (position != counted or not position):
        report(piece.fault("a record's headers are damaged", offset))


def _lines(headers: dict[str, str], block: Piece, report: Report) -> list[str]:
    kind, address = headers.get("warc-type"), headers.get("warc-target-uri", "")
    if kind not in ("conversion", "response", "resource") or address.startswith(
        ("dns:", "metadata:")
    ):
        return []
    if kind == "response" and (http := _HTTP.match(block.data)):
        if not http[1].startswith(b"2"):
            return []  # a redirect or an error page
        headers, line = _headers(http[2]), block.line + count_lines(http[0])
        block = replace(block, data=block.data[http.end() :], line=line)
        block = replace(block, data=_body(headers, block))
    media = headers.get("content-type", "").lower()
    is_html = "html" in media or (not media and looks_like_html(block.data))
    if not (is_html or media.startswith("text/plain") or kind == "conversion"):
        raise _UnreadableError.at(
            block, f"{address} is not text but {media or 'of no stated type'}"
        )
    charset = _CHARSET.search(media)
    if kind == "conversion" and not charset:
        text = block.decode(report)
    else:
        text = decode_page(block, report, charset[1] if charset else "")
    return visible_lines(text) if is_html else list(filter(None, unwrap(text).split("\n")))


def _body(headers: dict[str, str], block: Piece) -> bytes:
    """Some crawlers undo these codings and keep the headers, so the bytes have the last word."""
    body, coding = block.data, headers.get("content-encoding", "").lower()
    if "chunked" in headers.get("transfer-encoding", "").lower() and _CHUNK_SIZE.match(body):
        chunks, position = [], 0
        while (size := _CHUNK_SIZE.match(body, position)) and int(size[1], 16):
            position = size.end() + int(size[1], 16)
            chunks.append(body[size.end() : position])
        body = b"".join(chunks)
    if coding and is_compressed(body):
        inflated = bytearray()
        try:
            for each in decompress(iter([body]), block.name):
                inflated += each
                if len(inflated) > limits.MAX_RECORD_BYTES:
                    raise _UnreadableError.at(
                        block, f"a page is over {limits.MAX_RECORD_BYTES:,} bytes long"
                    )
        except BrokenStreamError:
            raise _UnreadableError.at(block, "a compressed page is broken or cut short") from None
        return bytes(inflated)
    if coding in ("", "identity", "gzip", "x-gzip", "zstd") or looks_like_html(body):
        return body
    for window in (zlib.MAX_WBITS, -zlib.MAX_WBITS) if coding == "deflate" else ():
        with suppress(zlib.error):  # servers send it with and without zlib's header
            return zlib.decompressobj(window).decompress(body, limits.MAX_RECORD_BYTES)
    raise _UnreadableError.at(block, f"cannot undo the content coding {coding!r}")
