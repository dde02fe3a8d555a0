"""Short names: those that the text defines, and shortened forms that it uses like the long one."""

import re
from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Mapping
from functools import cache
from itertools import product

from gazetteer.growing.text import Text
from gazetteer.variants.file import ABBREVIATION, ACRONYM, ALIAS, LEGAL_FORM, REDIRECT, Variant
from gazetteer.variants.likeness import Likeness, likeness_of
from meikan_core.text.morphology import Word

_ACRONYM = re.compile(r"[A-Z][A-Za-z&]?[A-Z][A-Z0-9&]{0,5}|[A-Z][a-z]{1,2}[A-Z]{1,3}")
_JAPANESE, _KATAKANA = re.compile("[ァ-ヺー一-鿿]"), re.compile("[ァ-ヺー]+")
_ALIAS = re.compile("[A-Za-zァ-ヺ一-鿿][A-Za-zァ-ヺー一-鿿々・]{2,}")
_PROPER = re.compile(r"(?i)(?:法律|法|条約|株式会社|公司|ltd\.?|inc\.?|llc|limited)$|^株式会社")
_SHORTENED = re.compile("[ァ-ヺー一-鿿々・]{2,14}")
_NOT_A_NAME = re.compile("^[当同本弊貴各両現旧元]|[0-9]|^[ぁ-ん ・]+$")
"""Such as 当社 and 同法, which mean something else in each document."""
_STATE = re.compile("(?P<bare>[ァ-ヺー南北中央]+)(?:(?:連邦)?共和国|王国|大?公国|合衆国|市国)")
_ALIKE_IF_CONTRACTED, _ALIKE_IF_CUT, _ALIKE_IF_COMMON = 1.1, 1.4, 1.6
_LEAST_AGREEMENT = 0.6
_LEAST_MENTIONS, _MOST_WORDS = 3, 5


def defined_links(text: Text, canonical: Mapping[str, str]) -> Iterator[Variant]:
    """From X(Y), Y(X) and X(以下「Y」という。), where most definitions of Y agree."""
    votes: defaultdict[str, Counter[str]] = defaultdict(Counter)
    explicit = set()
    for row, said, is_definition, times in text.evidence.asides if text.evidence else ():
        pair = text.profiles.nouns[row], said
        short, long = pair[::-1] if is_definition else sorted(pair, key=_fullness)
        if _kind(short, long) or is_definition:
            long = canonical.get(long, long)
            votes[short][long] += times if text.row(long) >= 0 else 0
            explicit |= {(short, long)} if is_definition else set()
    pairs = [
        (short, long)
        for short, longs in votes.items()
        for long, times in longs.most_common(1)
        if times >= max(_LEAST_AGREEMENT * longs.total(), 1) and short != long
    ]
    for (short, long), alike in zip(pairs, likeness_of(text, pairs), strict=True):
        is_explicit, times = (short, long) in explicit, votes[short][long]
        kind = _kind(short, long) or (ALIAS if _could_be_alias(short, long) else "")
        if not kind or _is_person(text.words(long)):
            continue
        # A word that is common elsewhere must be used alike there.
        is_local = text.documents(short) <= (5 if is_explicit else 2) * times + text.documents(long)
        if short in long:
            is_sound = is_explicit and (is_local or _is_alike(alike, 1.4))
        elif is_explicit or times > 1:
            is_sound = is_local or _is_alike(alike, 0.6)
        else:  # UCL(ロンドン) says where it is
            is_sound = _is_alike(alike, 0.9) or (
                is_local and text.documents(long) <= 10 * text.documents(short)
            )
        if is_sound:
            yield Variant(short, long, kind, min(0.7 + 0.1 * (times + is_explicit), 0.95))


def _fullness(name: str) -> tuple[bool, int]:
    return not _ACRONYM.fullmatch(name), len(name)


def _kind(short: str, long: str) -> str:
    """Of a short form that the spellings allow, or else empty. The last word alone is none."""
    if _ACRONYM.fullmatch(short) and not _ACRONYM.fullmatch(long) and len(long) > 2:
        is_spelled_out = (
            " " in long and long[0] == short[0] and _is_within(short.upper(), long.upper())
        )
        is_japanese = _JAPANESE.search(long) and not _NOT_A_NAME.search(long)
        return ACRONYM if is_spelled_out or is_japanese else ""
    is_shorter = 1 < len(short) < len(long) and not long.endswith(short)
    return ABBREVIATION if is_shorter and _is_within(short, long) and not short.isdigit() else ""


