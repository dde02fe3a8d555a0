"""An ordered, streaming map over the cores of one machine, or over the ranks of a job."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from itertools import chain, islice
from typing import Any, TypeVar

from corpus.ranks import Ranks

T = TypeVar("T")
R = TypeVar("R")

_function: Callable[[Any], Any]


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
    # Forking is not safe once MPI is running.
    workers = 1 if "corpus.mpi" in sys.modules else workers or available_cores()
    stream = iter(items)
    opening = list(islice(stream, 2 if workers > 1 else 0))
    if len(opening) < 2:
        yield from map(function, chain(opening, stream))
        return
    # Forked workers inherit the function and what it has loaded, so neither is pickled.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _adopt, (function,))
    pending: deque[Future[R]] = deque()
    try:
        for item in chain(opening, stream):
            pending.append(pool.submit(_call, item))
            if len(pending) > 2 * workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(wait=not pending, cancel_futures=True)
        if pending:  # cut short: do not sit through the work that is under way
            for child in multiprocessing.active_children():
                child.kill()


def _adopt(function: Callable[[Any], Any]) -> None:
    global _function
    _function = function
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _call(item: Any) -> Any:
    return _function(item)
