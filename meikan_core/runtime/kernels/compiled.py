"""The decorators that every compiled loop is built with."""

import fcntl
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first use and cache on disk. The GIL is released, so MPI's watchdog runs on."""
    return _compile(function)


def leaf(function: F) -> F:
    """A kernel that allocates nothing, and so need not count references to its arrays.

    In a small function that a hot loop calls, that counting is most of the time.
    """
    return _compile(function, _nrt=False)


def inlined(function: F) -> F:
    """A leaf so small that passing its arrays would cost more than its work."""
    return _compile(function, _nrt=False, forceinline=True)


def _compile(function: F, **options: Any) -> F:
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # a read-only install with no home folder has nowhere to cache
        return cast(F, numba.njit(**options)(function))
    if (cache := getattr(dispatcher, "_cache", None)) is not None:
        cache.load_overload = _guarded(cache.load_overload, cache)
        cache.save_overload = _guarded(cache.save_overload, cache)
    return cast(F, dispatcher)


def _guarded(method: Callable[..., Any], cache: Any) -> Callable[..., Any]:
    """The cache only saves time, so nothing that is wrong with it may stop the work."""

    def guarded(*arguments: Any) -> Any:
        with ExitStack() as stack:
            # Processes that fill it at once can leave its index pointing at each other's code.
            with suppress(OSError):  # a file system without locks
                lock = stack.enter_context(Path(cache.cache_path, "lock").open("a"))
                fcntl.flock(lock, fcntl.LOCK_EX)
            try:
                return method(*arguments)
            except Exception:  # a damaged pickle can raise anything
                with suppress(OSError):
                    cache.flush()
                return None

    return guarded
