"""The text layer of a PDF, through PDFium."""

import ctypes
import math
from collections.abc import Iterable, Iterator
from typing import Any

from meikan_core.formats.forms.format import Format
from meikan_core.formats.forms.typeset import Glyph, Row, paragraphs, rows_of, without_running_heads
from meikan_core.reading.cutting import uncut
from meikan_core.reading.inputs import Input, NoTextError
from meikan_core.reading.pieces import Piece, Report
from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.storage.kinds import PDF, binary_kind
from meikan_core.text.units import Sentence

_OCR = "Run it through OCR first."
_LINE_END_HYPHEN = 2
"""PDFium's code for one."""


class Pdf(Format):
    names = ("pdf",)
    is_binary = True
    bulk = 4

    def recognises(self, file: Input) -> bool:
        return file.head.startswith(b"%PDF") and binary_kind(file.head) == PDF

    def cut(self, file: Input) -> Iterator[Piece]:
        return uncut(file)

    def records(self, pieces: Iterable[Piece], report: Report) -> Iterator[Sentence]:
        for piece in pieces:
            pages, faults = _read(piece)
            rows = without_running_heads(pages)
            with_text = {row.page for row in rows}
            for fault, suspects in faults.items():
                numbers = [number for number in suspects if number not in with_text]
                if numbers and not rows:
                    raise NoTextError(f"this PDF is {fault}", path=piece.name, remedy=_OCR)
                if numbers:
                    listed = ", ".join(map(str, numbers[:10])) + "…" * (len(numbers) > 10)
                    cause = f"{len(numbers)} of {len(pages)} pages ({listed}) gave no text: {fault}"
                    report(MeikanError(cause, path=piece.name, remedy=_OCR))
            if not rows:
                raise NoTextError("this PDF has no text layer", path=piece.name, remedy=_OCR)
            yield from (Sentence(text, line=page) for page, text in paragraphs(rows))


def _read(piece: Piece) -> tuple[list[list[Row]], dict[str, list[int]]]:
    """The rows of each page, and the pages that may have each fault."""
    try:
        import pypdfium2
    except ImportError:
        cause = "this is a PDF, which takes pypdfium2 to read"
        remedy = "Install it with pip install 'meikan[pdf]'."
        raise NoTextError(cause, path=piece.name, remedy=remedy) from None

    pages, pictured, unmapped = [], [], []
    try:
        with pypdfium2.PdfDocument(piece.data) as document:
            for number, page in enumerate(document, 1):
                glyphs = list(_glyphs(pypdfium2.raw, page))
                if 2 * sum(glyph.character == "\ufffd" for glyph in glyphs) > len(glyphs):
                    unmapped.append(number)
                    glyphs = []
                elif len(glyphs) < 100 and any(
                    page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_IMAGE])
                ):
                    pictured.append(number)
                pages.append(rows_of(glyphs, number))
                page.close()
    except pypdfium2.PdfiumError as error:
        remedy = "Save it again, with no password."
        cause = f"cannot be read as a PDF ({str(error).rstrip('.')})"
        raise NoTextError(cause, path=piece.name, remedy=remedy) from None
    return pages, {
        "a scan or a picture, with no text layer": pictured,
        "set in fonts that do not name their characters": unmapped,
    }


def _glyphs(raw: Any, page: Any) -> Iterator[Glyph]:
    # PDFium leaves out text that has no width, as kanji have none if their font is neither
    # embedded nor installed. An outline gives them some.
    for each in page.get_objects([raw.FPDF_PAGEOBJ_TEXT]):
        left, _, right, _ = each.get_bounds()
        if right - left < 0.1:
            raw.FPDFTextObj_SetTextRenderMode(each, raw.FPDF_TEXTRENDERMODE_STROKE)
            raw.FPDFPageObj_SetStrokeWidth(each, 1)
            raw.FPDFPageObj_Transform(each, 1, 0, 0, 1, 0, 0)
    text = page.get_textpage()
    x, y, matrix = ctypes.c_double(), ctypes.c_double(), raw.FS_MATRIX()
    handle, is_spaced, lead = text.raw, False, 0
    for at in range(text.count_chars()):
        code = raw.FPDFText_GetUnicode(handle, at)
        if 0xD800 <= code < 0xDC00:  # the first half of a surrogate pair
            lead = code
            continue
        if 0xDC00 <= code < 0xE000:
            code = 0x10000 + ((lead - 0xD800) << 10) + code - 0xDC00 if lead else 0
        if not 0 < code < 0x110000 or raw.FPDFText_HasUnicodeMapError(handle, at):
            code = 0xFFFD
        character = "\xad" if code == _LINE_END_HYPHEN else chr(code)
        if character.isspace():
            is_spaced = True
            continue
        raw.FPDFText_GetCharOrigin(handle, at, x, y)
        raw.FPDFText_GetMatrix(handle, at, matrix)
        size = abs(raw.FPDFText_GetFontSize(handle, at)) * math.hypot(matrix.c, matrix.d)
        yield Glyph(character, x.value, y.value, size or 1.0, is_spaced)
        is_spaced = False
