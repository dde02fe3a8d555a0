"""Case frames: how often each slot of a verb or noun is filled by each kind of name."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import lru_cache

from meikan_core.extraction.phrases import dependency_of, noun_phrase
from meikan_core.formats.sources import text_batches
from meikan_core.runtime.errors import StrPath
from meikan_core.runtime.parallel.batching import batches
from meikan_core.runtime.parallel.workers import parallel_map
from meikan_core.text.normalize import normalize
from meikan_core.text.parser.parse import ParsedText, units_of

_LEAST_FILLERS = 5
_CHARACTERS_AT_ONCE = 1 << 16
_KINDS = ("名詞-固有名詞-人名", "名詞-固有名詞-地名", "名詞-固有名詞", "名詞-数詞")
"""The raw text has no entity labels, so a filler's kind is that of UniDic's tags in it."""


def learn_frames(raw: Sequence[StrPath], encoding: str | None = None) -> dict[str, list[str]]:
    """For each "relation verb" slot, its kinds of names with their ratios in fifths."""
    fillers: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for counts in parallel_map(_count_fillers, text_batches(raw, encoding)):
        for (slot, kind), count in counts.items():
            fillers[slot][kind] += count
    return {
        slot: [f"{kind}:{round(5 * count / tally.total())}" for kind, count in tally.items()]
        for slot, tally in fillers.items()
        if tally.total() >= _LEAST_FILLERS
    }


def _count_fillers(lines: list[str]) -> Counter[tuple[str, str]]:
    counts: Counter[tuple[str, str]] = Counter()
    for batch in batches(map(normalize, lines), len, _CHARACTERS_AT_ONCE):
        parse = ParsedText([unit for text in batch for unit in units_of(text)])
        for index in range(len(parse.heads)):
            if triple := dependency_of(parse, index):
                words = parse.listed[slice(*noun_phrase(parse, index)[2:])]
                kinds = (_kind(word.pos) for word in reversed(words))
                counts[" ".join(triple[1:]), next(filter(None, kinds), "")] += 1
    return counts


@lru_cache
def _kind(pos: str) -> str:
    return next((kind for kind in _KINDS if pos.startswith(kind)), "")
