"""Telling what a binary file is from its first bytes, so that a refusal can name it.

General detectors know neither pickles nor the files of this field. Nothing here loads a file.
"""

import re
import zlib
from typing import NamedTuple


class Kind(NamedTuple):
    name: str
    """With its article."""
    remedy: str


_AS_TEXT, _AS_TABLE = "Save its text as a text file.", "Save it as CSV or JSON Lines."
_UNPACK, _MISTAKEN = "Unpack it.", "Check the file's name and the order of the arguments."

PICKLE = Kind(
    "a Python pickle", "Meikan never loads one, as it can run code. Save its data as JSON Lines."
)
EXCEL = Kind("an Excel workbook", "Save it as CSV.")
OPEN_SPREADSHEET = Kind("an OpenDocument spreadsheet", "Save it as CSV.")
OLD_OFFICE = Kind("a Microsoft Office file", "Save it as CSV or text.")
UNKNOWN = Kind("binary data of an unknown kind", "Save it as text with the program that made it.")
_DOCBIN = Kind("a spaCy DocBin", "Save its documents as JSON Lines.")
WORD = Kind("a Word document", _AS_TEXT)
PDF = Kind("a PDF", _AS_TEXT)
SLIDES = Kind("a PowerPoint file", _AS_TEXT)
_OPEN_TEXT = Kind("an OpenDocument file", "Save it as .docx, .pptx or text.")
_TORCH = Kind("a PyTorch file of pickles", PICKLE.remedy)
NO_ARCHIVES = EXCEL, OPEN_SPREADSHEET, WORD, SLIDES, _OPEN_TEXT, _TORCH
"""Zips in form, whose members are not the user's files."""

_MEMBER = rb"PK\x03\x04.{26}"
_OLE = rb"\xd0\xcf\x11\xe0"
_OPEN_DOCUMENT = _MEMBER + rb"mimetype.{0,64}application/vnd\.oasis\.opendocument\."
_OLD_PICKLE = (  # protocols 0 and 1 have no header, but memoise their first object
    rb"(?:\(+(?:[ld]|[VS][^\n]*\n)|c[\w.]+\n\w+\n)p[01]\r?\n"
    rb"|\(*(?:[\]}]|X.\0\0\0.{0,255}|c[\w.]+\n\w+\n)q[\0\1]"
)


def _office_with(member: bytes) -> bytes:
    # The first member counts too, since a zip that holds a workbook can show its headers.
    first = rb"(?:\[Content_Types\]|(?:_rels|docProps|customXml|xl|word|ppt)/)"
    return rb"(?=%s%s).*?%s%s" % (_MEMBER, first, _MEMBER, member)


def _ole_with(stream: str) -> bytes:
    return _OLE + rb".*?" + re.escape(f"{stream}\0".encode("utf-16-le"))


