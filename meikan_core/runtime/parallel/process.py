"""How a process of Meikan's own is set up, and the signals that schedulers send it."""

import atexit
import gc
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

ONE_THREAD_EACH = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
"""Cores are shared out as ranks or workers."""
_OBJECTS_PER_COLLECTION = 100_000
"""Tagging makes millions of small objects and no cycles; collecting often costs a tenth."""


@contextmanager
def handling(handler: Callable[[int], None], *numbers: int) -> Iterator[None]:
    """Lend these signals to `handler`. Off the main thread Python allows none, so none is heard."""
    if threading.current_thread() is not threading.main_thread():
        numbers = ()
    before = {n: signal.signal(n, lambda number, _: handler(number)) for n in numbers}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, signal.SIG_DFL if earlier is None else earlier)


def set_up_process() -> None:
    """SIGTERM then unwinds like Ctrl-C, which removes partial output."""
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    signal.signal(signal.SIGUSR1, signal.SIG_IGN)  # asks for a checkpoint; most stages have none


def skip_last_collections() -> None:
    """Python would spend half a second on numba's objects as it exits.

    Only for a process that has succeeded: after a failure, a cycle may hold something to clean up.
    """
    atexit.register(gc.freeze)
