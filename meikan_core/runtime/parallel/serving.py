"""Questions to the root and its answers, so that no rank waits for another's work.

The root answers on its main thread, which alone calls MPI, and works on a second. Waiting is done
asleep: MPI's own would spin on a core that another rank may need.
"""

import queue
import sys
import threading
import time
from collections.abc import Callable, Generator
from contextlib import suppress
from typing import Any, NamedTuple

from mpi4py import MPI
from mpi4py.util import pkl5

from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.parallel.ranks import Answer, Ask

_TAG = 1
_RANKS_TO_ONLY_ANSWER = 16
"""From so many on, the root's quick answers are worth more than its work."""
_ROOT_NAP, _NAP = 0.004, 0.0005
_SWITCH_SECONDS = 0.0005
"""Each MPI call gives up the GIL, and would wait Python's 5 ms to have it back."""


class _Finished(NamedTuple):
    failure: str | None


class _CancelledError(Exception):
    """The answer to any question once a rank has failed."""


def work_for_root(communicator: pkl5.Intracomm, work: Callable[[Ask], None]) -> None:
    def exchange(question: Any) -> Any:
        communicator.send(question, 0, _TAG)
        while not communicator.Iprobe(0, _TAG):
            time.sleep(_NAP)
        return communicator.recv(None, 0, _TAG)

    exchange(_work(work, exchange))


def answer_all(
    communicator: pkl5.Intracomm, work: Callable[[Ask], None], answer: Answer
) -> Generator[None, None, str | None]:
    """Yield after each answer, and return the first failure once every rank has finished."""
    questions: queue.SimpleQueue[Any] = queue.SimpleQueue()
    answers: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def exchange(question: Any) -> Any:
        questions.put(question)
        return answers.get()

    def work_beside() -> None:
        try:
            questions.put(_work(work, exchange))
        except BaseException as error:
            questions.put(error)

    works = communicator.size < _RANKS_TO_ONLY_ANSWER
    working = communicator.size if works else communicator.size - 1
    failure, interval = None, sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_SECONDS)
    try:
        if works:
            threading.Thread(target=work_beside, daemon=True).start()
        while working:
            rank, question = _next_question(communicator, questions, _ROOT_NAP if works else _NAP)
            reply: Any = _CancelledError()
            if isinstance(question, BaseException):
                raise question
            if isinstance(question, _Finished):
                working, failure = working - 1, failure or question.failure
            elif not failure:
                try:
                    reply = answer(rank, question)
                except MeikanError as error:
                    failure = str(error)
            if rank:
                communicator.send(reply, rank, _TAG)
            else:
                answers.put(reply)
            yield
    finally:
        sys.setswitchinterval(interval)
        answers.put(_CancelledError())
    return failure


def _next_question(
    communicator: pkl5.Intracomm, own: "queue.SimpleQueue[Any]", nap: float
) -> tuple[int, Any]:
    status = MPI.Status()
    while own.empty():
        # The first probe may only take in what the second finds.
        if any(communicator.Iprobe(MPI.ANY_SOURCE, _TAG, status) for _ in range(2)):
            return status.source, communicator.recv(None, status.source, _TAG)
        with suppress(queue.Empty):
            return 0, own.get(timeout=nap)
    return 0, own.get()


def _work(work: Callable[[Ask], None], exchange: Ask) -> _Finished:
    def ask(question: Any) -> Any:
        if isinstance(reply := exchange(question), _CancelledError):
            raise reply
        return reply

    try:
        with suppress(_CancelledError):
            work(ask)
    except MeikanError as error:
        return _Finished(str(error))
    return _Finished(None)
