"""Words from MeCab with unidic-lite.

`analyse` is for names and other short text, where loading numba would cost more than the work.
`meikan_core.text.analysed` gives the same words as arrays, and is tested against it.
"""

from dataclasses import dataclass, field
from functools import cache, lru_cache
from sys import intern
from typing import Any, NamedTuple

from meikan_core.text.sentences import split_sentences

# UniDic knows ＮＨＫ and ％ but not NHK and %. Numbers stay narrow, where they stay in one piece.
WIDEN = {code: code + 0xFEE0 for code in range(0x21, 0x7F) if chr(code) not in "0123456789,."}
NARROW = {wide: narrow for narrow, wide in WIDEN.items()}
_BASE_FIELD = 10  # orthBase: the lemma field would turn 帰る into 返る
_FULL_LINE = r"%m\\t%H\\n"


@dataclass(slots=True, eq=False)
class Word:
    """A dictionary entry, shared by all its occurrences so that facts about it can be cached."""

    surface: str
    base: str
    pos: str
    """UniDic's levels joined with hyphens, such as 名詞-固有名詞-人名-姓."""
    form: str
    """The conjugated form, such as 連用形-一般, or empty."""
    is_particle: bool = field(init=False)
    is_function: bool = field(init=False)
    is_punctuation: bool = field(init=False)
    is_nominal: bool = field(init=False)

    def __post_init__(self) -> None:
        self.is_particle = self.pos.startswith("助詞")
        self.is_function = self.pos.startswith(("助詞", "助動詞"))
        self.is_punctuation = self.pos.startswith(("補助記号", "空白"))
        self.is_nominal = self.pos.startswith(("名詞", "代名詞", "接尾辞-名詞的", "記号"))

    @property
    def key(self) -> str:
        """What a file knows the word by."""
        return f"{self.surface}\t{self.pos}"


class Analysis(NamedTuple):
    """The words of a normalised text and their offsets in it. Spaces belong to no word."""

    words: list[Word]
    starts: list[int]

    def end(self, index: int) -> int:
        return self.starts[index] + len(self.words[index].surface)


def analyse_sentence(text: str) -> Analysis:
    """Analyse normalised text of at most MAX_SENTENCE_LENGTH characters."""
    words = words_of_name(text)
    starts = []
    offset = 0
    for word in words:
        offset = text.index(word.surface, offset)
        starts.append(offset)
        offset += len(word.surface)
    return Analysis(words, starts)


def words_of_name(name: str) -> list[Word]:
    """As `analyse_sentence`, without the time that the offsets take."""
    return list(map(word_of, mecab().parse(name.translate(WIDEN)).split("\n")[:-1]))


def analyse(text: str) -> Analysis:
    """Analyse normalised text of any length."""
    whole = Analysis([], [])
    for start, end in split_sentences(text):
        words, starts = analyse_sentence(text[start:end])
        whole.words.extend(words)
        whole.starts.extend(start + offset for offset in starts)
    return whole


@lru_cache(maxsize=1 << 17)
def is_in_dictionary(surface: str) -> bool:
    """Whether MeCab reads a word by itself without having to guess."""
    return "?" not in mecab("+", "?").parse(surface.translate(WIDEN))


@cache
def mecab(known: str = _FULL_LINE, unknown: str = _FULL_LINE) -> Any:
    """A tagger whose `parse` gives a line of these formats for each word, and then EOS.

    One string of lines is about twice as fast as fugashi's node objects.
    """
    import fugashi
    import unidic_lite

    folder = unidic_lite.DICDIR  # named, because an installed full UniDic would otherwise win
    return fugashi.GenericTagger(
        f'-r "{folder}/mecabrc" -d "{folder}" -O "" -F "{known}" -U "{unknown}" -E EOS'
    )


@lru_cache(maxsize=1 << 17)
def word_of(line: str) -> Word:
    """Read a widened surface, a tab and UniDic's features."""
    wide, _, features = line.partition("\t")
    fields = features.split(",")
    surface = wide.translate(NARROW)
    form = fields[5].strip("*")
    base = fields[_BASE_FIELD] if form and len(fields) > _BASE_FIELD else surface
    pos = "-".join(level for level in fields[:4] if level != "*")
    return Word(surface, base, "補助記号-読点" if surface == "," else intern(pos), intern(form))
