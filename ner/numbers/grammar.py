"""The rules, over normalised text. They follow IREX, as the Kyoto corpora apply it."""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise

from meikan_core.text.morphology import analyse_sentence
from ner.numbers.numerals import KANJI_DIGITS, NUMBER, NUMERALS
from ner.numbers.values import CODES, CURRENCIES, ERAS, SIGNS

MEASURE = "MEASURE"
"""A length of time or an age, which looks like a date and is no entity."""
_CONTEXT = 6
_KANA = re.compile("[ぁ-ん]+")
_FREE_KANA = re.compile(
    "(?:(?<![ぁ-ん])|(?<=[はがもでてにらど]))"
    "[ぁ-ん]{2,4}?(?:[はのもでにがだ、0-9ァ-ヺ一-鿿]|から|まで|って)"
)
"""MeCab cuts a reading such as ぶっきょう at random, so a word in kana needs a particle."""


def _any(words: str | Iterable[str]) -> str:
    listed = words.split() if isinstance(words, str) else words
    return f"(?:{'|'.join(map(re.escape, sorted(listed, key=len, reverse=True)))})"


_DASH = " ?[-~―–] ?"
_ROUGHLY = "|".join(f"{a}、(?={b})" for a, b in pairwise(KANJI_DIGITS[1:]))  # 二、三割
_AMOUNT = f"(?:{NUMBER}{_DASH}|{_ROUGHLY})?{NUMBER}"
_1_TO_9 = f"[{KANJI_DIGITS[1:]}]"

_UNITS = _any(CURRENCIES.keys() - {"円", "元"})
_MONEY = (
    rf"(?:{_any(SIGNS.keys() - {chr(92)})}|{_any(CODES)}) ?{NUMBER}円?"
    rf"|\\(?=[0-9][0-9,]{{2}}){NUMBER}円?"  # CP932's yen sign
    rf"|(?!(?<=[一-鿿])(?<![約金額り])一円|一円的){_AMOUNT} ?"
    rf"(?:円(?![滑形盤柱筒周])(?:{NUMBER}銭)?|{_UNITS}(?![ァ-ー])(?:{NUMBER}セント)?"
    rf"|(?<=[万億兆0])元(?![年号日気素])|銭(?!湯)|セント(?![ァ-ー])|{_any(CODES)}(?![A-Za-z]))"
)

_WEEKDAY = "[月火水木金土日]曜日?"
_ON_WEEKDAY = rf"(?: ?\([月火水木金土日祝](?:曜日?|・祝)?\)|{_WEEKDAY})"
_APART = "(?<![A-Za-z0-9/.:])"
_PERCENT = (
    rf"{_AMOUNT} ?(?:%|パーセント|倍|割(?![合りれ当])(?:{NUMBER}分(?:{NUMBER}厘)?)?)"
    rf"|{NUMBER}分の{NUMBER}(?![時本人件回])|半分|数(?:%|パーセント|倍|割)"
    rf"|{_APART}(?:1/[234]|2/3|3/4|1/10{{2,}})(?![0-9/]|{_ON_WEEKDAY})"
)

_ERA = _any([*ERAS, "紀元前", "紀元"])
_NEAR_YEAR = _any("今年 本年 昨年 去年 一昨年 来年 再来年 翌年 前年 明年 ことし おととし")
_NEAR_MONTH = _any("今月 先月 先々月 来月 再来月 翌月 前月")
_NEAR_WEEK = _any("今週 先週 先々週 来週 再来週 翌週 前週")
_NEAR_DAY = _any(
    "今日 本日 昨日 一昨日 明日 明後日 翌日 前日 同日 きょう きのう おととい あす あした あさって "
    "元日 元旦 大晦日 大みそか 今春 今夏 今秋 今冬 昨春 昨夏 昨秋 昨冬 来春 来夏 来秋"
)
_LASTING = _any(
    "間 目 分 ぶり 以上 以内 以下 未満 近く 余り あまり 程度 ほど くらい ぐらい 連続 "
    "おき ごと 当たり あたり かけ かか たっ たち 経っ 経ち 経過 足らず 弱 強 遅れ 周期"
)
_FULL_YEAR = (
    f"(?:1[0-9]{{3}}|2[01][0-9]{{2}}|0[0-9]|(?:一[六七八九]|二〇)?[{KANJI_DIGITS}]{{2}}"
    f"|(?:一?千[六七八九]百|二千)(?:{_1_TO_9}?十)?{_1_TO_9}?)"
)
_MONTH_NUMBER = f"(?:1[0-2]|0?[1-9]|十[一二]?|{_1_TO_9})"
_DAY_NUMBER = f"(?:3[01]|[12][0-9]|0?[1-9]|三十一?|二?十{_1_TO_9}?|{_1_TO_9})"
_PART = _any("初頭 初め 初期 前半 半ば 中頃 中ごろ 後半 後期 末期 上旬 初旬 中旬 下旬")
_END = "末日?(?![端広])"
_QUARTER = "(?:第[1-4一二三四]・?四半期|[上下]半?期)"
_DAY = f"(?:{_DAY_NUMBER}{_DASH})?{_DAY_NUMBER} ?日(?!間){_ON_WEEKDAY}?"
_IN_MONTH = f"(?: ?{_DAY}|{_PART}|{_END}|期(?![間待限日]))"
_MONTH = f"(?:{_MONTH_NUMBER}{_DASH})?{_MONTH_NUMBER} ?月(?!間){_IN_MONTH}?"
_IN_YEAR = f"(?: ?{_MONTH}|{_PART}|{_END}|{_QUARTER}|同[期月]|[春夏秋冬](?![一-鿿]))"
_DATE = "|".join(
    [
        rf"{_APART}[12][0-9]{{3}}(?P<mark>[-/.]){_MONTH_NUMBER}(?P=mark){_DAY_NUMBER}"
        rf"(?![0-9]|[-/.][0-9]){_ON_WEEKDAY}?",
        rf"{_APART}(?:19|20)[0-9]{{2}}/{_MONTH_NUMBER}(?![0-9/])",
        rf"{_APART}(?=[0-9]+/[0-9]){_MONTH_NUMBER}/{_DAY_NUMBER}(?![0-9/A-Za-z]|\.[0-9])"
        f"{_ON_WEEKDAY}?",
        f"(?:{_AMOUNT}|数)(?:年半?|[かヶケカヵ箇]月|週間|日)[前後](?![半後期者])",
        f"(?:{_ERA} ?(?:{_AMOUNT}|元)|(?:{_FULL_YEAR}{_DASH})?{_FULL_YEAR}) ?"
        f"年(?!間|ぶり|以上|近く)[度代]?{_IN_YEAR}?",
        f"{_AMOUNT}年(?:[度代](?![々表])){_IN_YEAR}?",
        f"{NUMBER}年 ?{_MONTH}",
        f"{_ERA}?{_AMOUNT}世紀(?!{_LASTING})(?:{_PART}|{_END})?",
        f"{_NEAR_YEAR}度?{_IN_YEAR}?",
        f"{_NEAR_MONTH}{_IN_MONTH}?",
        f"{_NEAR_WEEK}(?:末|{_WEEKDAY})?",
        f"{_NEAR_DAY}(?!的)",
        _MONTH,
        # Alone, the first of the month is more often "a day".
        f"(?<![約週毎丸計])(?![1一]日(?![、付(]|午[前後]|から|まで))(?={NUMBER}(?:{_DASH}{NUMBER})?日)"
        f"{_DAY}(?!{_LASTING}|[本中]|(?<![0-9]日)[市町]|に?{NUMBER}(?:[回度]|時間))",
        f"(?<!毎週){_WEEKDAY}",
        _QUARTER,
    ]
)

