"""How likely each run of words is to be a name, by a logistic regression learned beforehand.

A run's log-odds add up a weight for each feature of the gap where it begins, of every gap that it
continues across, of the gap where it ends, and of its outline. A proper noun is known only by its
part of speech and its last character, so the model learns titles and affixes, and no names.
"""

import zlib
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meikan_core.extraction import grammar as g
from meikan_core.extraction.tokens import Ints, Longs
from meikan_core.extraction.words import Vocabulary, Words
from meikan_core.runtime.errors import StrPath
from meikan_core.runtime.kernels.compiled import inlined, kernel
from meikan_core.runtime.storage.container import Container, write_container
from meikan_core.text.parser import features as f

Hashes = NDArray[np.uint32]
Floats = NDArray[np.float32]

SHIPPED_WEIGHTS = Path(__file__).with_name("weights.bin")
_KIND, _VERSION = "name boundaries", 1
SLOT_BITS = 16
ROLES = 4
BEGIN, ACROSS, END, OUTLINE = range(ROLES)
"""A slot has a weight for each."""
LONGEST = 12
"""In words."""
LEAST_LOG_ODDS, _SURE = -4.0, -1.2
_RIVALRY = 0.5
"""A run loses this part of the lead that a sure name has over it, if they share a word."""

_FACTS = ("word", "pos", "pos2", "shape", "last", "none")
_WORD, _POS, _POS2, _SHAPE, _LAST, _ = range(len(_FACTS))
_REACH = 2
"""Words on either side of a gap. So many blanks stand between two sentences."""
_WRITTEN = """
    -1.word, 0.word, -1.last, 0.last, 1.word 0.pos2, -2.word -1.pos2, -1.word 0.word,
    -1.word 0.pos, -1.pos 0.word, -1.pos 0.pos, -1.shape 0.shape, -1.word 0.shape,
    -1.shape 0.word, -2.pos -1.pos 0.pos2, -1.pos2 0.pos 1.pos, -2.shape -1.word 0.shape,
    -1.shape 0.word 1.shape, 0.word 1.word, -2.word -1.word, -2.pos -1.word, 0.pos 1.word
"""
"""The templates of a gap's features. The word after it is 0, and the one before it -1."""
_TEMPLATES = np.array([
    [
        (_FACTS.index(fact), int(offset))
        for offset, fact in (part.split(".") for part in f"{template} 0.none 0.none".split()[:3])
    ]
    for template in _WRITTEN.split(",")
])  # fmt: skip
OUTLINE_FEATURES = 6
_MULTIPLIER, _SHIFT = np.uint32(0x9E3779B1), np.uint32(32 - SLOT_BITS)
_BLOCK = 2048
NEVER_LAST = g.PUNCTUATION | g.PREFIX
_NEVER_INSIDE = g.AFTER_ASIDE | g.SUCH_AS | g.CONJUNCTION


class Row(NamedTuple):
    """The words of some sentences, with blanks around each."""

    facts: Hashes
    """(facts, places)"""
    flags: Longs
    """A blank is punctuation."""
    words: Longs
    """At each place; -1 for a blank."""


class Candidates(NamedTuple):
    """Runs of words, in order of their first and then their last."""

    firsts: Longs
    afters: Longs
    log_odds: Floats
    sure: Longs
    """For each word, the likeliest run that has it and is taken for a name; or -1."""


_NOTHING = np.empty(0, np.int64)
NO_NAMES = Candidates(_NOTHING, _NOTHING, np.empty(0, np.float32), _NOTHING)


@cache
def load_weights() -> Floats:
    file = Container.open(SHIPPED_WEIGHTS, _KIND).require(_KIND, _VERSION)
    stored = np.frombuffer(zlib.decompress(file.section("weights")), np.int8)
    return (stored * np.float32(file.metadata["scale"])).reshape(-1, ROLES)


def save_weights(weights: Floats, path: StrPath) -> None:
    scale = float(np.abs(weights).max()) / 127
    stored = zlib.compress(np.rint(weights / scale).astype(np.int8).tobytes(), 9)
    write_container(path, _KIND, _VERSION, {"scale": scale}, {"weights": stored})


