"""Before the run: whether it fits in memory, how to batch it, and how long it will take."""

import socket
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from cluster.dense import DenseShard, count_slices, dense_bytes
from cluster.em import BatchSizes
from cluster.settings import Settings
from cluster.store import TripleStore
from runtime.errors import MeikanError
from runtime.kernels.simd import WIDTH
from runtime.parallel.ranks import Ranks

_OVERHEAD_BYTES = 300 << 20
"""Python, the compiler, MPI and two batches."""
_LARGEST_BATCH = 1 << 21
_SMALLEST_SPARSE_BATCH = 1 << 15
_SECONDS_PER_SPARSE_WORD = 5e-9
_WORK_PER_LATENCY = 10


@dataclass(frozen=True)
class Plan:
    nouns: int
    contexts: int
    triples: int
    ranks: int
    bytes_per_rank: int
    batch_sizes: BatchSizes
    latency: float
    """Seconds for an Allreduce of one number."""


def make_plan(store: TripleStore, settings: Settings, ranks: Ranks, batch_size: int | None) -> Plan:
    latency = _time_sum(ranks, 1)
    # Dense batches are large so that each slice of the contexts is used often once in cache.
    # Sparse ones are as small as the network allows, so that their list of classes stays there.
    seconds_per_triple = _SECONDS_PER_SPARSE_WORD * count_slices(settings.classes // ranks.size)
    needed = int(_WORK_PER_LATENCY * latency / seconds_per_triple)
    sizes = BatchSizes(_LARGEST_BATCH, min(max(needed, _SMALLEST_SPARSE_BATCH), _LARGEST_BATCH))
    return Plan(
        store.nouns,
        store.contexts,
        len(store),
        ranks.size,
        _rank_bytes(store, settings.classes, ranks.size),
        BatchSizes(batch_size, batch_size) if batch_size else sizes,
        latency,
    )


def check_memory(store: TripleStore, settings: Settings, ranks: Ranks) -> None:
    host = socket.gethostname()
    neighbours = ranks.gather_all(host).count(host)
    available = min(ranks.gather_all(_available_bytes() // neighbours))
    with ranks.apart():
        needed = _rank_bytes(store, settings.classes, ranks.size)
        if needed <= available:
            return
        slices = (available - _OVERHEAD_BYTES) // dense_bytes(store.nouns, store.contexts, WIDTH)
        remedy = "Lower --nouns and --contexts."
        if slices > 0:
            enough = -(-settings.classes // (slices * WIDTH))
            remedy = (
                f"Use at least {enough} ranks with that much memory each, on more nodes; "
                "or lower --classes, --nouns or --contexts."
            )
        raise MeikanError(
            f"{store.nouns:,} nouns and {store.contexts:,} contexts in "
            f"{settings.classes:,} classes need {needed / 2**30:,.1f} GiB on each of "
            f"{ranks.size} rank(s), and a rank has {available / 2**30:,.1f} GiB",
            remedy=remedy,
        )


def estimate_iteration_seconds(store: TripleStore, settings: Settings, ranks: Ranks) -> float:
    """Time one slice of classes on batches from across the data, and scale up to a dense pass."""
    size = min(len(store), _LARGEST_BATCH)
    starts = np.linspace(0, len(store) - size, 9).astype(int)[1::2].tolist()
    with ranks.apart():
        shard = DenseShard(store.nouns, store.contexts, range(WIDTH), settings.temper)
        shard.randomise(0, np.ones(WIDTH))
        shard.maximise()  # touches every page
        shard.randomise(0, np.ones(WIDTH))
        batches = [store.batch(start, size, settings.weight) for start in starts]
        began = time.perf_counter()
        for batch in batches:
            normalisers = np.zeros(size, np.float32)
            shard.expect(batch, normalisers)(batch.weights / normalisers)
        expected = time.perf_counter()
        shard.maximise()
        maximising = time.perf_counter() - expected
    passes = len(store) / size
    per_slice = max(ranks.gather_all((expected - began) / len(starts) * passes + maximising))
    slices = count_slices(-(-settings.classes // ranks.size))
    return slices * per_slice + passes * _time_sum(ranks, size)


def _rank_bytes(store: TripleStore, classes: int, ranks: int) -> int:
    return dense_bytes(store.nouns, store.contexts, -(-classes // ranks)) + _OVERHEAD_BYTES


def _time_sum(ranks: Ranks, size: int) -> float:
    values, seconds = np.zeros(size, np.float32), []
    for _ in range(5):
        began = time.perf_counter()
        ranks.sum(values)
        seconds.append(time.perf_counter() - began)
    return max(ranks.gather_all(float(np.median(seconds))))


def _available_bytes() -> int:
    """Free memory, or less where a scheduler or a container has set a limit."""
    limits = [psutil.virtual_memory().available + _OVERHEAD_BYTES]  # which is already in use
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            group = Path("/sys/fs/cgroup", controllers, name.lstrip("/"))
            for folder in (group, *group.parents):
                for file in ("memory.max", "memory.limit_in_bytes"):
                    with suppress(OSError, ValueError):
                        limits.append(int((folder / file).read_text()))
    return int(min(limits))
