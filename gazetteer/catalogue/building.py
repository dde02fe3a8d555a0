"""From a text's nouns to its catalogue."""

from typing import Any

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
_JUDGED = 25
"""A list is named and valued by so many of its first members."""
_LEAST_QUALITY = 0.57
_BELONGING = 14.0, -5.0, -3.6
"""A member's log-odds are these times its likeness, that of its list's first members, and one."""
_LEAST_CONFIDENCE = 0.25


def build_catalogue(groups: Groups) -> list[NamedList]:
    """The best lists first. A text with hardly any names may have none."""
    names = _candidates(groups)
    least_members = int(np.clip(len(names.rows) // 100, 3, LEAST_MEMBERS))
    if len(names.rows) < least_members:
        return []
    vectors, is_rare = describe(names), groups.counts[names.rows] < _LEAST_FOR_CORES
    common = int(np.clip(np.count_nonzero(~is_rare), _LEAST_NAMES_TO_FIT, _MOST_NAMES_TO_FIT))
    centres, owners, likeness = find_cores(names, vectors, common, least_members)
    likeness -= _DOUBT_OF_RARE * is_rare
    firsts = committees(owners, likeness, _JUDGED)
    members = _members(names, owners, likeness, firsts)
    sizes = np.array(list(map(len, members)))
    best = _best(_quality(names, vectors, firsts, sizes), sizes >= least_members)
    judged = [list(members[each])[:_JUDGED] for each in best]
    titles = naming.name_lists(groups, judged, centres.likeness()[np.ix_(best, best)])
    return [
        NamedList(number, *title, [_member(groups, *member) for member in members[each].items()])
        for number, (each, title) in enumerate(zip(best, titles, strict=True), 1)
    ]


def _candidates(groups: Groups) -> Names:
    text = groups.text
    rows = np.flatnonzero(stands_alone(text)[: text.known] & (groups.counts > 0))[:MOST_NOUNS]
    nouns = (text.profiles.nouns[row] for row in rows.tolist())
    kept = [noun for noun in nouns if noun not in groups.canonical and is_name(text, noun)]
    kept = without_titled(text, kept)
    return Names(text, kept, list(map(text.row, kept)))


def _members(
    names: Names, owners: Longs, likeness: Floats, firsts: sparse.csr_array
) -> list[dict[str, float]]:
    """For each list, the confidence of each name that belongs to it, highest first."""
    typical = firsts @ likeness / np.maximum(np.diff(firsts.indptr), 1)
    own, of_firsts, constant = _BELONGING
    confidences = expit(own * likeness + of_firsts * typical[owners] + constant)
    members: list[dict[str, float]] = [{} for _ in typical]
    for at in np.argsort(-likeness, kind="stable").tolist():
        if (confidence := confidences.item(at)) >= _LEAST_CONFIDENCE:
            members[owners[at]][names.names[at]] = confidence
    return members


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


def _member(groups: Groups, name: str, confidence: float) -> Member:
    row = groups.text.row(name)
    count, documents = groups.counts.item(row), groups.documents.item(row)
    variants = list(map(groups.text.spelling, groups.variants.get(name, ())))
    reading = groups.readings.get(name, "")
    return Member(groups.text.spelling(name), count, documents, confidence, reading, variants)
