"""The resumable stage: working through shares of input in a way that a later run can take up.

A rank that sees the files reads its own chunks and stores its own results. For one that does not,
the root does both.
"""

import math
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from meikan_core.runtime.errors import Stopped
from meikan_core.runtime.parallel.batching import ReadAhead
from meikan_core.runtime.parallel.process import handling
from meikan_core.runtime.parallel.ranks import Ask, Ranks
from meikan_core.runtime.parallel.schedule import Schedule, ShareState
from meikan_core.runtime.storage.journal import Journal, Note
from meikan_core.runtime.storage.provenance import file_identity

_FIRST_SAVE_SECONDS, _SAVE_SECONDS = 2, 15
"""Saving often costs time, so a rank saves early in a short run and then ever less often."""
_FILES_TO_LOOK_FOR = 64
_RANKS_ONE_READER_FEEDS = 4
"""About, where reading is a large part of the work."""
_ROOT_READS = "the root"


class Share(Protocol):
    @property
    def files(self) -> Sequence[Path]: ...

    @property
    def size(self) -> int: ...

    def chunks(self) -> Iterator[Any]:
        """The same picklable pieces every time, each with a `size`."""


class Worker(Protocol):
    @property
    def is_full(self) -> bool:
        """Whether its results should be saved now."""

    def add(self, chunk: Any) -> int:
        """Work on a chunk, and return a count to show progress by."""

    def take(self) -> tuple[Sequence[bytes | memoryview], Any]:
        """Give up the results so far: the contents of files, and facts that JSON can hold."""


class StageProgress(NamedTuple):
    counted: int
    """Of whatever the stage makes, in this run."""
    share: float | None = None
    """Of all the work, if its size is known."""
    seconds_left: float = math.inf


@dataclass(frozen=True)
class Task:
    """What the root knows of a stage."""

    shares: Sequence[Share]
    keys: Sequence[str]
    """For each share, a digest of all that decides its results."""
    on_progress: Callable[[StageProgress], None]
    is_cheap_to_read: bool = True
    """If not, a share has one reader: the root, where any other would be left to finish alone."""


class _Next(NamedTuple):
    """A rank says how its last chunk went, and asks for another. No size means there was none."""

    last: tuple[int, int] | None = None
    size: int | None = None
    counted: int = 0
    stops: bool = False


class _Save(NamedTuple):
    chunks: list[tuple[int, int, int]]
    facts: Any
    stored: dict[str, int]
    contents: list[bytes]


class _Order(NamedTuple):
    place: tuple[int, int]
    share: Share | None
    """Sent when it is new to the rank."""
    chunk: Any = None


def work_through(task: Task | None, worker: Worker, journal: Journal, ranks: Ranks) -> list[Note]:
    """Finish the root's task and return there the notes of its work. SIGTERM raises Stopped.

    A note's "chunks" are (the share's key, the chunk's number, its size), in the order of `add`.
    """
    probes = ranks.on_root(lambda: _probes(task.shares, journal) if task else None)
    sees = probes is not None and all(file_identity(path) == known for path, known in probes)
    seeing = {rank for rank, does in enumerate(ranks.gather(sees)) if does}
    signals: list[int] = []
    root: Any = None
    with ranks.apart():
        if task:
            root = _Coordinator(task, journal, ranks.size, seeing, signals)
    work = partial(_work, worker, journal if sees else None, signals)
    with handling(signals.append, signal.SIGTERM):
        for _ in ranks.serve(work, root and root.answer):
            root.read_ahead()
    if ranks.broadcast(root and root.stops):
        raise Stopped
    notes: list[Note] = root.notes if root else []
    return notes


