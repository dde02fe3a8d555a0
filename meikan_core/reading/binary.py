"""Telling binary files from text, before any encoding can be blamed for them."""

import codecs

from meikan_core.reading.encodings import evident_encoding, named_encoding
from meikan_core.reading.inputs import Input, NoTextError
from meikan_core.runtime.storage.kinds import UNKNOWN, Kind, binary_kind

_CONTROLS = bytes([*range(8), *range(16, 26), *range(28, 32)])
_SAMPLE_BYTES = 4096


def foreign_kind(head: bytes, encoding: str | None = None) -> Kind | None:
    """What a file that begins with `head` is, unless it is text."""
    if kind := binary_kind(head):
        return kind
    start = head[:_SAMPLE_BYTES]
    controls = len(start) - len(start.translate(None, _CONTROLS))
    if not controls or evident_encoding(head) or _may_be_utf16(start):
        return None
    if named_encoding(encoding or "utf-8").startswith(("utf-16", "utf-32")):
        return None
    is_utf8 = "\ufffd" not in start.decode(errors="replace")[:-1]
    return UNKNOWN if controls > 2 + len(start) * (0.3 if is_utf8 else 0.02) else None


def require_text(file: Input) -> None:
    if kind := foreign_kind(file.head, file.options.encoding):
        raise NoTextError(f"this is not text but {kind.name}", path=file.name, remedy=kind.remedy)


def _may_be_utf16(start: bytes) -> bool:
    """Without a mark, and in a language that does not give it away, it still needs --encoding."""
    readings = (
        codecs.getincrementaldecoder(order)("replace").decode(start)
        for order in ("utf-16-le", "utf-16-be")
    )
    return any(
        "\n" in text and "\ufffd" not in text and "".join(text.split()).isprintable()
        for text in readings
    )
