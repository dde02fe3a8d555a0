"""From a few names of each type to a gazetteer of ranked lists."""

from collections.abc import Sequence
from typing import NamedTuple

from gazetteer.file import CONFIDENCE, CONTEXTS, LABEL, RANK, key_of, write_gazetteer
from gazetteer.from_table import read_verdicts
from gazetteer.growing.lists import SEPARATOR, Listed
from gazetteer.growing.ranking import Ranker
from gazetteer.variants.groups import Groups
from meikan_core.runtime.errors import StrPath, excerpt, warn
from meikan_core.runtime.storage.provenance import describe_inputs


class Seeds(NamedTuple):
    """Names by label. Those wrong under "" are wrong for every label."""

    right: dict[str, list[str]]
    wrong: dict[str, list[str]]


def read_seeds(path: StrPath) -> Seeds:
    seeds = Seeds({}, {})
    for name, label, is_right in read_verdicts([path]):
        (seeds.right if is_right else seeds.wrong).setdefault(label, []).append(name)
    _warn_of_shared_seeds(seeds.right, path)
    return seeds


def grow_from_seeds(
    groups: Groups,
    seeds: Seeds,
    output: StrPath,
    size: int | None,
    min_confidence: float | None,
    inputs: Sequence[StrPath],
) -> None:
    ranker, (right, wrong) = Ranker(groups.text), seeds
    listed = [Listed(label, 0, name, 1, []) for label, names in right.items() for name in names]
    for each in listed:
        if not ranker.knows(each.name):
            warn(f"the text has no {excerpt(each.name)}, so only its spelling counts")
    for label, found in ranker.grow(right, wrong, size, min_confidence).items():
        listed += (Listed(label, rank, *each) for rank, each in enumerate(found, 1))
        if not found:
            warn(f"found nothing like the names of {excerpt(label)}")
    columns = {
        LABEL: [each.label for each in listed],
        RANK: [str(each.rank) for each in listed],
        CONFIDENCE: [f"{each.confidence:.2f}" for each in listed],
        CONTEXTS: [SEPARATOR.join(each.contexts) for each in listed],
    }
    if groups.text.evidence:
        columns |= groups.columns([key_of(each.name) for each in listed])
    names = [groups.text.spelling(each.name) if each.rank else each.name for each in listed]
    provenance = describe_inputs(inputs) | {"source": "seeds", "wrong": wrong}
    write_gazetteer(output, names, columns, provenance, mode="aligned")


def _warn_of_shared_seeds(right: dict[str, list[str]], path: StrPath) -> None:
    first_labels: dict[str, str] = {}
    for label, names in right.items():
        for name in names:
            if (first := first_labels.setdefault(key_of(name), label)) != label:
                cause = f"{excerpt(name)} is a seed of both {first} and {label}"
                warn(f"{cause}; a name has one label, so it is listed under {first}", path=path)
