"""A clustering job from dependency files to the model file."""

import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass, field
from enum import IntEnum

import numpy as np
from scipy import sparse

from cluster.checkpoint import checkpoint_path, restore_checkpoint, save_checkpoint
from cluster.em import Em, compile_kernels
from cluster.exchange import collect_blocks
from cluster.model import write_model
from cluster.planning import Plan, check_memory, estimate_iteration_seconds, make_plan
from cluster.selection import Trial, select
from cluster.settings import Settings
from cluster.shard import Block
from cluster.store import TripleStore, open_store
from runtime.errors import MeikanError, StrPath, warn
from runtime.parallel.ranks import Ranks
from runtime.storage.files import list_files
from runtime.storage.provenance import describe_inputs
from runtime.storage.writing import check_writable, remove_leftovers


class Request(IntEnum):
    """What the outside world wants at the end of an iteration."""

    GO_ON = 0
    CHECKPOINT = 1
    STOP = 2


class Observer:
    """Hears how a job is going, on every rank. Override what you need."""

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
    ranks: Ranks = field(default_factory=Ranks)
    observer: Observer = field(default_factory=Observer)
    batch_size: int | None = None
    resume: bool = False
    checkpoint_seconds: float = 600
    timeout_seconds: float = 600
    encoding: str | None = None
    scratch: StrPath | None = None

    def run(self) -> bool:
        """Write the model and return True; or, if asked to stop, a checkpoint and False."""
        checkpoint = checkpoint_path(self.output)
        resumes = self.ranks.on_root(self._check_files)
        with self.ranks.timeout(self.timeout_seconds), self._open_store() as store:
            check_memory(store, self.settings, self.ranks)
            batch_sizes, settings = self._plan(store).batch_sizes, self.settings
            if (settings.tune or settings.restarts > 1) and not resumes:
                settings = select(store, settings, self.ranks, batch_sizes, self.observer.tried)
            em = Em(store, settings, self.ranks, batch_sizes)
            if resumes:
                restore_checkpoint(em, checkpoint)
            else:
                em.start(settings.seed)
            self.observer.started(em)
            if not self._iterate(em):
                return False
            self._write_model(em)
        self.ranks.on_root(lambda: checkpoint.unlink(missing_ok=True))
        return True

    def estimate(self) -> tuple[Plan, float]:
        """The plan and the seconds of a dense iteration, without allocating the model."""
        with self.ranks.timeout(self.timeout_seconds), self._open_store() as store:
            return self._plan(store), estimate_iteration_seconds(store, self.settings, self.ranks)

    def _check_files(self) -> bool:
        check_writable(self.output, list_files(self.inputs))
        checkpoint = checkpoint_path(self.output)
        remove_leftovers(checkpoint)
        remove_leftovers(self.output)
        if checkpoint.exists() and not self.resume:
            warn("starting again; --resume would continue from here", path=checkpoint)
        return self.resume and checkpoint.exists()

    def _open_store(self) -> AbstractContextManager[TripleStore]:
        with self.ranks.apart():
            check_ranks(self.settings, self.ranks.size)
        return open_store(
            self.inputs,
            ranks=self.ranks,
            max_nouns=self.settings.nouns,
            max_contexts=self.settings.contexts,
            encoding=self.encoding,
            scratch=self.scratch,
        )

    def _plan(self, store: TripleStore) -> Plan:
        self.ranks.prepare_hosts(lambda: compile_kernels(self.settings))
        with self.ranks.apart():
            compile_kernels(self.settings)
        plan = make_plan(store, self.settings, self.ranks, self.batch_size)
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
        class_counts = em.class_counts()

        def take(classes: range) -> Block:
            block = em.shard.block(classes, self.settings.prune)
            return Block(*(_to_probabilities(matrix, em.settings.temper) for matrix in block))

        def write(blocks: Iterator[Block]) -> None:
            vocabulary = em.store.vocabulary
            assert vocabulary is not None
            write_model(
                self.output,
                blocks,
                nouns=vocabulary.nouns,
                contexts=vocabulary.contexts,
                arrays={
                    "p_class": class_counts / class_counts.sum(),
                    "log_likelihood": em.log_likelihood,
                    "noun_counts": vocabulary.noun_counts,
                    "context_counts": vocabulary.context_counts,
                },
                settings=asdict(em.settings),
                provenance=describe_inputs(self.inputs)
                | {
                    "triples": len(em.store),
                    "total_weight": em.total_weight,
                    "ranks": self.ranks.size,
                },
            )

        collect_blocks(self.settings.classes, self.ranks, take, write)


def check_ranks(settings: Settings, ranks: int) -> None:
    if ranks > settings.classes:
        raise MeikanError(
            f"{ranks} ranks cannot share {settings.classes} classes",
            remedy="Use no more ranks than classes.",
        )


def _to_probabilities(matrix: sparse.csc_array, exponent: float) -> sparse.csc_array:
    """Undo the tempering, and make each column sum to one."""
    matrix.data = matrix.data.astype(np.float64) ** (1 / exponent)
    matrix.data /= np.repeat(matrix.sum(axis=0), np.diff(matrix.indptr))
    matrix.data = matrix.data.astype(np.float32)
    return matrix
