"""The long stages as a person or a batch log sees them, with the signals that schedulers send."""

import signal
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from cluster.checkpoint import checkpoint_path
from cluster.em import Em
from cluster.job import Job, Observer, Request
from cluster.planning import Plan
from cluster.selection import Trial
from corpus.extraction import Tally, extract
from corpus.ranks import Ranks
from jobs.console import Progress, duration, say
from ner.experiment import Experiment

STOPPED = 75
"""EX_TEMPFAIL: the job is not finished, and running it again with --resume will continue it."""


def watch_extraction(inputs: Sequence[Path], output: Path, ranks: Ranks, **options: Any) -> None:
    progress = Progress()

    def show(tally: Tally) -> None:
        rate = tally.characters / progress.elapsed
        progress.update(f"{tally.characters:,} characters read, {rate:,.0f} a second")

    tally = extract(inputs, output, ranks=ranks, on_progress=show, **options)
    if ranks.is_root:
        say(
            f"{output}: {tally.triples:,} triples ({tally.dependencies:,} dependencies) "
            f"from {tally.characters:,} characters in {duration(progress.elapsed)}"
        )


def watch_experiment(
    experiment: Experiment, ranks: Ranks, workers: int | None = None
) -> list[dict[str, Any]]:
    progress = Progress()

    def show(done: int, total: int) -> None:
        left = duration(progress.elapsed / done * (total - done))
        progress.update(f"{done} of {total} taggers trained and scored, {left} left")

    rows = experiment.run(ranks, workers, show)
    if rows and ranks.is_root:
        say(f"{len(rows)} systems scored in {duration(progress.elapsed)}")
    return rows


def watch_clustering(job: Job) -> None:
    watcher = _Watcher(job)
    handlers = {number: signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGUSR1)}
    signal.signal(signal.SIGUSR1, watcher.receive)
    finished = replace(job, observer=watcher).run()
    for number, handler in handlers.items():
        signal.signal(number, handler)
    if not finished:
        watcher.say("stopped; run the same command with --resume to continue")
        sys.exit(STOPPED)
    watcher.say(f"{job.output}: written after {duration(watcher.progress.elapsed)}")


class _Watcher(Observer):
    def __init__(self, job: Job) -> None:
        self.progress = Progress()
        self._job = job
        self._request = Request.GO_ON

    def say(self, message: str) -> None:
        if self._job.ranks.is_root:
            say(message)

    def receive(self, number: int, _: Any) -> None:
        wanted = Request.STOP if number == signal.SIGTERM else Request.CHECKPOINT
        self._request = max(self._request, wanted)

    def request(self) -> Request:
        request = self._request
        if request == Request.CHECKPOINT:
            self._request = Request.GO_ON
        return request

    def planned(self, plan: Plan) -> None:
        self.say(
            f"{plan.triples:,} triples, {plan.nouns:,} nouns, {plan.contexts:,} contexts; "
            f"{self._job.settings.classes:,} classes on {plan.ranks} rank(s), "
            f"{plan.bytes_per_rank / 2**30:.1f} GiB each"
        )

    def tried(self, trial: Trial) -> None:
        self.say(
            f"seed {trial.seed}, exponent {trial.temper:g}, {trial.iterations} iterations: "
            f"held-out log-likelihood {trial.held_out:.4f} a token"
        )

    def started(self, em: Em) -> None:
        signal.signal(signal.SIGTERM, self.receive)  # until now there was nothing to save
        if em.log_likelihood:
            self.say(f"resumed after iteration {len(em.log_likelihood)}")

    def iterated(self, em: Em, seconds: float) -> None:
        done, limit = len(em.log_likelihood), em.settings.iterations
        if self._job.ranks.is_root:
            self.progress.update(
                f"iteration {done}/{limit}  log-likelihood {em.log_likelihood[-1]:,.1f} "
                f"({em.log_likelihood[-1] / em.total_weight:.4f} a token)  {duration(seconds)}"
                f"{' sparse' * em.is_sparse}  at most {duration(seconds * (limit - done))} left",
                always=done == 1 or em.is_finished,
            )

    def checkpointed(self, em: Em) -> None:
        self.say(f"{checkpoint_path(self._job.output)}: saved iteration {len(em.log_likelihood)}")
