"""A gazetteer of each noun's most probable class."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cluster.classes import rank_classes
from cluster.model import load_alike
from cluster.settings import PAPER
from cluster.vocabulary import rows_in
from gazetteer.class_names import name_classes, name_from_text
from gazetteer.file import (
    CLASS_NAME,
    CONFIDENCE,
    LABEL,
    RUNNER_UP,
    UNKNOWN,
    Cells,
    Column,
    key_of,
    write_gazetteer,
)
from meikan_core.runtime.errors import StrPath, warn
from meikan_core.runtime.storage.provenance import describe_inputs
from meikan_core.runtime.storage.writing import check_writable

if TYPE_CHECKING:
    from gazetteer.variants.groups import Groups

_LEAST_RUNNER_UP = 0.1
_CLASSES_KEPT, _LEAST_KEPT = 4, 0.03
_LEAST_MEDIAN_CONFIDENCE = 0.03


def build_from_clusters(
    models: Sequence[StrPath],
    output: StrPath,
    *,
    names_from: Sequence[StrPath] = (),
    label_by_name: bool = False,
    groups: "Groups | None" = None,
    exact: bool = False,
    class_names: dict[str, str] | None = None,
) -> int:
    """The first model gives the label, its p(c|n) and the runner-up; each other adds a column.

    With `groups`, names have their evidence, and are spelled as in the text. `class_names` are
    those of an earlier gazetteer, which taggers have learned.
    """
    check_writable(output, [*models, *names_from])
    loaded = load_alike(models)
    nouns = list(dict.fromkeys(noun for model in loaded for noun in model.nouns))
    columns: dict[str, Cells] = {}
    runners_up: dict[str, list[Cells]] = {}
    for index, model in enumerate(loaded):
        title = f"model {index + 1}" if index else LABEL
        is_fine = len(model.p_class) >= len(loaded[0].p_class)
        classes, shares = rank_classes(model, _CLASSES_KEPT if is_fine else 1)
        own = np.arange(len(nouns)) if model.nouns == nouns else rows_in(model.nouns, nouns)
        numbers = list(map(str, range(len(model.p_class))))
        columns[title] = column = _cells(numbers, classes[:, 0], own)
        if not index:
            labels = [column.values[at] for at in column.ids.tolist()]
            _warn_if_alike(shares[:, 0], models[0])
            if class_names is None:
                class_names = {} if names_from else name_from_text(model, classes[:, 0].tolist())
            percents = np.rint(100 * shares[:, 0].astype(np.float64)).astype(np.int64)
            columns[CONFIDENCE] = _cells([f"{at / 100:.2f}" for at in range(101)], percents, own)
            second = np.where(shares[:, 1] < _LEAST_RUNNER_UP, -1, classes[:, 1])
            columns[RUNNER_UP] = _cells(numbers, second, own)
        if is_fine:
            further = np.where(shares < _LEAST_KEPT, -1, classes).T[1:]
            runners_up[title] = [_cells(numbers, each, own) for each in further]
    provenance: dict[str, Any] = describe_inputs(models)
    provenance |= {"source": "clusters", "model": loaded[0].settings}
    class_names = class_names or {}
    if names_from:
        by_key = dict(zip(map(key_of, reversed(nouns)), reversed(labels), strict=True))
        class_names = name_classes(by_key, names_from)
    if class_names or names_from or label_by_name:
        provenance["class_names"] = class_names
        columns[CLASS_NAME] = [class_names.get(label, UNKNOWN) for label in labels]
    if label_by_name:
        columns["class"], columns[LABEL] = columns[LABEL], columns.pop(CLASS_NAME)
        runners_up["class"] = runners_up.pop(LABEL)
    exact = exact or PAPER.items() <= loaded[0].settings.items()
    if groups:
        columns |= groups.columns(nouns)
        nouns = list(map(groups.text.spelling, nouns))
    return write_gazetteer(output, nouns, columns, provenance, runners_up, exact=exact)


def _cells(values: list[str], ids: NDArray[Any], rows: NDArray[np.int64]) -> Column:
    """The value of each of these rows of `ids`. In both, -1 stands for UNKNOWN."""
    return Column([*values, UNKNOWN], np.append(ids, -1)[rows] % (len(values) + 1))


def _warn_if_alike(confidences: NDArray[np.float32], path: StrPath) -> None:
    """Tempering pulls all classes together wherever the triples say too little to part them."""
    typical = float(np.median(confidences))
    if typical < _LEAST_MEDIAN_CONFIDENCE:
        cause = f"its classes hardly differ: a typical noun's best one has p(c|n) = {typical:.3f}"
        warn(f"{cause}. Cluster again with --temper 1, or with fewer classes.", path=path)
