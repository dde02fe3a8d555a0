"""The hypernym in a Japanese definition: the noun that it ends in."""

import re
from typing import NamedTuple

from corpus.morphology import Word, analyse_sentence
from corpus.sentences import MAX_SENTENCE_LENGTH

# Nouns that say only "it is one of" or "it is a name for". The answer stands before them.
_EMPTY_NOUN = re.compile(
    r"[一1](?:つ|種|種類|人|部|員|形態|分野|派|群|例|柱)|ひとつ|ひとり|こと|事|もの|ため|うち|"
    r"総称|名称|呼称|通称|略称|別称|俗称|別名|呼び名|名前|名|全般|全体|一般|等|意|意味|略"
)
_EMPTY_ENDING = re.compile(r"全般|全体|一般|等|[一1](?:つ|種)")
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
    # The predicate noun that closes the sentence; failing that, the noun of "…をいう" or of an
    # earlier "…で、"; failing that, the last noun there is.
    last = len(phrases) - 1
    closing = [last] if _COPULA.match(phrases[last].after) else []
    naming = [i for i in range(last, -1, -1) if _NAMING.match(phrases[i].after)]
    predicates = [i for i in range(last) if re.match("で(?:あ[りっ]|、)|[。.]", phrases[i].after)]
    listed = [i for i in range(last) if _EMPTY_NOUN.fullmatch(phrases[i].text)]
    listed = [i for i in listed if phrases[i].after.startswith(("、", "で"))]
    if closing and phrases[last].text in ("こと", "事", "もの") and phrases[last].before[-1:] != "の":
        closing, predicates = predicates[:1] + closing, []
    index = next(iter(closing + naming[:1] + predicates + listed), last)
    while index and _EMPTY_NOUN.fullmatch(phrases[index].text):
        index -= 1
    return _head(phrases[index].words)


def _noun_phrases(sentence: str, title: str) -> list[_Phrase]:
    """The runs of nouns after the topic は."""
    analysis = analyse_sentence(sentence)
    words, skip = analysis.words, len(title) if sentence.startswith(title) else 0
    topics = (i for i, word in enumerate(words) if word.surface == "は" and word.is_particle)
    topic = next((i for i in topics if analysis.starts[i] >= skip), None)
    if topic is None:  # "X、日本の政治家。" still defines, if it begins with its title
        if not skip:
            return []
        topic = sum(start < skip for start in analysis.starts) - 1
    phrases, start = [], None
    for index in range(topic + 1, len(words) + 1):
        if index < len(words) and (words[index].is_nominal or words[index].pos == "接頭辞"):
            start = index if start is None else start
        elif start is not None:
            if words[start].pos.startswith("接尾辞") and not words[start - 1].is_punctuation:
                start -= 1  # the stem of 考え方 or 高さ
            before, after = sentence[: analysis.starts[start]], sentence[analysis.end(index - 1) :]
            phrases.append(_Phrase(words[start:index], before, after.lstrip("」』〉》\" ")))
            start = None
    return phrases


def _head(words: list[Word]) -> str | None:
    """The last word, with the one before it where UniDic cuts too short (研究/所, 政治/家)."""
    for count in (2, 1):
        if len(words) > count and _EMPTY_ENDING.fullmatch("".join(w.surface for w in words[-count:])):
            words = words[:-count]
    head = ""
    for word in reversed(words):
        if head and word.pos.startswith(("名詞-数詞", "名詞-固有名詞")) and not head.isascii():
            break  # 京都/市 is a 市
        head = word.surface + head
        if len(head) > 1 and not word.pos.startswith("接尾辞"):
            break
    return head if re.search(r"[^\W\d_]", head) and not _EMPTY_NOUN.fullmatch(head) else None