_NEAR_HOURS = _any("正午 未明 早朝 深夜 夕方 今朝 けさ 今夜 今晩 昨夜 昨晩 翌朝 午前中 午前 午後")
_HOURS = _any("午前 午後 朝 昼 夕方 夜 晩 夜中 深夜 早朝 今朝 今夜 今晩 昨夜 翌朝 AM PM am pm")
_HOUR = f"(?:[012]?[0-9]|二?十{_1_TO_9}?|{_1_TO_9}|零)"
_TIME = (
    rf"(?:{_HOURS} ?|(?!一時(?!半|{NUMBER}分)))(?:{_HOUR}{_DASH})?{_HOUR}時(?![間代点期限的])"
    rf"(?:半(?!ば)|{NUMBER}分(?:{NUMBER}秒)?)?"
    rf"|(?:{_HOURS} ?|(?<![0-9:.]))[012]?[0-9]:[0-5][0-9](?::[0-5][0-9])?"
    r"(?![0-9]|:[0-9]|,[0-9]{3})(?: ?[AaPp][Mm](?![A-Za-z]))?"
    rf"|{_NEAR_HOURS}|(?<=[0-9十一二三四五六七八九]日)[朝昼夕夜](?![一-鿿])"
)

_MEASURE = (
    f"{_AMOUNT}(?:(?:年|日|世紀){_LASTING}|[かヶケカヵ箇]月|週間|時間|[歳才代日]|周年|年生)"
    f"|(?:10|[1-9]|十|{_1_TO_9})年"
)

_RULES = {"MONEY": _MONEY, "PERCENT": _PERCENT, "DATE": _DATE, "TIME": _TIME, MEASURE: _MEASURE}
# Any other number is passed over whole, so that no rule starts in the middle of one.
_GRAMMAR = re.compile(
    "|".join([*(f"(?P<{label}>{rule})" for label, rule in _RULES.items()), NUMBER])
)
_WORDS = f"{_ERA}|{_NEAR_YEAR}|{_NEAR_MONTH}|{_NEAR_WEEK}|{_NEAR_DAY}|{_NEAR_HOURS}|{_HOURS}"
_FIRST = "".join(re.findall(r"[:|](\w)", _WORDS))
# Trying all the rules at every character would take several times as long.
_START = re.compile(
    f"(?=[{NUMERALS}{_FIRST}数何零半第上下月火水木金土日A-Z¥$€£₩\\\\])"
    f"(?:[{NUMERALS}数何零朝昼夕夜¥$€£₩\\\\]|{_WORDS}|半分|"
    f"{_QUARTER}|{_WEEKDAY}|US|{_any(CODES)})"
)


def scan(text: str) -> Iterator[tuple[int, int, str]]:
    """The (start, end, label) of each expression in normalised text, a MEASURE included."""
    at = 0
    while start := _START.search(text, at):
        at = start.start() + 1
        if found := _GRAMMAR.match(text, start.start()):
            if not found.lastgroup:
                at = found.end()
            elif found.lastgroup == MEASURE or _is_whole_words(text, *found.span()):
                yield *found.span(), found.lastgroup
                at = found.end()


def _is_whole_words(text: str, start: int, end: int) -> bool:
    """Kanji and kana can be parts of other words: 四日市, 明日香, きょうだい."""
    if re.search("[0-9]", text[start:end]):
        return True
    if _KANA.fullmatch(text, start, end) and not _FREE_KANA.match(text, start):
        return False
    first = max(start - _CONTEXT, 0)
    analysis = analyse_sentence(text[first : end + _CONTEXT])
    ends = map(analysis.end, range(len(analysis.words)))
    return start - first in analysis.starts and end - first in ends
