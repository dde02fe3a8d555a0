"""The units inside which entities are looked for, and the right label of each of their chunks."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence

from meikan_core.text.analysed import AnalysedText
from meikan_core.text.morphology import Word

MAX_UNIT_WORDS = 16
"""A unit of n words has n(n+1)/2 chunks, so longer ones are cut."""
OTHERS = ("OTHERs", "OTHERb", "OTHERi", "OTHERe")
_OTHER_BY_EDGES = {(True, True): 0, (True, False): 1, (False, False): 2, (False, True): 3}
"""A stretch's place in OTHERS, by whether it begins and whether it ends its unit."""
QUOTATION = re.compile("「[^「」]{1,40}」|『[^『』]{1,40}』")


def find_units(
    analysed: AnalysedText, bunsetsu_starts: Iterable[int], spans: Iterable[Sequence[int]]
) -> list[range]:
    """Bunsetsu, widened over compounds and the spans of quotations and names, then trimmed."""
    words, starts = analysed.listed(), analysed.starts.tolist()
    cuts = {bisect_left(starts, offset) for offset in bunsetsu_starts}
    cuts = {at for at in cuts if 0 < at < len(words) and not _is_joined(words[at - 1], words[at])}
    cuts |= {at + k for at, word in enumerate(words) if word.surface in "()" for k in (0, 1)}
    for start, end in spans:
        cuts.difference_update(range(bisect_left(starts, start) + 1, bisect_left(starts, end)))
    bounds = sorted({*cuts, *analysed.bounds.tolist()})
    return [unit for whole in map(range, bounds, bounds[1:]) for unit in _trimmed(whole, words)]


def _is_joined(left: Word, right: Word) -> bool:
    """No function word or comma stands between them, as in 東京都/千代田区 and ニュー・/ヨーク."""
    return (left.is_nominal or left.surface in "・=-") and not right.is_punctuation


def _trimmed(unit: range, words: list[Word]) -> Iterator[range]:
    while unit and (words[unit[-1]].is_function or words[unit[-1]].is_punctuation):
        unit = unit[:-1]
    while unit and (words[unit[0]].is_function or words[unit[0]].is_punctuation):
        unit = unit[1:]
    if len(unit) > MAX_UNIT_WORDS:
        places = range(MAX_UNIT_WORDS, MAX_UNIT_WORDS // 2, -1)
        cut = next((at for at in places if not words[unit[at]].is_nominal), MAX_UNIT_WORDS)
        yield from _trimmed(unit[:cut], words)
        yield from _trimmed(unit[cut:], words)
    elif unit:
        yield unit


def chunks_of(unit: range) -> list[tuple[int, int]]:
    return [(first, after) for first in unit for after in range(first + 1, unit.stop + 1)]


def right_labels(
    unit: range, entities: Sequence[tuple[int, int, str]]
) -> dict[tuple[int, int], str | int]:
    """An entity's label, or the place in OTHERS of a longest stretch between entities."""
    labels: dict[tuple[int, int], str | int] = {}
    inside = [each for each in entities if unit.start <= each[0] and each[1] <= unit.stop]
    position = unit.start
    for first, after, label in [*inside, (unit.stop, unit.stop, "")]:
        if position < first:
            edges = position == unit.start, first == unit.stop
            labels[position, first] = _OTHER_BY_EDGES[edges]
        if label:
            labels[first, after] = label
        position = after
    return labels
