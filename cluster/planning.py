"""Before the run: its grid of ranks, whether it fits in memory, and how long it will take."""

import io
import socket
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import psutil

from cluster import costs
from cluster.costs import Size
from cluster.em import Em
from cluster.exact.batches import BATCH_TRIPLES, OwnTriples
from cluster.exact.em import ExactEm
from cluster.exact.shard import Shard, count_slices, shard_bytes
from cluster.grid import Grid, Shape
from cluster.settings import Settings
from cluster.store import TripleStore
from cluster.truncated.em import TruncatedEm
from cluster.vocabulary import TRIPLE
from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.runtime.kernels.simd import WIDTH
from meikan_core.runtime.parallel.ranks import Ranks

_BATCHES_TO_TIME, _ITERATIONS_TO_TIME = 8, 4


@dataclass(frozen=True)
class Plan:
    size: Size
    grid: Grid
    bytes_per_rank: int
    batch_size: int


def make_plan(
    store: TripleStore,
    settings: Settings,
    ranks: Ranks,
    batch_size: int | None = None,
    groups: int | None = None,
    *,
    is_exact: bool,
    must_fit: bool = True,
) -> Plan:
    candidates = 0 if is_exact else settings.candidates
    size = Size(store.nouns, store.contexts, len(store), settings.classes, candidates)
    hosts = ranks.gather_all(socket.gethostname())
    available = min(ranks.gather_all(_available_bytes() // hosts.count(hosts[ranks.rank])))
    with ranks.apart():
        shape = _choose_shape(size, ranks.size, groups, hosts.count(hosts[0]), available)
        if must_fit and costs.rank_bytes(size, shape) > available:
            raise _too_big(size, shape, available)
    grid = Grid.arrange(ranks, shape.groups)
    return Plan(size, grid, costs.rank_bytes(size, shape), batch_size or BATCH_TRIPLES)


def make_em(store: TripleStore, settings: Settings, plan: Plan) -> Em:
    if plan.size.candidates:
        return TruncatedEm(store, settings, plan.grid)
    return ExactEm(store, settings, plan.grid, plan.batch_size)


def compile_kernels(plan: Plan, scratch: StrPath | None = None) -> None:
    """Run the kernels that the plan needs on one triple."""
    store = TripleStore(
        io.BytesIO(np.ones(1, TRIPLE).tobytes()), np.arange(2), 2, "", None, scratch=scratch
    )
    em = make_em(store, Settings(classes=2), replace(plan, grid=Grid.arrange(Ranks())))
    em.start(0)
    for _ in range(_ITERATIONS_TO_TIME):
        em.iterate()
    em.counts()(range(2))


def _choose_shape(
    size: Size, ranks: int, groups: int | None, ranks_per_node: int, available: int
) -> Shape:
    """The fastest grid that fits, or else the smallest."""
    shapes = costs.shapes(size, ranks)
    if not (allowed := [shape for shape in shapes if groups in (None, shape.groups)]):
        possible = " or ".join(str(shape.groups) for shape in shapes)
        raise MeikanError(
            f"{ranks} ranks cannot share {size.classes:,} classes and {size.nouns:,} nouns"
            + (f" in {groups} group(s)" if groups else ""),
            remedy=f"Use --groups {possible}." if shapes else "Use fewer ranks.",
        )

    def cost(shape: Shape) -> tuple[int, float]:
        excess = max(costs.rank_bytes(size, shape) - available, 0)
        return excess, costs.iteration_seconds(size, shape, ranks_per_node)

    return min(allowed, key=cost)


def _too_big(size: Size, shape: Shape, available: int) -> MeikanError:
    fixed = costs.rank_bytes(size._replace(classes=0), Shape(1, 1))
    slices = (available - fixed) // shard_bytes(size.nouns, size.contexts, WIDTH)
    remedy = "Lower --nouns and --contexts."
    if slices > 0 and not size.candidates:
        remedy = (
            f"Use at least {-(-size.classes // (slices * WIDTH))} ranks with that much memory "
            "each, on more nodes; or lower --classes, --nouns or --contexts."
        )
    return MeikanError(
        f"{size.nouns:,} nouns and {size.contexts:,} contexts in {size.classes:,} classes need "
        f"{costs.rank_bytes(size, shape) / 2**30:,.1f} GiB on each of "
        f"{shape.shards * shape.groups} rank(s), and a rank has {available / 2**30:,.1f} GiB",
        remedy=remedy,
    )


def time_iteration(store: TripleStore, settings: Settings, plan: Plan) -> float:
    """A truncated iteration is cheap enough to run, once the first few have placed all nouns."""
    em, seconds = make_em(store, settings, plan), []
    em.start(settings.seed)
    for _ in range(_ITERATIONS_TO_TIME):
        began = time.perf_counter()
        em.iterate()
        seconds.append(time.perf_counter() - began)
    return max(plan.grid.world.gather_all(float(np.mean(seconds[-2:]))))


def estimate_dense_seconds(store: TripleStore, settings: Settings, plan: Plan) -> float:
    """Time one slice of classes on batches from across the data, and scale up to a dense pass."""
    grid = plan.grid
    with grid.world.apart():
        triples = OwnTriples(store, settings.weight, grid.peers, plan.batch_size)
        sizes = len(triples.nouns), store.contexts
        shard = Shard(*sizes, range(WIDTH), grid, settings)
        shard.randomise(0, np.ones(WIDTH), triples.nouns, store.nouns)
        numbers = range(0, len(triples), -(-len(triples) // _BATCHES_TO_TIME))
        reading = expecting = timed = 0.0
        for number in numbers:
            began = time.perf_counter()
            batch, read = triples[number], time.perf_counter()
            normalisers = np.zeros(len(batch.weights), np.float32)
            shard.expect(batch, normalisers)(batch.weights / normalisers)
            reading, expecting = reading + read - began, expecting + time.perf_counter() - read
            timed += len(batch.weights)
    maximising = []
    for _ in range(2):  # the first touches every page
        normalisers[:] = 0
        shard.expect(batch, normalisers)(batch.weights / normalisers)  # or there are no counts
        began = time.perf_counter()
        shard.maximise()
        maximising.append(time.perf_counter() - began)
    own = len(store) / grid.peers.size
    slices = count_slices(-(-settings.classes // grid.group.size))
    seconds = own / timed * (reading + slices * expecting) + slices * min(maximising)
    size = min(plan.batch_size, len(store))
    return max(grid.world.gather_all(seconds + own / size * time_sum(grid.group, size)))


def time_sum(ranks: Ranks, size: int) -> float:
    """Seconds for an Allreduce of so many floats."""
    values, seconds = np.zeros(size, np.float32), []
    for _ in range(5):
        began = time.perf_counter()
        ranks.sum(values)
        seconds.append(time.perf_counter() - began)
    return max(ranks.gather_all(float(np.median(seconds))))


def _available_bytes() -> int:
    """Free memory, or less where a scheduler or a container has set a limit."""
    limits = [psutil.virtual_memory().available + costs.OVERHEAD_BYTES]  # which is already in use
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            group = Path("/sys/fs/cgroup", controllers, name.lstrip("/"))
            for folder in (group, *group.parents):
                for file in ("memory.max", "memory.limit_in_bytes"):
                    with suppress(OSError, ValueError):
                        limits.append(int((folder / file).read_text()))
    return int(min(limits))
