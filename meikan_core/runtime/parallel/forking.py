"""Forked processes, which do on one machine what ranks do for `Ranks.serve`."""

import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection, wait
from typing import Any, NamedTuple

from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.parallel.joining import is_mpi_loaded
from meikan_core.runtime.parallel.ranks import Answer, Ask, Ranks


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def with_workers(ranks: Ranks, count: int | None) -> Ranks:
    """These ranks; or, for a process alone, one that forks workers, by default one a core."""
    count = count or available_cores()
    # Forking is not safe once MPI is running, and a worker has one core.
    if count == 1 or is_mpi_loaded() or multiprocessing.current_process().daemon:
        return ranks
    return _Forking(count)


class _Finished(NamedTuple):
    error: Exception | None


class _Forking(Ranks):
    """The workers inherit the work and what it has loaded. They are numbered from 1.

    Each has a pipe of its own, so it can be killed at any moment. The standard pools share one,
    and may then wait on it for ever.
    """

    def __init__(self, count: int) -> None:
        self._count = count

    def serve(self, work: Callable[[Ask], None], answer: Answer) -> Iterator[None]:
        context, processes = multiprocessing.get_context("fork"), []
        working: dict[Any, int] = {}
        try:
            for number in range(1, self._count + 1):
                ours, theirs = context.Pipe()
                process = context.Process(target=_work, args=(work, theirs), daemon=True)
                with theirs:
                    process.start()
                processes.append(process)
                working[ours] = number
            while working:
                ready: list[Any] = wait(working)
                for pipe in ready:
                    question = _with_worker(pipe.recv)
                    if not isinstance(question, _Finished):
                        _with_worker(pipe.send, answer(working[pipe], question))
                        yield
                    elif question.error:
                        raise question.error
                    else:
                        del working[pipe]
        finally:
            for process in processes:
                process.kill()
            for process in processes:
                process.join()


def _with_worker(operation: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return operation(*arguments)
    except (EOFError, OSError):
        remedy = "If memory ran out, use fewer workers."
        raise MeikanError("a worker process was killed", remedy=remedy) from None


def _work(work: Callable[[Ask], None], pipe: Connection) -> None:
    def ask(question: Any) -> Any:
        pipe.send(question)
        return pipe.recv()

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        work(ask)
        pipe.send(_Finished(None))
    except Exception as error:
        error.add_note(f"In a worker:\n{traceback.format_exc()}")
        pipe.send(_Finished(error))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
