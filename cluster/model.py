"""The finished model and its HDF5 file."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cluster.hdf5 import append_columns, create_hdf5, create_matrix, open_hdf5, read_columns
from meikan_core.runtime.errors import StrPath
from meikan_core.runtime.storage.origin import Origin

KIND, VERSION = "cluster model", 1
NOUNS, CONTEXTS = "p_noun_given_class", "p_context_given_class"
WORDS = "words"
"""In the provenance: equal for models that have the same nouns and contexts."""
_ENTRIES_PER_READ = 1 << 22


class Model:
    """Soft classes of nouns: p(v, r, n) = Σc p(v, r|c) p(n|c) p(c). Parts load when first used."""

    def __init__(self, path: StrPath) -> None:
        self._file = open_hdf5(path, KIND, VERSION)
        self._origin = Origin.of(path)

    def __fspath__(self) -> str:
        """So that the model can stand wherever its file is asked for."""
        return self._origin.unchanged_path()

    def __getstate__(self) -> tuple[Origin, bytes]:
        """A pickle or a copy holds the whole file, as it was when it was opened."""
        return self._origin, self._file.id.get_file_image()

    def __setstate__(self, state: tuple[Origin, bytes]) -> None:
        self._origin, image = state
        self._file = h5py.File(h5py.h5f.open_file_image(image))

    @cached_property
    def nouns(self) -> list[str]:
        """Most frequent first."""
        return list(self._file["nouns"].asstr()[:])

    @cached_property
    def contexts(self) -> list[tuple[str, str]]:
        """(verb, relation) pairs, most frequent first."""
        return list(zip(*self._file["contexts"].asstr()[:].T.tolist(), strict=True))

    @cached_property
    def p_class(self) -> NDArray[np.float64]:
        return np.asarray(self._file["p_class"])

    @cached_property
    def p_noun_given_class(self) -> NDArray[np.float32]:
        """A dense (nouns, classes) array."""
        return np.asarray(read_columns(self._file[NOUNS], range(len(self.p_class))).toarray())

    @cached_property
    def p_context_given_class(self) -> NDArray[np.float32]:
        """A dense (contexts, classes) array."""
        return np.asarray(read_columns(self._file[CONTEXTS], range(len(self.p_class))).toarray())

    @cached_property
    def log_likelihood(self) -> NDArray[np.float64]:
        """One total for each iteration, of the parameters that it started from."""
        return np.asarray(self._file["log_likelihood"])

    @cached_property
    def settings(self) -> dict[str, Any]:
        return dict(json.loads(self._file.attrs["settings"]))

    @cached_property
    def provenance(self) -> dict[str, Any]:
        return dict(json.loads(self._file.attrs["provenance"]))


class UnopenedModel(Model):
    """Opens its file when first used. Opening checks all of it, which not every rank should do."""

    def __init__(self, path: StrPath) -> None:
        self._origin = Origin.of(path)

    @cached_property
    def _file(self) -> h5py.File:
        return open_hdf5(self._origin.unchanged_path(), KIND, VERSION)


def load(path: StrPath) -> Model:
    """Open a model that `meikan cluster` wrote."""
    return Model(path)


def load_alike(paths: Iterable[StrPath]) -> list[Model]:
    """Models of the same triples, as a build's are, share their nouns, which are slow to read."""
    first, *others = map(load, paths)
    for model in others:
        if WORDS in first.provenance and model.provenance.get(WORDS) == first.provenance[WORDS]:
            model.nouns = first.nouns
    return [first, *others]


def noun_counts(model: Model) -> NDArray[np.int64]:
    return np.asarray(model._file["noun_counts"])


def context_counts(model: Model) -> NDArray[np.int64]:
    return np.asarray(model._file["context_counts"])


def read_classes(model: Model, matrix: str, classes: range) -> sparse.csc_array:
    """Some columns of NOUNS or CONTEXTS."""
    return read_columns(model._file[matrix], classes)


def stream_classes(model: Model, matrix: str) -> Iterator[tuple[range, sparse.csc_array]]:
    """All columns of NOUNS or CONTEXTS, a bounded number of entries at a time."""
    starts = model._file[matrix]["indptr"][:-1]
    firsts = np.unique(starts // _ENTRIES_PER_READ, return_index=True)[1].tolist()
    for classes in map(range, firsts, [*firsts[1:], len(starts)]):
        yield classes, read_classes(model, matrix, classes)


def write_model(
    path: StrPath,
    columns: Iterable[tuple[sparse.csc_array, sparse.csc_array]],
    *,
    nouns: list[str],
    contexts: list[tuple[str, str]],
    arrays: Callable[[], Mapping[str, Any]],
    settings: Mapping[str, Any],
    provenance: Mapping[str, Any],
) -> None:
    """Write a model whose columns of p(n|c) and p(vt|c) arrive a few at a time, then `arrays`."""
    with create_hdf5(path, KIND, VERSION) as file:
        file.attrs.update(settings=json.dumps(settings), provenance=json.dumps(provenance))
        for name, words in (("nouns", nouns), ("contexts", contexts)):
            file.create_dataset(name, data=np.array(words, object), dtype=h5py.string_dtype())
        groups = (
            create_matrix(file, NOUNS, len(nouns), compress=True),
            create_matrix(file, CONTEXTS, len(contexts), compress=True),
        )
        for pair in columns:
            for group, matrix in zip(groups, pair, strict=True):
                append_columns(group, matrix)
        file.update(arrays())
