"""Ranks over MPI. Importing this module loads MPI, so only `find_ranks` does."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Self, TypeVar

import numpy as np
from mpi4py import MPI
from mpi4py.run import set_abort_status
from mpi4py.util import pkl5
from numpy.typing import NDArray

from meikan_core.runtime.errors import MeikanError, SharedError, warn
from meikan_core.runtime.parallel import serving
from meikan_core.runtime.parallel.overlap import TravellingSum
from meikan_core.runtime.parallel.parts import Parts
from meikan_core.runtime.parallel.ranks import Answer, Ask, Ranks
from meikan_core.runtime.parallel.watchdog import Watchdog, wait_asleep

T = TypeVar("T")


class MpiRanks(Ranks):
    def __init__(self, communicator: MPI.Intracomm, watchdog: Watchdog) -> None:
        self.rank, self.size = communicator.rank, communicator.size
        self._communicator, self._watchdog = communicator, watchdog
        self._objects = pkl5.Intracomm(communicator)  # pickles of any size, without copies
        host = communicator.Split_type(MPI.COMM_TYPE_SHARED)
        self._parts = Parts(communicator, is_one_host=host.size == self.size)
        host.Free()
        self._last_sum: TravellingSum | None = None

    @classmethod
    def world(cls) -> Self:
        world = MPI.COMM_WORLD
        has_threads = world.allreduce(MPI.Query_thread(), MPI.MIN) == MPI.THREAD_MULTIPLE
        return cls(world, Watchdog(world.rank, has_threads=has_threads))

    def split(self, colour: int) -> Ranks:
        with self._watchdog.waiting():
            group = MPI.Intracomm(self._communicator.Split(colour, self.rank))
            if group.size > 1:
                return MpiRanks(group, self._watchdog)
        group.Free()
        return Ranks()

    def broadcast(self, value: T) -> T:
        with self._watchdog.waiting_for_work():
            received: T = self._objects.bcast(value)
        return received

    def gather_all(self, value: T) -> list[T]:
        with self._watchdog.waiting():
            return self._communicator.allgather(value)

    def gather(self, value: T) -> list[T]:
        with self._watchdog.waiting_for_work():
            return self._objects.gather(value) or []

    def scatter(self, values: list[T]) -> T:
        with self._watchdog.waiting_for_work():
            received: T = self._objects.scatter(values)
        return received

    def pass_to_root(self, source: int, value: T | None) -> T | None:
        with self._watchdog.waiting_for_work():
            if source and self.is_root:
                value = self._objects.recv(source=source)
            elif source and self.rank == source:
                self._objects.ssend(value, 0)
        return value

    def start_sum(self, values: NDArray[Any]) -> Callable[[], None]:
        # On one host a sum is all work for the cores, so there is no wait to hide.
        if self._parts.is_one_host or not self._watchdog.has_threads:
            self.sum(values)
            return lambda: None
        travelling = self._last_sum = TravellingSum(self._parts, values, after=self._last_sum)

        def wait() -> None:
            with self._watchdog.waiting():
                travelling.wait()

        return wait

    def sum(self, values: NDArray[Any]) -> NDArray[Any]:
        with self._watchdog.waiting():
            self._parts.reduce_everywhere(values)
        return values

    def maximum(self, values: NDArray[Any]) -> NDArray[Any]:
        with self._watchdog.waiting():
            self._parts.reduce_everywhere(values, np.maximum)
        return values

    def sum_parts(self, values: NDArray[Any], bounds: Sequence[int]) -> None:
        with self._watchdog.waiting():
            self._parts.reduce(values, bounds)

    def share_parts(self, values: NDArray[Any], bounds: Sequence[int]) -> None:
        with self._watchdog.waiting():
            self._parts.share(values, bounds)

    def serve(self, work: Callable[[Ask], None], answer: Answer) -> Iterator[None]:
        failure = None
        if self.is_root:
            failure = yield from serving.answer_all(self._objects, work, answer)
        else:
            serving.work_for_root(self._objects, work)
        if failure := self.broadcast(failure):
            raise SharedError(failure)

    @contextmanager
    def apart(self) -> Iterator[None]:
        message = ""
        try:
            yield
        except MeikanError as error:
            message = str(error)
        failures = np.array([bool(message)], np.int32)
        with self._watchdog.waiting_for_work():
            wait_asleep(self._communicator.Iallreduce(MPI.IN_PLACE, failures))
        for rank, reported in enumerate(self.gather_all(message) if failures[0] else ()):
            if reported:
                raise SharedError(f"rank {rank}: {reported}" if rank else reported)

    def timeout(self, seconds: float) -> AbstractContextManager[None]:
        if self.is_root and not self._watchdog.has_threads:
            warn(
                "this MPI library does not grant MPI_THREAD_MULTIPLE, so --timeout notices a lost "
                "rank only during iterations, and sums do not overlap with work"
            )
        return self._watchdog.timeout(self._communicator, seconds)

    def abort(self, status: int) -> None:
        MPI.COMM_WORLD.Abort(status)

    def abort_at_exit(self) -> None:
        set_abort_status(1)
