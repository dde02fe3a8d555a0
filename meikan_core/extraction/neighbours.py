"""The words around and inside each noun, and the names that are not their bunsetsu's compound.

A million sentences hold too few verbs for most names. Neighbours give every word something to be
clustered by, and so take in titles, suffixes and apposition. A string that may or may not be a
noun is counted like one, with a DOUBT for `boundaries.variety` to settle.
"""

from typing import NamedTuple

import numpy as np

from meikan_core.extraction import grammar as g
from meikan_core.extraction import relations as r
from meikan_core.extraction.boundaries.model import Candidates
from meikan_core.extraction.dependencies import Phrases
from meikan_core.extraction.tokens import (
    FIRST_ADNOMINAL,
    FIRST_STRINGS,
    NONE,
    Entries,
    Longs,
    Tokens,
    emit,
    noun_of,
    surface,
)
from meikan_core.runtime.kernels.compiled import inlined, leaf
from meikan_core.runtime.kernels.strings import Strings
from meikan_core.text.parser.parse import Parses

MOST_KEYS_A_WORD = 24
LIKELY, LIKELY_AROUND_NAME = -2.2, -1.2
"""The log-odds of being a name from which a run is a noun, without asking the text."""
_LONGEST_TITLE = 30
"""In words."""
UNLIKELY_VARIETY, GLUED_VARIETY, TITLE_VARIETY = 3, 3, 3
"""What the text must show of a less likely run, a compound around a name, and a part of a title."""

_LEFT, _RIGHT, _FIRST, _LAST, _LISTED, _EXAMPLE = map(FIRST_STRINGS.index, r.NEIGHBOURS)
_EDGE, _DOUBT, _ZERO, _NO, _ABOUT = map(
    FIRST_STRINGS.index, (r.EDGE, r.DOUBT, "0", "の", "に関する")
)


class _Sentence(NamedTuple):
    """The words from `start` to `end`, and all that it takes to write their keys."""

    tokens: Tokens
    entries: Entries
    strings: Strings
    keys: Longs
    start: int
    end: int


@leaf
def find_neighbours(
    tokens: Tokens,
    parses: Parses,
    phrases: Phrases,
    names: Candidates,
    entries: Entries,
    strings: Strings,
    keys: Longs,
    count: int,
) -> int:
    """Write more keys after the first `count`, and return how many there are then."""
    name = 0
    for number in range(len(parses.sentences) - 1):
        first, after = parses.sentences[number], parses.sentences[number + 1]
        s = _Sentence(tokens, entries, strings, keys, parses.bounds[first], parses.bounds[after])
        for word in range(s.start, s.end):
            if not tokens.flags[word] & (g.FUNCTION | g.PUNCTUATION):
                noun = surface(tokens, entries, strings, word)
                count = emit(keys, count, noun, _LEFT, _context(s, word - 1))
                count = emit(keys, count, noun, _RIGHT, _context(s, word + 1))
        count = _phrases(s, phrases[first:after], names, count)
        at = first
        while name < len(names.firsts) and names.firsts[name] < s.end:
            begin, end = names.firsts[name], names.afters[name]
            while parses.bounds[at + 1] <= begin:
                at += 1
            if end - begin > 1 and (phrases[at]["first"], phrases[at]["after"]) != (begin, end):
                doubt = 0 if names.log_odds[name] > LIKELY else UNLIKELY_VARIETY
                noun = noun_of(tokens, entries, strings, begin, end)
                count = _compound(s, noun, begin, end, doubt, count)
            name += 1
    return count


