"""Telling a free-standing name from a verb, a number, a fragment or a phrase around a name."""

import re
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gazetteer.growing.rows import picked
from gazetteer.growing.text import Text
from meikan_core.extraction.relations import RIGHT
from meikan_core.text.morphology import Word

_LEAST_FREE_BEFORE, _LEAST_FREE_AFTER, _MOST_PREDICATE, _MOST_AT_END = 0.2, 0.1, 0.15, 0.85
"""Shares of its mentions. A person is mostly followed by a title."""
_NO_NAME = re.compile(
    r"""^(?: [ぁ-ヺーA-Za-z] | [ぁ-ん]{2} | [^\w(@.].* | [0-9.,]+(?:\W.*)? )$
      | [、。:%…] | こと$ | とか | ^[0-9]+[^A-Z0-9] | ^第.{1,5}[条項章節号回期]
      | [0-9〇一二三四五六七八九十元万億]{2}[年月日円]
      | [0-9一二三四五六七八九十元](?:年度|年$|月末?時点)
      | 君外.+名 | ^(?:連結|完全)?(?:[子親]|関[係連])会社..""",
    re.VERBOSE,
)
_NO_ENDS = (
    "助", "動詞", "形容詞", "形状詞", "副詞", "代名詞", "連体詞", "接続詞", "感動詞", "接頭辞",
    "名詞-数詞", "名詞-助動詞語幹", "接尾辞-形", "接尾辞-動",
)  # fmt: skip
_NO_KINDS_OF_NOUN = "副詞可能", "助数詞"
_AREAS = frozenset("都道府県市区町村郡国州")
_RANKS = "親王", "内親王", "天皇", "王", "皇子", "神社", "寺"
"""After a person's name, they make a name of their own."""
_POINTING = {
    *"同当本各両現元前旧全他諸約計故某今御",
    "当該", "上記", "下記", "各種", "主要", "当社", "同社", "弊社", "一部",
}  # fmt: skip
_RELATING = {
    *"側等用様君毎別付内外後時中間上下頃末目さ方御初",
    "向け", "自体", "自身", "全体", "さん", "ちゃん", "先生", "以外", "以上", "以下", "ごと",
    "ごろ", "どおり", "周辺", "付近", "関連", "所属", "出身", "程度", "次第", "同士", "本人",
}  # fmt: skip
"""They say how something relates to a name. Parts of speech do not tell them from 駅 or 語."""
NO_KINDS = _RELATING | {
    *"名形例話声氏",
    "こと", "もの", "ため", "よう", "ところ", "場合", "名前", "名称", "言葉", "表現", "意味",
    "コメント", "意見",
}  # fmt: skip
"""They follow a name whatever kind of thing it is."""


def is_name(text: Text, name: str) -> bool:
    if _NO_NAME.search(name):
        return False
    words, row = text.words(name), text.row(name)
    if len(words) == 1:
        return not (words[0].pos.startswith(_NO_ENDS) or words[0].pos.endswith(_NO_KINDS_OF_NOUN))
    if not (_begins_as_name(words) and _ends_as_name(words)) or _runs_on(words):
        return False
    free, total = text.usage.mentions.free_after.item(row), text.usage.mentions.total.item(row)
    is_fragment = row >= 0 and free < _LEAST_FREE_AFTER * total and not has_proper_noun(words)
    return not (is_fragment or _is_glued(text, name, words))


def has_proper_noun(words: list[Word]) -> bool:
    return any("固有" in word.pos for word in words)


def stands_alone(text: Text) -> NDArray[np.bool_]:
    """Of each noun, by its neighbours in the text; true of all if those were not counted."""
    total, before, after, as_predicate, as_compound, at_end, _ = text.usage.mentions
    is_free = (before >= _LEAST_FREE_BEFORE * total) & (after >= _LEAST_FREE_AFTER * total)
    is_titled = (before >= 0.7 * total) & (as_compound > 0)
    is_verbal, is_heading = as_predicate > _MOST_PREDICATE * total, at_end > _MOST_AT_END * total
    return (is_free | is_titled) & ~is_verbal & ~is_heading


