"""Locks that keep two runs apart. The system drops one when its process ends, however it ends."""

import fcntl
import time
from typing import IO, Any

from meikan_core.runtime.errors import MeikanError, StrPath

_SECONDS_TO_WAIT = 5
"""The ranks of a job that was just killed may take a moment to go."""


def try_lock(file: IO[Any]) -> bool:
    """Lock a file that is open for writing; False if another holds it."""
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:  # a file system without locks
        pass
    return True


def lock_or_refuse(file: IO[Any], output: StrPath) -> None:
    deadline = time.monotonic() + _SECONDS_TO_WAIT
    while not try_lock(file):
        if time.monotonic() > deadline:
            cause = "another run is writing the same output"
            raise MeikanError(cause, path=output, remedy="Wait for it, or end it.")
        time.sleep(0.1)
