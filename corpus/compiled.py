"""The decorators that every compiled loop is built with."""

from collections.abc import Callable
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


def _compile(function: F, **options: Any) -> F:
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # a read-only install with no home folder has nowhere to cache
        return cast(F, numba.njit(**options)(function))
