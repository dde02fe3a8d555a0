"""Word documents and PowerPoint's slides: a line for each paragraph."""

import io
import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from meikan_core.formats.forms.format import Format
from meikan_core.formats.forms.unwrapping import join_phrases
from meikan_core.reading import limits
from meikan_core.reading.archives import FAULTS
from meikan_core.reading.cutting import uncut
from meikan_core.reading.inputs import Input, NoTextError
from meikan_core.reading.pieces import Piece, Report
from meikan_core.runtime.storage import kinds
from meikan_core.text.units import Sentence

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_PARTS = (
    r"word/document(\d*)", r"word/footnotes()", r"word/endnotes()", r"word/diagrams/data(\d+)",
    r"ppt/slides/slide(\d+)", r"ppt/diagrams/data(\d+)", r"ppt/notesSlides/notesSlide(\d+)",
)  # fmt: skip
# A fallback repeats a text box for older programs, and a slide's field is its number or date.
_UNSEEN = {"del", "moveFrom", "rt", "Fallback", "pPr", "fld"}
_CHARACTERS = {"tab": "\t", "ptab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
_OLD_RUBY = re.compile(r"\\o(?:\\a\w)?\(\\s\\up ?\d+\([^()]*\)[,;]([^()]*)\)")


class Word(Format):
    names = ("docx", "pptx")
    is_binary = True

    def recognises(self, file: Input) -> bool:
        return file.head[:2] == b"PK" and kinds.binary_kind(file.head) in (kinds.WORD, kinds.SLIDES)

    def cut(self, file: Input) -> Iterator[Piece]:
        return uncut(file)

    def records(self, pieces: Iterable[Piece], report: Report) -> Iterator[Sentence]:
        from zipfile import BadZipFile

        for piece in pieces:
            try:
                paragraphs = [each for part in _parts(piece.data) for each in _paragraphs(part)]
            except (BadZipFile, SyntaxError, LookupError, *FAULTS) as error:
                cause = f"cannot be read as a Word or PowerPoint file ({error})"
                raise NoTextError(cause, path=piece.name, remedy="Save it again.") from None
            if not any(map(str.strip, paragraphs)):
                raise NoTextError("this document holds no text", path=piece.name)
            for number, paragraph in enumerate(paragraphs, 1):
                yield from (Sentence(line, line=number) for line in join_phrases(paragraph))


def _parts(data: bytes) -> Iterator["Element"]:
    from xml.etree.ElementTree import fromstring
    from zipfile import ZipFile

    with ZipFile(io.BytesIO(data)) as archive:
        if (
            sum(e.file_size for e in archive.infolist() if e.filename.endswith(".xml"))
            > limits.MAX_RECORD_BYTES
        ):
            raise ValueError(f"its XML is over {limits.MAX_RECORD_BYTES:,} bytes long")
        for pattern in _PARTS:
            found = filter(None, (re.fullmatch(rf"{pattern}\.xml", x) for x in archive.namelist()))
            for name in sorted(found, key=lambda name: int(name[1] or 0)):
                yield fromstring(archive.read(name[0]))


def _paragraphs(part: "Element") -> list[str]:
    """A text box comes before the paragraph that it is anchored in, and does not cut it."""
    paragraphs: list[str] = []

    def text_of(element: "Element") -> str:
        name = element.tag.rpartition("}")[2]
        if name in _UNSEEN or (name == "r" and _is_hidden(element)):
            return ""
        if name in ("t", "instrText"):
            return (element.text or "") if name == "t" else f"\0{element.text}\0"
        if name in _CHARACTERS:
            return "" if {"page", "column"} & {*element.attrib.values()} else _CHARACTERS[name]
        text = "".join(map(text_of, element))
        if name != "p":
            return text
        # Of a field's code nothing is shown, but for the word under a reading in the old form.
        runs = text.replace("\0\0", "").split("\0")
        runs[1::2] = ["".join(_OLD_RUBY.findall(code)) for code in runs[1::2]]
        paragraphs.append("".join(runs))
        return ""

    text_of(part)
    return paragraphs


def _is_hidden(run: "Element") -> bool:
    mark = run.find("{*}rPr/{*}vanish")
    return mark is not None and not {"0", "false", "off"} & {*mark.attrib.values()}
