"""What the review page knows of each name, in parts that it unpacks when they are needed."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gazetteer.growing.evidence import Evidence
from gazetteer.growing.text import Text
from gazetteer.growing.wellformed import stands_alone
from gazetteer.variants.groups import Groups
from meikan_core.extraction import relations

Parts = Iterator[tuple[str, Any]]
Rows = NDArray[np.int64]

CONTEXTS, BLOCK = 6, 1024
"""Contexts for a name, and names whose examples are packed together."""
_COMMON = 30_000
"""Beyond so many nouns, fewer examples are kept, as they are most of the page."""


def name_parts(groups: Groups, rows: Rows, listed: Rows) -> Parts:
    """`rows` are the commonest nouns and then any rarer listed ones, in order."""
    text, evidence = groups.text, groups.text.evidence
    names = list(map(text.profiles.nouns.__getitem__, rows.tolist()))
    counts = np.full(len(rows), -1, np.int32)
    may_be_offered = stands_alone(text)[rows]
    if evidence:
        known = int(rows.searchsorted(text.known))
        counts[:known] = groups.counts[rows[:known]].clip(max=2**31 - 1)
        may_be_offered &= counts != 0
        for at in np.flatnonzero(np.isin(rows, list(evidence.spellings))).tolist():
            names[at] = text.spelling(names[at])
    yield "names", "\n".join(names)
    yield "counts", counts
    yield "mayBeOffered", may_be_offered.astype(np.uint8)
    yield from _contexts(text, rows)
    yield from _classes(text, rows)
    if evidence:
        most = np.zeros(max(text.known, rows[-1] + 1), np.int64)
        most[rows] = may_be_offered | (rows < _COMMON)
        most[listed] = 2 + (listed < _COMMON)
        yield from _examples(evidence, rows, most)


def telling_contexts(text: Text, rows: Rows, count: int) -> NDArray[np.int32]:
    """The best for each noun, but for its own words; -1 where it has too few."""
    own = f"{relations.FIRST}\t", f"{relations.LAST}\t"
    is_outside = np.array([not each.startswith(own) for each in text.profiles.contexts])
    contexts, weights = _largest(text.usage.telling(rows), count, is_outside)
    return np.where(weights > 0, contexts, -1)


def _largest(
    matrix: sparse.csr_array, count: int, is_wanted: NDArray[np.bool_]
) -> tuple[NDArray[np.int32], NDArray[np.float32]]:
    from gazetteer.catalogue.kernels import top_products  # only now is numba needed

    return top_products(matrix, sparse.diags_array(is_wanted * 1.0, format="csr"), count)


def _contexts(text: Text, rows: Rows) -> Parts:
    contexts = telling_contexts(text, rows, CONTEXTS) + 1
    is_shown = np.bincount(contexts.ravel(), minlength=1) > 0
    is_shown[0] = True  # so that 0 stands for none
    yield "contexts", (is_shown.cumsum() - 1).astype(np.int32)[contexts]
    yield (
        "contextNames",
        "\n".join(["", *map(text.usage.show, np.flatnonzero(is_shown[1:]).tolist())]),
    )


def _classes(text: Text, rows: Rows) -> Parts:
    """The best two of each noun in each model, with the roots of their probabilities."""
    classes = text.profiles.noun_classes[rows]
    models = np.arange(len(text.profiles.class_counts)).repeat(text.profiles.class_counts)
    best = [_largest(classes, 2, models == model) for model in range(models[-1] + 1)]
    numbers, probabilities = map(np.hstack, zip(*best, strict=True))
    yield "classes", numbers.astype(np.uint16 if len(models) <= 1 << 16 else np.int32)
    yield "classWeights", (15 * np.sqrt(probabilities)).round().astype(np.uint8)


def _examples(evidence: Evidence, rows: Rows, most: NDArray[np.int64]) -> Parts:
    """`most` has the number to keep for each noun of the text."""
    owners = np.ascontiguousarray(evidence.places["row"])
    chosen = np.flatnonzero(np.arange(len(owners)) - owners.searchsorted(owners) < most[owners])
    places, numbers = evidence.places[chosen], rows.searchsorted(owners[chosen])
    fields = [places[name] for name in ("size", "start", "end", "source", "line")]
    table = np.array([numbers, *fields], np.int32)
    # Without their folders, which can be private.
    yield "sources", [Path(source).name for source in evidence.sources]
    bounds = numbers.searchsorted(np.arange(0, len(rows) + BLOCK, BLOCK)).tolist()
    for block, (start, end) in enumerate(pairwise(bounds)):
        yield f"places {block}", table[:, start:end]
        yield f"quotations {block}", evidence.quoted(chosen[start:end])