# The first to match wins. A signature of letters needs more, since a text may begin with them.
_SIGNATURES: list[tuple[bytes, Kind]] = [
    (rb"\x80[\x02-\x05]|" + _OLD_PICKLE, PICKLE),
    (_MEMBER + rb"[\w.-]{1,99}/data\.pkl", _TORCH),
    (_office_with(rb"word/"), WORD),
    (_office_with(rb"ppt/"), SLIDES),
    (_office_with(rb"xl/(?:workbook\.|worksheets/)"), EXCEL),
    (_OPEN_DOCUMENT + b"spreadsheet", OPEN_SPREADSHEET),
    (_OPEN_DOCUMENT, _OPEN_TEXT),
    (rb"\x93NUMPY|" + _MEMBER + rb"\w{1,99}\.npy", Kind("a NumPy file", _AS_TABLE)),
    (rb"PK\x03\x04|PK\x05\x06", Kind("a zip archive", _UNPACK)),
    (_ole_with("EncryptedPackage"), Kind("an encrypted Office file", "Save it with no password.")),
    (_ole_with("WordDocument"), Kind("a Word document of the old form", "Save it as .docx.")),
    (_ole_with("PowerPoint Document"), Kind("an old PowerPoint file", "Save it as .pptx.")),
    (_ole_with("__properties_version1.0"), Kind("an Outlook message", "Save it as .eml.")),
    (_ole_with("Workbook"), EXCEL),
    (_OLE, OLD_OFFICE),
    (rb"\{\\rtf1", Kind("an RTF document", "Save it as .docx, text or CSV.")),
    (rb"%PDF-\d\.\d\s", PDF),
    (rb'\x89MEIKAN\n.{8}\{"kind": "gazetteer"', Kind("a Meikan gazetteer", _MISTAKEN)),
    (rb'\x89MEIKAN\n.{8}\{"kind": "tagger"', Kind("a Meikan tagger", _MISTAKEN)),
    (rb'(?=\{"meikan": "cluster model").{512}\x89HDF', Kind("a Meikan model", _MISTAKEN)),
    (rb'\x89MEIKAN\n|(?=\{"meikan": ).{512}\x89HDF', Kind("a file that Meikan stored", _MISTAKEN)),
    (rb"\x89HDF\r\n", Kind("an HDF5 file", _AS_TABLE)),
    (rb"PAR1[\0\x15]", Kind("a Parquet file", _AS_TABLE)),
    (rb"ARROW1\0|FEA1\0|\xff{4}..\0\0\x10\0\0\0", Kind("an Arrow file", _AS_TABLE)),
    (rb"SQLite format 3\0", Kind("an SQLite database", _AS_TABLE)),
    (rb".{8}DUCK..\0\0", Kind("a DuckDB database", _AS_TABLE)),
    (rb"(?:RD[AX][23]\n)?X\n\0\0\0[\2\3]", Kind("a file of R data", _AS_TABLE)),
    (rb"lCRF.{4}FOMC", Kind("a CRFsuite model", _MISTAKEN)),
    (rb"We love Marisa\.\0", Kind("a bare marisa trie", "Save its keys as a text file.")),
    (rb".{4}f\0\0\0[\0-\2]\0\0\0", Kind("a compiled MeCab dictionary", "Give its CSV source.")),
    (rb".{257}ustar(?:\0|  \0)", Kind("a tar archive", _UNPACK)),
    (rb"7z\xbc\xaf\x27\x1c", Kind("a 7-Zip archive", _UNPACK)),
    (rb"Rar!\x1a\x07", Kind("a RAR archive", _UNPACK)),
    (rb"..-lh[0-7d]-.{0,15}\0", Kind("an LZH archive", _UNPACK)),
    (rb"\x04\x22\x4d\x18|\x1f\x9d|\x5d\0\0.\0", Kind("an LZ4, LZW or LZMA stream", _UNPACK)),
    (rb"\x89PNG", Kind("a PNG image", _MISTAKEN)),
    (rb"\xff\xd8\xff", Kind("a JPEG image", _MISTAKEN)),
    (rb"GIF8[79]a.{0,8}[\0-\x08]", Kind("a GIF image", _MISTAKEN)),
    (rb"II\*\0|MM\0\*", Kind("a TIFF image", _MISTAKEN)),
    (
        rb"RIFF.{4}(?:WAVE|WEBP|AVI )|\0\0\0.ftyp|ID3[\2-\4]\0|OggS\0|fLaC\0",
        Kind("a sound, image or video file", _MISTAKEN),
    ),
    (rb"\x7fELF|MZ\x90\0|\xcf\xfa\xed\xfe", Kind("a compiled program", _MISTAKEN)),
]
_ANY_SIGNATURE = re.compile(b"|".join(b"(%s)" % each for each, _ in _SIGNATURES), re.DOTALL)
_ZLIB = b"\x78\x01", b"\x78\x5e", b"\x78\x9c", b"\x78\xda"
_HEAD_BYTES = 1 << 20


def binary_kind(head: bytes) -> Kind | None:
    """The kind of file that begins with these bytes, if they hold a known signature."""
    if found := _ANY_SIGNATURE.match(head, endpos=_HEAD_BYTES):
        return _SIGNATURES[(found.lastindex or 0) - 1][1]
    return _deflated_kind(head) if head.startswith(_ZLIB) else None


def _deflated_kind(head: bytes) -> Kind | None:
    try:
        inside = zlib.decompressobj().decompress(head, 64)
    except zlib.error:
        return None
    if inside[1:].startswith((b"\xa7version", b"\xa5attrs")):  # the first key of a msgpack map
        return _DOCBIN
    if inside.startswith(b"\x80"):  # as joblib compresses one
        return PICKLE
    return None if head.startswith(b"x^") else Kind("a zlib stream", _UNPACK)
