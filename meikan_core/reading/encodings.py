"""Telling a file's encoding from a sample of its bytes."""

import codecs
import math
import re
from contextlib import suppress
from functools import partial

from meikan_core.reading.commonness import chinese_bits, everyday_share, japanese_bits
from meikan_core.runtime.errors import MeikanError, StrPath, warn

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
_KANA = re.compile("[ぁ-ヿ]")
_JIS_ESCAPE = re.compile(rb"\x1b\$[@B]")
_SAMPLE_BYTES = 1 << 16
_WINDOWS_ROWS = (13, 89, 90, 91, 92)
_DOUBT_BITS, _PROOF_BITS = 4, 12
"""A rival reading is named if it is nearly as likely, and taken if it is far likelier."""
_CHINESE_BITS = 8
"""How much rarer Chinese is than Japanese among the files that come here."""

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
    share = everyday_share(_decode(sample, encoding))
    return not any(
        _count_faults(sample, rival) < faults and everyday_share(_decode(sample, rival)) > share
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
        if breaks and "\ufffd" not in text and "\u0a00" not in text and everyday_share(text) > 0.5:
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
    shares = {encoding: everyday_share(text) for encoding, text in readings.items()}
    encoding = max(shares, key=shares.__getitem__)
    if shares[encoding] < 0.8 and "\ufffd" in readings["euc_jp"]:
        encoding = "cp932"
        shares[encoding] = everyday_share(re.sub("[｡-ﾟ]", "ア", readings[encoding]))
    rival, lead = _rival_page(sample, encoding)
    if lead > _PROOF_BITS and everyday_share(_decode(sample, rival)) > 0.8:
        cause = f"read as Japanese in {rival}; --encoding {rival} confirms that"
        warn(f"{cause}, and --encoding {encoding} overrules it", path=path)
        return rival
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
    elif lead > -_DOUBT_BITS:
        warn(f"read as {encoding}; pass --encoding {rival} if the kanji come out wrong", path=path)
    return encoding


def _rival_page(sample: bytes, encoding: str) -> tuple[str, float]:
    """The likeliest foreign code page, and by how many bits it is likelier than `encoding`.

    Chinese and Korean code pages hold kana too, GBK at the very bytes of EUC-JP, so Japanese saved
    in them passes for ours but for its kanji. Chinese text can raise a doubt, and never settle it.
    """
    # A label that is on every row is one piece of evidence, not many.
    cells = b"\n".join(dict.fromkeys(re.split(rb"[\t\n\r,]", sample)))
    own = _decode(cells, encoding)
    bits, leads = japanese_bits(own), {}
    for rival in _COMMONEST:
        text = _decode(cells, rival)
        if text != own and text.count("\ufffd") <= own.count("\ufffd"):
            as_chinese = min(bits - chinese_bits(text) - _CHINESE_BITS, _PROOF_BITS)
            leads[rival] = max(bits - japanese_bits(text), as_chinese)
    return max(leads.items(), key=lambda item: item[1], default=(encoding, -math.inf))
