"""The weighted triples as rows, one for each noun, which any class can read at any time."""

import mmap
import secrets
import socket
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cluster.store import TripleStore
from meikan_core.runtime.kernels.compiled import inlined, leaf
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.runtime.storage.scratch import explaining_scratch, scratch_name

Floats = NDArray[np.float32]

WEIGHTED = np.dtype([("context", np.uint32), ("weight", np.float32)])
_TRIPLES_PER_WRITE = 1 << 18


class Rows(NamedTuple):
    """Noun `n` has `triples[starts[n] : starts[n + 1]]`."""

    starts: NDArray[np.uint64]
    triples: NDArray[np.void]
    noun_weights: Floats
    rarities: Floats
    """1 / p(vt) for each context."""


@inlined
def read(rows: Rows, triple: int | np.uint64) -> tuple[np.uint32, np.float32]:
    return rows.triples[triple]["context"], rows.triples[triple]["weight"]


def map_rows(store: TripleStore, weight: str, ranks: Ranks) -> Rows:
    """The ranks of a host map one file, so the triples are in its memory once, or else paged."""
    name = f"meikan-{ranks.broadcast(secrets.token_hex(8))}-{socket.gethostname()}.rows"
    with scratch_name(name, store.scratch) as path:  # unlinked once open, so a kill leaves nothing
        places = ranks.gather_all(path)
        with ranks.apart(), explaining_scratch(store.scratch):
            if places.index(path) == ranks.rank:
                _write(store, weight, path)
        with ranks.apart(), explaining_scratch(store.scratch), path.open("rb") as file:
            triples = np.frombuffer(mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ), WEIGHTED)
    starts = store.noun_starts.astype(np.uint64)
    by_noun, by_context = np.zeros(store.nouns), np.zeros(store.contexts)
    with ranks.apart():
        _add_up(starts, triples, by_noun, by_context)
    # A context whose triples are all held out has no weight.
    rarities = by_noun.sum() / np.maximum(by_context, 1)
    return Rows(starts, triples, by_noun.astype(np.float32), rarities.astype(np.float32))


def deal_by_cost(costs: NDArray[np.number], ranks: int) -> list[range]:
    """Consecutive ranges of about equal cost."""
    totals = np.cumsum(costs, dtype=np.float64)
    middles = (totals - costs / 2).searchsorted(totals[-1] * np.arange(1, ranks) / ranks)
    return [range(*ends) for ends in pairwise([0, *middles.tolist(), len(costs)])]


def _write(store: TripleStore, weight: str, path: Path) -> None:
    with path.open("wb") as file:
        for batch in store.batches(_TRIPLES_PER_WRITE, weight):
            triples = np.empty(len(batch.weights), WEIGHTED)
            triples["context"], triples["weight"] = batch.contexts, batch.weights
            file.write(triples.data)


@leaf
def _add_up(
    starts: NDArray[np.uint64],
    triples: NDArray[np.void],
    by_noun: NDArray[np.float64],
    by_context: NDArray[np.float64],
) -> None:
    for noun in range(len(by_noun)):
        total = 0.0
        for at in range(starts[noun], starts[noun + 1]):
            total += triples[at]["weight"]
            by_context[triples[at]["context"]] += triples[at]["weight"]
        by_noun[noun] = total