def _probes(shares: Sequence[Share], journal: Journal) -> list[tuple[Path, Any]] | None:
    """Files by which a rank can tell if it shares the root's disks; None if there is a pipe."""
    if not all(share.size or all(map(Path.is_file, share.files)) for share in shares):
        return None
    sample = [share.files[0] for share in shares[:: len(shares) // _FILES_TO_LOOK_FOR + 1]]
    return [(path, file_identity(path)) for path in [*sample, journal.folder / "lock"]]


class _Cursor:
    def __init__(self, number: int, share: Share) -> None:
        self.number, self._chunks, self._at = number, share.chunks(), 0

    def get(self, index: int) -> Any:
        """A chunk after the last one, or None past the end."""
        chunk, self._at = next(islice(self._chunks, index - self._at, None), None), index + 1
        return chunk


def _work(worker: Worker, journal: Journal | None, signals: list[int], ask: Ask) -> None:
    """One rank's part."""
    unsaved: list[tuple[int, int, int]] = []

    def save() -> None:
        if unsaved:
            contents, facts = worker.take()
            if journal:
                ask(_Save(unsaved, facts, journal.store(contents), []))
            else:
                ask(_Save(unsaved, facts, {}, list(map(bytes, contents))))
            unsaved.clear()

    began = saved = time.monotonic()
    report = _Next()
    while order := ask(report._replace(stops=bool(signals))):
        number, index = order.place
        if order.share is not None:
            cursor = _Cursor(number, order.share)
        chunk = cursor.get(index) if order.chunk is None else order.chunk
        report = _Next(order.place)
        if chunk is not None:
            report = _Next(order.place, chunk.size, worker.add(chunk))
            unsaved.append((number, index, chunk.size))
        interval = min(max(saved - began, _FIRST_SAVE_SECONDS), _SAVE_SECONDS)
        if worker.is_full or time.monotonic() - saved > interval:
            save()
            saved = time.monotonic()
    save()


class _Coordinator:
    """The root's part."""

    def __init__(
        self, task: Task, journal: Journal, rank_count: int, seeing: set[int], signals: list[int]
    ) -> None:
        self.stops = False
        self._task, self._journal, self._seeing, self._signals = task, journal, seeing, signals
        self._fed = min(rank_count, _RANKS_ONE_READER_FEEDS)
        self._states = [ShareState(at, share.size) for at, share in enumerate(task.shares)]
        self.notes = self._recover(dict(zip(task.keys, self._states, strict=True)))
        self._schedule = Schedule(self._states, has_helpers=task.is_cheap_to_read)
        self._given: dict[int, int] = {}
        self._dealt: ReadAhead[_Order] | None = None
        self._total = sum(each.size for each in self._states)
        self._left = self._left_at_start = self._total - sum(s.done_size for s in self._states)
        self._counted, self._began = 0, time.monotonic()

    def _recover(self, by_key: dict[str, ShareState]) -> list[Note]:
        def is_current(note: Note) -> bool:
            is_ours = "chunks" in note  # an earlier Wikipedia builder kept other notes
            return is_ours and all(key in by_key for key, *_ in note["chunks"] + note["ends"])

        notes = self._journal.recover(is_current)
        for note in notes:
            for key, index, size in note["chunks"]:
                by_key[key].done.add(index)
                by_key[key].done_size += size
            for key, end in note["ends"]:
                by_key[key].end = end
        return [note for note in notes if note["chunks"]]

    def answer(self, rank: int, said: _Next | _Save) -> _Order | None:
        if isinstance(said, _Save):
            chunks = [(self._task.keys[number], *rest) for number, *rest in said.chunks]
            files = said.stored | self._journal.store(said.contents)
            self.notes.append({"files": files, "chunks": chunks, "ends": [], "facts": said.facts})
            self._journal.add(self.notes[-1])
            return None
        if said.last and said.size is None:
            self._end(*said.last)
        elif said.last and said.size is not None:
            self._advance(self._states[said.last[0]], said.size, said.counted)
        self.stops |= said.stops or bool(self._signals)
        if self.stops:
            return None
        if rank in self._seeing and (order := self._assign(rank)):
            return order
        self._dealt = self._dealt or ReadAhead(self._read())
        return next(self._dealt, None)

    def read_ahead(self) -> None:
        if self._dealt and not self.stops:
            self._dealt.fill()

    def _assign(self, rank: int) -> _Order | None:
        """A chunk for the rank to read by itself."""
        largest = math.inf if self._task.is_cheap_to_read else self._left / self._fed
        if (place := self._schedule.take(rank, largest)) is None:
            return None
        is_new, self._given[rank] = self._given.get(rank) != place[0], place[0]
        return _Order(place, self._task.shares[place[0]] if is_new else None)

    def _read(self) -> Iterator[_Order]:
        """The chunks that the root reads for others."""
        cursor = None
        while place := self._schedule.take(_ROOT_READS):
            number, index = place
            if not cursor or cursor.number != number:
                cursor = _Cursor(number, self._task.shares[number])
            if (chunk := cursor.get(index)) is None:
                self._end(number, index)
            else:
                yield _Order(place, None, chunk)

    def _end(self, number: int, index: int) -> None:
        state = self._states[number]
        if state.end is None or index < state.end:
            state.end = index
            self._journal.add(
                {"files": {}, "chunks": [], "ends": [(self._task.keys[number], index)]}
            )

    def _advance(self, state: ShareState, size: int, counted: int) -> None:
        state.done_size += size
        self._left -= size
        self._counted += counted
        progress = StageProgress(self._counted)
        if self._total and (done := self._left_at_start - self._left):
            left = max(self._left, 0)
            seconds = left * (time.monotonic() - self._began) / done
            progress = StageProgress(self._counted, 1 - left / self._total, seconds)
        self._task.on_progress(progress)