@inlined
def _phrases(s: _Sentence, phrases: Phrases, names: Candidates, count: int) -> int:
    listed, keys = NONE, s.keys
    for at in range(len(phrases)):
        phrase = phrases[at]
        first, after, noun, verb = phrase["first"], phrase["after"], phrase["noun"], phrase["verb"]
        if noun < 0:
            listed = NONE
            continue
        name = _name_in(names, first, after)
        doubt = GLUED_VARIETY if name >= 0 else 0
        for word in range(first + 1, after - 1):
            doubt = r.NEVER if s.tokens.flags[word] & g.LEGAL and len(names.sure) else doubt
        count = _compound(s, noun, first, after, doubt, count)
        if name >= 0 and _stands_for(s.tokens.flags, after, names.afters[name]):
            inner = noun_of(s.tokens, s.entries, s.strings, names.firsts[name], names.afters[name])
            noun = inner if inner >= 0 else noun
            if inner >= 0 and verb >= 0:
                count = emit(keys, count, noun, phrase["relation"], verb)
        if listed >= 0:
            count = emit(keys, count, listed, _LISTED, noun)
            count = emit(keys, count, noun, _LISTED, listed)
        if verb >= 0 and phrase["is_example"] and phrase["relation"] == _NO:
            count = emit(keys, count, noun, _EXAMPLE, verb)
        listed = noun if phrase["is_listed"] else NONE
        if len(names.sure) and s.tokens.flags[after - 1] & g.STATUTE:
            count = _titles(s, phrases, at, count)
    return count


@inlined
def _name_in(names: Candidates, first: int, after: int) -> int:
    """The last sure name among a compound's words, unless the compound is a likely name itself."""
    word = after - 1 if len(names.sure) else NONE
    while word >= first and names.sure[word] < 0:
        word -= 1
    if word < first:
        return NONE
    name = names.sure[word]
    while name and names.firsts[name - 1] >= first:
        name -= 1
    while name < len(names.firsts) and names.firsts[name] <= first:
        if (names.firsts[name], names.afters[name]) == (first, after):
            is_name = name == names.sure[word] or names.log_odds[name] > LIKELY_AROUND_NAME
            return NONE if is_name else int(names.sure[word])
        name += 1
    return int(names.sure[word])


@inlined
def _stands_for(flags: Longs, after: int, after_name: int) -> bool:
    """Whether a compound means the name in it, as 親会社京阪電鉄 and 望月圭介氏 do."""
    return after_name == after or (after_name < after and flags[after_name - 1] & g.PERSON != 0)


@leaf
def _titles(s: _Sentence, phrases: Phrases, last: int, count: int) -> int:
    """…に関する法律 may begin at any noun of the chain before it. Only the first is in no doubt."""
    after, at, is_about = phrases[last]["after"], last - 1, False
    while at >= 0 and _is_link(phrases[at]) and after - phrases[at]["after"] < _LONGEST_TITLE:
        if not phrases[at]["is_particle"]:
            is_about |= phrases[at]["relation"] == _ABOUT
            if not is_about:
                break
            first = phrases[at]["first"]
            noun = noun_of(s.tokens, s.entries, s.strings, first, after)
            doubt = TITLE_VARIETY if at and _is_link(phrases[at - 1]) else 0
            count = _compound(s, noun, first, after, doubt, count)
        at -= 1
    return count


@inlined
def _is_link(phrase: np.void) -> bool:
    relation = phrase["relation"]
    is_adnominal = relation == _NO or FIRST_ADNOMINAL <= relation < len(FIRST_STRINGS)
    is_noun = phrase["noun"] >= 0
    return bool(phrase["is_particle"] or (is_noun and (is_adnominal or phrase["is_surely_listed"])))


@inlined
def _compound(s: _Sentence, noun: int, first: int, after: int, doubt: int, count: int) -> int:
    if noun < 0 or after - first == 1:
        return count
    around = (_LEFT, first - 1), (_RIGHT, after), (_FIRST, first), (_LAST, after - 1)
    for relation, word in around:
        count = emit(s.keys, count, noun, relation, _context(s, word))
    return emit(s.keys, count, noun, _DOUBT, _ZERO + doubt) if doubt else count


@inlined
def _context(s: _Sentence, word: int) -> int:
    """Numbers are one word as contexts: 1998 and 2003 say the same about their neighbours."""
    if not s.start <= word < s.end:
        return _EDGE
    if s.tokens.flags[word] & g.DIGITS:
        return _ZERO
    return surface(s.tokens, s.entries, s.strings, word)
