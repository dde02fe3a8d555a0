"""What a format supplies. Opening, unpacking, decoding and sharing out are done for it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Self

from meikan_core.formats.corpora.records import Conventions
from meikan_core.formats.wikipedia.pages import Page
from meikan_core.reading.cutting import LINE_END, cut_at
from meikan_core.reading.inputs import Input, NoTextError, Part, Use
from meikan_core.reading.pieces import Piece, Report, as_lines
from meikan_core.text.units import Sentence

AS_TEXT = frozenset({Use.PROSE, Use.RECORDS})


@dataclass(frozen=True)
class Text:
    prose: str = ""
    """Lines of raw text, each ending in LF. A line end always ends a sentence."""
    parsed: list[Sentence] = field(default_factory=list)
    """Sentences that come with bunsetsu."""
    damage: list[str] = field(default_factory=list)
    """A located message for each thing that was passed over."""
    documents: list[int] | None = None
    """The number of lines in each; None where blank lines part them."""
    redirects: dict[str, str] = field(default_factory=dict)
    """The title that each of Wikipedia's leads to."""

    @classmethod
    def of(cls, records: Iterable[tuple[object, str]]) -> Self:
        """From the lines of each record, after anything that tells its document from the last."""
        documents, texts, last = [0], [], None
        for document, lines in records:
            if document != last:
                documents.append(0)
            documents[-1], last = documents[-1] + lines.count("\n"), document
            texts.append(lines)
        return cls("".join(texts), documents=documents)


class Format:
    names: tuple[str, ...]
    """For --format."""
    uses = AS_TEXT
    """Text takes `records`, a corpus `sentences`, and a dump `pages`."""
    bulk = 1
    """About how many times larger than its prose a file is."""
    is_binary = False
    """Known by its magic number, whatever --format says."""
    has_fields = False
    """--text-key chooses among them."""

    def recognises(self, file: Input) -> bool:
        """Judge by the start of the file, without using it up."""
        raise NotImplementedError

    def divide(self, file: Input, size: int) -> list[Part]:
        """Parts of a large file on disk that can be read alone, each as some `file.part`."""
        return []

    def cut(self, file: Input) -> Iterator[Piece]:
        """As cheaply as can be: every rank may do this for all of the file."""
        return cut_at(file, [LINE_END])

    def records(self, pieces: Iterable[Piece], report: Report) -> Iterator[Sentence]:
        """What a filter answers one by one, from any run of one file's pieces."""
        raise NotImplementedError

    def text(self, piece: Piece, report: Report) -> Text:
        """The prose and parses of one piece."""
        return Text.of(
            (each.document, as_lines(each.text)) for each in self.records([piece], report)
        )

    def sentences(self, file: Input, conventions: Conventions) -> Iterator[Sentence]:
        raise NotImplementedError

    def pages(self, file: Input) -> Iterator[Page]:
        raise NotImplementedError


def no_dump(file: Input, cause: str = "this is no form of Wikipedia") -> NoTextError:
    remedy = "A dump is XML, JSON, Parquet, or a table of title and first sentence."
    return NoTextError(cause, path=file.name, remedy=remedy)
