"""Numbers in digits, in kanji or in both: 1,200, 三七・五, 1.5万 and 2,318百万."""

import re
from decimal import Decimal

KANJI_DIGITS = "〇一二三四五六七八九"
_SMALL = {"十": 10, "百": 100, "千": 1000}
_LARGE = {"万": 10**4, "億": 10**8, "兆": 10**12}
NUMERALS = f"0-9{KANJI_DIGITS}十百千万億兆"
"""The inside of a character class."""

_KANJI, _UNIT = f"[{KANJI_DIGITS}]", "[十百千万億兆]"
_DIGITS = (
    r"(?:[0-9]{1,20}(?:,[0-9]{3}(?![0-9])){0,6}"
    r"(?:\.(?![0-9]{4}年)[0-9]{1,9})?"  # a numbered note can start with a year
    rf"|{_KANJI}{{1,20}}(?:[、,]{_KANJI}{{3}}(?!{_KANJI})){{0,6}}(?:[・.]{_KANJI}{{1,9}})?)"
)
NUMBER = (
    rf"(?>(?:{_DIGITS}|(?=[十百千])|[数何](?={_UNIT}))"
    rf"(?:{_UNIT}(?:{_DIGITS}|数(?={_UNIT})|(?<=十)・{_KANJI}{{1,9}})?){{0,16}})"
)
"""A pattern that gives nothing back, so that no rule can take a number's first half."""

_PLAIN = str.maketrans(f"{KANJI_DIGITS}・", "0123456789.", ",、")
_PARTS = re.compile(r"[0-9]*\.?[0-9]+|.")


def read_number(text: str) -> Decimal | None:
    """None for what is no one number, such as 数千 or 3~5."""
    total = group = Decimal(0)
    digits: Decimal | None = None
    for part in _PARTS.findall(text.translate(_PLAIN)):
        if part in _SMALL:
            group, digits = group + (1 if digits is None else digits) * _SMALL[part], None
        elif part in _LARGE:
            total += (group + (digits or 0)) * _LARGE[part]
            group, digits = Decimal(0), None
        elif part[-1] in "0123456789" and digits is None:
            digits = Decimal(part)
        else:
            return None
    return total + group + (digits or 0)
