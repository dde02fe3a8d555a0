"""The one way in for text: encodings and line ends."""

import codecs
import io
from collections.abc import Iterable, Iterator

from meikan_core.reading.binary import describe_foreign, foreign_kind
from meikan_core.reading.encodings import STRICT, detect_encoding, named_encoding
from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.runtime.storage.files import OnRead, read_bytes

Line = tuple[int, str]
"""A line's number, from 1, and its text without the line end."""

MAX_LINE_LENGTH = 1 << 27


def read_blocks(
    path: StrPath, encoding: str | None = None, on_read: OnRead | None = None
) -> Iterator[tuple[int, str]]:
    """Stream (number of the first line, text) blocks of whole lines, each ending in LF."""
    return decode_blocks(read_bytes(path, on_read), path, encoding)


def decode_blocks(
    chunks: Iterable[bytes], path: StrPath, encoding: str | None = None
) -> Iterator[tuple[int, str]]:
    """As `read_blocks`, for a caller that has opened the file."""
    number, pending = 1, ""
    try:
        for text in _decode(chunks, path, encoding and named_encoding(encoding)):
            whole, newline, rest = text.rpartition("\n")
            if newline:
                yield number, without_marks(f"{pending}{whole}\n")
                number, pending = number + text.count("\n"), ""
            pending += rest
            if len(pending) > MAX_LINE_LENGTH:
                raise MeikanError(
                    f"this line is over {MAX_LINE_LENGTH:,} characters long",
                    path=path,
                    line=number,
                    remedy="Break it into shorter lines.",
                )
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(error.encoding, "replace")
        raise MeikanError(
            f"the bytes {error.object[error.start : error.end].hex(' ')} are not {error.encoding}",
            path=path,
            line=number + before.replace("\r\n", "\n").replace("\r", "\n").count("\n"),
            remedy="Mend the line, or name the file's encoding with --encoding.",
        ) from None
    except UnicodeError as error:
        raise MeikanError(str(error), path=path, remedy="Check --encoding.") from None
    if pending := without_marks(pending):
        yield number, pending + "\n"


def without_marks(lines: str) -> str:
    """Drop byte-order marks, which files joined with `cat` have at the start of any line."""
    return lines.removeprefix("\ufeff").replace("\n\ufeff", "\n")


def _decode(chunks: Iterable[bytes], path: StrPath, encoding: str | None) -> Iterator[str]:
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    decoder = None
    for index, chunk in enumerate(chunks):
        if not index and (kind := foreign_kind(chunk, encoding)):
            raise MeikanError(describe_foreign(kind), path=path, remedy=kind.remedy)
        if decoder is None and (encoding := encoding or detect_encoding(chunk, path)):
            decoder = codecs.getincrementaldecoder(encoding)(STRICT)
        yield newlines.decode(decoder.decode(chunk) if decoder else chunk.decode("ascii"))
    yield newlines.decode(decoder.decode(b"", final=True) if decoder else "", final=True)


def read_lines(path: StrPath, encoding: str | None = None) -> Iterator[Line]:
    for block in read_blocks(path, encoding):
        yield from split_block(block)


def split_block(block: tuple[int, str]) -> Iterator[Line]:
    number, text = block
    return enumerate(text[:-1].split("\n"), number)
