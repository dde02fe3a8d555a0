"""What Meikan raises and warns of when the fault is in the input and not in the program."""

import warnings
from os import PathLike

StrPath = str | PathLike[str]


class MeikanError(Exception):
    """A mistake that the user can mend. Its message names file, line, cause and remedy."""

    def __init__(
        self, cause: str, *, path: StrPath | None = None, line: int = 0, remedy: str = ""
    ) -> None:
        super().__init__(_locate(f"{cause}. {remedy}" if remedy else cause, path, line))


class SharedError(MeikanError):
    """An error that every rank of a job is raising, so that they can end in good order."""


class RanksLostError(RuntimeError):
    """Ranks that Meikan started have ended without a result, through no fault of the input."""


class Stopped(SystemExit):
    """SIGTERM ended a job, which has kept its work for `resume`.

    Uncaught, it ends the program with EX_TEMPFAIL, on which a batch script can requeue.
    """

    def __init__(self, status: int = 75) -> None:
        super().__init__(status)


class MeikanWarning(UserWarning):
    """Input that was passed over or guessed at, while the work went on."""


def warn(message: str, *, path: StrPath | None = None, line: int = 0) -> None:
    warnings.warn(_locate(message, path, line), MeikanWarning, stacklevel=2)


def excerpt(text: str, limit: int = 40) -> str:
    """Quote the user's text for a message: short, and with control characters escaped."""
    return repr(text if len(text) <= limit else text[:limit] + "…")


def _locate(message: str, path: StrPath | None, line: int) -> str:
    if path is None:
        return message
    name = "standard input" if str(path) == "-" else str(path)
    return f"{name}:{line}: {message}" if line else f"{name}: {message}"
