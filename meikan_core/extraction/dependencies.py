"""From parses to the paper's dependencies, as compiled loops over word ids."""

import numpy as np
from numpy.typing import NDArray

from meikan_core.extraction import grammar as g
from meikan_core.extraction.tokens import (
    FIRST_ADNOMINAL,
    FIRST_COMPOUND,
    FIRST_STRINGS,
    NONE,
    Entries,
    Longs,
    Tokens,
    emit,
    noun_of,
    spell,
    surface,
)
from meikan_core.runtime.kernels.compiled import inlined, leaf
from meikan_core.runtime.kernels.strings import Strings, copy_string, number_of
from meikan_core.text.parser.parse import Parses

_WO, _SURU = map(FIRST_STRINGS.index, ("を", "する"))
_COUNTED_AS = np.array(
    [FIRST_STRINGS.index((g.BEFORE_VERBS | g.BEFORE_NOUNS).get(s, s)) for s in FIRST_STRINGS]
)
_LONGEST_COMPOUND = 5
"""In words."""
_NO_BYTES = tuple("の".encode())

_PHRASE = np.dtype(
    [
        ("noun", np.int64),
        ("first", np.int64),  # the noun's words
        ("after", np.int64),
        ("relation", np.int64),
        ("head", np.int64),
        ("verb", np.int64),
        ("is_listed", np.bool_),
        ("is_surely_listed", np.bool_),  # by や or a conjunction, which と and a comma are not
        ("is_example", np.bool_),  # など follows it, or the list that it is in
        ("is_particle", np.bool_),  # the second half of a compound one, with the whole one's head
    ],
    align=True,
)
Phrases = NDArray[np.void]


def find_dependencies(
    tokens: Tokens, parses: Parses, entries: Entries, strings: Strings, keys: Longs
) -> tuple[Phrases, int]:
    """Describe each bunsetsu, and write a key for each dependency. Return how many, too."""
    phrases = np.zeros(len(parses.heads), _PHRASE)
    return phrases, _find(tokens, parses, entries, strings, phrases, keys)


@leaf
def _find(
    tokens: Tokens,
    parses: Parses,
    entries: Entries,
    strings: Strings,
    phrases: Phrases,
    keys: Longs,
) -> int:
    count = 0
    bounds = parses.bounds
    for sentence in range(len(parses.sentences) - 1):
        first, end = parses.sentences[sentence], parses.sentences[sentence + 1]
        for at in range(first, end):
            _read_phrase(tokens, entries, strings, bounds[at], bounds[at + 1], phrases[at])
            phrases[at]["head"] = parses.heads[at]
        for at in range(first, end):
            if phrases[at]["noun"] >= 0 and not phrases[at]["is_particle"]:
                _join_particle(tokens, entries, strings, bounds, phrases, at, end)
        for at in range(end - 1, first - 1, -1):  # leftwards, so a list's last noun comes first
            phrase = phrases[at]
            if phrase["noun"] >= 0 and phrase["head"] >= 0 and not phrase["is_particle"]:
                _attach(tokens, entries, strings, bounds, phrases, at)
                if phrase["verb"] < 0 and phrase["is_surely_listed"] and at + 1 < end:
                    following = phrases[at + 1]  # the parser has missed the list
                    _follow(phrase, following)
                if phrase["verb"] >= 0:
                    count = emit(keys, count, phrase["noun"], phrase["relation"], phrase["verb"])
    return count


