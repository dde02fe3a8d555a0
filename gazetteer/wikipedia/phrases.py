"""The noun phrases of a Japanese definition, and the label that each would give."""

import re
from typing import NamedTuple

from meikan_core.text.morphology import Analysis, Word

# Nouns that say only "it is one of" or "it is a name for". They are never a label.
_EMPTY_NOUN = re.compile(
    r"\dつ|[一1](?:つ|種|種類|人|部|員|例|柱)?|ひとつ|ひとり|こと|事|もの|ため|うち|中|なか|とき|"
    r"総称|名称|呼称|通称|略称|別称|俗称|別名|名|全般|全体|一般|等|意|意味|略"
)
_EMPTY_ENDING = re.compile(r"全般|全体|一般|等|自体|状|[一1](?:つ|種)|ひとつ|総称|名称")
_ENDS_A_CLAUSE = frozenset(["うち", "なか", "ため", "とき"])
_LETTER = re.compile(r"[^\W\d_]")


class Phrase(NamedTuple):
    """A run of nouns, from the word `start` up to the word `end`."""

    start: int
    end: int
    text: str
    head: str | None


def noun_phrases(analysis: Analysis, sentence: str, title: str) -> list[Phrase]:
    """The runs of nouns after the topic は."""
    words, skip = analysis.words, len(title) if sentence.startswith(title) else 0
    topics = (i for i, word in enumerate(words) if word.surface == "は" and word.is_particle)
    topic = next((i for i in topics if analysis.starts[i] >= skip), None)
    if topic is None:  # "X、日本の政治家。" still defines
        if not skip and "、" not in sentence:
            return []
        skip = skip or sentence.index("、")
        topic = sum(start < skip for start in analysis.starts) - 1
    phrases, start = [], topic + 1
    for index in range(topic + 1, len(words) + 1):
        is_noun = index < len(words) and (words[index].is_nominal or words[index].pos == "接頭辞")
        if start < index and (not is_noun or words[index - 1].surface in _ENDS_A_CLAUSE):
            is_suffix = words[start].pos.startswith("接尾辞")
            if is_suffix and start and not words[start - 1].is_punctuation:
                start -= 1  # the stem of 考え方 or 高さ
            run = words[start:index]
            phrases.append(Phrase(start, index, _text(run), _head(run)))
            start = index
        start += not is_noun
    return phrases


def _text(words: list[Word]) -> str:
    return "".join([word.surface for word in words])


def _head(words: list[Word]) -> str | None:
    """The last word, with the one before it where UniDic cuts too short (研究/所, 政治/家)."""
    for count in (2, 1):
        if len(words) > count and _EMPTY_ENDING.fullmatch(_text(words[-count:])):
            words = words[:-count]
    if _EMPTY_NOUN.fullmatch(_text(words)):
        return None
    head = ""
    for word in reversed(words):
        if head and word.pos.startswith(("名詞-数詞", "名詞-固有名詞")) and not head.isascii():
            break  # 京都/市 is a 市
        head = word.surface + head
        if len(head) > 1 and not word.pos.startswith("接尾辞"):
            break
    return head if _LETTER.search(head) and not _EMPTY_NOUN.fullmatch(head) else None
