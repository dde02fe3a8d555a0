"""Cutting cleaned text into sentences, while names with marks and quoted titles stay whole.

Such a name is replaced by one character that stands in for it. What is quoted or in parentheses is
lifted out to be parsed by itself, so that nothing outside is tied to a verb inside.
"""

import re
from functools import partial

from meikan_core.extraction.phrases import MAX_NOUN_LENGTH
from meikan_core.text import folding
from meikan_core.text.lexicon import BREAK, FIRST_STAND_IN
from meikan_core.text.morphology import Word
from meikan_core.text.sentences import GAP, MAX_SENTENCE_LENGTH, split_sentences

SPEECH = Word("…", "…", "名詞-普通名詞-引用", "")
"""Stands for what someone says. The parser takes it for a noun, but it is none to count."""
ASIDE = "\x1f"
"""Stands where parentheses were, so that the words around them are not taken for one noun."""
LEGAL_FORMS = [
    form
    for forms in folding.LEGAL_FORMS
    for form in forms
    if form.endswith(("会社", "法人"))
    or form[1:-1] in ("株", "有", "財", "独")
    or form[1:3] in ("一社", "一財", "公社", "公財")
] + ["有限公司", "股份有限公司"]
"""Each is one word. Most short ones in parentheses mean other things too: (同), (名)."""
_NAME, _COMMON = "名詞-固有名詞-一般", "名詞-普通名詞-一般"
_MAX_DEPTH = 4

_LATIN, _KATAKANA, _KANJI = "A-Za-z0-9", "ァ-ヺー", "々一-鿿"
_RUN = re.compile(f"[{_LATIN}]+|[{_KATAKANA}]+|[{_KANJI}]+")
"""Letters of one script. Hiragana is left out, since its runs do not end with the word."""
_LETTER = f"[{_LATIN}{_KATAKANA}{_KANJI}]"
_NOT_HIRAGANA = "[^ぁ-ん、。!?」』)\n]"
_PARTICLE = f"(?:を|[がのはにもへで]{BREAK}?{_NOT_HIRAGANA})"
_MARKS = re.compile(
    rf"""[+#!?。.@☆★×](?:
        (?P<ends>
            (?<=[A-Za-z][+#])\+?+(?![A-Za-z+\#])                     # C++, C#, Google+
          | (?<=[{_KATAKANA}{_KANJI}]{{2}}。)(?={_PARTICLE})            # モーニング娘。を
          | (?<=[{_LATIN}{_KATAKANA}][!?])[!?]*+(?={_PARTICLE}|[とや]{_LETTER})  # ラブライブ!の
        )
      | (?P<joins>
            (?<=[A-Za-z]!)(?=[A-Z0-9]) | (?<=[a-z]{{2}}!)(?={_LETTER})  # Hey!Say!, Yahoo!ニュース
          | (?<=[A-Za-z{_KATAKANA}][☆★×])(?=[A-Za-z{_KATAKANA}])      # HUNTER×HUNTER
        )
      | (?P<begins>(?<=[.@])(?<![{_LATIN}.][.@])(?=[A-Za-z]{{2}}))      # .NET, @nifty
    )""".replace(BREAK, r"\v"),
    re.VERBOSE,
)
_LEGAL = "|".join(map(re.escape, sorted(LEGAL_FORMS, key=len, reverse=True)))
_LEGAL_FORM = re.compile(_LEGAL)
_ABBREVIATED = re.compile(r"\([株有]\)")
_COMPANIES = re.compile(rf"\([株有]\)(?:{_LETTER}+\([株有]\))+(?P<last>{_LETTER}*)")
_PLACE_OF_COMPANY = re.compile(  # 青葉精機(上海)有限公司
    rf"\((?<={_LETTER}\(){_LETTER}{{2,8}}\)(?={_LETTER}{{0,12}}有限公司)"
)
_LIMITED = re.compile(  # AOBA CO., LTD.
    r"[,.](?<=[A-Za-z)][,.])[,. ]*(?i:ltd|inc|llc|bhd|limited)\b\.?"
    r"|\.(?i:(?<=\bltd\.)|(?<=\binc\.)|(?<=\bcorp\.))"
)
_AREA = re.compile(rf"[都道府県市区町村郡州藩駅島省](?<={_LETTER}{{3}})(?=[内外下前長民主士])")
"""The dictionary's 市内 and 藩主 hide where 恵庭市 and 土佐藩 end."""
_BRACKETS = re.compile(
    "|".join(
        f"{left}(?:[^{left}{right}\n]++|{left}[^{left}{right}\n]*+{right})*+{right}"
        for left, right in ((r"\(", r"\)"), "「」", "『』")
    )
)
_COMPOUND = re.compile(f"{_LETTER}+")
_CLAUSE_END = re.compile("[ぁ-ん!?。…~♪―]$")
_QUOTATIVE = re.compile(f"と(?!{BREAK}?(?:[「『は]|して|とも|共|いった))|って")
_SENTENCE_END = re.compile(
    r"[。!?](?:(?<=。)|[!?]*+(?![がをにのとはもでへやっ、A-Za-z]))[。!?」』)]*+(?!\n)"
)
_STOOD_IN = re.compile(f"{GAP}([{chr(FIRST_STAND_IN)}-\U0010ffff]){GAP}")


