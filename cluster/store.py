"""The binary triple file that every rank streams, and getting it to every node."""

import hashlib
import secrets
import socket
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cluster.index.building import Index, Recipe, build_index
from cluster.index.keeping import KeptIndex
from cluster.vocabulary import TRIPLE, Vocabulary
from runtime.errors import MeikanError, StrPath
from runtime.parallel.ranks import Ranks
from runtime.storage.files import list_files
from runtime.storage.scratch import explaining_scratch, scratch_name

_PIECE_BYTES = 1 << 24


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
    name = ranks.broadcast(f"meikan-{secrets.token_hex(8)}.triples")
    recipe = Recipe(max_nouns, max_contexts, encoding)
    files = ranks.on_root(lambda: list_files(inputs))
    kept: KeptIndex | None = None
    index: Index | None = None
    vocabulary, facts = None, None
    with ExitStack() as stack:
        with scratch_name(name, scratch) as path:  # unlinked once open, so a kill leaves nothing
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
                    vocabulary = index.vocabulary()
                    words_digest = vocabulary.digest()
                    kept_at = kept.path if kept and (not saving or saving.result()) else None
                    facts = index.noun_starts, len(vocabulary.contexts), words_digest, kept_at
            _copy_to_other_nodes(path, ranks)
            facts = ranks.broadcast(facts)
            assert facts is not None
            noun_starts, contexts, words_digest, kept_at = facts
            with ranks.apart():
                file = stack.enter_context(path.open("rb"))
                digest = hashlib.file_digest(file, "sha256")
                digest.update(noun_starts.tobytes() + words_digest)
        fingerprints = ranks.gather_all(digest.hexdigest())
        with ranks.apart():
            if fingerprints[ranks.rank] != fingerprints[0]:
                raise MeikanError(
                    "this node's copy of the triples differs from the first node's",
                    path=path.parent,
                    remedy="Check that disk, or choose another with --scratch.",
                )
        yield TripleStore(
            file,
            noun_starts,
            contexts,
            fingerprints[0],
            vocabulary,
            index_path=kept_at,
            index_reused=reused,
        )


def _copy_to_other_nodes(path: Path, ranks: Ranks) -> None:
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
            partial = stack.enter_context(scratch_name(f"{path.name}.{ranks.rank}", path.parent))
            copy = stack.enter_context(partial.open("wb")) if receives else None
            while piece := ranks.broadcast(source.read(_PIECE_BYTES) if source else b""):
                if copy:
                    copy.write(piece)
            if copy:
                copy.close()
                partial.replace(path)
