"""The nouns of a Japanese definition that could be its hypernym, as the ranker sees them.

Any change here or in `phrases` needs new weights: `python -m benchmarks.hypernyms --save`.
"""

import re
from collections import Counter
from typing import NamedTuple

from gazetteer.wikipedia.phrases import Phrase, noun_phrases
from meikan_core.text.morphology import Word, analyse_sentence
from meikan_core.text.sentences import MAX_SENTENCE_LENGTH

_UNHEARD = frozenset(["」", "』", "〉", "》", '"', "など", "等"])
_END = "。"
_ENDS_CLAUSE = re.compile("で(?:、|あり|あって|あるが|(?:ある|あった)?。)|だ|。")


class Candidate(NamedTuple):
    noun: str
    features: list[str]
    ends_clause: bool
    """Followed by a copula or a full stop: …の国家で、"""


class _Sequel(NamedTuple):
    """What follows a phrase, once any の一つ or のこと has been stepped over."""

    stepped_over: str
    words: list[str]
    role: str
    """The next two words, with only the part of speech of those that carry meaning."""
    ends_clause: bool


def find_candidates(sentence: str, title: str) -> list[Candidate]:
    sentence = sentence[:MAX_SENTENCE_LENGTH]
    analysis = analyse_sentence(sentence)
    words, phrases = analysis.words, noun_phrases(analysis, sentence, title)
    if not phrases:
        return []
    empty = {phrase.start: phrase for phrase in phrases if not phrase.head}
    nouns = [phrase for phrase in phrases if phrase.head]
    sequels = [_sequel(words, phrase, empty) for phrase in nouns]
    last = phrases[-1]
    last_noun = "N" if last.head else last.text
    ending = last_noun + _sequel(words, last, {}).role
    later, earlier = Counter(sequel.role for sequel in sequels), Counter[str]()
    candidates = []
    for at, (phrase, (over, after, role, ends_clause)) in enumerate(
        zip(nouns, sequels, strict=True)
    ):
        noun, pos, particle = phrase.head or "", words[phrase.end - 1].pos, after[0]
        echo, from_end = _echo(title, phrase.text, noun), min(len(nouns) - 1 - at, 3)
        later[role] -= 1
        features = [
            f"next {particle}",
            f"next {particle} {after[1]}",
            f"next {particle} {after[1]} {after[2]}",
            f"role {role}",
            f"role+ending {role} {ending}",
            f"next+last noun {particle} {last_noun}",
            f"role+earlier {role} {earlier[role] > 0}",
            f"role+later {role} {later[role] > 0}",
            f"over {over}",
            f"over+role {over} {role}",
            f"over+last noun {over} {last_noun}",
            f"noun {noun}",
            f"noun+next {noun} {particle}",
            f"character {noun[-1]}",
            f"pos {pos}",
            f"pos+next {pos} {particle}",
            f"echo {echo}",
            f"echo+next {echo} {particle}",
            f"from end {from_end}",
            f"from end+ending {from_end} {ending}",
            f"from start+next {min(at, 2)} {particle}",
        ]
        earlier[role] += 1
        candidates.append(Candidate(noun, features, ends_clause))
    return candidates


def _echo(title: str, phrase: str, noun: str) -> str:
    """A compound title is often a kind of its own last word: ガラス繊維は…繊維…"""
    if title.endswith(noun):
        return "whole" if title == phrase else "word"
    return "character" if title.endswith(noun[-1]) else "none"


def _sequel(words: list[Word], phrase: Phrase, empty: dict[int, Phrase]) -> _Sequel:
    at, over = phrase.end, ""
    while at < len(words):
        if words[at].surface in _UNHEARD:
            at += 1
        elif words[at].surface == "の" and at + 1 in empty:
            at, over = empty[at + 1].end, over or empty[at + 1].text
        else:
            break
    following = words[at : at + 3]
    padding = [_END] * (3 - len(following))
    role = " ".join([*map(_kind, following), *padding][:2])
    ends_clause = _ENDS_CLAUSE.match("".join([word.surface for word in words[at : at + 4]]) + _END)
    return _Sequel(over, [word.base for word in following] + padding, role, bool(ends_clause))


def _kind(word: Word) -> str:
    return word.surface if word.is_function or word.is_punctuation else word.pos[:2]
