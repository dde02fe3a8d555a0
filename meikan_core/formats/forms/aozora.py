"""Aozora Bunko's text form: ruby, the typist's notes, a header and a colophon."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

from meikan_core.formats.forms.format import AS_TEXT, Text
from meikan_core.formats.forms.plain import Plain
from meikan_core.reading.inputs import Input, Use
from meikan_core.reading.pieces import Piece, Report
from meikan_core.text.units import Sentence

_RUBY = re.compile(r"[一-鿿々］]《[ぁ-ヿ]+》")
_RULE = r"-{20,}[ \t]*\n"
_TITLE = r"(?:[^\n。]{1,80}\n){1,8}\n+"
_HEADER = re.compile(rf"^(?:{_TITLE})?{_RULE}\s*[【［《](?:.*\n){{1,60}}?{_RULE}", re.MULTILINE)
_COLOPHON = re.compile(
    r"^(?:底本[：:]|［＃本文終わり］)(?s:.*?)(?:^青空文庫作成ファイル[：:]\n.*\n|\Z)", re.MULTILINE
)
_NOTE = r"［＃(?:[^［］\n]|［[^［］\n]*］)*］"
_MISSING_CHARACTER = re.compile(f"※({_NOTE})")
_MARKUP = re.compile(rf"{_NOTE}|《[^《》\n]*》|｜(?=[^｜《\n]*《)")
_REPEAT = re.compile(r"(\w?\w)／(″?)＼")
_CELL = re.compile(r"(?<![\d-])([12])-(\d{1,2})-(\d{1,2})(?![\d-])", re.ASCII)
_CODE_POINT = re.compile(r"U\+([0-9A-Fa-f]{4,5})")


class Aozora(Plain):
    names = ("aozora",)
    uses = AS_TEXT

    def recognises(self, file: Input) -> bool:
        if file.use is Use.RECORDS:
            return False  # to a filter it is plain text, unless named
        sample = file.sample
        if "【テキスト中に現れる記号について】" in sample:
            return True
        signs = [
            "《" in sample and bool(_RUBY.search(sample)),
            "［＃" in sample,
            "\n底本：" in sample,
            "\n青空文庫作成ファイル" in sample,
        ]
        return sum(signs) >= 2 or sample.count("［＃") >= 3 + len(sample) / 500

    def records(self, pieces: Iterable[Piece], report: Report) -> Iterator[Sentence]:
        for piece in pieces:
            lines = self.text(piece, report).prose.split("\n")[:-1]
            yield from (Sentence(line, line=n) for n, line in enumerate(lines, piece.line) if line)

    def text(self, piece: Piece, report: Report) -> Text:
        text, headers = _HEADER.subn(_blank, piece.decode(report))
        if not headers and (piece.line, piece.origin) == (1, 0):
            text = re.sub(rf"\A{_TITLE}", _blank, text)
        text = _MISSING_CHARACTER.sub(_character, _COLOPHON.sub(_blank, text))
        # Brackets that are part of the text are written as notes, and must outlive the markup.
        text = _MARKUP.sub("", text).translate(_RESTORED)
        return Text(_REPEAT.sub(_repeated, text) if "＼" in text else text)


_PROTECTED = {"《": "\ufdd0", "》": "\ufdd1", "｜": "\ufdd2", "［": "\ufdd3", "］": "\ufdd4"}
_RESTORED = str.maketrans({stand_in: mark for mark, stand_in in _PROTECTED.items()})


def _blank(found: re.Match[str]) -> str:
    return "\n" * found[0].count("\n")


def _repeated(found: re.Match[str]) -> str:
    """／＼ stands for the two characters before it, and ／″＼ voices the first: しみじみ."""
    word = found[1]
    voiced = unicodedata.normalize("NFC", f"{word[0]}\u3099")[0] if found[2] else word[0]
    return word + voiced + word[1:]


def _character(found: re.Match[str]) -> str:
    """A character that Shift_JIS lacks, from its code point or its cell in JIS X 0213."""
    character = ""
    if point := _CODE_POINT.search(found[1]):
        character = chr(int(point[1], 16))
    elif (cell := _CELL.search(found[1])) and max(int(cell[2]), int(cell[3])) <= 94:
        plane = b"\x8f" if cell[1] == "2" else b""
        code = plane + bytes([0xA0 + int(cell[2]), 0xA0 + int(cell[3])])
        character = code.decode("euc_jis_2004", "ignore")
    return _PROTECTED.get(character, character) or "\ufffd"
