"""A user dictionary for Lucene's Kuromoji, as Solr, Elasticsearch and OpenSearch load it.

Its entries have no cost: one is taken wherever its characters stand, even inside another word.
"""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import TextIO

from gazetteer.export.analysis import Piece, kuromoji_analysis
from gazetteer.export.dictionaries import Vocabulary, Word
from gazetteer.export.entries import Entries
from gazetteer.export.readings import piece_reading
from gazetteer.file import key_of

_SYNTAX = re.compile(r'[\s#",]')
_MAY_BE_PART_OF_A_WORD = re.compile(r"..|[ぁ-ゖ]{,5}|[ァ-ヺー]{,4}|[!-~]+")


def write_kuromoji(entries: Entries, vocabulary: Vocabulary, file: TextIO) -> None:
    words = vocabulary.choose(
        entries, kuromoji_analysis(), lambda name: (name, key_of(name)), _objection
    )
    for is_sure, group in groupby(words, lambda word: word.reading.is_sure):
        if not is_sure:
            file.write("# The readings from here on are unsure.\n")
        for word in group:
            tokens, readings = zip(*_tokens(word), strict=True)
            label = _SYNTAX.sub("_", word.entry.label)
            file.write(
                f"{word.key},{' '.join(tokens)},{' '.join(readings)},名詞-固有名詞-{label}\n"
            )


def _objection(word: Word) -> str | None:
    if _SYNTAX.search(word.key):
        return "with a space, #, comma or quote"
    # Such an entry would mend nothing, and 京都府 would cut the 府民 of 京都府民.
    is_needless = _tokens(word) == [(piece.surface, piece.reading) for piece in word.pieces]
    has_loose_end = 1 in (len(word.pieces[0].surface), len(word.pieces[-1].surface))
    is_place = any("地域" in piece.pos for piece in word.pieces)
    is_short = _MAY_BE_PART_OF_A_WORD.fullmatch(key_of(word.key))
    if is_short or (is_needless and has_loose_end and is_place):
        return "that would cut longer words"
    return None


def _tokens(word: Word) -> list[tuple[str, str]]:
    """The name's words with their readings, so that a search for one of them still finds it."""
    tokens: list[tuple[str, str]] = []
    for is_fragment, group in groupby(word.pieces, _is_fragment):
        run = [(piece.surface, piece_reading(piece)) for piece in group]
        tokens += [_joined(run)] if is_fragment else run
    return [(text, reading or text) for text, reading in _read_as(tokens, word.reading.text)]


def _is_fragment(piece: Piece) -> bool:
    """A run of these is what the analysis makes of a word that it does not know."""
    return bool(re.fullmatch(r"[ァ-ヺー]{1,2}|[^\W\d]", piece.surface))


def _read_as(tokens: Sequence[tuple[str, str]], reading: str) -> list[tuple[str, str]]:
    """Share out a reading from both ends. The tokens that do not agree with it become one."""
    if len(tokens) > 1:
        (_, first), (_, last) = tokens[0], tokens[-1]
        if reading.startswith(first):
            return [tokens[0], *_read_as(tokens[1:], reading.removeprefix(first))]
        if reading.endswith(last):
            return [*_read_as(tokens[:-1], reading.removesuffix(last)), tokens[-1]]
    return [(_joined(tokens)[0], reading)]


def _joined(tokens: Sequence[tuple[str, str]]) -> tuple[str, str]:
    return "".join(text for text, _ in tokens), "".join(reading for _, reading in tokens)
