"""One spelling for every width and compatibility form, with a way back to the user's offsets."""

import re
import unicodedata
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

# What NFKC leaves alone: controls (a NUL ends MeCab's input), lone surrogates (which cannot be
# encoded), variation selectors, and the characters that CP932 and EUC-JP map differently.
_REPLACEMENTS: dict[int, str] = {
    **dict.fromkeys([*range(0x20), *range(0x7F, 0xA0), 0x2028, 0x2029], " "),
    **dict.fromkeys(range(0xD800, 0xE000), "\ufffd"),
    **dict.fromkeys([*range(0xFE00, 0xFE10), *range(0xE0100, 0xE01F0)], ""),
    **str.maketrans({"〜": "~", "−": "-", "—": "―", "‖": "∥"}),
}
_REPLACED = re.compile(
    "[\0-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufe00-\ufe0f\U000e0100-\U000e01ef〜−—‖]"
)
_LOOSE_KANA = re.compile("[ぁ-ヾ]?[｡-ﾟ\u3099\u309a]+")
# Every character outside these ranges is a cluster by itself and stays one character long.
_RESIZABLE = re.compile("[^ -~　-〩ぁ-ゖァ-ヾ一-鿿！-～]+")


class Normalized(NamedTuple):
    """Normalised text, and the few clusters that were not one character and one again.

    Cluster `i` was from `starts[i]` to `ends[i]`, and is now from `places[i]` to `afters[i]`.
    """

    text: str
    starts: Sequence[int]
    ends: Sequence[int]
    places: Sequence[int]
    afters: Sequence[int]

    @property
    def has_moved(self) -> bool:
        return bool(self.places)

    def original(self, start: int, end: int) -> tuple[int, int]:
        if not self.places:
            return start, end
        return self._origin(start)[0], self._origin(end - 1)[1]

    def place_of(self, offset: int) -> int:
        """The first character that comes from the original's `offset` or later."""
        last = bisect_left(self.starts, offset) - 1
        return offset if last < 0 else self.afters[last] + max(offset - self.ends[last], 0)

    def is_boundary(self, offset: int) -> bool:
        """False inside the expansion of one character, such as between 株式 and 会社 of ㍿."""
        last = bisect_left(self.places, offset) - 1
        return last < 0 or offset >= self.afters[last]

    def _origin(self, at: int) -> tuple[int, int]:
        if (last := bisect_right(self.places, at) - 1) >= 0:
            if at < self.afters[last]:
                return self.starts[last], self.ends[last]
            at += self.ends[last] - self.afters[last]
        return at, at + 1


def normalize(text: str) -> str:
    if _REPLACED.search(text):
        text = text.translate(_REPLACEMENTS)
    return unicodedata.normalize("NFKC", text)


def compose_kana(text: str) -> str:
    """Mend half-width kana and detached voicing marks, and leave all other spelling alone."""
    return _LOOSE_KANA.sub(lambda found: unicodedata.normalize("NFKC", found[0]), text)


def normalize_with_offsets(text: str) -> Normalized:
    rows = array("I")  # a list takes ten times the room
    done = after = 0
    for run in _RESIZABLE.finditer(text):
        # The character before the run may be the base of a combining mark at its start.
        for start, end, length in _clusters(text, max(run.start() - 1, done), run.end()):
            if length != 1 or end - start != 1:
                place = after + start - done
                done, after = end, place + length
                rows.extend((start, end, place, after))
    return Normalized(normalize(text), rows[::4], rows[1::4], rows[2::4], rows[3::4])


def _clusters(text: str, start: int, stop: int) -> list[tuple[int, int, int]]:
    """Cut text[start:stop] into (start, end, normalised length) pieces that do not interact."""
    cuts = [start, *(i for i in range(start + 1, stop) if not leans_back(text[i])), stop]
    return [(a, b, len(normalize(text[a:b]))) for a, b in pairwise(cuts)]


@lru_cache(maxsize=1 << 14)
def leans_back(character: str) -> bool:
    """Whether a character may vanish into, or compose with, the one before it."""
    first = normalize(character)[:1]
    return not first or unicodedata.category(first)[0] == "M" or "\u1160" <= first <= "\u11ff"


def cluster_start(text: str, offset: int) -> int:
    """The first place from `offset` on where text can be cut, and its parts normalised apart."""
    while offset < len(text) and leans_back(text[offset]):
        offset += 1
    return min(offset, len(text))