def _begins_as_name(words: list[Word]) -> bool:
    first = words[0]
    if first.surface in _POINTING:
        return first.surface == "全" and len(words) > 2  # 全日本柔道連盟
    return not first.pos.startswith(("助", "代名詞", "連体詞", "副詞", "形容詞", "動詞"))


def _ends_as_name(words: list[Word]) -> bool:
    last = words[-1]
    if last.surface == "通り":  # 予想通り, but 堀川通り
        return "固有" in words[0].pos
    is_counted = words[-2].pos == "名詞-数詞" and "助数詞" in last.pos
    if len(last.surface) == 1 and not has_proper_noun(words):  # 第三位, 二割強
        is_counted |= "名詞-数詞" in (words[0].pos, words[-2].pos)
    if last.surface == "氏":  # 藤原氏 is a clan, and 藤原道長氏 a person with a title
        return len(words) == 2 or "人名" not in words[0].pos
    is_relating = last.surface in _RELATING or last.pos.endswith("副詞可能")
    return not (is_counted or is_relating or last.pos.startswith(_NO_ENDS))


def _runs_on(words: list[Word]) -> bool:
    """Two phrases with nothing between: 物流事業当社, 物流事業倉庫事業 or 委員御承知."""
    surfaces = [word.surface for word in words[1:]]
    return not {"当社", "当", "御"}.isdisjoint(surfaces) or surfaces[-1] in surfaces[:-1]


def _is_glued(text: Text, name: str, words: list[Word]) -> bool:
    """Whether it is a commoner name with a word before it or a title after it, or two in a list."""
    mentions = text.usage.mentions

    def free(noun: str) -> float:
        return mentions.free.item(row) if (row := text.row(noun)) >= 0 else 0

    at = 0
    for count, (word, following) in enumerate(pairwise(words), 1):
        at = name.find(word.surface, at) + len(word.surface)
        is_person, precedes_person = "人名" in word.pos, "人名" in following.pos
        if word.surface in ("・", "と"):
            if not precedes_person and min(free(name[: at - 1]), free(name[at:])) > 4 * free(name):
                return True
        elif is_person and count > 1 and not precedes_person and following.is_nominal:
            is_commoner = mentions.total.item(row := text.row(name[:at])) > 1.5 * free(name)
            if row >= 0 and is_commoner and following.surface not in _RANKS:
                return True
        elif at > 1 and not (is_person or word.is_function or len(name) - at < 3):
            is_setting = word.pos.endswith("副詞可能") or word.surface in _AREAS
            is_described = "固有" in following.pos and "固有" not in word.pos
            if (is_setting or is_described) and free(name[at:]) > free(name):
                return True
    return False


def without_titled(text: Text, names: list[str]) -> list[str]:
    """All but those like 石破大臣: a surname, and a word that this text puts after full names."""
    analysed = zip(names, map(text.words, names), strict=True)
    people = [name for name, words in analysed if words[1:] and words[-1].pos.endswith("人名-名")]
    usage = picked(text.profiles.usage, list(map(text.row, people)))
    contexts, counts = np.unique(usage.indices, return_counts=True)
    pairs = (text.profiles.contexts[at].split("\t") for at in contexts.tolist())
    following = zip(pairs, counts.tolist(), strict=True)
    titles = {word: count for (side, word), count in following if side == RIGHT and word[1:]}

    def is_titled(words: list[Word]) -> bool:
        rest = [word for word in words[1:] if word.surface not in ("副", "元", "前", "新")]
        if not rest or "普通名詞" not in rest[0].pos or rest[0].surface in _RANKS:
            return False
        count = titles.get(rest[0].surface, 0)
        if "地名" in words[0].pos:  # as the dictionary has many a surname
            return len(rest) == 1 and count > 2 + len(people) // 50
        return "人名" in words[0].pos and count > 1 + len(people) // 5000

    return [name for name in names if not is_titled(text.words(name))]
