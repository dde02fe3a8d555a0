"""The life of a rank that `launch` started, and what it tells the caller."""

import os
import pickle
import signal
import sys
import threading
import traceback
import warnings
from contextlib import suppress
from multiprocessing.connection import Client, Connection
from typing import Any, NamedTuple

from meikan_core.runtime.errors import MeikanError, SharedError, Stopped
from meikan_core.runtime.parallel.joining import NoLibraryError, find_ranks, joined_ranks
from meikan_core.runtime.parallel.process import interrupt, set_up_process, skip_last_collections


class Event(NamedTuple):
    value: Any


class Warned(NamedTuple):
    message: str
    category: type[Warning]
    filename: str
    line: int


class Ended(NamedTuple):
    rank: int
    result: Any
    error: BaseException | None

    @property
    def is_orderly(self) -> bool:
        """Whether every rank is ending in the same way, so that none waits for another."""
        return self.error is None or isinstance(self.error, SharedError | Stopped)


def main() -> None:
    try:
        link = Client(sys.argv[1], "AF_UNIX")
        link.send(_join(int(sys.argv[2])))
        pickled_work = link.recv_bytes()
    except (EOFError, OSError):  # the caller has given this start up
        os._exit(1)
    lock = threading.Lock()

    def send(message: Event | Warned | Ended) -> None:
        with lock:  # the root works on a second thread while it serves
            link.send(message)

    def show(message: Warning | str, category: type[Warning], name: str, at: int, *_: Any) -> None:
        send(Warned(str(message), category, name, at))

    def emit(value: Any) -> None:
        if joined_ranks().is_root:
            send(Event(value))

    warnings.showwarning = show  # type: ignore[assignment]
    listener = threading.Thread(target=_listen, args=(link,), daemon=True)
    result = error = None
    try:
        try:
            set_up_process()
            signal.signal(signal.SIGINT, interrupt)
            listener.start()
            result = pickle.loads(pickled_work)(joined_ranks(), emit)
        finally:
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, signal.SIG_IGN)
    except BaseException as raised:
        error = _portable(raised)
    if error is None:
        skip_last_collections()
    ending = Ended(joined_ranks().rank, result, error)
    with suppress(OSError):
        send(ending)
    if not ending.is_orderly:
        listener.join()  # to end now would have the launcher kill the others as they tidy up


def _join(count: int) -> str | None:
    """Return why this rank is not in a job of that size, if it is not."""
    try:
        if find_ranks().size == count:
            return None
    except NoLibraryError:
        return "mpi4py finds no MPI library"
    except MeikanError:
        pass
    return "it belongs to another MPI than mpi4py's library"


def _listen(link: Connection) -> None:
    """Raise the signals that the caller passes on, and never outlive it."""
    with suppress(EOFError, OSError):
        while True:
            os.kill(os.getpid(), link.recv())
    os._exit(1)


def _portable(error: BaseException) -> BaseException:
    """The error as the caller can unpickle it, with the traceback that a pickle loses."""
    where = f"On rank {joined_ranks().rank}:\n{traceback.format_exc()}"
    try:
        error = pickle.loads(pickle.dumps(error))
    except Exception:
        error = RuntimeError(repr(error))
    if not isinstance(error, SharedError | SystemExit):
        error.add_note(where)
    return error
