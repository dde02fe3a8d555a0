"""An ordered, streaming map over the cores of one machine, or over the ranks of a job."""

import atexit
import gc
import multiprocessing
import os
import signal
import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import chain, islice
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import TypeVar, cast

from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.parallel.joining import is_mpi_loaded
from meikan_core.runtime.parallel.ranks import Ranks

T = TypeVar("T")
R = TypeVar("R")

ONE_THREAD_EACH = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
"""Cores are shared out as ranks or workers."""
OBJECTS_PER_COLLECTION = 100_000
"""Tagging makes millions of small objects and no cycles; collecting often costs a tenth."""


def skip_last_collections() -> None:
    """Python would spend half a second on numba's objects as it exits.

    Only for a process that has succeeded: after a failure, a cycle may hold something to clean up.
    """
    atexit.register(gc.freeze)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def parallel_map(
    function: Callable[[T], R],
    items: Iterable[T],
    *,
    workers: int | None = None,
    ranks: Ranks | None = None,
) -> Iterator[R]:
    """Yield results in order, reading only a little ahead. With ranks, only the root gets any."""
    if ranks and ranks.size > 1:
        yield from ranks.map(function, items)
        return
    # Forking is not safe once MPI is running, and a worker has one core.
    is_alone = is_mpi_loaded() or multiprocessing.current_process().daemon
    workers = 1 if is_alone else workers or available_cores()
    stream = iter(items)
    opening = list(islice(stream, 2 if workers > 1 else 0))
    if len(opening) < 2:
        yield from map(function, chain(opening, stream))
        return
    pending: deque[Future[R]] = deque()
    with ThreadPoolExecutor(workers) as threads, _forked(function, workers) as call:
        for item in chain(opening, stream):
            pending.append(threads.submit(call, item))
            if len(pending) > 2 * workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


@contextmanager
def _forked(function: Callable[[T], R], count: int) -> Iterator[Callable[[T], R]]:
    """The function as run by an idle worker. Forked, they inherit it and what it has loaded.

    Each has a pipe of its own, so it can be killed at any moment. The standard pools share one,
    and may then wait on it for ever.
    """
    context, processes = multiprocessing.get_context("fork"), []
    idle: SimpleQueue[Connection] = SimpleQueue()

    def call(item: T) -> R:
        pipe = idle.get()
        try:
            pipe.send(item)
            result, error = pipe.recv()
        except (EOFError, OSError):
            remedy = "If memory ran out, use fewer workers."
            raise MeikanError("a worker process was killed", remedy=remedy) from None
        finally:
            idle.put(pipe)
        if error:
            raise error
        return cast(R, result)

    try:
        for _ in range(count):
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(function, theirs), daemon=True)
            with theirs:
                process.start()
            processes.append(process)
            idle.put(ours)
        yield call
    finally:
        for process in processes:
            process.kill()
        for process in processes:
            process.join()


def _serve(function: Callable[[T], R], pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    while True:
        item = pipe.recv()
        try:
            pipe.send((function(item), None))
        except Exception as error:
            error.add_note(f"In a worker:\n{traceback.format_exc()}")
            pipe.send((None, error))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
