"""All that a text says about each of its nouns, in a form that opens within a second."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cluster import model as models
from cluster.classes import posteriors
from cluster.store import TripleStore
from cluster.vocabulary import rows_in
from gazetteer.growing.rows import picked
from meikan_core.runtime.errors import StrPath
from meikan_core.runtime.storage.container import Container, write_container
from meikan_core.text.normalize import normalize

KIND, VERSION = "noun profiles", 1
FILE_NAME = "nouns.profiles"
"""In a build's folder."""
_LEAST_POSTERIOR, _NOUNS_AT_ONCE = 0.01, 256
_MOST_CONTEXTS = 5000
"""A context that has less than this part of a noun's count is left out."""
_MATRICES = "usage", "noun_classes", "context_classes"
_PARTS = {"data": "<f2", "indices": "<i4", "indptr": "<i8"}


@dataclass(frozen=True, kw_only=True)
class Profiles:
    """Nouns come most frequent first. The models' classes stand side by side in one matrix."""

    nouns: list[str]
    counts: NDArray[np.int64]
    contexts: list[str]
    """A relation, a tab and a verb."""
    usage: sparse.csr_array
    """(nouns, contexts): 1 + ln(count). Empty if only models were at hand."""
    class_counts: list[int]
    """Of each model."""
    noun_classes: sparse.csr_array
    """(nouns, classes): p(c|n). A noun that no model has gets an empty row."""
    context_classes: sparse.csr_array
    """(contexts, classes): p(c|vt)."""

    @cached_property
    def rows(self) -> dict[str, int]:
        """By normalised spelling; the most frequent, where several have one."""
        keys: list[str] = []
        for start in range(0, len(self.nouns), _NOUNS_AT_ONCE):
            joined = " ".join(nouns := self.nouns[start : start + _NOUNS_AT_ONCE])
            is_normalised = normalize(joined) == joined  # as `extract` writes them
            keys += nouns if is_normalised else [normalize(noun).strip() for noun in nouns]
        return dict(zip(reversed(keys), reversed(range(len(keys))), strict=True))

    @property
    def finest(self) -> slice:
        """The columns of the model with the most classes."""
        bounds, finest = np.cumsum([0, *self.class_counts]), np.argmax(self.class_counts)
        return slice(*bounds[finest : finest + 2])

    @classmethod
    def gather(cls, loaded: Sequence[models.Model], store: TripleStore | None = None) -> Self:
        """Of the nouns and contexts of the store, or else of the first model."""
        first = loaded[0]
        if store and (words := store.vocabulary):
            nouns, contexts, counts = words.nouns, words.contexts, words.noun_counts
        else:
            nouns, contexts, counts = first.nouns, first.contexts, models.noun_counts(first)
        usage = sparse.csr_array((len(nouns), len(contexts)), dtype=np.float32)

        def classes(matrix: str, wanted: Sequence[Any], field: str) -> sparse.csr_array:
            parts = []
            for _, group in groupby(
                loaded, lambda model: model.provenance.get(models.WORDS, model)
            ):
                alike = list(group)  # a build's are all alike
                rows = rows_in(getattr(alike[0], field), wanted)
                parts += [picked(posteriors(m, matrix, _LEAST_POSTERIOR), rows) for m in alike]
            return sparse.hstack(parts, format="csr")

        # Most of this is spent in HDF5, NumPy and SciPy, which let other threads run.
        with ThreadPoolExecutor(1) as thread:
            of_nouns = thread.submit(classes, models.NOUNS, nouns, "nouns")
            return cls(
                nouns=nouns,
                counts=counts,
                contexts=[f"{relation}\t{verb}" for verb, relation in contexts],
                usage=_usage(store, counts) if store and store.vocabulary else usage,
                class_counts=[len(model.p_class) for model in loaded],
                context_classes=classes(models.CONTEXTS, contexts, "contexts"),
                noun_classes=of_nouns.result(),
            )

    def save(self, path: StrPath) -> None:
        sections = {name: "\n".join(getattr(self, name)).encode() for name in ("nouns", "contexts")}
        sections["counts"] = self.counts.astype("<i8").tobytes()
        for name in _MATRICES:
            for part, kind in _PARTS.items():
                sections[f"{name}/{part}"] = (
                    getattr(getattr(self, name), part).astype(kind).tobytes()
                )
        metadata = {"nouns": len(self.nouns), "classes": self.class_counts}
        write_container(path, KIND, VERSION, metadata, sections)

    @classmethod
    def load(cls, path: StrPath) -> Self:
        file = Container.open(path, KIND).require(KIND, VERSION)
        nouns, counts = read_nouns(file)
        contexts = str(file.section("contexts"), "utf-8").split("\n")

        def matrix(name: str, columns: int) -> sparse.csr_array:
            data, indices, starts = (
                np.frombuffer(file.section(f"{name}/{part}"), kind) for part, kind in _PARTS.items()
            )
            starts = starts.astype(np.int32) if len(data) < 2**31 else starts  # or both widen
            parts = data.astype(np.float32), indices, starts
            return sparse.csr_array(parts, shape=(len(starts) - 1, columns))

        classes = file.metadata["classes"]
        return cls(
            nouns=nouns,
            counts=counts,
            contexts=contexts,
            usage=matrix("usage", len(contexts)),
            class_counts=classes,
            noun_classes=matrix("noun_classes", sum(classes)),
            context_classes=matrix("context_classes", sum(classes)),
        )


def read_nouns(file: Container) -> tuple[list[str], NDArray[np.int64]]:
    nouns = str(file.section("nouns"), "utf-8").split("\n")
    return nouns, np.frombuffer(file.section("counts"), "<i8")


def _usage(store: TripleStore, counts: NDArray[np.int64]) -> sparse.csr_array:
    parts = []
    for batch in store.batches(1 << 22, "count"):
        nouns = batch.nouns()
        kept = batch.weights * _MOST_CONTEXTS >= counts[nouns]
        parts.append((1 + np.log(batch.weights[kept]), nouns[kept], batch.contexts[kept]))
    weights, rows, contexts = map(np.concatenate, zip(*parts, strict=True))
    starts = rows.searchsorted(np.arange(store.nouns + 1, dtype=rows.dtype))
    return sparse.csr_array((weights, contexts, starts), shape=(store.nouns, store.contexts))
