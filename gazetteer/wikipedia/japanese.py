"""The hypernym in a Japanese definition: the noun that it ends in."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from corpus.morphology import Word, analyse_sentence
from corpus.sentences import MAX_SENTENCE_LENGTH

# Nouns that say only "it is one of" or "it is a name for". The answer stands before them.
_EMPTY_NOUN = re.compile(
    r"\dつ|[一1](?:つ|種|種類|人|部|員|例|柱)?|ひとつ|ひとり|こと|事|もの|ため|うち|中|なか|とき|"
    r"総称|名称|呼称|通称|略称|別称|俗称|別名|名|全般|全体|一般|等|意|意味|略"
)
_EMPTY_ENDING = re.compile(r"全般|全体|一般|等|自体|状|[一1](?:つ|種)|ひとつ|総称|名称")
_SETTING = re.compile("(?:中|なか|側|上|下|間|内|意味|立場|目的|略|略称|略語)$")
_COPULA = re.compile(r"(?:など|等)?(?:で(?:あ|、|す|も|は|$)|だ|[。.]|$)")
_NAMING = re.compile(
    r"(?:など|等)?(?:を(?:、?(?:[いさ指言云]|意味|表|あらわ|示|総称|称))|と(?:も)?(?:され|いう|言う|呼ば|定義))"
)


class _Phrase(NamedTuple):
    words: list[Word]
    before: str
    after: str

    @property
    def text(self) -> str:
        return "".join(word.surface for word in self.words)


def first_sentence(text: str, title: str) -> str:
    """Up to the first full stop that is neither quoted nor part of the title."""
    depth, skip = 0, len(title) if text.startswith(title) else 0
    for found in re.finditer("[「『」』。]", text[skip:]):
        depth = max(depth + (found[0] in "「『") - (found[0] in "」』"), 0)
        if found[0] == "。" and not depth:
            return text[: skip + found.end()]
    return text


def find_hypernym(sentence: str, title: str) -> str | None:
    phrases = _noun_phrases(sentence[:MAX_SENTENCE_LENGTH], title)
    if not phrases:
        return None
    return next(filter(None, (_head(phrases[at].words) for at in _by_merit(phrases, title))), None)


def _by_merit(phrases: list[_Phrase], title: str) -> Iterator[int]:
    """The places where the hypernym may stand, the likeliest first."""

    def followed_by(pattern: str | re.Pattern[str]) -> list[int]:
        return [at for at, phrase in enumerate(phrases) if re.match(pattern, phrase.after)]

    def through_empty(places: list[int]) -> Iterator[int]:
        """Xの一つ and Xのこと mean X. After a verb, こと and もの name nothing."""
        for at in places:
            while (
                at and _EMPTY_NOUN.fullmatch(phrases[at].text) and phrases[at].before[-1:] == "の"
            ):
                at -= 1
            yield at

    last = len(phrases) - 1
    is_vague = phrases[last].text in ("もの", "総称") and any(
        p.text == "もの" for p in phrases[-2:]
    )
    if is_vague:  # Xのうち…もの is a kind of X
        yield from followed_by("の(?:うち|なか|中)")
    # The noun that ends the first defining clause, or the sentence, or "…をいう".
    clauses = followed_by("で(?:あり|あって|あるが|、)")
    yield from through_empty([at for at in clauses if not _is_setting(phrases[at])])
    yield from through_empty([at for at in followed_by(_COPULA) if at == last])
    yield from through_empty(followed_by(_NAMING)[::-1] + followed_by("である」"))
    if phrases[last].text in ("こと", "事") and last and "サ変" in phrases[last - 1].words[-1].pos:
        yield last - 1  # 販売すること
    yield from followed_by("として[^、]{0,8}$")  # …新制大学として誕生した。
    # A compound title is often a kind of its own last word: ガラス繊維は…繊維…
    yield from (at for at in range(last, -1, -1) if title.endswith(phrases[at].words[-1].surface))
    yield from through_empty(followed_by("として|[。.]"))
    yield from range(last, -1, -1)


def _is_setting(phrase: _Phrase) -> bool:
    """Whether で after it means "in" (日本で、), not "is" (作家で、). MeCab cannot tell."""
    return "固有名詞" in phrase.words[-1].pos or bool(_SETTING.search(phrase.text))


def _noun_phrases(sentence: str, title: str) -> list[_Phrase]:
    """The runs of nouns after the topic は."""
    analysis = analyse_sentence(sentence)
    words, skip = analysis.words, len(title) if sentence.startswith(title) else 0
    topics = (i for i, word in enumerate(words) if word.surface == "は" and word.is_particle)
    topic = next((i for i in topics if analysis.starts[i] >= skip), None)
    if topic is None:  # "X、日本の政治家。" still defines
        if not skip and "、" not in sentence:
            return []
        skip = skip or sentence.index("、")
        topic = sum(start < skip for start in analysis.starts) - 1
    phrases, start = [], None
    for index in range(topic + 1, len(words) + 1):
        if index < len(words) and (words[index].is_nominal or words[index].pos == "接頭辞"):
            start = index if start is None else start
        elif start is not None:
            if words[start].pos.startswith("接尾辞") and not words[start - 1].is_punctuation:
                start -= 1  # the stem of 考え方 or 高さ
            before, after = sentence[: analysis.starts[start]], sentence[analysis.end(index - 1) :]
            phrases.append(_Phrase(words[start:index], before, after.lstrip('」』〉》" ')))
            start = None
    return phrases


def _head(words: list[Word]) -> str | None:
    """The last word, with the one before it where UniDic cuts too short (研究/所, 政治/家)."""
    for count in (2, 1):
        if len(words) > count and _EMPTY_ENDING.fullmatch(
            "".join(w.surface for w in words[-count:])
        ):
            words = words[:-count]
    if _EMPTY_NOUN.fullmatch("".join(word.surface for word in words)):
        return None
    head = ""
    for word in reversed(words):
        if head and word.pos.startswith(("名詞-数詞", "名詞-固有名詞")) and not head.isascii():
            break  # 京都/市 is a 市
        head = word.surface + head
        if len(head) > 1 and not word.pos.startswith("接尾辞"):
            break
    return head if re.search(r"[^\W\d_]", head) and not _EMPTY_NOUN.fullmatch(head) else None
