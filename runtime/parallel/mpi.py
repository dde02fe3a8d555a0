"""Ranks over MPI. Importing this module initialises MPI, so only `find_ranks` does."""

import math
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Self, TypeVar

import numpy as np
import psutil
from mpi4py import MPI
from mpi4py.run import set_abort_status
from mpi4py.util import pkl5
from numpy.typing import NDArray

from runtime.errors import MeikanError, SharedError
from runtime.parallel import serving
from runtime.parallel.ranks import Ask, Ranks

T = TypeVar("T")
R = TypeVar("R")

_HEARTBEAT_SECONDS = 0.25
_TIMEOUT_STATUS = 3


class MpiRanks(Ranks):
    def __init__(self, communicator: MPI.Intracomm) -> None:
        self.rank, self.size = communicator.rank, communicator.size
        self._communicator = communicator
        self._objects = pkl5.Intracomm(communicator)  # pickles of any size, without copies
        self._waiting_since = math.inf

    @classmethod
    def world(cls) -> Self:
        return cls(MPI.COMM_WORLD)

    def broadcast(self, value: T) -> T:
        with self._waiting():
            received: T = self._objects.bcast(value)
        return received

    def gather_all(self, value: T) -> list[T]:
        with self._waiting():
            return self._communicator.allgather(value)

    def gather(self, value: T) -> list[T]:
        with self._waiting():
            return self._objects.gather(value) or []

    def scatter(self, values: list[T]) -> T:
        with self._waiting():
            received: T = self._objects.scatter(values)
        return received

    def pass_to_root(self, source: int, value: T | None) -> T | None:
        with self._waiting():
            if source and self.is_root:
                value = self._objects.recv(source=source)
            elif source and self.rank == source:
                self._objects.ssend(value, 0)
        return value

    def start_sum(self, values: NDArray[Any]) -> Callable[[], None]:
        request = self._communicator.Iallreduce(MPI.IN_PLACE, values)

        def wait() -> None:
            with self._waiting():
                request.Wait()

        return wait

    def serve(self, work: Callable[[Ask], None], answer: Callable[[int, Any], Any]) -> None:
        for _ in self._serve(work, answer):
            pass

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        stream = enumerate(items if self.is_root else ())
        results: dict[int, R] = {}

        def work(ask: Ask) -> None:
            dealt = ask({})
            while dealt:
                dealt = ask({dealt[0]: function(dealt[1])})

        def answer(rank: int, finished: dict[int, R]) -> tuple[int, T] | None:
            results.update(finished)
            return next(stream, None)

        due = 0
        for _ in self._serve(work, answer):
            while due in results:
                yield results.pop(due)
                due += 1

    def _serve(
        self, work: Callable[[Ask], None], answer: Callable[[int, Any], Any]
    ) -> Iterator[None]:
        failure = None
        if self.is_root:
            failure = yield from serving.answer_all(self._objects, work, answer)
        else:
            serving.work_for_root(self._objects, work)
        if failure := self.broadcast(failure):
            raise SharedError(failure)

    @contextmanager
    def apart(self) -> Iterator[None]:
        finished = threading.Event()
        heartbeat = threading.Thread(target=self._keep_in_touch, args=(finished,), daemon=True)
        heartbeat.start()
        message = ""
        try:
            yield
        except MeikanError as error:
            message = str(error)
        finished.set()
        heartbeat.join()
        for rank, reported in enumerate(self.gather_all(message)):
            if reported:
                raise SharedError(f"rank {rank}: {reported}" if rank else reported)

    def _keep_in_touch(self, finished: threading.Event) -> None:
        """Meet the others at intervals until all have finished.

        This tells a slow rank from a lost one, and it sleeps where MPI's own waits would spin.
        """
        working = np.ones(1, np.int32)
        while working[0]:
            working[0] = not finished.wait(_HEARTBEAT_SECONDS)
            request = self._communicator.Iallreduce(MPI.IN_PLACE, working)
            with self._waiting():
                while not request.Test():
                    time.sleep(0.0005 if finished.is_set() else 0.005)

    @contextmanager
    def _waiting(self) -> Iterator[None]:
        self._waiting_since = time.monotonic()
        try:
            yield
        finally:
            self._waiting_since = math.inf

    @contextmanager
    def timeout(self, seconds: float) -> Iterator[None]:
        over = threading.Event()
        threading.Thread(target=self._watch, args=(seconds, over), daemon=True).start()
        try:
            yield
        finally:
            over.set()

    def _watch(self, seconds: float, over: threading.Event) -> None:
        while time.monotonic() - self._waiting_since < seconds:
            if over.wait(min(seconds / 4, 1)):
                return
        # The main thread is stuck inside MPI, where no exception reaches it, and MPI_Abort may
        # itself need the link that is down.
        message = (
            f"meikan: rank {self.rank} has had no answer for {seconds:g} s: a node or link is "
            "down. Run the command again with --resume, or with a longer --timeout.\n"
        )
        os.write(2, message.encode())
        time.sleep(1)  # for the launcher to pass the message on
        # MPICH's launcher would wait for ever to hear from the lost node, even after SIGTERM.
        with suppress(psutil.Error):
            ancestors = psutil.Process().parents()
            if launcher := next((p for p in ancestors if p.name().startswith("mpiexec")), None):
                launcher.kill()
        os._exit(_TIMEOUT_STATUS)

    def abort(self, status: int) -> None:
        self._communicator.Abort(status)

    def abort_at_exit(self) -> None:
        set_abort_status(1)
