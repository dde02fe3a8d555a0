"""What passes between cutting a file, which is cheap, and reading it, which is not."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from meikan_core.reading.encodings import MARK, MARKED, STRICT
from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.storage.files import read_stored

Line = tuple[int, str]
"""A line's number, from 1, and its text without the line end."""
Report = Callable[[MeikanError], None]
"""Takes what is damaged. It may raise it; if it returns, the reader goes on."""

_MAX_RECOUNTED_BYTES = 1 << 30


@dataclass(frozen=True, kw_only=True)
class TextOptions:
    """What the user said about the input. Whatever is None is detected."""

    format: str | None = None
    encoding: str | None = None
    text_key: str | None = None
    strict: bool = False


@dataclass(frozen=True)
class Piece:
    """Whole records of one file, not yet decoded."""

    name: str
    data: bytes = field(repr=False)
    options: TextOptions
    encoding: str = "utf-8"
    line: int = 1
    """The number of the first line, counted from the byte `origin` of the file."""
    origin: int = 0
    is_transcoded: bool = False
    context: str | None = None
    """What the format learned from the start of the file, such as the field with the text."""
    is_spread: bool = False
    """Its records of JSON are not one to a line."""

    def place(self, offset: int = 0) -> tuple[str, int]:
        """The file and line to name for the line that is `offset` after the first."""
        before = _lines_before(self.name, self.origin) if self.origin else 0
        if before is None:
            return f"{self.name} (from byte {self.origin})", self.line + offset
        return self.name, before + self.line + offset

    def fault(self, cause: str, offset: int = 0, remedy: str = "") -> MeikanError:
        path, line = self.place(offset)
        return MeikanError(cause, path=path, line=line, remedy=remedy)

    def decode(self, report: Report) -> str:
        """Whole lines that end in LF, with U+FFFD for each run of damaged bytes."""
        try:
            text, is_damaged = self.data.decode(self.encoding, STRICT), False
        except UnicodeDecodeError:
            text, is_damaged = self.data.decode(self.encoding, MARK), True
        text = as_lines(without_marks(text) if "\ufeff" in text else text)
        if not is_damaged:
            return text
        for offset, line in enumerate(text.split("\n")):
            if found := MARKED.search(line):
                shown = bytes(ord(mark) & 0xFF for mark in found[0][:8]).hex(" ")
                cause = f"the bytes {shown} are not {self.encoding}"
                remedy = "Mend the line, or name the file's encoding with --encoding."
                report(
                    self.fault(
                        "a character is damaged" if self.is_transcoded else cause, offset, remedy
                    )
                )
        return MARKED.sub("\ufffd", text)

    def lines(self, report: Report) -> Iterator[Line]:
        return enumerate(self.decode(report).split("\n")[:-1], self.line)


def as_lines(text: str) -> str:
    """With LF for every kind of line end, and after the last line."""
    if "\r" in text:
        # A CSV writer's CRLF gets a second CR from a file that Windows has opened for text.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text if not text or text.endswith("\n") else f"{text}\n"


def without_marks(lines: str) -> str:
    """Drop byte-order marks, which files joined with `cat` have at the start of any line."""
    return lines.removeprefix("\ufeff").replace("\n\ufeff", "\n")


def count_lines(data: bytes) -> int:
    if b"\r" not in data:
        return data.count(b"\n")
    return data.count(b"\n") + data.count(b"\r") - data.count(b"\r\n") - data.count(b"\r\r\n")


@lru_cache(maxsize=16)
def _lines_before(name: str, origin: int) -> int | None:
    """Counted only for a message, and only where the file is at hand and that is quick."""
    if origin > _MAX_RECOUNTED_BYTES or not Path(name).is_file():
        return None
    lines, last = 0, b""
    for block in read_stored(name):
        lines += count_lines(block[:origin]) - (last + block[:1] == b"\r\n")
        origin, last = origin - len(block), block[-1:]
        if origin <= 0:
            break
    return lines
