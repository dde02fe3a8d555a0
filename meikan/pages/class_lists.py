"""Lists to show where there is no catalogue: the names in each class of a model."""

import numpy as np

from gazetteer.catalogue.file import Member, NamedList
from gazetteer.growing.text import Text
from gazetteer.growing.wellformed import is_name, stands_alone

HEADING = "Classes"
_NOUNS, _JUDGED = 30_000, 20


def class_lists(text: Text) -> list[NamedList]:
    """Of the finest model. Those come first whose commonest names are sure, and proper nouns."""
    nouns = text.profiles.nouns
    classes = text.profiles.noun_classes[:_NOUNS, text.finest]
    best, sure = classes.argmax(axis=1), classes.max(axis=1).toarray().ravel()
    members: dict[int, list[Member]] = {}
    for row in np.flatnonzero(stands_alone(text)[:_NOUNS] & (sure > 0)).tolist():
        if is_name(text, nouns[row]):
            name = text.spelling(nouns[row])
            members.setdefault(best.item(row), []).append(
                Member(name, 0, 0, sure.item(row), "", [])
            )

    def quality(number: int) -> float:
        return sum(
            each.confidence * (1 + any("固有" in word.pos for word in text.words(each.name)))
            for each in members[number][:_JUDGED]
        )

    return [
        NamedList(number, f"{members[number][0].name}など", HEADING, members[number])
        for number in sorted(members, key=quality, reverse=True)
    ]
