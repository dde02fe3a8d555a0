"""Spellings of one name, and its legal forms."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import compress

from gazetteer.growing.text import Text
from gazetteer.variants.file import ABBREVIATION, LEGAL_FORM, SPELLING, Variant
from gazetteer.variants.likeness import likeness_of
from meikan_core.extraction.names import LEGAL_FORMS
from meikan_core.text import folding
from meikan_core.text.morphology import WIDEN, mecab

LEAST_COUNT = 5
_DIGIT = "[0-9〇一二三四五六七八九十]"
_LOOSE = {
    rf"[ ・=](?:(?<!{_DIGIT}.)|(?!{_DIGIT}))": "",  # 一・五 is not 一五
    r"ー(?<=[ァ-ヺー]{4})(?![ァ-ヺー])": "",  # サーバー, but not カバー
    r"ィ(?<=ウィ)": "イ",
    r"ェ(?<=[ウク]ェ)": "エ",
    r"ォ(?<=[ウク]ォ)": "オ",
}
"""Beyond what every gazetteer folds."""
_LONG_LATIN = re.compile(r"[A-Za-z]{5,}")
"""Case tells shorter words apart: IT and it."""
_LONG_KATAKANA = re.compile("[ァ-ヺー]{7,}")
_LENGTHENING = re.compile("ー|イ(?<=[エケセテネヘメレゲゼデベペェ]イ)")
_MAY_HAVE_LEMMAS = re.compile(
    r"[一-鿿々]{1,3}|[ァ-ヺー]{2,11}|(?=.*[ァ-ヺ])[A-Z一-鿿々ァ-ヺー]{2,4}"
    r"|(?=.*[ぁ-ん])[ぁ-ヺー一-鿿々]{1,7}"
)
_LEMMAS = r"%m\\t%f[7]\\t%F-[0,1]\\n", r"%m\\t%m\\t%f[0]\\n"
_LOAN = re.compile("[ァ-ヺー]+-([A-Za-z]+)")
_CONJUGATING = "動詞", "形容詞", "助動詞", "助詞"
_KATAKANA, _KANJI = re.compile("[ァ-ヺー]+"), re.compile("[一-鿿]")
_ALIKE_BY_SOUND, _ALIKE_AS_LOAN, _ALIKE_AS_BARE, _NEVER = 0.1, 0.3, 0.6, 2.0
_LEGAL = "|".join(map(re.escape, sorted(LEGAL_FORMS, key=len, reverse=True)))
_COMPANY = re.compile(f"(?:{_LEGAL}) ?(?P<after>.{{2,}})|(?P<before>.{{2,}}?) ?(?:{_LEGAL})")
_HAS_LEGAL_FORM = re.compile(_LEGAL)


def _counted(text: Text) -> list[str]:
    return text.profiles.nouns[: max(int((text.profiles.counts >= LEAST_COUNT).sum()), text.known)]


def spelling_links(text: Text) -> Iterator[Variant]:
    """Each from a rarer spelling to the commonest."""
    nouns = _counted(text)
    joined = folding.without_marks(folding.fold_in_place("\n".join(nouns)))
    for pattern, replacement in _LOOSE.items():
        joined = re.sub(pattern, replacement, joined)
    joined = _LONG_KATAKANA.sub(lambda word: _LENGTHENING.sub("", word[0]), joined)
    keys = _LONG_LATIN.sub(lambda word: word[0].lower(), joined).split("\n")
    yield from (
        Variant(*pair, SPELLING, 0.98) for pair in _with_one_key(zip(nouns, keys, strict=True))
    )


def with_lemmas(text: Text) -> list[str]:
    """The nouns that the dictionary may know in another spelling, commonest first."""
    nouns = _counted(text)
    worded = compress(nouns, text.is_word.tolist())
    return list(filter(_MAY_HAVE_LEMMAS.fullmatch, dict.fromkeys([*nouns[: text.known], *worded])))


def lemma_links(text: Text, lemmas: Mapping[str, str]) -> Iterator[Variant]:
    pairs = list(_with_one_key(lemmas.items()))
    for pair, alike in zip(pairs, likeness_of(text, pairs), strict=True):
        if alike.context_classes >= _likeness_needed(*pair):
            yield Variant(*pair, SPELLING, 0.8 + 0.15 * alike.context_classes)
    pairs = list(_clipped(lemmas))
    for pair, alike in zip(pairs, likeness_of(text, pairs), strict=True):
        if alike.context_classes >= _ALIKE_AS_LOAN:
            rarer, commoner = sorted(pair, key=text.row, reverse=True)
            yield Variant(rarer, commoner, ABBREVIATION, 0.7 + 0.25 * alike.context_classes)


def _likeness_needed(one: str, other: str) -> float:
    """Kana may stand for any word of that sound, and the dictionary takes グラス for ガラス."""
    shorter, longer = sorted((one, other), key=len)
    if _KATAKANA.fullmatch(one) and _KATAKANA.fullmatch(other):
        is_plural = longer.endswith(("ズ", "ス", "ツ")) and not shorter.endswith(("ズ", "ス", "ツ"))
        return _NEVER if is_plural else 0 if len(shorter) > 3 else _ALIKE_AS_LOAN
    if _KANJI.search(one) and _KANJI.search(other):
        return 0
    return _NEVER if "ー" in longer and _KANJI.match(shorter) else _ALIKE_BY_SOUND  # オットー, 夫


def _clipped(lemmas: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """キャラ and キャラクター: the lemma of a loan word ends in the word that it was taken from."""
    origins = {noun: found[1] for noun, key in lemmas.items() if (found := _LOAN.fullmatch(key))}
    done = set()
    for long, origin in origins.items():
        for short in (long[:size] for size in range(2, len(long) - 1)):
            if origins.get(short) == origin and short not in done and not long.endswith("ズ"):
                done.add(short)
                yield short, long


def _with_one_key(keyed: Iterable[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    firsts: dict[str, str] = {}
    for noun, key in keyed:
        if (first := firsts.setdefault(key, noun)) is not noun and key:
            yield noun, first


def lemmas_of(noun: str) -> str:
    """Its words in the dictionary's standard spellings; empty for a verb.

    A proper noun's lemma is its sound, which 伊藤 shares with 伊東, so it serves only katakana.
    """
    lines = mecab(*_LEMMAS).parse(f"{noun.translate(WIDEN)}を").split("\n")[:-2]
    key = pos = ""
    for line in lines:
        surface, lemma, pos = line.split("\t")
        key += surface if "固有" in pos and not _KATAKANA.fullmatch(surface) else lemma
    is_whole = sum(line.index("\t") for line in lines) == len(noun)
    return key if is_whole and not pos.startswith(_CONJUGATING) else ""


def legal_form_links(text: Text) -> Iterator[Variant]:
    """To the bare name, unless that is mostly some other word: 株式会社アルファ and アルファ."""
    forms: defaultdict[str, list[str]] = defaultdict(list)
    for noun in filter(_HAS_LEGAL_FORM.search, text.profiles.nouns):
        if (
            noun not in LEGAL_FORMS
            and (found := _COMPANY.fullmatch(noun))
            and not _HAS_LEGAL_FORM.search(bare := found["after"] or found["before"])
        ):
            forms[bare].append(noun)
    pairs = [(spellings[0], bare) for bare, spellings in forms.items()]
    for (_, bare), alike in zip(pairs, likeness_of(text, pairs), strict=True):
        share = _mentions(text, forms[bare]) / max(_mentions(text, [bare]), 1)
        if text.row(bare) >= 0 and (share >= 0.3 or alike.context_classes >= _ALIKE_AS_BARE):
            yield from (Variant(each, bare, LEGAL_FORM, 0.9) for each in forms[bare])
        else:
            folded = ((each, folding.fold(each)) for each in forms[bare])
            yield from (Variant(*pair, LEGAL_FORM, 0.98) for pair in _with_one_key(folded))


def _mentions(text: Text, nouns: Sequence[str]) -> float:
    return sum(text.usage.mentions.total[row] for row in map(text.row, nouns) if row >= 0)
