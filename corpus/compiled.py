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
    # Processes that fill the cache at once can leave its index pointing at each other's code.
    if (cache := getattr(dispatcher, "_cache", None)) is not None:
        cache.load_overload = _one_at_a_time(cache.load_overload, cache.cache_path)
        cache.save_overload = _one_at_a_time(cache.save_overload, cache.cache_path)
    return cast(F, dispatcher)


def _one_at_a_time(method: Callable[..., Any], folder: str) -> Callable[..., Any]:
    def locked(*arguments: Any) -> Any:
        with ExitStack() as stack:
            with suppress(OSError):  # a file system without locks
                fcntl.flock(stack.enter_context(Path(folder, "lock").open("a")), fcntl.LOCK_EX)
            return method(*arguments)

    return locked
