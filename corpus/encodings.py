"""Telling a file's encoding from a sample of its bytes."""

import codecs
import re
from contextlib import suppress
from functools import cache, partial

from runtime.errors import MeikanError, StrPath, warn

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# People say Shift_JIS and mean Windows' superset, which alone has ①, 髙 and ㈱.
_SUPERSETS = {"shift_jis": "cp932", "euc_kr": "cp949", "gb2312": "gb18030"}
_COMMONEST = {
    "cp949": "이다는의에을를하가고지한은서로었했",
    "gb18030": "的一是不了在人有我他这中大来上国个到说们为年",
}
_COMMON_KANJI = re.compile(
    "[日本人年月大中国会社東京都地名市町県山川田学校一二三出行上下子生時分前後間家部長者事用住使]"
)
_KANA = re.compile("[ぁ-ヿ]")
_JIS_ESCAPE = re.compile(rb"\x1b\$[@B]")
_SAMPLE_BYTES = 1 << 16
_ADDED = "～－①②③④⑤⑥⑦⑧⑨⑩ⅠⅡⅢⅣⅤ№℡㈱㈲髙﨑"
_WINDOWS_ROWS = (13, 89, 90, 91, 92)

STRICT, REPLACE, MARK = "meikan-strict", "meikan-replace", "meikan-mark"
"""Error handlers for decoding. All three know the characters that others add to JIS X 0208."""
MARKED = re.compile("[\udc00-\udcff]+")
"""What MARK leaves for damaged bytes: U+DC00 plus each."""


