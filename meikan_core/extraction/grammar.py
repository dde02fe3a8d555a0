"""What extraction needs to know of a word, as bits; and the compound particles."""

import re
from collections.abc import Collection, Mapping

from meikan_core.extraction import names, phrases
from meikan_core.text.morphology import Word

(
    FUNCTION, PARTICLE, PUNCTUATION, NOMINAL, ADVERBIAL, VERBAL_NOUN, DIGITS,
    VERB, LIGHT, CHANGING, CHANGING_AFTER_TE, SUFFIX, NOMINAL_SUFFIX,
    CASE, TOPIC, TE, DE, KA, JOINER, COMMA, NARROW_COMMA, LISTING, CONJUNCTION, TOGETHER,
    SUCH_AS, PROPER, PERSON, LEGAL, STRAY, WESTERN, NUMERAL, OTHERS, PLURAL, DOT, STOP, STATUTE,
    LATIN, PREFIX, AFTER_ASIDE,
) = (1 << bit for bit in range(39))  # fmt: skip
"""AFTER_ASIDE is said of a word in its place, and the rest of the word wherever it stands."""

_BY_SURFACE: dict[int, Collection[str]] = {
    JOINER: phrases.JOINERS,
    TE: ["て"],
    DE: ["で"],
    KA: ["か"],
    COMMA: ["、", ","],
    NARROW_COMMA: [","],
    LISTING: ["と", "や"],
    TOGETHER: ["一緒", "同時", "共同", "一体", "同様"],  # after と, but in no list with its noun
    OTHERS: ["等", "等々", "他", "ほか"],
    PLURAL: ["ら", "たち", "達", "ども"],
    DOT: ["・", "/"],
    STOP: ["."],
    LEGAL: [*names.LEGAL_FORMS],
    STATUTE: ["法律", "法", "条約", "条例", "政令", "省令", "府令", "規則", "協定", "議定書"],
}
_OF_PARTICLES = {CASE: phrases.CASES, TOPIC: phrases.TOPICS, SUCH_AS: ["など"]}
_BY_BASE = {
    LIGHT: phrases.LIGHT_VERBS,
    CHANGING: phrases.CASE_CHANGING,
    CHANGING_AFTER_TE: phrases.CASE_CHANGING_AFTER_TE,
}
_CONJUNCTION = "助詞-接続詞"
_WESTERN = re.compile("[!-~ァ-ヺー]+")

_ADVERBIAL = """
    に対して に対し にたいして にたいし, によって により に因って に依って, によると によれば,
    について に就いて, において に於いて に於て, に関して に関し にかんして, として, にとって,
    にわたって にわたり に亘って に亘り, を通じて を通じ, を通して をとおして,
    をめぐって をめぐり を巡って を巡り, に際して に際し, にあたって にあたり に当たって に当たり,
    に基づいて に基づき にもとづいて にもとづき, に伴って に伴い にともなって にともない,
    に応じて, に従って にしたがって, に沿って, に向けて, にかけて, につれて, につき,
    に先立って に先立ち, に加えて に加え, に比べて に比べ, に代わって,
    とともに と共に, をもって を以て を以って, をはじめ を始め
"""
_ADNOMINAL = """
    に対する にたいする, による に因る に依る, における に於ける, に関する にかんする,
    にわたる に亘る, をめぐる を巡る, に基づく にもとづく, に伴う にともなう, に係る にかかる,
    という と言う, といった
"""


def _spellings(table: str, ending: str = "") -> dict[str, str]:
    groups = (group.split() for group in table.split(","))
    return {each + ending: group[0] + ending for group in groups for each in group}


BEFORE_VERBS = _spellings(_ADVERBIAL)
"""Each spelling of a compound particle, and the one that it is counted under."""
BEFORE_NOUNS = _spellings(_ADNOMINAL) | _spellings(_ADVERBIAL, "の")


def as_counted(word: Word) -> Word:
    """The word as the rules see it, which is not always as the parser must."""
    if word.pos == names.SPEECH.pos:
        return Word(word.surface, word.base, "補助記号-一般", "")
    if word.pos == "接続詞" or word.surface in ("並び", "ならび"):  # 及び ends a noun as と does
        return Word(word.surface, word.base, _CONJUNCTION, "")
    return word


def _index(table: Mapping[int, Collection[str]]) -> dict[str, int]:
    keys = {key for listed in table.values() for key in listed}
    return {key: sum(bit for bit, listed in table.items() if key in listed) for key in keys}


_SURFACES, _PARTICLES, _BASES = _index(_BY_SURFACE), _index(_OF_PARTICLES), _index(_BY_BASE)
_of_pos: dict[str, int] = {}


def flags_of(word: Word) -> int:
    word = as_counted(word)
    if (flags := _of_pos.get(word.pos)) is None:
        flags = _of_pos[word.pos] = _flags_of_pos(word)
    if word.is_particle:
        flags |= _PARTICLES.get(word.surface, 0)
    flags |= _SURFACES.get(word.surface, 0) | _BASES.get(word.base, 0)
    flags |= WESTERN if _WESTERN.fullmatch(word.surface) else 0
    flags |= LATIN if word.surface.isascii() and word.surface != "." else 0
    return flags | DIGITS if word.surface.isdigit() else flags


def _flags_of_pos(word: Word) -> int:
    holds = {
        FUNCTION: word.is_function,
        PARTICLE: word.is_particle,
        PUNCTUATION: word.is_punctuation,
        NOMINAL: word.is_nominal,
        ADVERBIAL: "副詞可能" in word.pos,
        VERBAL_NOUN: "サ変" in word.pos,
        VERB: word.pos.startswith("動詞"),
        SUFFIX: word.pos.startswith("接尾辞"),
        NOMINAL_SUFFIX: word.pos.startswith("接尾辞-名詞的"),
        CONJUNCTION: word.pos == _CONJUNCTION,
        PREFIX: word.pos.startswith("接頭辞"),
        PROPER: "固有名詞" in word.pos,
        PERSON: "人名" in word.pos,
        NUMERAL: "数詞" in word.pos.split("-"),
        STRAY: word.pos.startswith(("代名詞", "副詞", "連体詞", "感動詞")),
    }
    return sum(bit for bit, is_so in holds.items() if is_so)
