"""A clustering job as a person or a batch log sees it, with the signals that schedulers send."""

import signal
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from cluster.checkpoint import checkpoint_path
from cluster.em import Em
from cluster.job import Job, Observer, Request
from cluster.planning import Plan
from cluster.selection import Trial
from cluster.store import TripleStore
from meikan.progress import STOPPED, OnProgress, Progress, Reporter, duration
from meikan_core.runtime.errors import Stopped
from meikan_core.runtime.parallel.process import handling


def run_clustering(job: Job, emit: OnProgress) -> None:
    reporter = Reporter(emit)
    with ExitStack() as signals:
        finished = replace(job, observer=_Watcher(job, reporter, signals)).run()
    if not finished:
        reporter.note(STOPPED)
        raise Stopped
    reporter.note(f"{job.output}: written after {reporter.elapsed}")


def estimate_clustering(job: Job) -> dict[str, Any]:
    plan, latency, seconds, dense_seconds = job.estimate()
    return {
        "triples": plan.size.triples,
        "nouns": plan.size.nouns,
        "contexts": plan.size.contexts,
        "ranks": plan.grid.world.size,
        "groups": plan.grid.shape.groups,
        "GiB of memory per rank": plan.bytes_per_rank / 2**30,
        "Allreduce latency in ms": latency * 1000,
        "seconds per iteration": seconds,
        "time at most": duration(seconds * job.settings.iterations),
        "seconds per dense iteration": dense_seconds,
        "time if all iterations are dense": duration(dense_seconds * job.settings.iterations),
    }


class _Watcher(Observer):
    def __init__(self, job: Job, reporter: Reporter, signals: ExitStack) -> None:
        self._job, self._reporter, self._signals = job, reporter, signals
        self._request = Request.GO_ON
        signals.enter_context(handling(self._receive, signal.SIGUSR1))

    def _receive(self, number: int) -> None:
        wanted = Request.STOP if number == signal.SIGTERM else Request.CHECKPOINT
        self._request = max(self._request, wanted)

    def request(self) -> Request:
        request = self._request
        if request == Request.CHECKPOINT:
            self._request = Request.GO_ON
        return request

    def indexed(self, store: TripleStore) -> None:
        if store.index_path:
            how = "reused" if store.index_reused else "kept for other runs; it may be deleted"
            self._reporter.note(f"{store.index_path}: the index of the triples, {how}")

    def planned(self, plan: Plan) -> None:
        nouns, contexts, triples, classes, _ = plan.size
        self._reporter.note(
            f"{triples:,} triples, {nouns:,} nouns, {contexts:,} contexts; "
            f"{classes:,} classes on {plan.grid.shape} rank(s), "
            f"{plan.bytes_per_rank / 2**30:.1f} GiB each"
        )

    def tried(self, trial: Trial) -> None:
        self._reporter.note(
            f"seed {trial.seed}, exponent {trial.temper:g}, {trial.iterations} iterations: "
            f"held-out log-likelihood {trial.held_out:.4f} a token"
        )

    def started(self, em: Em) -> None:
        # Until now there was nothing to save.
        self._signals.enter_context(handling(self._receive, signal.SIGTERM))
        if em.log_likelihood:
            self._reporter.note(f"resumed after iteration {len(em.log_likelihood)}")

    def iterated(self, em: Em, seconds: float) -> None:
        done, limit = len(em.log_likelihood), em.settings.iterations
        message = (
            f"iteration {done}/{limit}  log-likelihood {em.log_likelihood[-1]:,.1f} "
            f"({em.log_likelihood[-1] / em.total_weight:.4f} a token)  {duration(seconds)}"
            f"  at most {duration(seconds * (limit - done))} left"
        )
        self._reporter.send(Progress(message, done, limit, done == 1 or em.is_finished))

    def checkpointed(self, em: Em) -> None:
        path = checkpoint_path(self._job.output)
        self._reporter.note(f"{path}: saved iteration {len(em.log_likelihood)}")
