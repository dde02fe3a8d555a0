"""An open file or archive member: its start, to tell what it is, and the stream of its bytes."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from itertools import chain, tee
from pathlib import Path
from typing import NamedTuple, NoReturn

from meikan_core.reading import limits
from meikan_core.reading.encodings import (
    MARK,
    MARKED,
    REPLACE,
    detect_encoding,
    fits,
    named_encoding,
)
from meikan_core.reading.pieces import Report, TextOptions, as_lines
from meikan_core.runtime.errors import MeikanError, StrPath, warn
from meikan_core.runtime.storage.files import (
    BrokenStreamError,
    decompress,
    is_compressed,
    peek_magic,
    read_stored,
)

SAMPLE_LINES = 200
_SAMPLE_BYTES = 1 << 16
_READ_BYTES = 1 << 16  # small, so that progress through a compressed file is smooth
_COMPRESSION = re.compile(r"(?:\.(?:gz|bz2|xz|zstd?))+$")
# In these, a line end is one byte that is nothing else, and no state is carried over it.
_CUT_AS_BYTES = {"utf-8", "cp932", "euc_jp", "cp949", "gb18030"}
_EVIDENT_LINE = re.compile(rb'[^<{\[#*"\t\n]*\xe3\x80\x82\r?\n|\{"[^\n]*\}\r?\n')


class Part(NamedTuple):
    """A stretch of a file in its format's own units (bytes, members, row groups)."""

    start: int
    stop: int
    size: int
    """Stored bytes."""


class EncodingError(MeikanError):
    """A file's encoding cannot be told."""


class NoTextError(MeikanError):
    """A file holds no text: a mistake if it is the only input, and else to be passed over."""


class Use(Enum):
    """What a file is read for."""

    PROSE = auto()
    """Sentences to learn from."""
    RECORDS = auto()
    """Each line or record, whole and as soon as it comes, as a filter answers them."""
    CORPUS = auto()
    """Sentences with their annotation."""
    PAGES = auto()
    """Wikipedia's articles and redirects."""
    TABLE = auto()
    """Rows or settings, in large blocks."""


def refuse(error: MeikanError) -> NoReturn:
    """The report of a strict reading."""
    raise error


def forgive(error: MeikanError) -> None:
    warn(str(error))


@dataclass(frozen=True)
class Reading:
    """What the inputs of one run have in common."""

    use: Use
    options: TextOptions
    report: Report = refuse
    is_alone: bool = True
    """The run has only one input."""


