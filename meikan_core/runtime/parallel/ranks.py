"""The processes of one job. The same code runs on one process and under mpirun."""

import socket
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from numpy.typing import NDArray

T = TypeVar("T")
Ask = Callable[[Any], Any]
Answer = Callable[[int, Any], Any]
"""Takes a rank and its question."""


class Ranks:
    """A job of one process. `MpiRanks` overrides what several must do differently."""

    rank = 0
    size = 1

    @property
    def is_root(self) -> bool:
        return self.rank == 0

    def split(self, colour: int) -> "Ranks":
        """The ranks that name this colour, in order. They share this job's timeout and end."""
        return Ranks()

    def broadcast(self, value: T) -> T:
        """Give every rank the root's value."""
        return value

    def gather_all(self, value: T) -> list[T]:
        return [value]

    def gather(self, value: T) -> list[T]:
        """The values of all ranks on the root, and an empty list elsewhere."""
        return [value]

    def scatter(self, values: list[T]) -> T:
        return values[0]

    def pass_to_root(self, source: int, value: T | None) -> T | None:
        """Return the value of `source` on the root. Other ranks return at once."""
        return value

    def start_sum(self, values: "NDArray[Any]") -> Callable[[], None]:
        """Begin to add up an array over all ranks, in place; call the result to wait for it.

        Every rank gets the same bits. Until it is awaited, these ranks may only start more sums.
        """
        return lambda: None

    def sum(self, values: "NDArray[Any]") -> "NDArray[Any]":
        return values

    def maximum(self, values: "NDArray[Any]") -> "NDArray[Any]":
        """Give every rank the largest that any has of each element, in place."""
        return values

    def sum_parts(self, values: "NDArray[Any]", bounds: Sequence[int]) -> None:
        """Leave the sum over all ranks in rank r's `values[bounds[r] : bounds[r + 1]]`.

        The array is C-contiguous. What its other rows then hold is unspecified.
        """

    def share_parts(self, values: "NDArray[Any]", bounds: Sequence[int]) -> None:
        """Give every rank each rank r's `values[bounds[r] : bounds[r + 1]]`, in place."""

    @contextmanager
    def apart(self) -> Iterator[None]:
        """A block in which each rank works alone, however long. An error in it is raised on all."""
        yield

    def timeout(self, seconds: float) -> AbstractContextManager[None]:
        """A block for all ranks, in which the job ends if one gives no sign of life for so long."""
        return nullcontext()

    def abort(self, status: int) -> None:
        """End every rank now."""

    def abort_at_exit(self) -> None:
        """End every rank when this one ends, where they would otherwise wait for it for ever."""

    def on_root(self, work: Callable[[], T]) -> T:
        """Run `work` on the root alone, and give its result or its error to every rank."""
        result: Any = None
        with self.apart():
            if self.is_root:
                result = work()
        return self.broadcast(result)  # type: ignore[no-any-return]

    def prepare_hosts(self, work: Callable[[], object]) -> None:
        """Run `work` on one rank of each host, as when ranks would race to fill numba's cache."""
        hosts = self.gather_all(socket.gethostname())
        with self.apart():
            if hosts.index(hosts[self.rank]) == self.rank:
                work()

    def serve(self, work: Callable[[Ask], None], answer: Answer) -> Iterator[None]:
        """Have the ranks each `work(ask)` at their own pace, while the root answers what they ask.

        An error in either is raised on all. Iterate to the end: a root that has others to answer
        gets a turn after each answer.
        """
        work(lambda question: answer(0, question))
        yield