@inlined
def _read_phrase(
    tokens: Tokens, entries: Entries, strings: Strings, start: int, end: int, phrase: np.void
) -> None:
    """A bunsetsu's multi-word noun and what follows it."""
    flags, tail = tokens.flags, start
    phrase["noun"] = phrase["relation"] = phrase["verb"] = NONE
    while tail < end and not flags[tail] & g.FUNCTION:
        tail += 1
    after = tail
    while after > start and flags[after - 1] & g.PUNCTUATION:
        after -= 1
    if after == start or not flags[after - 1] & g.NOMINAL:
        return
    first = after - 1
    while first > start and not flags[first] & g.AFTER_ASIDE:
        if flags[first - 1] & g.PUNCTUATION and not _joins(flags, first - 1):
            break
        first -= 1
    while flags[first] & g.PUNCTUATION:
        first += 1
    phrase["noun"] = noun_of(tokens, entries, strings, first, after)
    if phrase["noun"] < 0:
        return
    phrase["first"], phrase["after"] = first, after
    phrase["is_listed"] = _is_listed(flags, after, tail, end)
    phrase["is_surely_listed"] = phrase["is_listed"] and tail < end and not flags[tail] & g.CASE
    phrase["is_example"] = tail < end and flags[tail] & g.SUCH_AS != 0
    phrase["relation"] = _relation(tokens, entries, strings, tail, end)


@inlined
def _joins(flags: Longs, word: int) -> bool:
    """Whether a mark lies inside a noun, as in ニュー・ヨーク and 1,200円."""
    if flags[word] & g.NARROW_COMMA:
        return word > 0 and flags[word - 1] & flags[word + 1] & g.DIGITS != 0
    return bool(flags[word] & g.JOINER)


@inlined
def _is_listed(flags: Longs, after: int, tail: int, end: int) -> bool:
    """Whether a noun is followed by nothing but a comma, と, とか, や or a conjunction."""
    if tail == end:
        return after < end and flags[end - 1] & g.COMMA != 0
    if flags[tail] & g.CONJUNCTION:
        return True
    is_listed = flags[tail] & g.LISTING != 0
    for word in range(tail + 1, end):
        is_listed &= flags[word] & (g.PUNCTUATION | g.KA) != 0
    return bool(is_listed)


@inlined
def _relation(tokens: Tokens, entries: Entries, strings: Strings, tail: int, end: int) -> int:
    """The case particles of a tail (には gives に, などへの gives への), or else は or も."""
    size, parts, last, topic = 0, 0, NONE, NONE
    for word in range(tail, end):
        flags = tokens.flags[word]
        if flags & g.CONJUNCTION:
            return NONE
        if not flags & (g.PARTICLE | g.PUNCTUATION):
            # Some parsers keep a rare compound particle in the noun's bunsetsu.
            if not (size and flags & g.VERB and word + 1 < end):
                return NONE
        elif not (flags & g.CASE or (size and flags & g.TE)):
            topic = word if flags & g.TOPIC else topic
            continue
        size, parts, last = spell(tokens, entries, word, size), parts + 1, word
    if parts > 1:
        return number_of(strings, tokens.spelling, 0, size, True)
    last = last if parts else topic
    return surface(tokens, entries, strings, last) if last >= 0 else NONE


@inlined
def _join_particle(
    tokens: Tokens,
    entries: Entries,
    strings: Strings,
    bounds: Longs,
    phrases: Phrases,
    at: int,
    end: int,
) -> None:
    """Read 業者に | 対して as 業者に対して, wherever a parser has cut it. The longest one wins."""
    flags, start = tokens.flags, phrases[at]["after"]
    while start < bounds[at + 1] and not flags[start] & g.CASE:
        if not flags[start] & (g.PARTICLE | g.PUNCTUATION):
            return
        start += 1
    size, last, relation, owner = 0, at, NONE, at
    stop = min(start + _LONGEST_COMPOUND, bounds[end]) if start < bounds[at + 1] else start
    for word in range(start, stop):
        size = spell(tokens, entries, word, size)
        while bounds[last + 1] <= word:
            last += 1
        head = phrases[last]["head"]
        if word == start or head <= last:
            continue
        allowed = ~0
        for rest in range(word + 1, bounds[last + 1]):
            allowed &= flags[rest] | (g.PARTICLE if flags[rest] & g.PUNCTUATION else 0)
        if not allowed & g.PARTICLE:  # a verb after all: についている
            continue
        found = number_of(strings, tokens.spelling, 0, size, False)
        is_adnominal = allowed & g.PUNCTUATION and phrases[head]["noun"] >= 0
        if FIRST_COMPOUND <= found < (len(_COUNTED_AS) if is_adnominal else FIRST_ADNOMINAL):
            relation, owner = _COUNTED_AS[found], last
    if relation >= 0:
        for each in range(at, owner + 1):
            phrases[each]["head"], phrases[each]["is_particle"] = phrases[owner]["head"], each > at
        phrases[at]["relation"], phrases[at]["is_listed"] = relation, False