def find_names(words: Words, vocabulary: Vocabulary, weights: Floats | None = None) -> Candidates:
    """The runs that may be names, and at most one for each word of their sentence."""
    weights = load_weights() if weights is None else weights
    runs = _score_runs(row_of(words, vocabulary), weights)
    return Candidates(*runs, _compete(*runs, len(words.flags)))


def row_of(words: Words, vocabulary: Vocabulary) -> Row:
    text = words.analysed
    flags = vocabulary.entries.flags[text.ids]
    flags = np.where(flags & g.DOT, flags, words.flags)  # 住宅・都市整備公団 only looks like a list
    flags |= words.flags & g.AFTER_ASIDE
    sizes = np.minimum(text.ends - text.starts, 3) + 4 * text.is_spaced
    return Row(*_lay_out(text.ids, flags, sizes, text.bounds, vocabulary.facts))


@kernel
def _lay_out(
    ids: Ints, flags: Longs, sizes: Longs, bounds: Longs, known: Hashes
) -> tuple[Hashes, Longs, Longs]:
    size = len(ids) + _REACH * (len(bounds) + 1)
    facts, placed = np.zeros((len(_FACTS), size), np.uint32), np.full(size, g.PUNCTUATION)
    words = np.full(size, -1)
    for sentence in range(len(bounds) - 1):
        for word in range(bounds[sentence], bounds[sentence + 1]):
            at, own = word + _REACH * (sentence + 1), known[ids[word]]
            placed[at], words[at] = flags[word], word
            facts[_POS, at], facts[_POS2, at] = own[f.POS], own[f.POS2]
            if flags[word] & g.LEGAL:  # all alike
                facts[_WORD, at] = facts[_SHAPE, at] = facts[_LAST, at] = 1
            else:
                facts[_WORD, at] = own[f.POS if flags[word] & g.PROPER else f.SURFACE]
                facts[_SHAPE, at] = own[f.SHAPE] + sizes[word]
                facts[_LAST, at] = own[f.LAST]
    return facts, placed, words


@inlined
def _slot(salt: int, one: int, two: int, three: int) -> np.uint32:
    state = np.uint32(np.uint32(salt + one) * _MULTIPLIER)
    state = np.uint32(np.uint32((state >> np.uint32(15)) ^ state ^ np.uint32(two)) * _MULTIPLIER)
    state = np.uint32(np.uint32((state >> np.uint32(15)) ^ state ^ np.uint32(three)) * _MULTIPLIER)
    return np.uint32(state >> _SHIFT)


@kernel
def gap_slots(facts: Hashes, start: int, end: int) -> Hashes:
    """(templates, places): the features of the gap before each of some places."""
    slots = np.empty((len(_TEMPLATES), end - start), np.uint32)
    for index in range(len(_TEMPLATES)):
        template, own = _TEMPLATES[index], slots[index]
        one = facts[template[0, 0], start + template[0, 1] :]
        two = facts[template[1, 0], start + template[1, 1] :]
        three = facts[template[2, 0], start + template[2, 1] :]
        for at in range(np.uint64(end - start)):
            own[at] = _slot(index, one[at], two[at], three[at])
    return slots


@inlined
def outline_slots(row: Row, first: int, after: int, inside: int, slots: Hashes) -> None:
    """`inside` has the flags of any of the run's words."""
    facts, last, size = row.facts, after - 1, min(after - first, 6)
    kinds = (inside & g.PROPER != 0) + 2 * (inside & g.PERSON != 0) + 4 * (inside & g.FUNCTION != 0)
    edges = (row.flags[first - 1] & (g.FUNCTION | g.PUNCTUATION) != 0) + 2 * (
        row.flags[after] & (g.FUNCTION | g.PUNCTUATION) != 0
    )
    slots[0] = _slot(100, size, facts[_POS, first], facts[_POS, last])
    slots[1] = _slot(200, 8 * (size > 1) + kinds, facts[_WORD, last], 0)
    slots[2] = _slot(300, 8 * edges + kinds, size, facts[_SHAPE, first])
    slots[3] = _slot(400, size > 1, facts[_SHAPE, first], facts[_LAST, last])
    slots[4] = _slot(500, facts[_WORD, first - 1], facts[_WORD, after], facts[_SHAPE, first])
    slots[5] = _slot(600, size > 1, facts[_POS, first], facts[_WORD, last])


