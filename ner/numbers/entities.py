"""The grammar's entities, put together with a model's."""

import re

from meikan_core.text.normalize import Normalized, normalize
from meikan_core.text.units import Span
from ner.numbers.grammar import MEASURE, scan
from ner.numbers.numerals import NUMERALS
from ner.numbers.values import value_of
from ner.overruling import is_sure, overrule

LABELS = "DATE", "TIME", "MONEY", "PERCENT"
_NUMERAL = re.compile(f"[{NUMERALS}]")
_WITH_YEARS = re.compile("[年紀]|時代")
_ERA_NAME = re.compile("(?!約)[一-鿿]{2,6}")


def with_numbers(line: str, normalized: Normalized, guesses: list[Span]) -> list[Span]:
    found, measures = [], []
    done = 0
    for left, right, label in scan(normalized.text):
        start, end = normalized.original(left, right)
        if start < done:  # two can meet inside one character
            continue
        if label == MEASURE:
            measures.append(Span(start, end, label, line[start:end]))
        else:
            value = value_of(label, normalized.text[left:right])
            found.append(Span(start, end, label, line[start:end], value=value))
        done = end
    names = [each for each in guesses if each.label not in LABELS]
    numbers = [each for each in guesses if each.label in LABELS and _is_left_to_the_model(each)]
    numbers = [each for each in overrule(numbers, measures, _stands) if each.label != MEASURE]
    return overrule(sorted(names + numbers, key=lambda span: span.start), found, _stands)


def _is_left_to_the_model(guess: Span) -> bool:
    """The grammar knows the other numbers better, but not old eras, or which 48年 is a date."""
    text = normalize(guess.text)
    return not _NUMERAL.match(text) or (guess.label == "DATE" and bool(_WITH_YEARS.search(text)))


def _stands(guess: Span, parts: list[Span]) -> bool:
    """A name with a number in it, or a date with more to it than the grammar knows."""
    if guess.label not in LABELS:
        return is_sure(guess)
    if guess.label != "DATE" or any(each.label not in ("DATE", MEASURE) for each in parts):
        return False
    before = guess.text[: parts[0].start - guess.start]
    is_era = len(parts) == 1 and guess.end == parts[0].end and _ERA_NAME.fullmatch(before)
    return bool(is_era) or (is_sure(guess) and not re.search(r"\d", before))