class Names:
    """The stand-ins of one piece of text."""

    def __init__(self, *, paper: bool = False) -> None:
        self._paper = paper
        self.words = [SPEECH]
        self._numbers: dict[str, int] = {}

    def sentences(self, text: str) -> str:
        """A sentence a line, in no particular order."""
        text, levels = self._join(text), []
        for _ in range(_MAX_DEPTH):
            lifted: list[str] = []
            levels.append(_BRACKETS.sub(partial(self._lift, lifted), text))
            text = "\n".join(lifted)
        text = "\n".join([*levels, text]).replace("」「", "」、「").replace("』『", "』、『")
        lines = _SENTENCE_END.sub(lambda end: end[0] + "\n", text).split("\n")
        return "\n".join([
            line if len(line) <= MAX_SENTENCE_LENGTH else _capped(line) for line in lines if line
        ])  # fmt: skip

    def in_place(self, text: str) -> str:
        """For another parser's sentences: lines and BREAKs stay, and nothing is lifted out."""
        return _BRACKETS.sub(partial(self._lift, None), self._join(text))

    def _join(self, text: str) -> str:
        if self._paper:
            return self._join_marks(text)
        text = _COMPANIES.sub(_companies_apart, text)
        for pattern in (_PLACE_OF_COMPANY, _LIMITED, _LEGAL_FORM):
            text = pattern.sub(lambda found: self._stand_in(found[0], _COMMON), text)
        return _AREA.sub(rf"\g<0>{GAP}", self._join_marks(text))

    def _join_marks(self, text: str) -> str:
        spans: list[tuple[int, int]] = []
        for found in _MARKS.finditer(text):
            start, end = found.span()
            if found.lastgroup != "begins":
                before = _RUN.match(text[max(start - MAX_NOUN_LENGTH, 0) : start][::-1])
                start -= before.end() if before else 0
            if found.lastgroup != "ends" and (after := _RUN.match(text, end)):
                end = after.end()
            if spans and start <= spans[-1][1]:
                start = spans.pop()[0]
            spans.append((start, end))
        pieces, done = [], 0
        for start, end in spans:
            if end - start <= MAX_NOUN_LENGTH:
                pieces += [text[done:start], self._stand_in(text[start:end])]
                done = end
        return "".join([*pieces, text[done:]])

    def _lift(self, lifted: list[str] | None, found: re.Match[str]) -> str:
        left, inside, right = found[0][0], found[0][1:-1], found[0][-1]
        if left != "(" and _COMPOUND.fullmatch(inside.replace(GAP, "")):
            return found[0]  # one noun as it stands, whose words are contexts of it
        breaks = BREAK * inside.count(BREAK)
        if lifted is not None:
            lifted.append(inside)
        if left == "(":
            return (GAP if self._paper else ASIDE) + breaks
        title = _STOOD_IN.sub(self._spelling, inside).replace(BREAK, "").replace(GAP, "").strip()
        if _is_title(title, found):
            return f"{breaks}{left}{self._stand_in(title)}{right}"
        return found[0] if lifted is None else f"{left}{GAP}{chr(FIRST_STAND_IN)}{GAP}{right}"

    def _stand_in(self, name: str, pos: str = _NAME) -> str:
        if name not in self._numbers:
            self._numbers[name] = len(self.words)
            self.words.append(Word(name, name, pos, ""))
        return f"{GAP}{chr(FIRST_STAND_IN + self._numbers[name])}{GAP}"

    def _spelling(self, found: re.Match[str]) -> str:
        return self.words[ord(found[1]) - FIRST_STAND_IN].surface


def _companies_apart(found: re.Match[str]) -> str:
    """A list with no commas: 若葉(株)青葉(株), or (株)若葉(株)青葉."""
    if found["last"]:
        return _ABBREVIATED.sub(r"、\g<0>", found[0])[1:]
    return _ABBREVIATED.sub(r"\g<0>、", found[0])[:-1]


def _is_title(inside: str, found: re.Match[str]) -> bool:
    """Speech has several sentences, or is a clause that と or the end of a sentence follows."""
    if not 0 < len(inside) <= MAX_NOUN_LENGTH or "。" in inside[:-1] or not _is_worded(inside):
        return False
    after = found.string[found.end() : found.end() + 6]
    stands_alone = found[0][0] == "「" and after[:1] in "。\n"
    return not (_CLAUSE_END.search(inside) and (stands_alone or _QUOTATIVE.match(after)))


def _is_worded(text: str) -> bool:
    return any(map(str.isalnum, text))


def _capped(line: str) -> str:
    return "\n".join(line[start:end] for start, end in split_sentences(line))
