"""The normalised value of what the grammar has found; None where it has no one value."""

import re
from datetime import date
from decimal import Decimal

from ner.numbers.numerals import KANJI_DIGITS, NUMBER, read_number

ERAS = {"明治": 1868, "大正": 1912, "昭和": 1926, "平成": 1989, "令和": 2019}
SIGNS = {"¥": "JPY", "\\": "JPY", "US$": "USD", "$": "USD", "€": "EUR", "£": "GBP", "₩": "KRW"}
CURRENCIES = {
    "円": "JPY", "ドル": "USD", "米ドル": "USD", "USドル": "USD", "豪ドル": "AUD",
    "カナダドル": "CAD", "香港ドル": "HKD", "台湾ドル": "TWD", "シンガポールドル": "SGD",
    "ユーロ": "EUR", "ポンド": "GBP", "英ポンド": "GBP", "スイスフラン": "CHF", "人民元": "CNY",
    "元": "CNY", "ウォン": "KRW", "ルーブル": "RUB", "バーツ": "THB", "ルピア": "IDR",
    "リンギット": "MYR", "レアル": "BRL", "フラン": None, "マルク": None, "ルピー": None,
    "ペソ": None, "リラ": None,
}  # fmt: skip
CODES = sorted({code for code in CURRENCIES.values() if code})
_FIRST_SOLAR_YEAR = 1873
_A_LEAP_YEAR = 2000

_SUM = re.compile(rf"(\D*?) ?({NUMBER}) ?(\D*?)(?:({NUMBER})(?:銭|セント))?")
_RATE = re.compile(rf"({NUMBER}) ?(%|パーセント|倍|割)(?:({NUMBER})分(?:({NUMBER})厘)?)?")
_FRACTION = re.compile(rf"({NUMBER})(分の|/)({NUMBER})")
_CALENDAR = re.compile(
    rf"(?:({'|'.join(ERAS)})? ?({NUMBER}|元) ?年(度|代)?)? ?"
    rf"(?:({NUMBER}) ?月)? ?(?:({NUMBER}) ?日)?"
)
_CLOCK = re.compile(
    rf"(\D*?) ?({NUMBER}) ?[時:](?:(半)|({NUMBER})(?:[分:](?:({NUMBER})秒?)?)?)? ?([AaPp][Mm])?"
)
_ROUGH = re.compile(rf"[{KANJI_DIGITS}]、[{KANJI_DIGITS}](?![{KANJI_DIGITS}])|[~―–数何]")


def value_of(label: str, text: str) -> str | None:
    """`text` is normalised."""
    read = {"MONEY": _money, "PERCENT": _percent, "DATE": _date, "TIME": _time}[label]
    return None if _ROUGH.search(text) else read(text)


def _plain(number: Decimal) -> str:
    return f"{number.normalize():f}"


def _number(text: str | None) -> Decimal:
    return read_number(text or "") or Decimal(0)


def _money(text: str) -> str | None:
    if not (found := _SUM.fullmatch(text)):
        return None
    sign, amount, unit, hundredths = found.groups()
    code = CURRENCIES.get(unit) if unit in CURRENCIES else SIGNS.get(sign, sign or unit)
    return (
        f"{_plain(_number(amount) + _number(hundredths) / 100)} {code}" if code in CODES else None
    )


def _percent(text: str) -> str | None:
    if found := _RATE.fullmatch(text):
        amount, unit, tenths, hundredths = found.groups()
        rate = _number(amount) * {"倍": 100, "割": 10}.get(unit, 1)
        return f"{_plain(rate + _number(tenths) + _number(hundredths) / 10)}%"
    if found := _FRACTION.fullmatch(text):
        above, below = map(_number, found.group(1, 3) if found[2] == "/" else found.group(3, 1))
        return f"{_plain(round(100 * above / below, 4))}%" if below > 0 and above < 10**9 else None
    return "50%" if text == "半分" else None


def _date(text: str) -> str | None:
    if found := re.match(r"(?:([0-9]{4})[-/.])?([0-9]+)[-/.]([0-9]+)(?![0-9年月日世])", text):
        year, month, day = (int(each or 0) for each in found.groups())
        return _iso(month, day, 0) if month > 999 else _iso(year, month, day)
    found = _CALENDAR.match(text)
    if not found or re.match(r"[前後]$|[-/]|半?前$", text[found.end() :]):
        return None
    era, written, period = found.group(1, 2, 3)
    year, month, day = (int(_number(each)) for each in found.group(2, 4, 5))
    if era:
        year = ERAS[era] + (0 if written == "元" else year - 1)
    elif year < 1000:  # of an era or a century that is not named
        year = 0
    if period:
        decade = None if era else f"{year // 10}X"
        return (f"FY{year}" if period == "度" else decade) if year else None
    return None if era and month and year < _FIRST_SOLAR_YEAR else _iso(year, month, day)


def _iso(year: int, month: int, day: int) -> str | None:
    try:
        date(year or _A_LEAP_YEAR, month or 1, day or 1)
    except (ValueError, OverflowError):
        return None
    parts = [f"{year or 'XXXX'}", *(f"{each:02}" if each else "XX" for each in (month, day))]
    return "-".join(parts[: 3 if day else 2 if month else 1]) if year or month or day else None


def _time(text: str) -> str | None:
    if not (found := _CLOCK.fullmatch(text)):
        return "12:00" if text == "正午" else None
    hour, minute, second = (int(_number(each)) for each in found.group(2, 4, 5))
    part = (found[6] or found[1]).upper()
    if part in ("午前", "AM") and hour == 12:
        hour = 0
    elif part in ("午後", "PM"):
        hour += 12 * (hour < 12)
    elif part.endswith(("夜", "晩", "夕方", "夜中")):
        hour += 12 * (4 < hour <= 12 or (part == "夕方" and hour < 12))
    elif part == "昼":
        hour += 12 * (hour < 6)
    if max(minute, second) > 59:
        return None
    return f"{hour:02}:{30 if found[3] else minute:02}" + (f":{second:02}" if found[5] else "")
