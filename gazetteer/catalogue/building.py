"""From a text's nouns to its catalogue."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import expit

from gazetteer.catalogue import naming
from gazetteer.catalogue.cores import Vectors, committees, describe, find_cores
from gazetteer.catalogue.file import Member, NamedList
from gazetteer.growing.rows import Floats
from gazetteer.growing.signals import Names
from gazetteer.growing.text import Text
from gazetteer.growing.wellformed import is_name, stands_alone, without_titled
from gazetteer.variants.groups import Groups

MOST_LISTS, MOST_NOUNS = 1000, 140_000
LEAST_MEMBERS = 10
"""In a text that has thousands of names."""
_LEAST_FOR_CORES, _DOUBT_OF_RARE = 3, 0.04
"""Mentions; and the likeness that a name with fewer loses."""
_LEAST_NAMES_TO_FIT, _MOST_NAMES_TO_FIT = 5000, 60_000
_JUDGED = 25
"""A list is named and valued by so many of its first members."""
_LEAST_QUALITY = 0.52
_BELONGING = 14.0, -5.0, -3.6
"""A member's log-odds are these times its likeness, that of its list's first members, and one."""
_LEAST_CONFIDENCE = 0.25


def build_catalogue(groups: Groups) -> list[NamedList]:
    """The best lists first. A text with hardly any names may have none."""
    text, names = groups.text, _candidates(groups)
    least_members = int(np.clip(len(names.rows) // 100, 3, LEAST_MEMBERS))
    if len(names.rows) < least_members:
        return []
    vectors = describe(names)
    is_rare = groups.counts[names.rows] < _LEAST_FOR_CORES
    common = int(np.clip(np.count_nonzero(~is_rare), _LEAST_NAMES_TO_FIT, _MOST_NAMES_TO_FIT))
    centres, owners, likeness = find_cores(names, vectors, common, least_members)
    likeness -= _DOUBT_OF_RARE * is_rare
    firsts = committees(owners, likeness, _JUDGED)
    typical = firsts @ likeness / np.maximum(np.diff(firsts.indptr), 1)
    confidences = expit(np.dot(_BELONGING[:2], [likeness, typical[owners]]) + _BELONGING[2])
    order = np.lexsort((-likeness, owners))
    order = order[confidences[order] >= _LEAST_CONFIDENCE]
    bounds = owners[order].searchsorted(np.arange(len(typical) + 1))
    members = [order[start:end].tolist() for start, end in pairwise(bounds)]
    quality = _quality(names, vectors, firsts, np.diff(bounds))
    best = np.argsort(-quality, kind="stable")
    is_fit = (np.diff(bounds)[best] >= least_members) & (
        quality[best] >= min(_LEAST_QUALITY, float(np.median(quality)))
    )
    best = best[is_fit][:MOST_LISTS]
    labels, headings = _named(
        text,
        groups,
        [[names.names[at] for at in members[each][:_JUDGED]] for each in best],
        centres,
        best,
    )
    sure = confidences.tolist()
    return [
        NamedList(
            number,
            label,
            heading,
            [_member(groups, names.names[at], sure[at]) for at in members[each]],
        )
        for number, (each, label, heading) in enumerate(
            zip(best.tolist(), labels, headings, strict=True), 1
        )
    ]


def _candidates(groups: Groups) -> Names:
    text = groups.text
    rows = np.flatnonzero(stands_alone(text)[: text.known] & (groups.counts > 0))[:MOST_NOUNS]
    nouns = (text.profiles.nouns[row] for row in rows.tolist())
    kept = without_titled(
        text, [noun for noun in nouns if noun not in groups.canonical and is_name(text, noun)]
    )
    return Names(text, kept, list(map(text.row, kept)))


def _quality(
    names: Names, vectors: Vectors, firsts: sparse.csr_array, sizes: NDArray[np.int64]
) -> Floats:
    """High if the first members are alike, above all in their use, and are proper names."""
    count = np.maximum(np.diff(firsts.indptr), 2)
    meaning = vectors.features[:, : vectors.of_meaning]
    sums, topics = firsts @ meaning, firsts @ vectors.topics
    own = firsts @ (meaning.power(2).sum(axis=1) + (vectors.topics**2).sum(axis=1))
    pairs = sums.power(2).sum(axis=1) + (topics**2).sum(axis=1) - own
    cohesion = pairs / np.maximum(own * (count - 1), 1e-9)
    chosen = np.unique(firsts.indices)
    traits = np.zeros((len(names.rows), 3), np.float32)
    for at in chosen.tolist():
        words = names.words[at]
        traits[at] = (
            any("固有" in word.pos for word in words),
            "サ変" in words[-1].pos,
            len(words) == 1,
        )
    proper, verbal, single = (firsts @ traits).T / count
    heads = firsts @ vectors.features[:, vectors.of_meaning :]
    spelling = heads.power(2).sum(axis=1) / count**2
    return np.asarray(
        cohesion
        + spelling
        + 0.2 * proper
        - 0.3 * verbal * single
        - 0.1 * single * (1 - proper)
        + 0.02 * np.log(np.clip(sizes, 1, 100))
    )


def _named(
    text: Text,
    groups: Groups,
    firsts: Sequence[list[str]],
    centres: Vectors,
    best: NDArray[np.int64],
) -> tuple[list[str], list[str]]:
    kinds, plain = [], []
    for members in firsts:
        companies = list(map(groups.has_legal_form, members))
        kinds.append(naming.kind_of(text, members, companies))
        plain.append(naming.name_of(text, members, kinds[-1], companies))
    labels = naming.distinct_names(plain, firsts)
    return labels, naming.headings_of(kinds, labels, centres.likeness()[np.ix_(best, best)])


def _member(groups: Groups, name: str, confidence: float) -> Member:
    row = groups.text.row(name)
    count, documents = groups.counts.item(row), groups.documents.item(row)
    variants = list(map(groups.text.spelling, groups.variants.get(name, ())))
    reading = groups.readings.get(name, "")
    return Member(groups.text.spelling(name), count, documents, confidence, reading, variants)