class Input:
    """Decompressed bytes that can be streamed once."""

    def __init__(
        self,
        name: str,
        stored: Iterator[bytes],
        reading: Reading,
        *,
        depth: int = 0,
        path: Path | None = None,
        part: Part | None = None,
    ) -> None:
        self.name, self.reading, self.depth, self.part = name, reading, depth, part
        self.use, self.options, self.report = reading.use, reading.options, reading.report
        self.consumed = 0
        """Stored bytes so far. A format that goes to `path` itself keeps the count."""
        self.is_broken = False
        self.path = path if path and path.is_file() and name != "-" else None
        """Where the same bytes can be read in any order, if anywhere."""
        self.is_live = self.use is Use.RECORDS and path is not None and self.path is None
        """It is a pipe, whose text may be long in coming and is wanted at once."""
        magic, self._rest = peek_magic(self._until_broken(self._counted(stored)))
        for _ in range(limits.MAX_NESTING):
            if is_compressed(magic):
                self.path = None
                magic, self._rest = peek_magic(self._until_broken(decompress(self._rest, name)))
        head, self.is_whole = bytearray(), False
        while len(head) < limits.PIECE_BYTES and not (self.is_live and self._tells_enough(head)):
            if not (block := next(self._rest, b"")):
                self.is_whole = True
                break
            head += block
        self.head = bytes(head)

    @classmethod
    def open(cls, path: StrPath, reading: Reading, part: Part | None = None) -> "Input":
        stored = read_stored(path, size=1 << 20 if reading.use is Use.TABLE else _READ_BYTES)
        return cls(str(path), stored, reading, path=Path(path), part=part)

    def member(self, name: str, stored: Iterator[bytes]) -> "Input":
        member = Input(f"{self.name}/{name}", stored, self.reading, depth=self.depth + 1)
        member.is_live = self.is_live
        return member

    def preview(self) -> "Input":
        """A twin, whose start can be read without using this one up."""
        twin = copy(self)
        self._rest, twin._rest = tee(self._rest)  # noqa: SLF001
        return twin

    @property
    def may_be_stray(self) -> bool:
        return self.depth > 0 or not self.reading.is_alone

    @contextmanager
    def passing_over(self, report: Report) -> Iterator[None]:
        """A stray file must not cost the rest of its folder or archive."""
        try:
            yield
        except (NoTextError, EncodingError) as error:
            if not self.may_be_stray or (isinstance(error, EncodingError) and not self.depth):
                raise
            report(error)

    def _tells_enough(self, head: bytearray) -> bool:
        """Whether a filter can begin to answer a pipe."""
        if self.options.format:
            return b"\n" in head
        return head.count(b"\n") >= SAMPLE_LINES or bool(_EVIDENT_LINE.match(head))

    def _counted(self, blocks: Iterator[bytes]) -> Iterator[bytes]:
        for block in blocks:
            self.consumed += len(block)
            yield block

    def _until_broken(self, blocks: Iterator[bytes]) -> Iterator[bytes]:
        try:
            yield from blocks
        except BrokenStreamError as error:
            if not self.is_broken:
                self.is_broken = True
                self.report(error)

    def blocks(self, start: int = 0) -> Iterator[bytes]:
        """The bytes from `start`, which must be 0 unless there is a `path`."""
        if start:
            self.consumed = 0
            return self._counted(read_stored(self.name, start))
        return chain([self.head], self._rest)

    def whole(self, limit: int) -> bytes | None:
        """All the bytes; or None, reported, if they are more than `limit`."""
        data = bytearray()
        for block in self.blocks():
            data += block
            if len(data) > limit:
                cause = f"this must be held in memory, and is over {limit:,} bytes long"
                self.report(MeikanError(cause, path=self.name, remedy="Unpack or split it."))
                return None
        return bytes(data)

    def as_utf8(self) -> Iterator[bytes]:
        """The text in UTF-8, with a byte that UTF-8 never has for each damaged character."""
        decoder = codecs.getincrementaldecoder(self.encoding or "utf-8")(MARK)
        try:
            for block in chain(filter(None, self.blocks()), [b""]):
                text = MARKED.sub("\udcff", decoder.decode(block, final=not block))
                yield text.encode(errors="surrogateescape")
        except UnicodeError as error:
            raise MeikanError(str(error), path=self.name, remedy="Check --encoding.") from None

    @property
    def suffix(self) -> str:
        return Path(_COMPRESSION.sub("", self.name.lower())).suffix

    @cached_property
    def encoding(self) -> str | None:
        """Named or detected; None if the start is ASCII and could be any."""
        if not self.options.encoding:
            try:
                return detect_encoding(self.head, self.name)
            except MeikanError as error:
                raise EncodingError(str(error)) from None
        encoding = named_encoding(self.options.encoding).removesuffix("-sig")
        # A strict reading goes on to the first bad byte, and names its line.
        if not (self.options.strict or fits(self.head, encoding)):
            remedy = "Name the right encoding with --encoding, or leave it to be detected."
            raise MeikanError(f"the bytes are not {encoding}", path=self.name, remedy=remedy)
        return encoding

    @property
    def can_be_cut_as_bytes(self) -> bool:
        return (self.encoding or "utf-8") in _CUT_AS_BYTES

    @cached_property
    def sample(self) -> str:
        """The start as text, with LF for line ends. It may stop in the middle of a line."""
        decoder = codecs.getincrementaldecoder(self.encoding or "utf-8")(REPLACE)
        try:
            text = decoder.decode(self.head[:_SAMPLE_BYTES])
        except UnicodeError as error:
            raise EncodingError(str(error), path=self.name, remedy="Check --encoding.") from None
        return as_lines(text.removeprefix("\ufeff"))

    @cached_property
    def sample_lines(self) -> list[str]:
        lines = self.sample.split("\n", SAMPLE_LINES)[:-1]
        is_cut = len(self.head) > _SAMPLE_BYTES and 1 < len(lines) < SAMPLE_LINES
        return lines[:-1] if is_cut else lines