def _is_within(short: str, long: str) -> bool:
    letters = iter(long)
    return all(letter in letters for letter in short)


def _could_be_alias(short: str, long: str) -> bool:
    """家電リサイクル法 can be, but a role such as 売主 or 提出会社 has nothing of the name."""
    has_own = 2 * len(set(short) & set(long)) >= len(set(short)) or _PROPER.search(long)
    is_deictic = _NOT_A_NAME.search(short) or _NOT_A_NAME.search(long)
    is_apart = short not in long and long not in short and _ALIAS.fullmatch(short)
    return bool(has_own and is_apart) and len(long) > 4 and not is_deictic


def _is_alike(alike: Likeness, least: float) -> bool:
    return alike.context_classes + max(alike.topic, alike.contexts) >= least


def _is_person(words: list[Word]) -> bool:
    return "人名" in words[-1].pos


def shortened_links(text: Text) -> Iterator[Variant]:
    """独禁法 and パワハラ: the starts of a name's words, if they are used like it."""
    counts = text.usage.mentions.free[: text.known].tolist()
    nouns = zip(text.profiles.nouns, counts, strict=False)
    free = {noun: count for noun, count in nouns if count > 1 and _SHORTENED.fullmatch(noun)}
    needed = {}
    for long, count in free.items():
        if count >= _LEAST_MENTIONS and len(long) > 2 and text.has_grown[text.row(long)]:
            for short, least in _short_forms(text, long, free):
                # 政権 is a word of its own, far commoner than 政治権力.
                needed[short, long] = _ALIKE_IF_COMMON if free[short] > 6 * count else least
    best: dict[str, tuple[float, str]] = {}
    for (short, long), alike in zip(needed, likeness_of(text, list(needed)), strict=True):
        if _is_alike(alike, needed[short, long]):
            best[short] = max(best.get(short, (0, "")), (sum(alike), long))
    for short, (score, long) in best.items():
        yield Variant(short, long, ABBREVIATION, min(0.4 * score, 0.9))


def _short_forms(text: Text, long: str, nouns: Container[str]) -> Iterator[tuple[str, float]]:
    """Those among the nouns, and how alike each has to be."""
    analysed = text.words(long)
    words = [word.surface for word in analysed if word.surface != "・"]
    if not 1 < len(words) <= _MOST_WORDS or _is_person(analysed):
        return
    for parts in product(*map(_starts, words)):
        if (short := "".join(parts)) not in nouns or not parts[0] or long.startswith(short):
            continue
        pairs = list(zip(parts, words, strict=True))
        cut, is_one_word = (
            sum(part not in ("", word) for part, word in pairs),
            len(text.words(short)) == 1,
        )
        if any(word.pos == "名詞-数詞" for word in analysed):
            return
        if cut > 1 and (is_one_word or len(short) > 2):
            yield short, _ALIKE_IF_CONTRACTED
        elif cut > 1 or (cut and is_one_word):  # 旅先 and 県南部 are compounds in their own right
            yield short, _ALIKE_IF_CUT


@cache
def _starts(word: str) -> list[str]:
    """A short word may go altogether."""
    sizes = (2, 3) if _KATAKANA.fullmatch(word) else (1,)
    starts = [word, *(word[:size] for size in sizes if size < len(word))]
    return [*starts, ""] if len(word) <= 2 else starts


def state_links(text: Text) -> Iterator[Variant]:
    """ペルー共和国 is ペルー with a legal form."""
    states = filter(None, map(_STATE.fullmatch, text.profiles.nouns[: text.known]))
    pairs = [(found[0], found["bare"]) for found in states]
    for (long, bare), alike in zip(pairs, likeness_of(text, pairs), strict=True):
        if _is_alike(alike, 0.8) and text.words(bare)[-1].pos.endswith("国"):
            yield Variant(long, bare, LEGAL_FORM, min(0.4 * sum(alike), 0.9))


def redirect_links(text: Text, redirects: Mapping[str, str]) -> Iterator[Variant]:
    """Wikipedia also leads from a song to its album, so a common noun must be used alike."""
    pairs = [pair for pair in redirects.items() if text.row(pair[1]) >= 0 and pair[0] != pair[1]]
    for (alias, name), alike in zip(pairs, likeness_of(text, pairs), strict=True):
        if text.documents(alias) <= 2 + text.documents(name) or _is_alike(alike, 0.9):
            yield Variant(alias, name, REDIRECT, 0.85)
