"""The binary triple file that every rank streams, and getting it to every node."""

import hashlib
import secrets
import socket
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cluster.index.building import NOTHING_KEPT, Index, Recipe, build_index
from cluster.index.keeping import KeptIndex
from cluster.vocabulary import TRIPLE, Vocabulary, rows_in
from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.runtime.storage.files import list_files
from meikan_core.runtime.storage.scratch import explaining_scratch, scratch_name

_PIECE_BYTES = 1 << 24
_Words = tuple[Vocabulary, NDArray[np.int64]]
"""What goes with a file of triples: its words, and where each noun starts."""


class StoredTriples(NamedTuple):
    """Consecutive triples. Noun `first_noun + i` has those from `bounds[i]` to `bounds[i + 1]`.

    The first bound is negative if that noun began in an earlier batch, and the last is past the
    end if it goes on in a later one.
    """

    first_noun: int
    bounds: NDArray[np.int64]
    contexts: NDArray[np.int32]
    weights: NDArray[np.float32]

    def nouns(self) -> NDArray[np.uint32]:
        """The noun of each triple."""
        lengths = np.diff(self.bounds.clip(0, len(self.contexts)))
        return np.repeat(np.arange(len(lengths), dtype=np.uint32) + self.first_noun, lengths)


@dataclass(frozen=True)
class TripleStore:
    file: BinaryIO
    noun_starts: NDArray[np.int64]
    contexts: int
    fingerprint: str
    """A digest of the triples and their vocabulary."""
    vocabulary: Vocabulary | None
    """On the root only."""
    held_out: NDArray[np.int64] | None = None
    """The places, in order, of triples that are read with no weight."""
    index_path: Path | None = None
    """Where the index is kept for later runs, if it is."""
    index_reused: bool = False
    """Whether an earlier run had kept it there, so that the tables were not read."""
    scratch: StrPath | None = None

    @property
    def nouns(self) -> int:
        return len(self.noun_starts) - 1

    def __len__(self) -> int:
        return int(self.noun_starts[-1])

    def batch(self, start: int, size: int, weight: str) -> StoredTriples:
        self.file.seek(start * TRIPLE.itemsize)
        records = np.frombuffer(self.file.read(size * TRIPLE.itemsize), TRIPLE)
        first = int(self.noun_starts.searchsorted(start, "right")) - 1
        last = int(self.noun_starts.searchsorted(start + len(records)))
        weights = 1 + np.log(records["count"]) if weight == "log" else records["count"].copy()
        if self.held_out is not None:
            inside = slice(*self.held_out.searchsorted([start, start + len(records)]))
            weights[self.held_out[inside] - start] = 0
        bounds = self.noun_starts[first : last + 1] - start
        return StoredTriples(first, bounds, records["context"].copy(), weights)

    def batches(self, size: int, weight: str) -> Iterator[StoredTriples]:
        size = min(size, len(self))
        return (self.batch(start, size, weight) for start in range(0, len(self), size))

    def pick(
        self, places: NDArray[np.int64], weight: str
    ) -> tuple[NDArray[np.int64], NDArray[np.int32], NDArray[np.float32]]:
        """The nouns, contexts and weights of some triples."""
        nouns, _, contexts, weights = zip(
            *(self.batch(at, 1, weight) for at in places), strict=True
        )
        return np.array(nouns), np.concatenate(contexts), np.concatenate(weights)


@contextmanager
def open_store(
    inputs: Sequence[StrPath],
    *,
    ranks: Ranks,
    max_nouns: int,
    max_contexts: int,
    encoding: str | None = None,
    scratch: StrPath | None = None,
    keep_in: Path | None = None,
) -> Iterator[TripleStore]:
    """Index the root's input files, and give each rank the result, with or without shared disk.

    The index of large files is kept in the root's folder `keep_in`, and taken from there next time.
    """
    recipe = Recipe(max_nouns, max_contexts, encoding)
    files = ranks.on_root(lambda: list_files(inputs))
    kept: KeptIndex | None = None
    index: Index | None = None
    words, kept_at = None, None
    with _scratch_file(ranks, scratch) as path:
        with ranks.apart(), explaining_scratch(scratch):
            if ranks.is_root and keep_in:
                kept = KeptIndex.locate(keep_in, inputs, files, recipe)
                index = kept.load(path) if kept else None
        if not (reused := ranks.broadcast(index is not None)):
            index = build_index(files, recipe, path, ranks, scratch)
        with ranks.apart(), ThreadPoolExecutor(1) as pool:
            if index:
                # Saving mostly waits for the disk, so the words are spelt out meanwhile.
                saving = pool.submit(kept.save, index, path) if kept and not reused else None
                words = index.vocabulary(), index.noun_starts
                kept_at = kept.path if kept and (not saving or saving.result()) else None
        store = _open_on_all(path, words, ranks, scratch)
    with store.file:
        yield replace(store, index_path=ranks.broadcast(kept_at), index_reused=reused)


