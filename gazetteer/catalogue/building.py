"""From a text's nouns to its catalogue."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import expit

from gazetteer.catalogue import naming
from gazetteer.catalogue.cores import Longs, Vectors, committees, describe, find_cores
from gazetteer.catalogue.file import Member, NamedList
from gazetteer.growing.rows import Floats
from gazetteer.growing.signals import Names
from gazetteer.growing.wellformed import has_proper_noun, is_name, stands_alone, without_titled
from gazetteer.variants.groups import Groups

MOST_LISTS, MOST_NOUNS = 1000, 100_000
LEAST_MEMBERS = 10
"""In a text that has thousands of names."""
_LEAST_FOR_CORES, _DOUBT_OF_RARE = 3, 0.04
"""Mentions; and the likeness that a name with fewer loses."""
_LEAST_NAMES_TO_FIT, _MOST_NAMES_TO_FIT = 5000, 60_000
JUDGED = 25
"""A list is named and valued by so many of its first members."""
_LEAST_QUALITY = 0.57
_BELONGING = 14.0, -5.0, -3.6
"""A member's log-odds are these times its likeness, that of its list's first members, and one."""
LEAST_CONFIDENCE = 0.25


class Drafts(NamedTuple):
    """Lists before they are chosen and named."""

    members: list[dict[str, float]]
    """The confidence of each name that belongs, highest first."""
    quality: Floats
    centres: Vectors


def build_catalogue(groups: Groups) -> list[NamedList]:
    """The best lists first. A text with hardly any names may have none."""
    kept = candidates(groups)
    if len(kept) < (least := least_members(len(kept))):
        return []
    names = Names(groups.text, kept, list(map(groups.text.row, kept)))
    members, quality, centres = draft_lists(groups, names, describe(names), least)
    best = _best(quality, np.array(list(map(len, members))) >= least)
    judged = [list(members[each])[:JUDGED] for each in best]
    titles = naming.name_lists(groups, judged, centres.likeness(centres)[np.ix_(best, best)])
    return [
        NamedList(number, *title, [member_of(groups, *member) for member in members[each].items()])
        for number, (each, title) in enumerate(zip(best, titles, strict=True), 1)
    ]


def candidates(groups: Groups, is_wanted: NDArray[np.bool_] | None = None) -> list[str]:
    """The nouns that are names, commonest first."""
    text = groups.text
    rows = np.flatnonzero(stands_alone(text)[: text.known] & (groups.counts > 0))[:MOST_NOUNS]
    rows = rows if is_wanted is None else rows[is_wanted[rows]]
    nouns = (text.profiles.nouns[row] for row in rows.tolist())
    kept = [noun for noun in nouns if noun not in groups.canonical and is_name(text, noun)]
    return without_titled(text, kept)


def least_members(names: int) -> int:
    return int(np.clip(names // 100, 3, LEAST_MEMBERS))


def draft_lists(groups: Groups, names: Names, vectors: Vectors, least: int) -> Drafts:
    doubt = doubts(groups, names)
    common = int(np.clip(np.count_nonzero(doubt == 0), _LEAST_NAMES_TO_FIT, _MOST_NAMES_TO_FIT))
    centres, owners, likeness = find_cores(names, vectors, common, least)
    likeness -= doubt
    firsts = committees(owners, likeness, JUDGED)
    sure = confidences(owners, likeness, firsts)
    members: list[dict[str, float]] = [{} for _ in range(firsts.shape[0])]
    for at in np.argsort(-likeness, kind="stable").tolist():
        if (confidence := sure.item(at)) >= LEAST_CONFIDENCE:
            members[owners[at]][names.names[at]] = confidence
    quality = _quality(names, vectors, firsts, np.array(list(map(len, members))))
    return Drafts(members, quality, centres.rows(slice(len(members))))


def doubts(groups: Groups, names: Names) -> Floats:
    return np.asarray(_DOUBT_OF_RARE * (groups.counts[names.rows] < _LEAST_FOR_CORES))


def confidences(owners: Longs, likeness: Floats, firsts: sparse.csr_array) -> Floats:
    """Of each name in its nearest list."""
    typical = firsts @ likeness / np.maximum(np.diff(firsts.indptr), 1)
    own, of_firsts, constant = _BELONGING
    return np.asarray(expit(own * likeness + of_firsts * typical[owners] + constant))


def _quality(names: Names, vectors: Vectors, firsts: sparse.csr_array, sizes: Longs) -> Floats:
    """High if the first members are alike, above all in their use, and are proper names."""
    count = np.maximum(np.diff(firsts.indptr), 2)
    meaning = vectors.features[:, : vectors.of_meaning]
    own = firsts @ _squares(meaning, vectors.topics)
    pairs = _squares(firsts @ meaning, firsts @ vectors.topics) - own
    of_use = pairs / np.maximum(own * (count - 1), 1e-9)
    of_spelling = _squares(firsts @ vectors.features[:, vectors.of_meaning :]) / count**2
    traits = np.zeros((len(names.rows), 3), np.float32)
    for at in firsts.indices.tolist():
        words = names.words[at]
        traits[at] = has_proper_noun(words), "サ変" in words[-1].pos, len(words) == 1
    proper, verbal, single = (firsts @ traits).T / count
    vagueness = single * (0.3 * verbal + 0.1 * (1 - proper))
    size = 0.02 * np.log(np.clip(sizes, 1, 100))
    return np.asarray(of_use + of_spelling + 0.2 * proper - vagueness + size)


def _squares(*parts: Any) -> Floats:
    """Of the length of each row, taken over all the parts."""
    return np.asarray(sum((part**2).sum(axis=1) for part in parts))


def _best(quality: Floats, is_long_enough: NDArray[np.bool_]) -> list[int]:
    """A small text says too little for any list to be good, and keeps the better half."""
    is_fit = is_long_enough & (quality >= min(_LEAST_QUALITY, float(np.median(quality))))
    order = np.argsort(-quality, kind="stable")
    return list(order[is_fit[order]][:MOST_LISTS].tolist())


def member_of(groups: Groups, name: str, confidence: float, old: Member | None = None) -> Member:
    """One that is too rare to have evidence is as it was, if it was a member before."""
    if not 0 <= (row := groups.text.row(name)) < groups.text.known:
        return (old or Member(name, 0, 0, 0, "", []))._replace(confidence=confidence)
    count, documents = groups.counts.item(row), groups.documents.item(row)
    variants = list(map(groups.text.spelling, groups.variants.get(name, ())))
    reading = groups.readings.get(name, "")
    return Member(groups.text.spelling(name), count, documents, confidence, reading, variants)
