"""A clustering job from dependency files to the model file."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict, dataclass, field
from enum import IntEnum
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cluster.checkpoint import (
    checkpoint_path,
    is_of_exact_em,
    remove_checkpoint,
    restore_checkpoint,
    save_checkpoint,
)
from cluster.classes import rank_classes
from cluster.em import Block, Em
from cluster.exchange import collect_blocks
from cluster.model import WORDS, Model, noun_counts, write_model
from cluster.planning import (
    Plan,
    compile_kernels,
    estimate_dense_seconds,
    make_em,
    make_plan,
    time_iteration,
    time_sum,
)
from cluster.selection import Trial, select
from cluster.settings import Settings
from cluster.store import TripleStore, open_store
from cluster.truncated.em import TruncatedEm
from cluster.truncated.kernels import NO_CLASS
from cluster.truncated.rows import Floats
from cluster.truncated.splitting import Labels
from cluster.vocabulary import rows_in
from meikan_core.runtime.errors import MeikanError, StrPath, warn
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.runtime.storage.files import list_files
from meikan_core.runtime.storage.provenance import describe_inputs
from meikan_core.runtime.storage.writing import check_writable, remove_leftovers


class Request(IntEnum):
    """What the outside world wants at the end of an iteration."""

    GO_ON = 0
    CHECKPOINT = 1
    STOP = 2


class Estimate(NamedTuple):
    plan: Plan
    latency: float
    seconds: float
    """Of an iteration."""
    dense_seconds: float
    """Of one in which every triple meets every class."""


class Observer:
    """Hears how a job is going, on every rank. Override what you need."""

    def indexed(self, store: TripleStore) -> None: ...

    def planned(self, plan: Plan) -> None: ...

    def tried(self, trial: Trial) -> None: ...

    def started(self, em: Em) -> None: ...

    def iterated(self, em: Em, seconds: float) -> None: ...

    def checkpointed(self, em: Em) -> None: ...

    def request(self) -> Request:
        return Request.GO_ON


@dataclass(frozen=True, kw_only=True)
class Job:
    """`settings` decide the model; the other fields only decide how it is computed."""

    inputs: Sequence[StrPath]
    output: StrPath
    settings: Settings
    store: TripleStore | None = None
    """The index of the inputs, if the caller has it open."""
    earlier: Callable[[], Model] | None = None
    """Opens a model to go on from, whose classes keep their numbers, by the truncated EM."""
    ranks: Ranks = field(default_factory=Ranks)
    observer: Observer = field(default_factory=Observer)
    batch_size: int | None = None
    groups: int | None = None
    resume: bool = False
    keeps_index: bool = True
    checkpoint_seconds: float = 600
    timeout_seconds: float = 600
    encoding: str | None = None
    scratch: StrPath | None = None

    def run(self) -> bool:
        """Write the model and return True; or, if asked to stop, a checkpoint and False."""
        checkpoint = checkpoint_path(self.output)
        resumes = self.ranks.on_root(self._check_files)
        keep_in = Path(self.output).parent if self.keeps_index else None
        with (
            self.ranks.timeout(self.timeout_seconds),
            self._open_store(keep_in) as store,
        ):
            resumes_exact = resumes and self.ranks.on_root(lambda: is_of_exact_em(checkpoint))
            settings = self.settings
            plan = self._plan(store, is_exact=settings.is_exact or resumes_exact)
            if resumes:
                em = restore_checkpoint(store, plan, checkpoint, settings)
            elif earlier := self.earlier:
                em = TruncatedEm(store, settings, plan.grid)
                em.start_from(*self.ranks.on_root(lambda: _starting_point(earlier(), store)))
            else:
                if settings.tune or settings.restarts > 1:
                    settings = select(store, settings, plan, self.observer.tried)
                em = make_em(store, settings, plan)
                em.start(settings.seed)
            self.observer.started(em)
            if not self._iterate(em):
                return False
            self._write_model(em)
        self.ranks.on_root(lambda: remove_checkpoint(checkpoint))
        return True

    def estimate(self) -> Estimate:
        """Without allocating the parameters of the exact EM."""
        with self.ranks.timeout(self.timeout_seconds), self._open_store() as store:
            plan = self._plan(store, is_exact=self.settings.is_exact, must_fit=False)
            seconds = dense = estimate_dense_seconds(store, self.settings, plan)
            if not self.settings.is_exact:
                seconds = time_iteration(store, self.settings, plan)
            return Estimate(plan, time_sum(self.ranks, 1), seconds, dense)

    def _check_files(self) -> bool:
        check_writable(self.output, list_files(self.inputs))
        checkpoint = checkpoint_path(self.output)
        remove_leftovers(checkpoint)
        if checkpoint.exists() and not self.resume:
            warn("starting again; --resume would continue from here", path=checkpoint)
        return self.resume and checkpoint.exists()

    def _open_store(self, keep_in: Path | None = None) -> AbstractContextManager[TripleStore]:
        if self.store is not None:
            return nullcontext(self.store)
        return open_store(
            self.inputs,
            ranks=self.ranks,
            max_nouns=self.settings.nouns,
            max_contexts=self.settings.contexts,
            encoding=self.encoding,
            scratch=self.scratch,
            keep_in=keep_in,
        )

    def _plan(self, store: TripleStore, **options: bool) -> Plan:
        self.observer.indexed(store)
        plan = make_plan(store, self.settings, self.ranks, self.batch_size, self.groups, **options)
        self.ranks.prepare_hosts(lambda: compile_kernels(plan, self.scratch))
        self.observer.planned(plan)
        return plan

    def _iterate(self, em: Em) -> bool:
        saved_at = time.monotonic()
        while not em.is_finished:
            began = time.monotonic()
            em.iterate()
            self.observer.iterated(em, time.monotonic() - began)
            is_due = time.monotonic() - saved_at >= self.checkpoint_seconds
            request = max(self.ranks.gather_all(max(self.observer.request(), Request(is_due))))
            if request and not em.is_finished:
                self._checkpoint(em, must_succeed=request == Request.STOP)
                saved_at = time.monotonic()
                if request == Request.STOP:
                    return False
        return True

    def _checkpoint(self, em: Em, *, must_succeed: bool) -> None:
        try:
            save_checkpoint(em, checkpoint_path(self.output), self.settings)
        except MeikanError as error:
            if must_succeed:
                raise
            if self.ranks.is_root:  # there may be room again by the next one
                warn(f"no checkpoint this time, and any earlier one is kept: {error}")
        else:
            self.observer.checkpointed(em)

    def _write_model(self, em: Em) -> None:
        def finish(block: Block) -> Block:
            """The nouns stay counts, whose totals give p(c)."""
            return block._replace(contexts=_normalised(block.contexts)[0])

        def write(blocks: Iterator[Block]) -> None:
            vocabulary = em.store.vocabulary
            assert vocabulary is not None
            class_counts: list[float] = []

            def columns() -> Iterator[Block]:
                for block in blocks:
                    nouns, totals = _normalised(block.nouns)
                    class_counts.extend(totals)
                    yield block._replace(nouns=nouns)

            write_model(
                self.output,
                columns(),
                nouns=vocabulary.nouns,
                contexts=vocabulary.contexts,
                arrays=lambda: {
                    "p_class": np.divide(class_counts, sum(class_counts)),
                    "log_likelihood": em.log_likelihood,
                    "noun_counts": vocabulary.noun_counts,
                    "context_counts": vocabulary.context_counts,
                },
                settings=asdict(em.settings),
                provenance=describe_inputs(self.inputs)
                | {
                    WORDS: em.store.fingerprint[:16],
                    "triples": len(em.store),
                    "total_weight": em.total_weight,
                    "ranks": self.ranks.size,
                    "groups": em.grid.peers.size,
                },
            )

        collect_blocks(self.settings.classes, em.grid, em.counts(), finish, write)


def _starting_point(model: Model, store: TripleStore) -> tuple[Labels, Floats]:
    """Of each noun, its best class in a model, and the share of its count that the model has."""
    vocabulary = store.vocabulary
    assert vocabulary is not None
    rows = rows_in(model.nouns, vocabulary.nouns)
    labels = np.append(rank_classes(model).classes[:, 0], np.int32(NO_CLASS))[rows]
    shares = np.append(noun_counts(model), 0)[rows] / vocabulary.noun_counts
    return labels, shares.clip(max=1).astype(np.float32)


def _normalised(matrix: sparse.csc_array) -> tuple[sparse.csc_array, list[float]]:
    """Make each column sum to one, and return what they did sum to.

    An empty class has p(c) = 0. Its column is a distribution all the same, wholly on the first row.
    """
    totals = []
    for start, end in pairwise(matrix.indptr):
        totals.append(float(matrix.data[start:end].sum(dtype=np.float64)))
        matrix.data[start:end] /= np.float32(totals[-1])
    if empty := [column for column, total in enumerate(totals) if not total]:
        ones = np.ones(len(empty), np.float32), ([0] * len(empty), empty)
        matrix = matrix + sparse.csc_array(ones, shape=matrix.shape)
    return matrix, totals
