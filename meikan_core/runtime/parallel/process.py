"""How a process of Meikan's own is set up, and the signals that schedulers send it."""

import atexit
import gc
import inspect
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any, NoReturn

ONE_THREAD_EACH = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
"""Cores are shared out as ranks or workers."""
_OBJECTS_PER_COLLECTION = 100_000
"""Tagging makes millions of small objects and no cycles; collecting often costs a tenth."""
_NOT_TO_INTERRUPT = "numba.core.serialize", "llvmlite", "importlib._bootstrap", "tempfile", __name__
"""C code calls the first two and carries on whatever they raise: numba does so as a kernel returns,
which is just when a signal that came during the kernel is handled. An import would turn the
exception into another, a temporary folder would stay, and this module's hook would lose it."""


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
    signal.signal(signal.SIGTERM, interrupt)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # not in a background job
        signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = _keep_interrupts
    signal.signal(signal.SIGUSR1, signal.SIG_IGN)  # asks for a checkpoint; most stages have none


def interrupt(number: int, frame: FrameType | None) -> None:
    """Raise what a signal stands for, as soon as that is safe."""
    if isinstance(sys.exception(), SystemExit):
        return  # a second one would break off the tidying up after the first
    error = KeyboardInterrupt() if number == signal.SIGINT else SystemExit(128 + number)
    outside = None
    while frame:
        if frame.f_globals.get("__name__", "").startswith(_NOT_TO_INTERRUPT):
            outside = frame.f_back
        frame = frame.f_back
    if outside is None:
        raise error
    _raise_on_return_to(outside, error)


def _keep_interrupts(lost: Any) -> None:
    """Python drops an exception that is raised in a finaliser, and the signal would go unheard."""
    is_interrupt = isinstance(lost.exc_value, SystemExit | KeyboardInterrupt)
    if is_interrupt and (hook := inspect.currentframe()) and hook.f_back:
        _raise_on_return_to(hook.f_back, lost.exc_value)
    else:
        sys.__unraisablehook__(lost)


def _raise_on_return_to(frame: FrameType, error: BaseException) -> None:
    """As a debugger would stop there. Tracing ends with the exception."""

    def trace(*_: Any) -> NoReturn:
        raise error

    frame.f_trace = trace
    sys.settrace(lambda *_: None)


def skip_last_collections() -> None:
    """Python would spend half a second on numba's objects as it exits.

    Only for a process that has succeeded: after a failure, a cycle may hold something to clean up.
    """
    atexit.register(gc.freeze)