@inlined
def reach(flags: Longs, first: int) -> int:
    """The place after the longest run from here.

    It holds no marks but those that join words, no など or 及び, and a legal form only at an end.
    """
    is_tail = flags[first] & g.FUNCTION and not flags[first - 1] & g.PUNCTUATION
    is_stray = flags[first] & (g.STRAY | g.WESTERN) == g.STRAY and flags[first + 1] & g.NOMINAL
    if is_tail or is_stray or flags[first] & (g.PUNCTUATION | g.SUCH_AS | g.CONJUNCTION):
        return first
    after = first + 1
    while after - first < LONGEST and not flags[after] & _NEVER_INSIDE:
        if flags[after] & g.PUNCTUATION and not flags[after] & (g.JOINER | g.NARROW_COMMA):
            break
        after += 1
        if flags[after - 1] & g.LEGAL:
            return after - 1 if flags[first] & g.LEGAL else after
    return after


@kernel
def _score_gaps(facts: Hashes, weights: Floats) -> Floats:
    scores = np.zeros((facts.shape[1], ROLES), np.float32)
    for start in range(_REACH, facts.shape[1] - _REACH, _BLOCK):
        slots = gap_slots(facts, start, min(start + _BLOCK, facts.shape[1] - _REACH))
        for at in range(slots.shape[1]):
            begin = across = end = np.float32(0)
            for index in range(len(_TEMPLATES)):
                slot = slots[index, at]
                begin += weights[slot, BEGIN]
                across += weights[slot, ACROSS]
                end += weights[slot, END]
            scores[start + at, BEGIN], scores[start + at, ACROSS] = begin, across
            scores[start + at, END] = end
    return scores


@kernel
def _score_runs(row: Row, weights: Floats) -> tuple[Longs, Longs, Floats]:
    gaps, slots = _score_gaps(row.facts, weights), np.empty(OUTLINE_FEATURES, np.uint32)
    firsts, afters = np.empty(len(gaps), np.int64), np.empty(len(gaps), np.int64)
    log_odds, count, room = np.empty(len(gaps), np.float32), 0, 0
    for first in range(len(gaps)):
        room = count + _REACH if row.words[first] < 0 else room + 1
        total, inside = gaps[first, BEGIN], 0
        for after in range(first + 1, reach(row.flags, first) + 1):
            inside |= row.flags[after - 1]
            score = total + gaps[after, END]
            # An outline seldom adds this much, and most runs need not be looked at for it.
            if score > LEAST_LOG_ODDS - 4 and not row.flags[after - 1] & NEVER_LAST:
                outline_slots(row, first, after, inside, slots)
                for slot in slots:
                    score += weights[slot, OUTLINE]
                if score > LEAST_LOG_ODDS and count < room:
                    firsts[count], afters[count] = row.words[first], row.words[after - 1] + 1
                    log_odds[count], count = score, count + 1
            total += gaps[after, ACROSS]
    return firsts[:count], afters[:count], log_odds[:count]


@kernel
def _compete(firsts: Longs, afters: Longs, log_odds: Floats, words: int) -> Longs:
    """Return `Candidates.sure`, and lower the log-odds of the other runs in place."""
    sure = np.full(words, -1)
    for run in range(len(firsts)):
        for word in range(firsts[run], afters[run]):
            if log_odds[run] > (log_odds[sure[word]] if sure[word] >= 0 else _SURE):
                sure[word] = run
    for run in range(len(firsts)):
        rival = log_odds[run]
        for word in range(firsts[run], afters[run]):
            rival = max(rival, log_odds[sure[word]]) if sure[word] >= 0 else rival
        if sure[firsts[run]] != run:
            log_odds[run] -= _RIVALRY * (rival - log_odds[run])
    return sure
