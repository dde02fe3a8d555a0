"""A name for each list, and a heading over related lists."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

from gazetteer.growing.rows import Floats, picked
from gazetteer.growing.text import Text
from gazetteer.growing.wellformed import NO_KINDS, has_proper_noun
from gazetteer.variants.groups import Groups
from meikan_core.extraction import relations
from meikan_core.text.morphology import Word

PEOPLE, PLACES, ORGANISATIONS = "人物", "場所", "組織"
_OTHERS = "その他"
MOST_HEADINGS = 36

_ENDINGS = {
    PEOPLE: "親王|天皇|皇子|皇女|皇后|上皇|法皇|法師|禅師|上人|[^生運寿革]命|[0-9]世",
    PLACES: "[都府県市区町村郡州国島山岳峰峠川湖湾海港駅寺城橋通]|神社|神宮|八幡宮|公園|"
    "街道|地方|地区|山脈|山地|半島|"
    "平野|盆地|温泉|古墳|遺跡|空港|ダム|トンネル|球場|劇場|博物館|美術館|大陸|流域",
    ORGANISATIONS: "[^神]社|[省庁局党藩]|銀行|金庫|大学|学校|高校|学院|協会|連盟|学会|"
    "委員会|審議会|組合|機構|財団|研究所|裁判所|地裁|高裁|"
    "公司|法人|グループ|ホールディングス|電鉄|電力|工業|商事|放送|警察署|(?i:ltd|inc|llc)\\.?",
}
_ENDING = re.compile("|".join(f"(?P<{kind}>.(?:{endings}))$" for kind, endings in _ENDINGS.items()))
_IN_GIVEN_NAMES = frozenset("世郎子門衛")
_BY_POS = {
    "名詞-固有名詞-人名-姓": "姓",
    "名詞-固有名詞-地名-国": "国",
    "名詞-固有名詞-地名-一般": "地名",
}
_SAYS_WHAT = {
    relations.EXAMPLE: 1.0,
    "という": 0.5,
    "といった": 1.0,
    relations.LEFT: 0.7,
    relations.RIGHT: 0.7,
}
"""AなどのB, AというB; and 女優A, A選手."""
_LEAST_SUPPORT = 0.2


def name_lists(
    groups: Groups, firsts: Sequence[list[str]], likeness: Floats
) -> list[tuple[str, str]]:
    """The name and the heading of each, from its first members and its likeness to the others."""
    kinds, names = _kinds_and_names(groups, firsts, ())
    return list(zip(names, _headings(kinds, names, likeness), strict=True))


def name_further_lists(
    groups: Groups, firsts: Sequence[list[str]], taken: Sequence[str], nearby: Sequence[str]
) -> list[tuple[str, str]]:
    """Beside lists that have `taken` some names. `nearby` has the heading of each one's nearest."""
    kinds, names = _kinds_and_names(groups, firsts, taken)
    return [
        (name, kind or (_OTHERS if heading in _ENDINGS else heading))
        for name, kind, heading in zip(names, kinds, nearby, strict=True)
    ]


def _kinds_and_names(
    groups: Groups, firsts: Sequence[list[str]], taken: Sequence[str]
) -> tuple[list[str], list[str]]:
    kinds, plain = [], []
    for members in firsts:
        companies = list(map(groups.has_legal_form, members))
        kinds.append(_kind_of(groups.text, members, companies))
        plain.append(_name_of(groups.text, members, kinds[-1], companies))
    return kinds, _distinct(plain, firsts, taken)


def _kind_of(text: Text, members: Sequence[str], has_legal_form: Sequence[bool]) -> str:
    """PEOPLE, PLACES or ORGANISATIONS, if most members are; or else empty."""
    lasts = Counter(name[-1] for name in members)
    votes = Counter(
        ORGANISATIONS
        if is_company
        else _kind_of_name(name, text.words(name), lasts[name[-1]] / len(members))
        for name, is_company in zip(members, has_legal_form, strict=True)
    )
    del votes[""]
    return next((kind for kind, count in votes.most_common(1) if count >= 0.4 * len(members)), "")


def _kind_of_name(name: str, words: list[Word], share_of_ending: float) -> str:
    """By its ending or its parts of speech. 信通 is a person, but not among twenty streets."""
    ending, is_proper = _ENDING.search(name), has_proper_noun(words)
    kind = str(ending.lastgroup) if ending else ""
    if kind and is_proper and (kind == PEOPLE or share_of_ending > 0.5):
        return kind
    if "人名" in words[-1].pos:
        return PEOPLE
    if ending and (is_proper or (len(words) > 1 and len(ending[0]) > 2)):  # but not 工業国
        return kind
    if "地名" in words[-1].pos:
        return PLACES
    has_rare_given_name = len(words) > 2 and len(words[-1].surface) == 1
    return PEOPLE if words[0].pos.endswith("人名-姓") and has_rare_given_name else ""


