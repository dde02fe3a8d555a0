"""The signals that schedulers send, heard for the length of a block."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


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


def unwind_on_signals() -> None:
    """Make SIGTERM unwind like Ctrl-C, which removes partial output."""
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    signal.signal(signal.SIGUSR1, signal.SIG_IGN)  # asks for a checkpoint; most stages have none