@contextmanager
def narrow_store(
    store: TripleStore, *, ranks: Ranks, max_nouns: int, max_contexts: int, also: Sequence[str] = ()
) -> Iterator[TripleStore]:
    """The triples of a store's most frequent nouns and contexts, without reading tables again.

    The root can name nouns that are `also` kept, however rare they are.
    """
    with _scratch_file(ranks, store.scratch) as path:
        with ranks.apart(), explaining_scratch(store.scratch):
            words = None
            if store.vocabulary:
                is_wanted = np.arange(store.nouns) < max_nouns
                rows = rows_in(store.vocabulary.nouns if also else [], also)
                is_wanted[rows[rows >= 0]] = True
                words = _write_narrower(store, is_wanted, max_contexts, path)
        narrow = _open_on_all(path, words, ranks, store.scratch)
    with narrow.file:
        yield narrow


def _write_narrower(
    store: TripleStore, is_wanted: NDArray[np.bool_], contexts: int, path: Path
) -> _Words:
    def batches() -> Iterator[tuple[NDArray[Any], ...]]:
        for batch in store.batches(_PIECE_BYTES // TRIPLE.itemsize, "count"):
            if not is_wanted[batch.first_noun :].any():
                return
            rows = batch.nouns()
            kept = is_wanted[rows] & (batch.contexts < contexts)
            yield rows[kept], batch.contexts[kept], batch.weights[kept]

    lengths, is_used = np.zeros(store.nouns, np.int64), np.zeros(store.contexts, bool)
    for rows, columns, _ in batches():
        lengths += np.bincount(rows, minlength=store.nouns)
        is_used[columns] = True
    if not lengths.any():
        raise MeikanError(NOTHING_KEPT, remedy="Raise --nouns or --contexts.")
    numbers = np.cumsum(is_used, dtype=np.int32) - 1
    with path.open("wb") as file:
        for _, columns, counts in batches():
            records = np.empty(len(counts), TRIPLE)
            records["context"], records["count"] = numbers[columns], counts
            file.write(records.data)
    assert store.vocabulary is not None
    vocabulary = store.vocabulary.pick(np.flatnonzero(lengths), np.flatnonzero(is_used))
    return vocabulary, np.append(0, np.cumsum(lengths[lengths > 0]))


def _scratch_file(ranks: Ranks, scratch: StrPath | None) -> AbstractContextManager[Path]:
    """It is unlinked once all have it open, so a kill leaves nothing."""
    return scratch_name(ranks.broadcast(f"meikan-{secrets.token_hex(8)}.triples"), scratch)


def _open_on_all(
    path: Path, words: _Words | None, ranks: Ranks, scratch: StrPath | None
) -> TripleStore:
    """Give every rank the root's file of triples. The caller closes it."""

    def describe() -> tuple[NDArray[np.int64], int, bytes]:
        assert words is not None
        vocabulary, noun_starts = words
        return noun_starts, len(vocabulary.contexts), vocabulary.digest()

    noun_starts, contexts, words_digest = ranks.on_root(describe)
    _copy_to_other_nodes(path, ranks, scratch)
    with ExitStack() as on_error:
        with ranks.apart():
            file = on_error.enter_context(path.open("rb"))
            digest = hashlib.file_digest(file, "sha256")
            digest.update(noun_starts.tobytes() + words_digest)
        fingerprint = ranks.broadcast(digest.hexdigest())
        with ranks.apart():
            if digest.hexdigest() != fingerprint:
                raise MeikanError(
                    "this node's copy of the triples differs from the first node's",
                    path=path.parent,
                    remedy="Check that disk, or use another.",
                )
        on_error.pop_all()
    vocabulary = words[0] if words else None
    return TripleStore(file, noun_starts, contexts, fingerprint, vocabulary, scratch=scratch)


def _copy_to_other_nodes(path: Path, ranks: Ranks, scratch: StrPath | None) -> None:
    """Send the root's file to one rank of each host that cannot see it, until all can."""
    host = socket.gethostname()
    while True:
        reports = ranks.gather_all((host, path.exists()))
        missing = [(rank, name) for rank, (name, found) in enumerate(reports) if not found]
        if not missing:
            return
        receives = ranks.rank == next((rank for rank, name in missing if name == host), None)
        with ExitStack() as stack:
            source = stack.enter_context(path.open("rb")) if ranks.is_root else None
            # Hosts that share a disk with each other but not with the root must not mix writes.
            partial = stack.enter_context(scratch_name(f"{path.name}.{ranks.rank}", scratch))
            copy = stack.enter_context(partial.open("wb")) if receives else None
            while piece := ranks.broadcast(source.read(_PIECE_BYTES) if source else b""):
                if copy:
                    copy.write(piece)
            if copy:
                copy.close()
                partial.replace(path)
