"""The atomic features of the paper's Table 2 and the templates of its Table 3."""

import sys

import numpy as np

from meikan_core.text.analysed import AnalysedText
from meikan_core.text.characters import character_type
from meikan_core.text.coded import Codes
from meikan_core.text.morphology import Word
from meikan_core.text.parser.parse import ParsedText
from ner.features.batch import PassageBatch
from ner.features.tracks import Hashes, Template, Track, by_position, hash_text, window

NODE_TRACKS = ("ch", "ct", "m_mm", "m_mo", "m_mp", "bi", "bp", "bh")
BIGRAM_TRACKS = ("ch", "ct", "m_mo", "m_mp", "bm", "bi", "bp", "bh")
EDGE_TRACKS = ("ch", "ct", "m_mp")
_WORD_TRACKS = ("lower", "before", "after", "prefix", "suffix")
"""Stand in for the bunsetsu and the dictionary in languages other than Japanese."""
_NOTHING = hash_text("")
_OF_CHARACTERS = np.zeros((sys.maxunicode + 1, 2), np.int64)
"""The hashes of each character and of its type. Filled in as they are met."""


def baseline_templates(language: str) -> list[Template]:
    def used(tracks: tuple[str, ...]) -> list[str]:
        return [name for name in tracks if language == "ja" or not name.startswith("b")]

    bigrams = [[(name, at), (name, at + 1)] for name in used(BIGRAM_TRACKS) for at in (-2, -1, 0)]
    words = [] if language == "ja" else window(_WORD_TRACKS, 0)
    return [[], *window(used(NODE_TRACKS)), *bigrams, *words]


def edge_templates(gazetteers: int) -> list[Template]:
    listed = (f"g{index}.{kind}" for index in range(gazetteers) for kind in ("match", "class"))
    return window([*EDGE_TRACKS, *listed], 1)


def baseline_tracks(batch: PassageBatch) -> dict[str, Track]:
    if batch.language == "ja":
        tracks = _bunsetsu_tracks(batch.parse(with_heads=False))
    else:
        tracks = _word_tracks(batch.words)
    words = batch.words
    tracks |= by_position(("ch", "ct"), _character_facts(batch.codes).T)
    surfaces, parts, *_ = words.facts(_word_facts, 5).T
    return tracks | {
        "m_mo": Track(words.starts, words.ends, _NOTHING),
        "m_mm": Track(words.starts, words.ends, surfaces),
        "m_mp": Track(words.starts, words.ends, parts),
    }


def _character_facts(codes: Codes) -> Hashes:
    for code in set(codes[_OF_CHARACTERS[codes, 0] == 0].tolist()):
        _OF_CHARACTERS[code] = hash_text(chr(code)), hash_text(character_type(chr(code)))
    return _OF_CHARACTERS.take(codes, axis=0)


def _word_facts(word: Word) -> tuple[int, int, bool, bool, bool]:
    is_content = not (word.is_function or word.is_punctuation)
    is_proper = word.pos.startswith("名詞-固有名詞")
    return hash_text(word.surface), hash_text(word.pos), word.is_nominal, is_content, is_proper


def _bunsetsu_tracks(bunsetsu: ParsedText) -> dict[str, Track]:
    """The boundary, inner, adjacent and head features. An aside overwrites its sentence's."""
    words, firsts, lasts = bunsetsu.words, bunsetsu.bounds[:-1], bunsetsu.bounds[1:] - 1
    surfaces, parts, is_nominal, is_content, is_proper = words.facts(_word_facts, 5).T

    def last_that(holds: Hashes) -> Hashes:
        """Each bunsetsu's last such word; or, if it has none, one before its first."""
        return np.maximum.accumulate(np.where(holds, np.arange(len(holds)), -1))[lasts]

    proper, following = last_that(is_proper), np.concatenate([lasts[1:], lasts[:1]])
    is_before_noun = is_nominal[following] > 0
    is_before_noun[bunsetsu.sentences[bunsetsu.sentences > 0] - 1] = False  # a sentence's last
    values: dict[str, Hashes | int] = {
        "bm": _NOTHING,
        "bi": np.where(proper >= firsts, parts[proper], surfaces[firsts]),
        "bp": np.where(is_before_noun, surfaces[following], _NOTHING),
        "bh": surfaces[np.maximum(last_that(is_content), firsts)],
    }
    return {name: Track(bunsetsu.starts, bunsetsu.ends, each) for name, each in values.items()}


def _base_facts(word: Word) -> tuple[int, int, int]:
    return hash_text(word.base), hash_text(word.base[:3]), hash_text(word.base[-3:])


def _word_tracks(words: AnalysedText) -> dict[str, Track]:
    bases, prefixes, suffixes = words.facts(_base_facts, 3).T
    is_edge = np.isin(np.arange(len(bases) + 1), words.bounds)
    before = np.where(is_edge[:-1], _NOTHING, np.roll(bases, 1))
    after = np.where(is_edge[1:], _NOTHING, np.roll(bases, -1))
    values = zip(_WORD_TRACKS, (bases, before, after, prefixes, suffixes), strict=True)
    return {name: Track(words.starts, words.ends, each) for name, each in values}
