"""The interface of a form of text, and of an archive."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from pathlib import PurePosixPath

from meikan_core.formats.sources import limits
from meikan_core.formats.sources.inputs import Input, Part
from meikan_core.formats.sources.pieces import Piece, Report, Text, as_lines
from meikan_core.runtime.parallel.batching import batches
from meikan_core.text.units import Sentence


class Form(ABC):
    @abstractmethod
    def recognises(self, file: Input) -> bool:
        """Judge by the start of the file, without reading on."""

    def divide(self, file: Input, size: int) -> list[Part]:
        """Parts of a large file on disk that can be read alone, each as some `file.part`."""
        return []


class Archive(Form):
    @abstractmethod
    def members(self, file: Input) -> Iterator[Input]:
        """Each is read before the next is asked for."""


class Source(Form):
    names: tuple[str, ...]
    """For --format."""
    bulk = 1
    """About how many times larger than its prose a file is."""
    is_binary = False
    """Known by its magic number, whatever --format says."""

    @abstractmethod
    def cut(self, file: Input) -> Iterator[Piece]:
        """As cheaply as can be: every rank may do this for all of the file."""

    @abstractmethod
    def records(self, pieces: Iterable[Piece], report: Report) -> Iterator[Sentence]:
        """What a filter answers one by one, from any run of one file's pieces."""

    def text(self, piece: Piece, report: Report) -> Text:
        """The prose and parses of one piece."""
        return Text("".join(as_lines(each.text) for each in self.records([piece], report)))


def is_hidden(member: str) -> bool:
    """As in a folder, and also the attributes that macOS packs beside each file."""
    parts = PurePosixPath(member).parts
    return any(part == "__MACOSX" or (part[0] == "." and part != "..") for part in parts)


def group_into_parts(sizes: Iterable[int]) -> list[Part]:
    """Runs of members or row groups, given the stored size of each."""
    groups = batches(enumerate(sizes), lambda each: each[1], limits.SHARE_BYTES)
    return [Part(run[0][0], run[-1][0] + 1, sum(size for _, size in run)) for run in groups]
