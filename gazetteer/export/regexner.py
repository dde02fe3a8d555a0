"""A mapping for Stanford CoreNLP's RegexNER, whose patterns have an expression for each token.

A pattern matches only if it is cut as the text is. Where that depends on CoreNLP's version or on
the words around a name, the name gets a line for each way.
"""

import re
from collections.abc import Iterator
from itertools import chain, islice, product
from typing import TextIO

from gazetteer.export.entries import Entries
from meikan_core.text.morphology import mecab

Tokens = tuple[str, ...]

_MOST_LINES = 16
_JAPANESE = re.compile("[、-ヿ㐀-鿿\uf900-\ufaff！-ﾟ]")
_SURROUNDINGS = ("", ""), ("の", "は"), ("、", "の"), ("「", "」")

_CLITIC = r"(?i:['’](?:[smd]|re|ve|ll)|n['’]t)\b"
_LETTERS = rf"(?:(?!{_CLITIC})[\w\u0300-\u036f])+"
_INSIDE = rf"(?!{_CLITIC})(?:[-‐/'’]|[.!?](?=[^\W\d])|(?<=\d)[.,:](?=\d)|(?<=[A-Z])[&+](?=[A-Z]))"
_TOKEN = re.compile(
    rf"{_CLITIC}|\.{{3,}}|[!?]+|-+|(?i:c\+\+|[cf]#)|[@#]?{_LETTERS}(?:{_INSIDE}{_LETTERS})*\.?|\S"
)
_ABBREVIATION = re.compile(r"(?:(?:[A-Za-z]\.)+|(?:Inc|Co|Corp|Ltd|Bros|Jr|Sr|St|Mt|Dr|Mrs?)\.)")
"""These surely keep their full stop. CoreNLP knows many more, so others are written both ways."""
_DOUBTFUL_CUTS = "([-‐/])", r"(['’]|\.$)", r"([-‐/'’]|\.$)"


def write_regexner(entries: Entries, file: TextIO) -> None:
    # CoreNLP cannot cut Japanese, so MeCab has cut such a text, and the Latin names in it too.
    for_japanese = any(_JAPANESE.search(name) for name, _, _ in entries)
    for name, label, _ in entries:
        ways = chain(
            () if _JAPANESE.search(name) else _english_tokens(name),
            _mecab_tokens(name) if for_japanese else (),
        )
        kind = label.replace(",", "_")  # CoreNLP would drop all that follows a comma
        file.writelines(f"{' '.join(map(_escape, way))}\t{kind}\n" for way in dict.fromkeys(ways))


def _escape(token: str) -> str:
    # CoreNLP 3 makes a curly apostrophe straight, and CoreNLP 4 keeps it.
    return re.sub(r"([\\^$.|?*+()\[\]{}#/])", r"\\\1", token).replace("’", "['’]")


def _english_tokens(name: str) -> Iterator[Tokens]:
    """CoreNLP 4 splits most hyphens and slashes, but not all; CoreNLP 3 splits none."""
    choices = list(map(_cuts, _TOKEN.findall(name)))
    finest = tuple(each[-1] for each in choices)
    for way in (*islice(product(*choices), _MOST_LINES - 1), finest):
        yield tuple(chain.from_iterable(way))


def _cuts(token: str) -> list[Tokens]:
    """The token whole and, if CoreNLP may split it, in pieces; the finest last."""
    if _ABBREVIATION.fullmatch(token) or re.fullmatch(rf"{_CLITIC}|[DLO]['’]\w+|\W+", token):
        return [(token,)]
    pieces = (tuple(filter(None, re.split(cuts, token))) for cuts in _DOUBTFUL_CUTS)
    return list(dict.fromkeys([(token,), *pieces]))


def _mecab_tokens(name: str) -> Iterator[Tokens]:
    """MeCab's words for the name, alone and in the commonest surroundings."""
    for before, after in _SURROUNDINGS:
        lines = mecab().parse(before + name + after).split("\n")[:-1]
        words = " ".join(line.partition("\t")[0] for line in lines)
        yield tuple(words.removeprefix(before).removesuffix(after).split())
