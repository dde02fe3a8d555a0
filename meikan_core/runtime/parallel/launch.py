"""Running a function on ranks: those of the launcher, or local ones started for the call."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any, TypeVar

from meikan_core.runtime.errors import MeikanError, RanksLostError, SharedError, Stopped, warn
from meikan_core.runtime.parallel import started
from meikan_core.runtime.parallel.joining import find_ranks, is_launched
from meikan_core.runtime.parallel.process import ONE_THREAD_EACH, handling
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.runtime.parallel.started import Ended, Event, Warned

R = TypeVar("R")
OnEvent = Callable[[Any], None]

# Open MPI refuses these unless told, and asking for R local ranks is telling it.
_OPEN_MPI_CONSENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}
_GRACE_SECONDS = 3
"""For interrupted ranks to remove their temporary files."""
_POLL_SECONDS = 0.1
_LONGEST_SOCKET_FOLDER = 70


def run_on_ranks(
    work: Callable[[Ranks, OnEvent], R], count: int | None, on_event: OnEvent | None
) -> R:
    """Call `work(ranks, emit)` on every rank. What the root emits goes to `on_event`.

    Started ranks get `work` as a pickle, and the root's result, warnings and errors come back as
    if it had run here. A count of 1 is this process alone, even under a launcher.
    """
    on_event = on_event or _ignore
    if count is not None and count < 1:
        raise MeikanError(f"ranks must be 1 or more, not {count}")
    if count and starts_ranks(count):
        if launcher := _find_launcher():
            with _LocalJob(work, count, on_event) as job:
                result: R = job.run(launcher)
                return result
        warn("found no mpiexec, so this runs as one process; pip install 'meikan[mpich]' has one")
    ranks = Ranks() if count == 1 else find_ranks()
    try:
        return work(ranks, on_event if ranks.is_root else _ignore)
    except BaseException as error:
        if not isinstance(error, SharedError | Stopped):
            ranks.abort_at_exit()
        raise


def starts_ranks(count: int | None) -> bool:
    return count is not None and count > 1 and not is_launched()


@contextmanager
def readable_by_ranks(inputs: Sequence[Path], count: int | None) -> Iterator[list[Path]]:
    """Copy standard input to a file for ranks yet to start: launchers give up on a large one."""
    if Path("-") not in inputs or not starts_ranks(count):
        yield list(inputs)
        return
    with tempfile.TemporaryDirectory(prefix="meikan-") as folder:
        spool = Path(folder, "standard-input")
        with spool.open("wb") as file:
            shutil.copyfileobj(sys.stdin.buffer, file)
        yield [spool if path == Path("-") else path for path in inputs]


def _ignore(event: object) -> None:
    pass


def _find_launcher() -> str | None:
    """The mpiexec of the library that mpi4py will load: the venv's, unless told otherwise."""
    beside = None if "MPI4PY_LIBMPI" in os.environ else Path(sys.executable).parent
    return shutil.which("mpiexec", path=beside) or shutil.which("mpiexec")


class _LocalJob(ExitStack):
    """The caller's end of the sockets to ranks that run `started.main`."""

    def __init__(self, work: Callable[..., Any], count: int, on_event: OnEvent) -> None:
        super().__init__()
        self._work, self._count, self._on_event = work, count, on_event
        self._links: list[Connection] = []
        self._working: list[Connection] = []

    def run(self, launcher: str) -> Any:
        self.enter_context(handling(self._pass_on, signal.SIGTERM, signal.SIGUSR1))
        self._start(launcher)
        endings = []
        while self._working:
            for message in self._receive():
                if isinstance(message, Event):
                    self._on_event(message.value)
                elif isinstance(message, Warned):
                    warnings.warn_explicit(*message)
                elif message.error and not message.is_orderly:
                    raise message.error
                else:
                    endings.append(message)
        self._process.wait()
        root = min(endings, key=lambda ending: ending.rank)
        if root.error:
            raise root.error
        return root.result

    def _start(self, launcher: str) -> None:
        # Only this user can enter the folder, so only our own pickles come through the socket.
        parent = tempfile.gettempdir()
        parent = parent if len(os.fsencode(parent)) <= _LONGEST_SOCKET_FOLDER else "/tmp"
        with (
            tempfile.TemporaryDirectory(prefix="meikan-", dir=parent) as folder,
            socket.socket(socket.AF_UNIX) as listener,
        ):
            listener.bind(address := f"{folder}/ranks")
            listener.listen(self._count)
            # Inside an allocation a launcher would spread the ranks over its nodes. -P keeps a
            # corpus.py or runtime.py in the user's folder from being imported for ours.
            place = "-host", f"localhost:{self._count}", "-n", str(self._count)
            program = f"from {started.__name__} import main; main()"
            self._process = subprocess.Popen(
                [launcher, *place, sys.executable, "-P", "-c", program, address],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                env=_OPEN_MPI_CONSENT | ONE_THREAD_EACH | os.environ,
                start_new_session=True,  # on Ctrl-C it would kill the ranks before they tidy up
            )
            self.callback(self._end)
            while len(self._links) < self._count:
                if wait([listener], _POLL_SECONDS):
                    link = Connection(listener.accept()[0].detach())
                    link.send(self._work)
                    self._links.append(link)
                    self._working.append(link)
                elif self._process.poll() is not None:
                    raise RanksLostError(f"{launcher} could not start {self._count} ranks")

    def _receive(self, timeout: float | None = None) -> Iterator[Event | Warned | Ended]:
        ready = wait(self._working, timeout)
        for link in [link for link in self._working if link in ready]:
            try:
                message = link.recv()
            except (EOFError, OSError):
                self._working.remove(link)
                raise RanksLostError(
                    "a rank ended without a word: it was killed, or ran out of memory"
                ) from None
            except BaseException:  # the rest of a message would be taken for the start of another
                self._pass_on(signal.SIGINT)
                self._working.remove(link)
                raise
            if isinstance(message, Ended):
                self._working.remove(link)
            yield message

    def _pass_on(self, number: int) -> None:
        """Go straight to the ranks: a launcher would kill them before they reach a checkpoint."""
        if number == signal.SIGTERM and len(self._links) < self._count:
            raise SystemExit(128 + number)
        for link in self._working:
            with suppress(OSError):
                link.send(number)

    def _end(self) -> None:
        """Interrupt the ranks that still work. A rank ends at once when its socket closes."""
        self._pass_on(signal.SIGINT)
        deadline = time.monotonic() + _GRACE_SECONDS
        while self._working and time.monotonic() < deadline:
            with suppress(RanksLostError):
                list(self._receive(_POLL_SECONDS))
        for link in self._links:
            link.close()
        try:
            self._process.wait(_GRACE_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
