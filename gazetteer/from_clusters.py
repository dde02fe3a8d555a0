"""A gazetteer of each noun's most probable class."""

from collections.abc import Sequence
from typing import Any

from cluster.classes import rank_classes
from cluster.model import load
from gazetteer.class_names import name_classes
from gazetteer.file import (
    CLASS_NAME,
    CONFIDENCE,
    LABEL,
    RUNNER_UP,
    UNKNOWN,
    key_of,
    write_gazetteer,
)
from runtime.errors import MeikanError, StrPath
from runtime.storage.provenance import describe_inputs
from runtime.storage.writing import check_writable

_LEAST_RUNNER_UP = 0.1


def build_from_clusters(
    models: Sequence[StrPath],
    output: StrPath,
    *,
    names_from: Sequence[StrPath] = (),
    label_by_name: bool = False,
) -> int:
    """The first model gives the label, its p(c|n) and the runner-up; each other adds a column."""
    check_writable(output, [*models, *names_from])
    if label_by_name and not names_from:
        raise MeikanError("--label-by-name needs --names-from")
    loaded = list(map(load, models))
    nouns = list(dict.fromkeys(noun for model in loaded for noun in model.nouns))
    columns: dict[str, list[str]] = {}
    for index, model in enumerate(loaded):
        classes, shares = rank_classes(model, 1 if index else 2)
        cells = {f"model {index + 1}" if index else LABEL: classes[:, 0].tolist()}
        if not index:
            cells[CONFIDENCE] = [f"{share:.2f}" for share in shares[:, 0].tolist()]
            classes[shares[:, 1] < _LEAST_RUNNER_UP, 1] = -1
            cells[RUNNER_UP] = classes[:, 1].tolist()
        for title, values in cells.items():
            known = {
                n: str(value) for n, value in zip(model.nouns, values, strict=True) if value != -1
            }
            columns[title] = [known.get(noun, UNKNOWN) for noun in nouns]
    provenance: dict[str, Any] = describe_inputs(models)
    provenance |= {"source": "clusters", "model": loaded[0].settings}
    if names_from:
        labels = dict(zip(map(key_of, reversed(nouns)), reversed(columns[LABEL]), strict=True))
        provenance["class_names"] = names = name_classes(labels, names_from)
        columns[CLASS_NAME] = [names.get(label, UNKNOWN) for label in columns[LABEL]]
    if label_by_name:
        columns["class"], columns[LABEL] = columns[LABEL], columns.pop(CLASS_NAME)
    return write_gazetteer(output, nouns, columns, provenance)
