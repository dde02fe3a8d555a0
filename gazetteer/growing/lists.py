"""From a table of seeds to a gazetteer of ranked lists, and reading those lists back."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from gazetteer.file import CONFIDENCE, CONTEXTS, LABEL, RANK, key_of, write_gazetteer
from gazetteer.from_table import read_verdicts
from gazetteer.gazetteer import Gazetteer, open_file
from gazetteer.growing.profiles import Profiles
from gazetteer.growing.ranking import Ranker
from meikan_core.runtime.errors import MeikanError, StrPath, excerpt, warn
from meikan_core.runtime.storage.provenance import describe_inputs

_SEPARATOR = "\t"
"""Between the contexts in their column. None can hold it."""


class Listed(NamedTuple):
    label: str
    rank: int
    """From 1; a seed has 0."""
    name: str
    confidence: float
    contexts: list[str]


def grow_from_seeds(
    open_profiles: Callable[[], Profiles],
    source: StrPath,
    seeds: StrPath,
    output: StrPath,
    size: int | None,
    min_confidence: float | None,
    gazetteers: Sequence[StrPath] = (),
) -> None:
    """The table is read first, so that a mistake in it shows at once."""
    right: dict[str, list[str]] = {}
    wrong: dict[str, list[str]] = {}
    for name, label, is_right in read_verdicts([seeds]):
        (right if is_right else wrong).setdefault(label, []).append(name)
    if not right:
        raise MeikanError("holds no name to grow a list from", path=seeds)
    _warn_of_shared_seeds(right, seeds)
    ranker = Ranker(open_profiles(), list(map(open_file, gazetteers)))
    listed = [Listed(label, 0, name, 1, []) for label, names in right.items() for name in names]
    for each in listed:
        if not ranker.knows(each.name):
            warn(f"the text has no {excerpt(each.name)}, so only its spelling counts", path=seeds)
    for label, found in ranker.grow(right, wrong, size, min_confidence).items():
        listed += (Listed(label, rank, *each) for rank, each in enumerate(found, 1))
        if not found:
            warn(f"found nothing like the names of {excerpt(label)}", path=seeds)
    columns = {
        LABEL: [each.label for each in listed],
        RANK: [str(each.rank) for each in listed],
        CONFIDENCE: [f"{each.confidence:.2f}" for each in listed],
        CONTEXTS: [_SEPARATOR.join(each.contexts) for each in listed],
    }
    provenance = describe_inputs([source, seeds, *gazetteers]) | {"source": "seeds", "wrong": wrong}
    write_gazetteer(output, [each.name for each in listed], columns, provenance, mode="aligned")


def _warn_of_shared_seeds(right: dict[str, list[str]], path: StrPath) -> None:
    first_labels: dict[str, str] = {}
    for label, names in right.items():
        for name in names:
            if (first := first_labels.setdefault(key_of(name), label)) != label:
                cause = f"{excerpt(name)} is a seed of both {first} and {label}"
                warn(f"{cause}; a name has one label, so it is listed under {first}", path=path)


def grown_names(names: Gazetteer) -> list[Listed]:
    """By label and rank. A gazetteer without ranks is taken as unchecked, most confident first."""
    listed = []
    for name, label in names.items():
        details = names.details(name)
        contexts = details[CONTEXTS].split(_SEPARATOR) if details.get(CONTEXTS) else []
        rank, confidence = int(details.get(RANK) or 1), float(details.get(CONFIDENCE) or 1)
        listed.append(Listed(label, rank, name, confidence, contexts))
    return sorted(listed, key=lambda each: (each.label, each.rank, -each.confidence))
