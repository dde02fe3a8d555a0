"""One key for the spellings of a name that no reader would take for different names."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from meikan_core.text.kanji_forms import USUAL_KANJI
from meikan_core.text.normalize import normalize

# Normalised text has no controls, so these two can stand for characters that folding removes.
DROPPED = "\0"
"""In place of a character that does not count, such as the space in 青木 一郎."""
JOINED = "\1"
"""In place of a character that has become part of the one before, as ァ does in ヴァ."""
CONTEXT = 2
"""How many characters a rule looks back, or ahead, at most."""

LEGAL_FORMS = [
    line.split()
    for line in """株式会社 (株)
    有限会社 (有)
    合同会社 (同) (合)
    合資会社 (資)
    合名会社 (名)
    相互会社 (相)
    社団法人 (社)
    財団法人 (財)
    一般社団法人 (一社)
    一般財団法人 (一財)
    公益社団法人 (公社)
    公益財団法人 (公財)
    独立行政法人 (独) (独法)
    地方独立行政法人 (地独)
    国立研究開発法人 (国研) (研)
    国立大学法人 (大)
    学校法人 (学)
    宗教法人 (宗)
    社会福祉法人 (福) (社福)
    医療法人 医療法人社団 医療法人財団 (医)
    特定非営利活動法人 NPO法人 (特非) (NPO)
    弁護士法人 (弁)
    税理士法人 (税)
    司法書士法人 (司)
    行政書士法人 (行)
    監査法人 (監)
    農事組合法人 (農)
    協同組合 (協) (協組)""".splitlines()
]
"""The spellings of each, the full one first. Normalising turns ㈱ and （株） into (株)."""
_SPELLINGS_OF = {spelling: forms for forms in LEGAL_FORMS for spelling in forms}
LEGAL_FORM = re.compile("|".join(map(re.escape, sorted(_SPELLINGS_OF, key=len, reverse=True))))

_KANJI = "[々〆㐀-鿿\uf900-\ufaff\U00020000-\U0003ffff]"
_KATAKANA = "[ァ-ヺー]"
_JAPANESE = f"[ぁ-ヿ{_KANJI[1:]}"
_DASHES = "-‐‒–―⁃─━"
_INVISIBLE = "\xad\u061c\u180e\u200b\u200c\u200d\u200e\u200f\u2060\u2061\u2062\u2063\u2064\ufeff"
_DIRECTIONS = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"


class Rule(NamedTuple):
    """`before` and `after` have a pattern for each neighbour. Past a text's end is a newline."""

    replacements: dict[str, str]
    before: tuple[str, ...] = ()
    after: tuple[str, ...] = ()


_SPACE, _KATAKANA_BE = {" ": DROPPED}, {"べ": "ベ", "ぺ": "ペ"}
RULES = [
    Rule(USUAL_KANJI),
    Rule(dict.fromkeys(_INVISIBLE + _DIRECTIONS, DROPPED)),
    Rule(dict.fromkeys("‘’‚‛′ʼ`", "'") | dict.fromkeys("“”„‟〝〞〟", '"')),
    Rule(dict.fromkeys(_DASHES, "ー"), (_KATAKANA,)),
    Rule(dict.fromkeys(_DASHES[1:], "-")),
    Rule({"ー": "-"}, ("[0-9A-Za-z]",)),
    Rule(_SPACE, (_JAPANESE,), ("[^ ]",)),
    Rule(_SPACE, ("[^ ]",), (_JAPANESE,)),
    Rule(_SPACE, (_JAPANESE, r"\)"), ("[^ ]",)),
    Rule(_SPACE, ("[^ ]",), (r"\(", _JAPANESE)),
    Rule(dict.fromkeys("・·•=゠", DROPPED), (_KATAKANA,), (_KATAKANA,)),
    Rule(dict.fromkeys("·•", "・")),
    # The hiragana are the keys here, so that a particle never passes for the start of a name.
    Rule(dict.fromkeys("ヶケガヵ", "が"), (_KANJI,), (_KANJI,)),
    Rule({"ヘ": "へ"}, (_KATAKANA,), (_KATAKANA,)),
    Rule(_KATAKANA_BE, (_KATAKANA,)),
    Rule(_KATAKANA_BE, (f"[^{_JAPANESE[1:]}",), (_KATAKANA,)),
    *(
        Rule({"ヴ": plain}, (), (small,))
        for small, plain in zip("ァィェォ", "バビベボ", strict=True)
    ),
    Rule(dict.fromkeys("ァィェォ", JOINED), ("ヴ",)),
    Rule({"ヴ": "ブ", "ヂ": "ジ", "ヅ": "ズ", "ヰ": "イ", "ヱ": "エ"}),
]
"""The first that fits a character replaces it. Neighbours count as they were before folding."""


def _one_of(characters: Iterable[str]) -> str:
    return f"[{re.escape(''.join(characters))}]"


# It begins with a plain set of characters, for which `re` has a fast search. A rule is a group.
_FOLDED = re.compile(
    _one_of(character for rule in RULES for character in rule.replacements)
    + "(?:"
    + "|".join(
        f"(?<={''.join(before)}{_one_of(replacements)})(?={''.join(after)})()"
        for replacements, before, after in RULES
    )
    + ")"
)


def fold(name: str) -> str:
    """The key of a name: 髙島屋 and 高島屋, or ㈱青葉 and 株式会社 青葉, have the same."""
    folded = without_marks(fold_in_place(normalize(name).strip()))
    return LEGAL_FORM.sub(lambda form: _SPELLINGS_OF[form[0]][0], folded)


def fold_in_place(text: str) -> str:
    """Fold normalised text, but for its legal forms. Every character keeps its offset."""
    return _FOLDED.sub(_replacement, f"\n{text}\n")[1:-1]


def _replacement(found: re.Match[str]) -> str:
    return RULES[(found.lastindex or 0) - 1].replacements[found[0]]


def without_marks(folded: str) -> str:
    return folded.replace(DROPPED, "").replace(JOINED, "")


def with_each_legal_form(key: str) -> Iterator[str]:
    """A name with each spelling of its legal form. Alone, (同) or (大) means something else."""
    if (form := LEGAL_FORM.search(key)) and form[0] != key:
        for spelling in _SPELLINGS_OF[form[0]]:
            yield key.replace(form[0], spelling)
