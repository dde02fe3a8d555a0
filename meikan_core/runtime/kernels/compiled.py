"""The decorators that every compiled loop is built with."""

import fcntl
import hashlib
import re
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])
_PACKAGES = "meikan_core", "cluster", "gazetteer", "ner"
_FROM_IMPORT = re.compile(r"^from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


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
    if (stored := getattr(dispatcher, "_cache", None)) is not None:
        # numba's own stamp is of the kernel's file alone, though other files are compiled into it.
        stamp = _source_digest(function.__module__), bool(numba.config.BOUNDSCHECK)
        stored._cache_file._source_stamp = stamp
        stored.load_overload = _guarded(stored.load_overload, stored)
        stored.save_overload = _guarded(stored.save_overload, stored)
    return cast(F, dispatcher)


@cache
def _source_digest(module: str) -> bytes:
    """Of a module and of all that it imports from Meikan or its own package, however indirectly."""
    packages, found = {module.partition(".")[0], *_PACKAGES}, [module]
    for name in found:  # which grows meanwhile
        imported = (each for each in _imports(name) if each.partition(".")[0] in packages)
        found += [each for each in dict.fromkeys(imported) if each not in found]
    return hashlib.sha256("".join(map(_source, sorted(found))).encode()).digest()


@cache
def _imports(module: str) -> list[str]:
    """The loaded modules that stand in its `from … import` lines, before or after the `import`."""
    names = []
    for origin, taken in _FROM_IMPORT.findall(_source(module)):
        names += [origin, *(f"{origin}.{word}" for word in re.findall(r"\w+", taken))]
    return [name for name in names if name in sys.modules]


@cache
def _source(module: str) -> str:
    file = getattr(sys.modules.get(module), "__file__", None)
    return Path(file).read_text("utf-8", "replace") if file else ""


def _guarded(method: Callable[..., Any], stored: Any) -> Callable[..., Any]:
    """The cache only saves time, so nothing that is wrong with it may stop the work."""

    def guarded(*arguments: Any) -> Any:
        with ExitStack() as stack:
            # Processes that fill it at once can leave its index pointing at each other's code.
            with suppress(OSError):  # a file system without locks
                lock = stack.enter_context(Path(stored.cache_path, "lock").open("a"))
                fcntl.flock(lock, fcntl.LOCK_EX)
            try:
                return method(*arguments)
            except Exception:  # a damaged pickle can raise anything
                with suppress(OSError):
                    stored.flush()
                return None

    return guarded
