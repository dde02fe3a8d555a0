"""How the programs that take a user dictionary analyse a name without one."""

import csv
from bisect import bisect_right
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from meikan_core.runtime.errors import warn
from meikan_core.text.morphology import mecab

_LINE = r"%m\\t%s\\t%phl\\t%phr\\t%pw\\t%pC\\t%H\\n"
_UNIDIC_READING, _IPADIC_READING = 17, 7


class Piece(NamedTuple):
    """One word of an analysis."""

    surface: str
    is_known: bool
    pos: tuple[str, ...]
    """Four levels, and then the type and the form of conjugation."""
    reading: str
    """Empty if the dictionary has none."""
    left_id: int = 0
    right_id: int = 0
    cost: int = 0
    """Its own, and that of its connection to the word before. Sudachi's first has the whole sum."""
    normal_form: str = ""
    synonym_groups: tuple[int, ...] = ()
    """These two are only from Sudachi."""


Analyse = Callable[[str], list[Piece]]


def unidic_pieces(text: str) -> list[Piece]:
    return _mecab_pieces(mecab(_LINE, _LINE), _UNIDIC_READING, text)


def _mecab_pieces(tagger: Any, reading_field: int, text: str) -> list[Piece]:
    pieces: list[Piece] = []
    for line in tagger.parse(text).split("\n")[:-1]:
        surface, is_unknown, left, right, own, connection, features = line.split("\t")
        fields = next(csv.reader([features]))
        reading = "".join(fields[reading_field : reading_field + 1]).strip("*")
        cost = int(own) + (int(connection) if pieces else 0)
        pos = tuple(fields[:6])
        pieces.append(Piece(surface, is_unknown == "0", pos, reading, int(left), int(right), cost))
    return pieces


def kuromoji_analysis() -> Analyse:
    """Kuromoji's dictionary is IPADIC."""
    try:
        import ipadic
    except ImportError:
        return _stand_in("kuromoji")
    import fugashi

    tagger = fugashi.GenericTagger(f'{ipadic.MECAB_ARGS} -O "" -F "{_LINE}" -U "{_LINE}" -E EOS')
    return lambda text: _mecab_pieces(tagger, _IPADIC_READING, text)


def sudachi_analyses() -> list[Analyse]:
    """In the modes A, B and C."""
    try:
        tokenizer = _sudachi_tokenizer()
    except ImportError:
        return [_stand_in("sudachi")] * 3
    from sudachipy import SplitMode

    def in_mode(mode: Any) -> Analyse:
        def pieces(text: str) -> list[Piece]:
            found = list(map(_sudachi_piece, tokenizer.tokenize(text, mode)))
            if found and mode == SplitMode.C:
                found[0] = found[0]._replace(cost=_sudachi_cost(text))
            return found

        return pieces

    return [in_mode(mode) for mode in (SplitMode.A, SplitMode.B, SplitMode.C)]


def is_end_of_sudachi_word(text: str) -> bool:
    """Whether a longer word of SudachiDict begins or ends so. False if it cannot be asked."""
    for words, end in zip(_sudachi_words(), (text, text[::-1]), strict=False):
        if (at := bisect_right(words, end)) < len(words) and words[at].startswith(end):
            return True
    return False


@cache
def _sudachi_words() -> list[list[str]]:
    """Sorted; and written backwards, and sorted."""
    try:
        words = [word for each in _sudachi().entries() if len(word := each.surface()) > 2]
    except (ImportError, AttributeError):  # `entries` came with SudachiPy 0.7
        return []
    return [sorted(words), sorted(word[::-1] for word in words)]


@cache
def _sudachi() -> Any:
    import sudachidict_core  # noqa: F401
    from sudachipy import Dictionary

    return Dictionary()


@cache
def _sudachi_tokenizer() -> Any:
    return getattr(_sudachi(), "tokenizer", _sudachi().create)()  # the name before SudachiPy 0.7


def _sudachi_cost(text: str) -> int:
    """Sudachi's sum leaves out the first word, so a bracket goes first. MeCab knows its share."""
    after_bracket = sum(piece.cost for piece in unidic_pieces(f"「{text}")[1:])
    share = after_bracket - sum(piece.cost for piece in unidic_pieces(text))
    return int(_sudachi_tokenizer().tokenize(f"「{text}").get_internal_cost()) - share


def _sudachi_piece(word: Any) -> Piece:
    return Piece(
        word.surface(),
        not word.is_oov(),
        tuple(word.part_of_speech()),
        "" if word.is_oov() else word.reading_form(),
        normal_form=word.normalized_form(),
        synonym_groups=tuple(word.synonym_group_ids()),
    )


def _stand_in(extra: str) -> Analyse:
    warn(
        f"UniDic stands in for the dictionary of {extra}, so some names that it has may be entered"
        f" again. Install meikan[{extra}] to leave those out."
    )
    return unidic_pieces