@inlined
def _attach(
    tokens: Tokens, entries: Entries, strings: Strings, bounds: Longs, phrases: Phrases, at: int
) -> None:
    """Give a noun its verb: its head's, its head noun after の, or that of its list."""
    phrase = phrases[at]
    head, relation = phrase["head"], phrase["relation"]
    if phrases[head]["is_particle"] and relation != _WO:  # 京都を中心として is about する
        head = phrases[head]["head"]
    above = phrases[head]
    has_noun = above["noun"] >= 0 and not above["is_particle"]
    if phrase["is_listed"] and has_noun:
        is_apart = tokens.flags[phrase["after"] - 1] & g.ADVERBIAL and relation < 0  # 現在、
        if head > at and not (is_apart or tokens.flags[above["after"] - 1] & g.TOGETHER):
            _follow(phrase, above)
    elif relation >= 0 and _is_before_noun(strings, relation):
        phrase["verb"] = above["noun"] if has_noun else NONE
    elif relation >= 0:
        phrase["verb"] = _verb(tokens, entries, strings, bounds[head], bounds[head + 1], relation)


@inlined
def _follow(phrase: np.void, later: np.void) -> None:
    """A noun in a list stands where a later one of that list does."""
    phrase["relation"], phrase["verb"] = later["relation"], later["verb"]
    phrase["is_example"] = later["is_example"]


@inlined
def _is_before_noun(strings: Strings, relation: int) -> bool:
    text, end = strings.text, strings.starts[relation + 1]
    is_genitive = (text[end - 3], text[end - 2], text[end - 1]) == _NO_BYTES
    return is_genitive or FIRST_ADNOMINAL <= relation < len(_COUNTED_AS)


@inlined
def _verb(
    tokens: Tokens, entries: Entries, strings: Strings, start: int, end: int, relation: int
) -> int:
    """The verb of a bunsetsu in its base form, with its case-changing suffixes."""
    flags, first, before = tokens.flags, start, 0
    while first < end and not flags[first] & g.VERB:
        before, first = before | flags[first], first + 1
    if first == end:
        return _clipped_verb(tokens, entries, strings, start, end) if relation == _WO else NONE
    if before & g.FUNCTION:
        return NONE  # the ある of 学生である
    last = first
    if first > start and flags[first] & g.LIGHT and not flags[first - 1] & g.PUNCTUATION:
        first -= 2 if first > start + 1 and flags[first - 1] & g.SUFFIX else 1
    for word in range(last + 1, end):
        if flags[word] & g.NOMINAL_SUFFIX:
            return NONE  # a noun after all, like 飲み方
        if flags[word - 1] & (g.TE | g.DE):
            extends = word == last + 2 and flags[word] & g.CHANGING_AFTER_TE != 0
        else:
            extends = word == last + 1 and flags[word] & (g.CHANGING | g.VERB) != 0
        last = word if extends else last
    size = 0
    for word in range(first, last + 1):
        size = spell(tokens, entries, word, size, word == last)
    return number_of(strings, tokens.spelling, 0, size, True)


@inlined
def _clipped_verb(tokens: Tokens, entries: Entries, strings: Strings, start: int, end: int) -> int:
    """News and headlines drop する: 新製品を発表。"""
    while end > start and tokens.flags[end - 1] & g.PUNCTUATION:
        end -= 1
    if end == start or not tokens.flags[end - 1] & g.VERBAL_NOUN:
        return NONE
    size = copy_string(strings, _SURU, tokens.spelling, spell(tokens, entries, end - 1, 0))
    return number_of(strings, tokens.spelling, 0, size, True)
