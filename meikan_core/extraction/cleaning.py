"""One spelling for raw text, beyond `normalize`.

Extraction reports no offsets and no stored tagger rests on this, so it may delete and improve.
"""

import re
import unicodedata
from functools import cache

import numpy as np
from numpy.typing import NDArray

from meikan_core.extraction.labels import without_labels
from meikan_core.extraction.posts import without_marks
from meikan_core.text.lexicon import BREAK
from meikan_core.text.normalize import normalize

JAPANESE = "々〆ぁ-ヺーヽヾ㐀-鿿\ufa0e-\ufa29\U00020000-\U0003ffff"
"""The letters, for a character class."""

# PDFs give radicals for the kanji that they look like. NFKC leaves those from U+2E80 alone, and
# turns the last four into Chinese forms.
_RADICALS = dict(
    pair.split("=")
    for pair in """
    ⺁=厂 ⺃=乚 ⺅=亻 ⺆=冂 ⺇=几 ⺈=刀 ⺉=刂 ⺊=卜 ⺋=㔾 ⺌=小 ⺍=小 ⺎=兀 ⺏=尣 ⺐=尢 ⺒=巳 ⺓=幺
    ⺔=彑 ⺕=彐 ⺖=忄 ⺗=心 ⺘=扌 ⺙=攵 ⺛=旡 ⺜=日 ⺝=月 ⺞=歺 ⺠=民 ⺡=氵 ⺢=氺 ⺣=灬 ⺤=爫 ⺥=爫
    ⺦=丬 ⺧=牛 ⺨=犭 ⺩=王 ⺪=疋 ⺫=目 ⺬=示 ⺭=礻 ⺮=竹 ⺯=糸 ⺱=罓 ⺲=罒 ⺶=羊 ⺷=羊 ⺸=羊 ⺹=耂
    ⺻=聿 ⺼=肉 ⺽=臼 ⺾=艹 ⺿=艹 ⻀=艹 ⻁=虎 ⻂=衤 ⻃=西 ⻄=西 ⻅=见 ⻆=角 ⻇=角 ⻉=贝 ⻊=足 ⻋=车
    ⻌=辶 ⻍=辶 ⻎=辶 ⻏=阝 ⻑=長 ⻒=長 ⻓=长 ⻔=门 ⻖=阝 ⻗=雨 ⻘=青 ⻙=韦 ⻚=页 ⻛=风 ⻜=飞 ⻝=食
    ⻞=食 ⻟=食 ⻡=首 ⻢=马 ⻣=骨 ⻤=鬼 ⻥=鱼 ⻦=鸟 ⻧=卤 ⻨=麦 ⻩=黄 ⻪=黾 ⻫=斉 ⻬=齐 ⻭=歯 ⻮=齿
    ⻯=竜 ⻰=龙 ⻱=龜 ⻲=亀 ⼾=戸 ⾭=青 ⿈=黄 ⿊=黒
    """.split()  # noqa: SIM905
)
_CIRCLED = "①-⑳Ⓐ-ⓩ⓫-⓿❶-➓㉑-㉟㋐-㋾"
_ODD = re.compile(
    "[\0-\t\f-\x1f\x7f-\x9f\xad\u034f\u061c\u1680\u180e\u200b-\u200f—‖\u2028-\u202e\u2060-\u206f−"
    f"\u20e3{_CIRCLED}\u2e80-\u2fdf〜\ud800-\udfff\ufe00-\ufe0f\ufeff\ufff9-\ufffd"
    "\U000e0000-\U0010ffff]"
)
# One that a particle follows refers to an item.
_ITEM_NUMBER = re.compile(
    rf"[{_CIRCLED}](?=\s*+\w)(?![がをにはでとのもや{_CIRCLED}]|から|まで|より|及び|および|又は|または)"
)
_WIDE = f"{JAPANESE}、。「」『』・"
_SPACES = re.compile(f" (?<!  )(?:(?<=[{_WIDE}\n] ) *+| *+(?=[{_WIDE}\n]))")
# A wide space, or several, between two words sets a heading or a cell apart. A narrow one is left
# by wrapping or segmenting, and spaces between single characters only spread a word out.
_NO_HIRAGANA = "[々〆ァ-ヺー㐀-鿿Ａ-Ｚａ-ｚ０-９A-Za-z0-9㈱㈲]"
_GAP = re.compile(
    rf"[ \u3000\xa0](?<={_NO_HIRAGANA}.)(?:(?<=\S\S.)|(?=\s*\S\S))"
    rf"(?:(?<! )|(?=[ \u3000\xa0]))[ \u3000\xa0]*+(?={_NO_HIRAGANA})"
)
_KEPT_GAP = "\uf8ff"
# Papers write ． and ， for 。 and 、. A full stop after a particle or a space begins a name: .NET.
_STOP = re.compile(
    rf"\.(?!\.)(?:(?<=[{JAPANESE}」』)]\.)(?!(?<=[がをはにでのとやも]\.)[A-Za-z])"
    rf"|(?<=[A-Z0-9%]{{2}}\.)(?<!INC\.|LTD\.|ORP\.|BHD\.|LLC\.)(?<!CO\.)(?=[{JAPANESE}]))"
)
_COMMA = re.compile(f",(?:(?<=[{_WIDE}],)|(?=[{_WIDE}]))")
_NO_KANA = re.compile("\n[^ぁ-ヺ\n]++(?=\n)")
_KANJI, _CHINESE = re.compile("[一-鿿]"), re.compile("[的了是在和这们]")
_LETTER = re.compile(r"[^\W\d_]")
_KANA, _NAME = re.compile("[ぁ-ヺ]"), re.compile(r"\n(?:[A-Z0-9&][\w.,&'-]*+ ?(?:of )?){1,6}")
"""A name in Latin letters may have a line to itself."""
_SHORTEST_CHINESE = 20