def _handle(otherwise: str, error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    pair = error.object[error.start : error.start + 2]
    if error.encoding.startswith("iso2022_jp") and error.end - error.start == 2:
        pair = bytes(byte ^ 0x80 for byte in pair)
    if error.encoding.startswith(("euc_jp", "iso2022_jp")) and (added := _added_to_jis(pair)):
        return added, error.start + 2
    if otherwise == STRICT:
        raise error
    marks = "".join(chr(0xDC00 + byte) for byte in error.object[error.start : error.end])
    return marks if otherwise == MARK else "\ufffd", error.end


def _added_to_jis(pair: bytes) -> str:
    """What Windows, or else JIS X 0213, has in an empty cell of EUC-JP: ①, ㈱, 髙."""
    if len(pair) < 2 or not all(0xA1 <= byte <= 0xFE for byte in pair):
        return ""
    row, cell = pair[0] - 0xA0, pair[1] - 0xA0
    if row in _WINDOWS_ROWS:
        lead = (row + 1) // 2 + (0x80 if row < 63 else 0xC0)
        trail = cell + (0x3F + (cell > 63) if row % 2 else 0x9E)
        with suppress(UnicodeDecodeError):
            return bytes([lead, trail]).decode("cp932")
    # JIS X 0213's other rows are left out: a lost byte would turn into them and go unnoticed.
    return pair.decode("euc_jis_2004", "ignore") if row <= 13 else ""


for _name in (STRICT, REPLACE, MARK):
    codecs.register_error(_name, partial(_handle, _name))


def named_encoding(name: str) -> str:
    try:
        "".encode(name)  # unlike a bare lookup, this also refuses codecs such as base64
        canonical = codecs.lookup(name).name
    except (LookupError, ValueError):
        raise MeikanError(
            f"there is no encoding {name!r}", remedy="Try utf-8, cp932, euc-jp or utf-16."
        ) from None
    return _SUPERSETS.get(canonical, canonical)


def evident_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    return _unmarked_utf16(data[:_SAMPLE_BYTES])


def detect_encoding(data: bytes, path: StrPath) -> str | None:
    """Name the encoding of `data`, or return None while it is ASCII and could be any."""
    if evident := evident_encoding(data):
        return evident
    if data.isascii():
        return "iso2022_jp_ext" if _JIS_ESCAPE.search(data) else None
    sample = data.lstrip(bytes(range(128)))[:_SAMPLE_BYTES]
    if _is_mostly_utf8(sample):
        return "utf-8"
    return _korean_or_chinese(sample) or _legacy_japanese(sample, path)


def fits(data: bytes, encoding: str) -> bool:
    """Whether `data` is in this encoding, though perhaps damaged, and not wholly in another."""
    sample = data[:_SAMPLE_BYTES]
    try:
        faults = _count_faults(sample, encoding)
    except UnicodeError:  # UTF-16 without the mark that its name promises
        return False
    if not faults:
        return True
    if faults * 3 > sum(character > "\x7f" for character in _decode(sample, encoding)):
        return False
    # One Japanese encoding read as another gives few faults, but nonsense between them.
    share = _everyday_share(_decode(sample, encoding))
    return not any(
        _count_faults(sample, rival) < faults and _everyday_share(_decode(sample, rival)) > share
        for rival in ("utf-8", "cp932", "euc_jp")
    )


def _count_faults(sample: bytes, encoding: str) -> int:
    return len(MARKED.findall(codecs.getincrementaldecoder(encoding)(MARK).decode(sample)))


def _decode(sample: bytes, encoding: str) -> str:
    """Decode a sample that may stop in the middle of a character."""
    errors = REPLACE if encoding == "euc_jp" else "replace"
    return codecs.getincrementaldecoder(encoding)(errors).decode(sample)


def _unmarked_utf16(sample: bytes) -> str | None:
    if b"\0" not in sample:
        return None
    narrow = _decode(sample, "utf-8")
    if "\ufffd" not in narrow and sample.count(0) * 4 < len(sample):
        return None  # UTF-8 with a stray NUL
    for encoding in ("utf-16-le", "utf-16-be"):
        text = _decode(sample, encoding)
        breaks = text.count("\n") + text.count("\r")
        # Read with the wrong width or byte order, line ends do not come out as line ends.
        if breaks and "\ufffd" not in text and "\u0a00" not in text and _everyday_share(text) > 0.5:
            return encoding
    return None


def _is_mostly_utf8(sample: bytes) -> bool:
    """Damaged UTF-8 is still UTF-8: the reader then names the line that is at fault."""
    text = _decode(sample, "utf-8")
    broken = text.count("\ufffd") - sample.count("\ufffd".encode())
    return not broken or broken * 2 <= sum(character > "\u07ff" for character in text) - broken


def _korean_or_chinese(sample: bytes) -> str | None:
    """These fill the same bytes as EUC-JP, but their commonest characters give them away."""
    for encoding, commonest in _COMMONEST.items():
        wide = [character for character in _decode(sample, encoding) if character > "\x7f"]
        hits = [character for character in wide if character in commonest]
        if len(set(hits)) >= 3 and len(hits) > 0.08 * len(wide) and "\ufffd" not in wide:
            return encoding
    return None


def _legacy_japanese(sample: bytes, path: StrPath) -> str:
    # General detectors guess on a few dozen bytes, the size of many a name list. Japanese read
    # with the wrong one of its two code pages turns into rare characters, which is a surer sign.
    readings = {encoding: _decode(sample, encoding) for encoding in ("cp932", "euc_jp")}
    shares = {encoding: _everyday_share(text) for encoding, text in readings.items()}
    encoding = max(shares, key=shares.__getitem__)
    if shares[encoding] < 0.8 and "\ufffd" in readings["euc_jp"]:
        encoding = "cp932"
        shares[encoding] = _everyday_share(re.sub("[｡-ﾟ]", "ア", readings[encoding]))
    if shares[encoding] < 0.6:
        from charset_normalizer import from_bytes

        guess = from_bytes(sample).best()
        raise MeikanError(
            "this is not text in UTF-8, UTF-16, or a Japanese, Chinese or Korean code page",
            path=path,
            remedy=f"Name its encoding with --encoding{f' ({guess.encoding}?)' if guess else ''}.",
        )
    if encoding == "euc_jp" and not _KANA.search(readings[encoding]):
        warn("read as EUC-JP; pass --encoding if it is Chinese or Korean", path=path)
    elif rival := _foreign_page_of_japanese(sample, readings[encoding]):
        warn(f"read as {encoding}; pass --encoding {rival} if the kanji come out wrong", path=path)
    return encoding


def _foreign_page_of_japanese(sample: bytes, reading: str) -> str | None:
    """Chinese and Korean code pages hold kana too, and Japanese saved in them can pass for ours."""
    for encoding in _COMMONEST:
        text = _decode(sample, encoding)
        common = len(_COMMON_KANJI.findall(text))
        if (
            common >= 3
            and common > 2 * len(_COMMON_KANJI.findall(reading))
            and "\ufffd" not in text
        ):
            return encoding
    return None


def _everyday_share(text: str) -> float:
    """The share of non-ASCII characters that are kana, common kanji or Japanese punctuation."""
    wide = [character for character in text if character > "\x7f"]
    return sum(map(_everyday_characters().__contains__, wide)) / len(wide) if wide else 1.0


@cache
def _everyday_characters() -> frozenset[str]:
    rows = [*range(0xA1, 0xA6), *range(0xB0, 0xD0)]  # of JIS X 0208: symbols, kana, level 1
    cells = (bytes([row, cell]) for row in rows for cell in range(0xA1, 0xFF))
    return frozenset(cell.decode("euc_jp", "ignore") for cell in cells) | set(_ADDED)
