"""Typed lists grown from a few seed names."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from cluster import model as models
from gazetteer.file import CONFIDENCE, LABEL, key_of, write_gazetteer
from gazetteer.from_table import read_names
from runtime.errors import MeikanError, StrPath, excerpt, warn
from runtime.storage.provenance import describe_inputs
from runtime.storage.writing import check_writable


def grow_from_seeds(
    model_path: StrPath, seeds: StrPath, output: StrPath, size: int
) -> Counter[str]:
    """For each label, list up to `size` nouns whose p(c|n) is most like that of its seeds."""
    check_writable(output, [model_path, seeds])
    model = models.load(model_path)
    rows = {key_of(noun): row for row, noun in reversed(list(enumerate(model.nouns)))}
    given = dict(read_names([seeds]))
    known: defaultdict[str, list[int]] = defaultdict(list)
    for name, label in given.items():
        if key_of(name) in rows:
            known[label].append(rows[key_of(name)])
        else:
            warn(f"the model has no {excerpt(name)}, so nothing is grown from it", path=seeds)
    if not known:
        raise MeikanError("the model knows none of these names", path=seeds)
    likeness = _likeness(model, list(known.values()))
    entries = {name: (label, 1.0) for name, label in given.items()}
    counts = models.noun_counts(model)
    for column, label in enumerate(known):
        candidates = np.flatnonzero(
            (likeness.argmax(axis=1) == column) & (likeness[:, column] > 0.1)
        )
        # A noun seen once or twice can look just like the seeds by chance.
        merit = likeness[candidates, column] * counts[candidates] / (counts[candidates] + 3)
        for row in candidates[np.argsort(-merit, kind="stable")[:size]].tolist():
            entries.setdefault(model.nouns[row], (label, likeness[row, column]))
    columns = {
        LABEL: [label for label, _ in entries.values()],
        CONFIDENCE: [f"{confidence:.2f}" for _, confidence in entries.values()],
    }
    provenance = describe_inputs([model_path, seeds]) | {"source": "seeds"}
    write_gazetteer(output, list(entries), columns, provenance)
    return Counter(columns[LABEL])


def _likeness(model: models.Model, groups: list[list[int]]) -> np.ndarray:
    """Bhattacharyya coefficients of each noun's p(c|n) and each group's mean: (nouns, groups)."""

    def joints() -> Iterator[sparse.csr_array]:
        for classes, matrix in models.stream_classes(model, models.NOUNS):
            yield sparse.csr_array(matrix * model.p_class[classes])

    totals = np.maximum(sum(joint.sum(axis=1) for joint in joints()), 1e-300)[:, None]
    likeness = np.zeros((len(totals), len(groups)))
    for joint in joints():
        posterior = sparse.csr_array(joint / totals)
        means = np.stack([posterior[rows].mean(axis=0) for rows in groups], axis=1)
        likeness += posterior.sqrt() @ np.sqrt(means)
    return likeness
