"""A sum that crosses the network while its rank computes.

MPI libraries move data only while they are being called, so a second thread keeps calling.
"""

import threading
from dataclasses import replace
from typing import Any

from mpi4py import MPI
from numpy.typing import NDArray

from meikan_core.runtime.parallel.parts import Parts

_NAP_SECONDS = 0.001
_TESTS_PER_NAP = 8
"""One call moves only so much."""


class TravellingSum:
    def __init__(self, parts: Parts, values: NDArray[Any], after: "TravellingSum | None") -> None:
        self._awaited = threading.Event()
        self._error: Exception | None = None
        # A daemon, so that a rank that fails can end while the others never answer.
        self._thread = threading.Thread(
            target=self._run, args=(replace(parts, wait=self._doze), values, after), daemon=True
        )
        self._thread.start()

    def wait(self) -> None:
        self._awaited.set()
        self.join()

    def join(self) -> None:
        self._thread.join()
        if self._error:
            raise self._error

    def _run(self, parts: Parts, values: NDArray[Any], after: "TravellingSum | None") -> None:
        try:
            if after:
                after.join()  # messages are matched by their order
            parts.reduce_everywhere(values)
        except Exception as error:
            self._error = error

    def _doze(self, requests: list[MPI.Request]) -> None:
        """MPI's own wait spins, so it is left until the rank has no other use for its core."""
        while not any(MPI.Request.Testall(requests) for _ in range(_TESTS_PER_NAP)):
            if self._awaited.wait(_NAP_SECONDS):
                MPI.Request.Waitall(requests)
