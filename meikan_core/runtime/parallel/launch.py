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
from meikan_core.runtime.parallel.launchers import find_launchers, local_environment
from meikan_core.runtime.parallel.process import handling
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.runtime.parallel.started import Ended, Event, Warned

R = TypeVar("R")
OnEvent = Callable[[Any], None]

_START_SECONDS = 60
"""For ranks to start and find each other, from a slow disk too."""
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
        failures = []
        for launcher in find_launchers():
            with _LocalJob(work, count, on_event) as job:
                if failure := job.start(launcher):
                    failures.append(f"{launcher} could not start {count} ranks ({failure})")
                    continue
                result: R = job.finish()
                return result
        cause = failures[0] if failures else "found no mpiexec"
        warn(f"{cause}, so this runs as one process; pip install 'meikan[mpich]' has an MPI")
        count = 1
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


class _LocalJob(ExitStack):
    """The caller's end of the sockets to ranks that run `started.main`."""

    def __init__(self, work: Callable[..., Any], count: int, on_event: OnEvent) -> None:
        super().__init__()
        self._work, self._count, self._on_event = work, count, on_event
        self._links: list[Connection] = []
        self._working: list[Connection] = []
        self._has_started = False

    def start(self, launcher: str) -> str | None:
        """Return what went wrong, unless the ranks have found each other and begun to work."""
        self.enter_context(handling(self._pass_on, signal.SIGTERM, signal.SIGUSR1))
        # Only this user can enter the folder, so only our own pickles come through the socket.
        parent = tempfile.gettempdir()
        parent = parent if len(os.fsencode(parent)) <= _LONGEST_SOCKET_FOLDER else "/tmp"
        with (
            tempfile.TemporaryDirectory(prefix="meikan-", dir=parent) as folder,
            socket.socket(socket.AF_UNIX) as listener,
        ):
            listener.bind(address := f"{folder}/ranks")
            listener.listen(self._count)
            # -P keeps a file in the user's folder from being imported for a package of ours.
            count = str(self._count)
            place = "-host", f"localhost:{count}", "-n", count
            program = f"from {started.__name__} import main; main()"
            try:
                self._process = subprocess.Popen(
                    [launcher, *place, sys.executable, "-P", "-c", program, address, count],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    env=local_environment(),
                    start_new_session=True,  # on Ctrl-C it would kill the ranks before they tidy up
                )
            except OSError as error:
                return error.strerror
            self.callback(self._end)
            if failure := self._wait_for_ranks(listener):
                return failure
        for link in self._links:
            link.send(self._work)
            self._working.append(link)
        self._has_started = True
        return None

    def _wait_for_ranks(self, listener: socket.socket) -> str | None:
        deadline, joined = time.monotonic() + _START_SECONDS, 0
        while joined < self._count:
            ready: list[Any] = wait([listener, *self._links], _POLL_SECONDS)
            for source in ready:
                if source is listener:
                    self._links.append(Connection(listener.accept()[0].detach()))
                    continue
                try:
                    failure: str | None = source.recv()
                except (EOFError, OSError):
                    failure = "MPI ended one as it started"
                if failure:
                    return failure
                joined += 1
            if (status := self._process.poll()) is not None and not ready:
                return f"it ended with status {status}"
            if time.monotonic() > deadline:
                return f"they did not answer within {_START_SECONDS} s"
        return None

    def finish(self) -> Any:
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
        if number == signal.SIGTERM and not self._has_started:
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
        if not self._has_started:
            self._process.terminate()
        try:
            self._process.wait(_GRACE_SECONDS)
        except subprocess.TimeoutExpired:
            os.killpg(self._process.pid, signal.SIGKILL)  # with whatever it is waiting for
            self._process.wait()
