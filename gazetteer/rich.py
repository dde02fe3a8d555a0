"""The rich features: what a gazetteer says of each word, and of the words and names around it.

With `gazetteer.wide` this is their one definition, for Meikan's taggers and for other people's.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gazetteer.file import CLASS_NAME, NOT_CLASSES, RUNNER_UP, GazetteerFile

Longs = NDArray[np.int64]

NAME = "name"
"""The feature of the left-most longest match that a word lies in."""
_NEIGHBOURS = {"before": -1, "after": 1, "before2": -2, "after2": 2}
_OF_WORDS = "word", *_NEIGHBOURS, "head", "tail"
_DETAILS = RUNNER_UP, CLASS_NAME
_LONGEST_TOLD_APART = 8


class Description(NamedTuple):
    """Spans are rows of (start, end, value)."""

    names: Longs
    """The left-most longest matches, with their entries."""
    starts: Longs
    """The first position of each longest match from there, with its length."""
    ends: Longs
    """The last position of each longest match up to there, with its length."""
    of_words: dict[str, Longs]
    """For each word, an entry or -1: its own (`word`), its neighbours', that of the last word of
    its compound (`head`), and that of the longest name that ends with it (`tail`)."""


def class_columns(file: GazetteerFile) -> list[str]:
    return [title for title in file.titles if title not in NOT_CLASSES]


def main_columns(file: GazetteerFile) -> list[str]:
    """The class columns that are not just finer facts about another."""
    return [title for title in class_columns(file) if title not in _DETAILS]


def features_of(title: str) -> list[tuple[str, ...]]:
    """The features that a column gives, each of one or two kinds of entry."""
    if title in _DETAILS:  # they would only repeat the class in every neighbour's place
        return [(NAME,), ("word",)]
    return [(NAME,), *((kind,) for kind in _OF_WORDS), ("word", "before"), ("word", "after")]


def describe(
    starts: Longs, ends: Longs, bounds: Longs, is_nominal: NDArray[np.bool_], matches: Longs
) -> Description:
    """Sentence `i` has the words from `bounds[i]` to `bounds[i + 1]`.

    `matches` are all those of whole words, by start and then by end.
    """
    size = max(ends.max(initial=0), matches[:, 1].max(initial=0)) + 1
    starting = matches[matches[:, 0] != np.concatenate([matches[:, 0], [-1]])[1:]]
    # Where an index is assigned twice the last value stays, so the longest name goes in last.
    rows = np.full(size, -1)
    rows[matches[::-1, 1]] = np.arange(len(matches))[::-1]
    ending = matches[rows[rows >= 0]]
    entries = np.concatenate([matches[:, 2], [-1]])

    word_at = np.full(size, -1)
    word_at[starts] = np.arange(len(starts))
    firsts, own = word_at[matches[:, 0]], np.full(len(starts), -1)
    is_one_word = ends[firsts] == matches[:, 1]
    own[firsts[is_one_word]] = matches[is_one_word, 2]

    sentences = np.arange(len(bounds) - 1).repeat(bounds[1:] - bounds[:-1])
    goes_on = is_nominal & (shifted(is_nominal.astype(np.int64), 1, sentences) > 0)
    lasts = np.flatnonzero(~goes_on)
    of_words = {kind: shifted(own, by, sentences) for kind, by in _NEIGHBOURS.items()}
    of_words |= {
        "word": own,
        "head": own[lasts].repeat(lasts - np.concatenate([[-1], lasts])[:-1]),
        "tail": entries[rows[ends]],
    }
    return Description(
        _left_most(starting),
        _lengths_at(starting[:, 0], starting),
        _lengths_at(ending[:, 1] - 1, ending),
        of_words,
    )


def names_over(starts: Longs, names: Longs) -> Longs:
    """For each word, the row of the name that it starts in, or else (0, 0, -1)."""
    padded = np.append(names, [[0, 0, -1]], axis=0)
    rows = names[:, 0].searchsorted(starts, "right") - 1
    return np.asarray(padded[np.where(starts < padded[rows, 1], rows, -1)])


def shifted(values: Longs, by: int, sentences: Longs) -> Longs:
    """The value of the word so many further on, or -1 past an end of the sentence."""
    here, there = (slice(-by), slice(by, None)) if by > 0 else (slice(-by, None), slice(by))
    moved = np.full(len(values), -1)
    moved[here] = np.where(sentences[here] == sentences[there], values[there], -1)
    return moved


def _left_most(longest: Longs) -> Longs:
    following, kept, at = longest[:, 0].searchsorted(longest[:, 1]).tolist(), [], 0
    while at < len(following):
        kept.append(at)
        at = following[at]
    return longest[kept]


def _lengths_at(places: Longs, matches: Longs) -> Longs:
    lengths = np.minimum(matches[:, 1] - matches[:, 0], _LONGEST_TOLD_APART)
    return np.array([places, places + 1, lengths]).T
