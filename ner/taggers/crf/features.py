"""The atomic features of the paper's Table 2 and the templates of its Table 3."""

from corpus.characters import character_type
from corpus.morphology import Word
from ner.features.passage import Passage
from ner.features.tracks import Template, Track, window

NODE_TRACKS = ("ch", "ct", "m_mm", "m_mo", "m_mp", "bi", "bp", "bh")
BIGRAM_TRACKS = ("ch", "ct", "m_mo", "m_mp", "bm", "bi", "bp", "bh")
EDGE_TRACKS = ("ch", "ct", "m_mp")
"""Only CRF++ can use these: in CRFsuite and here, a transition cannot depend on the input."""
_WORD_TRACKS = ("lower", "before", "after", "prefix", "suffix")
"""Stand in for the bunsetsu and the dictionary in languages other than Japanese."""


def baseline_templates(language: str) -> list[Template]:
    def used(tracks: tuple[str, ...]) -> list[str]:
        return [name for name in tracks if language == "ja" or not name.startswith("b")]

    bigrams = [[(name, at), (name, at + 1)] for name in used(BIGRAM_TRACKS) for at in (-2, -1, 0)]
    words = [] if language == "ja" else window(_WORD_TRACKS, 0)
    return [[], *window(used(NODE_TRACKS)), *bigrams, *words]


def baseline_tracks(passage: Passage) -> dict[str, Track]:
    words = list(zip(passage.spans, passage.analysis.words, strict=True))
    tracks: dict[str, Track] = {
        "ch": [(at, at + 1, each) for at, each in enumerate(passage.text)],
        "ct": [(at, at + 1, character_type(each)) for at, each in enumerate(passage.text)],
        "m_mo": [(start, end, "") for start, end in passage.spans],
        "m_mm": [(start, end, word.surface) for (start, end), word in words],
        "m_mp": [(start, end, word.pos) for (start, end), word in words],
    }
    return tracks | (_bunsetsu_tracks if passage.language == "ja" else _word_tracks)(passage)


def _bunsetsu_tracks(passage: Passage) -> dict[str, Track]:
    """The boundary, inner, adjacent and head features, read from right to left."""
    boundaries, inner, adjacent, heads = [], [], [], []
    for parse in passage.parses:  # an aside comes after its sentence, and so overwrites it
        groups = [parse.words(index) for index in range(len(parse.heads))]
        for index, words in enumerate(groups):
            start, end = parse.span(index)
            boundaries.append((start, end, ""))
            heads.append((start, end, _head(words).surface))
            following = groups[index + 1] if index + 1 < len(groups) else words[:0]
            is_noun = following and following[-1].is_nominal
            adjacent.append((start, end, following[-1].surface if is_noun else ""))
            proper = [word.pos for word in words if word.pos.startswith("名詞-固有名詞")]
            inner.append((start, end, proper[-1] if proper else words[0].surface))
    return {"bm": boundaries, "bi": inner, "bp": adjacent, "bh": heads}


def _head(words: list[Word]) -> Word:
    content = (word for word in reversed(words) if not (word.is_function or word.is_punctuation))
    return next(content, words[0])


def _word_tracks(passage: Passage) -> dict[str, Track]:
    bases = [word.base for word in passage.analysis.words]
    values = bases, ["", *bases], [*bases[1:], ""], [b[:3] for b in bases], [b[-3:] for b in bases]
    return {
        name: [(*span, value) for span, value in zip(passage.spans, each, strict=False)]
        for name, each in zip(_WORD_TRACKS, values, strict=True)
    }
