"""Bringing a catalogue up to date. Its lists keep their numbers and names, and more may start.

Only the names of which the new text says much are looked at, beside each list's first members.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from gazetteer.catalogue import building, naming
from gazetteer.catalogue.building import JUDGED, LEAST_CONFIDENCE, Drafts
from gazetteer.catalogue.cores import Longs, Vectors, centres_of, describe, nearest
from gazetteer.catalogue.file import Member, NamedList
from gazetteer.catalogue.new_names import rising_rows
from gazetteer.file import key_of
from gazetteer.growing.signals import Names
from gazetteer.variants.groups import Groups

_LEAD_TO_MOVE = 0.2
"""Of a name's confidence in another list over that in its own."""
_TO_JOIN = 0.55
"""More than in a first catalogue, where a doubtful name mostly goes with a list that is dropped."""
_ALWAYS_PLACED = 300
"""So many of the surest risen nouns need no confidence."""
_SETTLED = 0.75
"""Names with less confidence in any list may start a new one."""
_LEAST_NEW_QUALITY, _NEW_TWINS = 0.57, 0.8

_Places = dict[str, tuple[int, float]]
"""The list of each name, by its place in the catalogue, and the name's confidence."""


def update_catalogue(groups: Groups, earlier: Sequence[NamedList], number: int) -> list[NamedList]:
    """`number` is the first that no list has ever had."""
    places: _Places = {}
    members: dict[str, Member] = {}
    for at, each in enumerate(earlier):
        for member in each.members:
            members[key := key_of(member.name)] = member
            places[key] = at, member.confidence
    for name in sorted(
        places.keys() & groups.canonical.keys()
    ):  # it has turned out to be a variant
        places.setdefault(groups.canonical[name], places.pop(name))
    firsts = [_first_members(groups, each) for each in earlier]
    is_changed, risen = groups.text.has_grown.copy(), rising_rows(groups)[0]
    is_changed[risen] = True
    changed = dict.fromkeys(building.candidates(groups, is_changed), _TO_JOIN)
    # The user will ask where a risen name belongs, so a doubtful list is better than none.
    for place, row in enumerate(risen.tolist()):
        if (name := groups.text.profiles.nouns[row]) in changed:
            changed[name] = LEAST_CONFIDENCE if place >= _ALWAYS_PLACED else 0
    names = _named(groups, {*changed, *(name for each in firsts for name in each)})
    titles = [each[:3] for each in earlier]
    if changed and any(firsts):
        titles += _place(groups, names, changed, firsts, places, earlier, number)
    lists = [NamedList(*title, []) for title in titles]
    # Stored confidences have two places, and of equal ones the earlier member stays ahead.
    for name, (at, confidence) in sorted(places.items(), key=lambda item: -round(item[1][1], 2)):
        lists[at].members.append(building.member_of(groups, name, confidence, members.get(name)))
    return [each for each in lists if each.members]


def _first_members(groups: Groups, listed: NamedList) -> list[str]:
    keys = (key_of(member.name) for member in listed.members[:JUDGED])
    return [key for key in keys if 0 <= groups.text.row(key) < groups.text.known]


def _named(groups: Groups, names: set[str]) -> Names:
    ordered = sorted(names, key=groups.text.row)
    return Names(groups.text, ordered, list(map(groups.text.row, ordered)))


def _place(
    groups: Groups,
    names: Names,
    changed: dict[str, float],
    firsts: list[list[str]],
    places: _Places,
    earlier: Sequence[NamedList],
    number: int,
) -> list[tuple[int, str, str]]:
    """Put the changed names in `places`, and return the titles of the lists that they start.

    `changed` has the confidence that each needs to join a list.
    """
    vectors, committees = describe(names), _committees(names, firsts)
    centres = centres_of(committees, vectors)
    owners, likeness = nearest(vectors, centres)
    likeness -= building.doubts(groups, names)
    confidences = building.confidences(owners, likeness, committees)
    is_unsettled = np.zeros(len(owners), np.bool_)
    for at, name in enumerate(names.names):
        if name in changed:
            _consider(places, name, owners.item(at), confidences.item(at), changed[name])
            is_unsettled[at] = places.get(name, (0, 0))[1] < _SETTLED
    least_members = building.least_members(len(places))
    if np.count_nonzero(is_unsettled) < least_members:
        return []
    unsettled = _named(groups, {names.names[at] for at in np.flatnonzero(is_unsettled).tolist()})
    drafts = building.draft_lists(groups, unsettled, vectors.rows(is_unsettled), least_members)
    started, neighbours = _worth_starting(drafts, centres, places, least_members)
    for at, members in enumerate(started, len(earlier)):
        places |= {name: (at, confidence) for name, confidence in members.items()}
    judged = [list(members)[:JUDGED] for members in started]
    taken, headings = [each.name for each in earlier], [earlier[at].heading for at in neighbours]
    titles = naming.name_further_lists(groups, judged, taken, headings)
    return [(at, *title) for at, title in enumerate(titles, number)]


def _committees(names: Names, firsts: list[list[str]]) -> sparse.csr_array:
    numbers = {name: at for at, name in enumerate(names.names)}
    columns = [numbers[name] for each in firsts for name in each]
    parts = np.ones(len(columns), np.float32), columns, np.cumsum([0, *map(len, firsts)])
    return sparse.csr_array(parts, (len(firsts), len(numbers)))


def _consider(
    places: _Places, name: str, nearest_list: int, confidence: float, least: float
) -> None:
    own, before = places.get(name, (None, least - _LEAD_TO_MOVE))
    if own == nearest_list:
        places[name] = nearest_list, max(confidence, min(before, LEAST_CONFIDENCE))
    elif confidence >= before + _LEAD_TO_MOVE:
        places[name] = nearest_list, confidence


def _worth_starting(
    drafts: Drafts, centres: Vectors, places: _Places, least_members: int
) -> tuple[list[dict[str, float]], Longs]:
    """The members of the good drafts that no list covers, and the list most like each."""

    def needed(name: str) -> float:
        return places[name][1] + _LEAD_TO_MOVE if name in places else _TO_JOIN

    likeness = drafts.centres.likeness(centres)
    members = [
        {name: sure for name, sure in each.items() if sure >= needed(name)}
        for each in drafts.members
    ]
    is_good = (drafts.quality >= _LEAST_NEW_QUALITY) & (likeness.max(axis=1) < _NEW_TWINS)
    order = np.argsort(-drafts.quality, kind="stable").tolist()
    chosen = [at for at in order if is_good[at] and len(members[at]) >= least_members]
    return [members[at] for at in chosen], likeness[chosen].argmax(axis=1)
