"""The page on which names are looked up, and grown lists are checked."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

import gazetteer
from gazetteer.file import key_of
from gazetteer.growing.lists import grown_names
from gazetteer.growing.rows import largest
from gazetteer.growing.usage import Usage
from meikan.folders import open_profiles, read_summary
from meikan.pages.rendering import write_page
from meikan_core.runtime.storage.provenance import fingerprint

_NOUNS, _CLASSES_OF_A_MODEL, _CONTEXTS = 50_000, 3, 8


def write_review(source: Path, lists: Path | None, output: Path) -> None:
    """It holds the commonest nouns and all listed ones; the browser finds the nearest itself."""
    grown = gazetteer.load(lists) if lists else None
    listed = grown_names(grown) if grown else []
    profiles = open_profiles(source)
    also = (profiles.rows.get(key_of(each.name), 0) for each in listed)
    rows = sorted({*range(min(_NOUNS, len(profiles.nouns))), *also})
    bounds = np.cumsum([0, *profiles.class_counts]).tolist()
    classes = profiles.noun_classes[rows]
    by_model = [classes[:, start:end] for start, end in pairwise(bounds)]
    best = sparse.hstack([largest(each, _CLASSES_OF_A_MODEL) for each in by_model], format="csr")
    usage = Usage(profiles)
    contexts = largest(usage.telling(rows), _CONTEXTS)
    shown, places = np.unique(contexts.indices, return_inverse=True)
    data = {
        "key": fingerprint(output.name, [lists] if lists else []),
        "nouns": [profiles.nouns[row] for row in rows],
        "classCounts": profiles.class_counts,
        "classNames": _class_names(source),
        "classes": _rows(best, best.indices),
        "percents": _rows(best, np.ceil(100 * best.data).astype(int)),
        "contexts": _rows(contexts, places),
        "contextNames": list(map(usage.show, shown.tolist())),
        "listed": [each._asdict() for each in listed],
        "wrong": grown.provenance.get("wrong", {}) if grown else {},
    }
    write_page("review.html", output, title=(lists or source).resolve().name, data=data)


def _rows(matrix: sparse.csr_array, values: Any) -> list[list[int]]:
    flat = values.tolist()
    return [flat[start:end] for start, end in pairwise(matrix.indptr.tolist())]


def _class_names(source: Path) -> dict[str, str]:
    if source.is_dir() and (name := read_summary(source)["gazetteers"].get("clusters")):
        return dict(gazetteer.load(source / name).provenance.get("class_names", {}))
    return {}