def _name_of(text: Text, members: Sequence[str], kind: str, has_legal_form: Sequence[bool]) -> str:
    """What its members end with, or are called in the text, or are to the dictionary; or empty."""
    if 2 * sum(has_legal_form) >= len(members):
        return "会社"
    analysed = list(map(text.words, members))
    ending = _common_ending(members, analysed)
    if ending and not (kind == PEOPLE and ending in _IN_GIVEN_NAMES):
        return ending
    by_pos = Counter(
        _BY_POS.get(words[-1].pos) for words in analysed if len(words) == 1 or kind == PEOPLE
    )
    usual = next((name for name, count in by_pos.items() if name and 2 * count > len(members)), "")
    if called := (kind == PEOPLE or not usual) and _called(text, members, is_person=kind == PEOPLE):
        return called
    if usual:
        return usual
    heads = Counter(
        words[-1].surface for words in analysed if len(words) > 1 and _can_name(words[-1])
    )
    likeliest = heads.most_common(3)
    if 2 * sum(count for _, count in likeliest) >= len(members):
        return "・".join(head for head, count in likeliest if count > 1)
    return {PEOPLE: "人名", PLACES: "地名"}.get(kind, kind)


def _common_ending(members: Sequence[str], analysed: Sequence[list[Word]]) -> str:
    """The longest run of last words that half of them have."""
    endings = Counter(
        "".join(word.surface for word in words[-size:])
        for words in analysed
        if "固有" not in words[-1].pos and not words[-1].surface.isascii()
        for size in range(1, min(len(words), 3) + 1)
    )
    candidates = {*(ending for ending, _ in endings.most_common(5)), members[0][-1]}
    counts = {each: sum(name.endswith(each) for name in members) for each in candidates}
    shared = [each for each, count in counts.items() if 2 * count >= len(members)]
    words = [each for each in shared if each in endings or "一" <= each <= "鿿"]
    return max(sorted(words), key=len, default="")


def _called(text: Text, members: Sequence[str], *, is_person: bool) -> str:
    usage = picked(text.profiles.usage, list(map(text.row, members)))
    support: defaultdict[str, float] = defaultdict(float)
    for context, count in Counter(usage.indices.tolist()).items():
        relation, _, word = text.profiles.contexts[context].partition("\t")
        is_title = relation in (relations.LEFT, relations.RIGHT)
        if count == 1 or relation not in _SAYS_WHAT or (is_title and not is_person):
            continue
        head = text.words(word)[-1]
        if len(head.surface) > 1 and _can_name(head) and (is_title or "サ変" not in head.pos):
            support[head.surface] += _SAYS_WHAT[relation] * count / len(members)
    best = max(support, key=support.__getitem__, default="")
    return best if support[best] >= _LEAST_SUPPORT else ""


def _can_name(word: Word) -> bool:
    is_common = word.pos.startswith(("名詞-普通名詞", "接尾辞-名詞的")) and "副詞" not in word.pos
    is_common &= not word.surface.isascii()
    return is_common and word.surface not in NO_KINDS


def _distinct(names: list[str], firsts: Sequence[list[str]], earlier: Sequence[str]) -> list[str]:
    """A list with no name, or with that of a better one, is told by its first members."""
    taken = dict.fromkeys(earlier)
    for name, members in zip(names, firsts, strict=True):
        name = name or f"{'・'.join(members[:2])}など"
        choices = [name, *(f"{name}({member}など)" for member in members)]
        taken[next(each for each in choices if each not in taken)] = None
    return list(taken)[len(earlier) :]


def _headings(kinds: Sequence[str], names: Sequence[str], likeness: Floats) -> list[str]:
    """The other lists are grouped by likeness, under the names of each group's best two."""
    others = [at for at, kind in enumerate(kinds) if not kind]
    groups = np.zeros(len(others), np.int64)
    if len(others) > 1:
        apart = np.maximum(1 - likeness[np.ix_(others, others)], 0)
        distances = squareform(np.sqrt(apart), checks=False)
        wanted = min(MOST_HEADINGS - len(_ENDINGS), len(others) // 4 + 1)
        groups = fcluster(linkage(distances, "ward"), wanted, "maxclust")
    headings, under = list(kinds), defaultdict(list)
    for at, group in zip(others, groups.tolist(), strict=True):
        under[group].append(at)
    for lists in under.values():
        plain = [names[at] for at in lists if not names[at].endswith(("など", ")"))] or [
            names[lists[0]].removesuffix("など")
        ]
        for at in lists:
            headings[at] = f"{'・'.join(plain[:2])}など"
    return headings
