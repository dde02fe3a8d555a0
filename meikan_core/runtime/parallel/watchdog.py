"""Telling a lost rank from a slow one, and ending the job for the first.

A thread on each rank meets the others' a few times a second, whatever the ranks are doing. The job
ends when a rank has been waiting for the whole timeout, and no meeting has come about in that time.
"""

import math
import os
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress

import numpy as np
import psutil
from mpi4py import MPI

_MEETING_SECONDS = 0.25
_PARTING_SECONDS = 2
"""How long a rank that fails waits to tell the others so."""
_SPIN_SECONDS, _LONGEST_NAP = 0.0005, 0.005
_TIMEOUT_STATUS = 3
_LAUNCHERS = "mpiexec", "mpirun", "orterun", "prterun"


def wait_asleep(request: MPI.Request) -> None:
    """MPI's own wait would spin on a core that another rank may need."""
    began = time.monotonic()
    while not request.Test():
        if (waited := time.monotonic() - began) > _SPIN_SECONDS:
            time.sleep(min(waited / 8, _LONGEST_NAP))


class Watchdog:
    """One for each process, whichever group of ranks it waits for."""

    def __init__(self, rank: int, *, has_threads: bool) -> None:
        """`has_threads` says that on every rank, two threads may call MPI at once."""
        self.has_threads, self._rank = has_threads, rank
        self._waiting_since, self._met_at = math.inf, -math.inf

    @contextmanager
    def waiting(self) -> Iterator[None]:
        self._waiting_since = time.monotonic()
        try:
            yield
        finally:
            self._waiting_since = math.inf

    def waiting_for_work(self) -> AbstractContextManager[None]:
        """A wait for a rank that may be busy for long. Without meetings it cannot be timed."""
        return self.waiting() if self.has_threads else nullcontext()

    @contextmanager
    def timeout(self, communicator: MPI.Intracomm, seconds: float) -> Iterator[None]:
        over = threading.Event()
        # Apart from the meetings' thread, which may be stuck in MPI like the main one.
        threading.Thread(target=self._watch, args=(seconds, over), daemon=True).start()
        try:
            with self._keeping_in_touch(communicator) if self.has_threads else nullcontext():
                yield
        finally:
            over.set()

    @contextmanager
    def _keeping_in_touch(self, communicator: MPI.Intracomm) -> Iterator[None]:
        left, failed = threading.Event(), threading.Event()
        with self.waiting():
            arguments = communicator.Dup(), left, failed
        meetings = threading.Thread(target=self._meet, args=arguments, daemon=True)
        meetings.start()
        try:
            yield
        except BaseException:
            failed.set()
            raise
        finally:
            left.set()
            with self.waiting():
                meetings.join(_PARTING_SECONDS if failed.is_set() else None)

    def _meet(
        self, communicator: MPI.Intracomm, left: threading.Event, failed: threading.Event
    ) -> None:
        """Until all have left, or one has failed: that one lives, but will answer no more."""
        staying, failures = 1, 0
        while staying and not failures:
            counts = np.array([not left.wait(_MEETING_SECONDS), failed.is_set()], np.int32)
            wait_asleep(communicator.Iallreduce(MPI.IN_PLACE, counts))
            self._met_at = time.monotonic()
            staying, failures = counts
        communicator.Free()

    def _watch(self, seconds: float, over: threading.Event) -> None:
        while time.monotonic() - max(self._waiting_since, self._met_at) < seconds:
            if over.wait(min(seconds / 4, 1)):
                return
        # The main thread is stuck inside MPI, where no exception reaches it, and MPI_Abort may
        # itself need the link that is down.
        message = (
            f"meikan: rank {self._rank} has had no answer for {seconds:g} s: a node or link is "
            "down. Run the command again with --resume, or with a longer --timeout.\n"
        )
        os.write(2, message.encode())
        time.sleep(1)  # for the launcher to pass the message on
        # MPICH's launcher would wait for ever to hear from the lost node, even after SIGTERM.
        with suppress(psutil.Error):
            ancestors = psutil.Process().parents()
            if launcher := next((p for p in ancestors if p.name().startswith(_LAUNCHERS)), None):
                launcher.kill()
        os._exit(_TIMEOUT_STATUS)