def clean(lines: str) -> str:
    """Clean lines of text. They stay lines, and any BREAK stays."""
    text = without_labels(without_marks(_normalized(lines)))
    return _COMMA.sub("、", _STOP.sub("。", _SPACES.sub("", text)))


def clean_apart(lines: str) -> str:
    """As `clean`, but a gap between two words stays a space."""
    return clean(_GAP.sub(_KEPT_GAP, lines)).replace(_KEPT_GAP, " ")


def without_foreign(lines: str) -> tuple[str, int]:
    """Drop the lines that are not Japanese, and count their characters."""
    dropped = 0

    def judge(found: re.Match[str]) -> str:
        nonlocal dropped
        line = found[0]
        if _KANJI.search(line):
            is_foreign = len(line) > _SHORTEST_CHINESE and bool(_CHINESE.search(line))
        else:
            follows_japanese = _KANA.search(found.string, max(found.start() - 40, 0), found.start())
            is_name = follows_japanese and _NAME.fullmatch(line)
            is_foreign = bool(_LETTER.search(line)) and not is_name
        dropped += len(line) - 1 if is_foreign else 0
        return "" if is_foreign else line

    return _NO_KANA.sub(judge, f"\n{lines}\n").replace(BREAK, "\n"), dropped


@cache
def _plain_forms() -> NDArray[np.uint16]:
    """For each common character, its normal form; for the others, 0."""
    forms = np.zeros(0x10000, np.uint16)
    for first, last in "\n\v", " ~", "‘”", "←⇿", "■⛿", "、〛", "ぁゖ", "ァヾ", "一鿿":
        forms[ord(first) : ord(last) + 1] = np.arange(ord(first), ord(last) + 1)
    forms[ord("！") : ord("～") + 1] = np.arange(ord("!"), ord("~") + 1)
    forms[ord("\u3000")] = ord(" ")
    return forms


def _normalized(text: str) -> str:
    """NFKC, with the odd characters mended. A table settles all but a few short runs."""
    codes = np.frombuffer(text.encode("utf-32-le", "surrogatepass"), np.uint32)
    forms = _plain_forms().take(codes, mode="clip")
    plain, pieces, done = str(forms.data, "utf-16-le"), [], 0

    def mend(found: re.Match[str]) -> str:
        if not _ITEM_NUMBER.match(text, at := start + found.start()):
            return _mend(found[0])
        before = text[max(at - 8, 0) : at]
        return "、" if before[-1:].isalnum() or before.rstrip(" \u3000\xa0")[-1:].isalpha() else ""

    edges = np.flatnonzero(np.diff(forms == 0, prepend=False, append=False))
    for start, end in edges.reshape(-1, 2).tolist():
        base = max(start - 1, 0)  # which a combining mark may join
        run = plain[base:start] + _ODD.sub(mend, text[start:end])
        pieces += [plain[done:base], unicodedata.normalize("NFKC", run)]
        done = end
    return "".join([*pieces, plain[done:]])


@cache
def _mend(character: str) -> str:
    category = unicodedata.category(character)
    if character == "\u20e3":  # which makes a key of the digit before it, to number an item
        return "."
    if category in ("Cf", "Mn"):  # invisible
        return ""
    if category in ("Cc", "Cs", "Co", "Cn", "Zl", "Zp", "Zs") or character in "\ufffc\ufffd":
        return "\n"  # a table's tab, or damage: what stands on either side is not one word
    return _RADICALS.get(character) or normalize(character)
