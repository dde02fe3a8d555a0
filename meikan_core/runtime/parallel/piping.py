"""A way back to the caller for the output of ranks that it has started.

Their socket will not do: it copies a large message several times, and an interrupt in the middle of
one would leave the caller waiting for the rest.
"""

import os
import pickle
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

Write = Callable[[Any], object]


@contextmanager
def piped_to(write: Write) -> Iterator[Callable[[], AbstractContextManager[Write]]]:
    """Give a picklable opener. What a local process writes through it goes to `write`."""
    failures: list[Exception] = []

    def copy() -> None:
        with path.open("rb") as pipe:  # to close it is to stop the writer
            try:
                with suppress(EOFError, pickle.UnpicklingError):  # its end, or the writer's
                    while True:
                        write(pickle.load(pipe))
            except Exception as error:
                failures.append(error)

    with tempfile.TemporaryDirectory(prefix="meikan-") as folder:
        os.mkfifo(path := Path(folder, "output"))
        copier = threading.Thread(target=copy, daemon=True)
        copier.start()
        try:
            with path.open("wb"):  # so that the pipe ends here, even if no rank ever opens it
                yield partial(_opened, path)
        except Exception:
            copier.join()
            if not failures:
                raise
        copier.join()
    if failures:
        raise failures[0]


@contextmanager
def _opened(path: Path) -> Iterator[Write]:
    with path.open("wb") as pipe:
        yield partial(pickle.dump, file=pipe)
