"""Working through shares of input on all ranks, in a way that a later run can take up.

A rank that sees the files reads its own chunks and stores its own results. For one that does not,
the root does both.
"""

import signal
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from meikan_core.runtime.errors import Stopped
from meikan_core.runtime.parallel.headway import Headway, Pace
from meikan_core.runtime.parallel.process import handling
from meikan_core.runtime.parallel.ranks import Ask, Ranks
from meikan_core.runtime.parallel.schedule import Schedule, Standing
from meikan_core.runtime.storage.journal import Journal, Note

_FIRST_SAVE_SECONDS, _SAVE_SECONDS = 2, 15
"""Saving often costs time, so a rank saves early in a short run and then ever less often."""
_FILES_TO_LOOK_FOR = 64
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


@dataclass(frozen=True)
class Task:
    """What the root knows of a stage."""

    shares: Sequence[Share]
    keys: Sequence[str]
    """For each share, a digest of all that decides its results."""
    on_progress: Callable[[Headway], None]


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
    """Finish the root's task and return there the notes of its work. SIGTERM raises Stopped."""
    foreman: Any = None
    with ranks.apart():
        if task:
            foreman = _Foreman(task, journal)
    probes = ranks.broadcast(foreman and foreman.probes())
    sees = probes is not None and all(_identity(path) == known for path, known in probes)
    seeing = ranks.gather(sees)
    hand = _Hand(worker, journal if sees else None)
    with handling(hand.stop, signal.SIGTERM):
        for _ in ranks.serve(hand.work, lambda r, said: foreman.answer(r, seeing[r], said, hand)):
            pass
    if ranks.broadcast(foreman and foreman.stops):
        raise Stopped
    notes: list[Note] = foreman.notes if foreman else []
    return notes


def _identity(path: Path) -> tuple[int, int] | None:
    with suppress(OSError):
        return (status := path.stat()).st_size, status.st_mtime_ns
    return None


class _Cursor:
    def __init__(self, number: int, share: Share) -> None:
        self.number, self._chunks, self._at = number, share.chunks(), 0

    def get(self, index: int) -> Any:
        """A chunk after the last one, or None past the end."""
        chunk, self._at = next(islice(self._chunks, index - self._at, None), None), index + 1
        return chunk


class _Hand:
    """One rank's part."""

    def __init__(self, worker: Worker, journal: Journal | None) -> None:
        self.stops = False
        self._worker, self._journal = worker, journal
        self._unsaved: list[tuple[int, int, int]] = []

    def stop(self, number: int) -> None:
        self.stops = True

    def work(self, ask: Ask) -> None:
        began = saved = time.monotonic()
        report = _Next()
        while order := ask(report._replace(stops=self.stops)):
            number, index = order.place
            if order.share is not None:
                cursor = _Cursor(number, order.share)
            chunk = cursor.get(index) if order.chunk is None else order.chunk
            report = _Next(order.place)
            if chunk is not None:
                report = _Next(order.place, chunk.size, self._worker.add(chunk))
                self._unsaved.append((number, index, chunk.size))
            interval = min(max(saved - began, _FIRST_SAVE_SECONDS), _SAVE_SECONDS)
            if self._worker.is_full or time.monotonic() - saved > interval:
                self._save(ask)
                saved = time.monotonic()
        self._save(ask)

    def _save(self, ask: Ask) -> None:
        if self._unsaved:
            contents, facts = self._worker.take()
            if self._journal:
                ask(_Save(self._unsaved, facts, self._journal.store(contents), []))
            else:
                ask(_Save(self._unsaved, facts, {}, list(map(bytes, contents))))
            self._unsaved = []


class _Foreman:
    """The root's part."""

    def __init__(self, task: Task, journal: Journal) -> None:
        self.stops = False
        self._task, self._journal = task, journal
        self._standings = [Standing(at, share.size) for at, share in enumerate(task.shares)]
        self.notes = self._recover(dict(zip(task.keys, self._standings, strict=True)))
        self._schedule = Schedule(self._standings)
        self._given: dict[int, int] = {}
        self._cursor: _Cursor | None = None
        inherited = sum(each.done_size for each in self._standings)
        self._pace = Pace(sum(share.size for share in task.shares), inherited)

    def _recover(self, by_key: dict[str, Standing]) -> list[Note]:
        def is_current(note: Note) -> bool:
            return all(key in by_key for key, *_ in note["chunks"] + note["ends"])

        notes = self._journal.recover(is_current)
        for note in notes:
            for key, index, size in note["chunks"]:
                by_key[key].done.add(index)
                by_key[key].done_size += size
            for key, end in note["ends"]:
                by_key[key].end = end
        return [note for note in notes if note["chunks"]]

    def probes(self) -> list[tuple[Path, Any]] | None:
        """Files by which a rank can tell if it shares the root's disks; None if there is a pipe."""
        shares = self._task.shares
        if not all(share.size or all(map(Path.is_file, share.files)) for share in shares):
            return None
        sample = [share.files[0] for share in shares[:: len(shares) // _FILES_TO_LOOK_FOR + 1]]
        return [(path, _identity(path)) for path in [*sample, self._journal.folder / "lock"]]

    def answer(self, rank: int, sees: bool, said: _Next | _Save, own: _Hand) -> _Order | None:
        if isinstance(said, _Save):
            chunks = [(self._task.keys[number], *rest) for number, *rest in said.chunks]
            files = said.stored | self._journal.store(said.contents)
            self.notes.append({"files": files, "chunks": chunks, "ends": [], "facts": said.facts})
            self._journal.add(self.notes[-1])
            return None
        if said.last and said.size is None:
            self._end(*said.last)
        elif said.last and said.size is not None:
            self._advance(self._standings[said.last[0]], said.size, said.counted)
        self.stops |= said.stops or own.stops
        if self.stops:
            return None
        return self._order(rank) if sees else self._deal()

    def _order(self, rank: int) -> _Order | None:
        if (place := self._schedule.take(rank)) is None:
            return None
        is_new, self._given[rank] = self._given.get(rank) != place[0], place[0]
        return _Order(place, self._task.shares[place[0]] if is_new else None)

    def _deal(self) -> _Order | None:
        while place := self._schedule.take(_ROOT_READS):
            number, index = place
            if not self._cursor or self._cursor.number != number:
                self._cursor = _Cursor(number, self._task.shares[number])
            if (chunk := self._cursor.get(index)) is not None:
                return _Order(place, None, chunk)
            self._end(number, index)
        return None

    def _end(self, number: int, index: int) -> None:
        standing = self._standings[number]
        if standing.end is None or index < standing.end:
            standing.end = index
            self._journal.add(
                {"files": {}, "chunks": [], "ends": [(self._task.keys[number], index)]}
            )

    def _advance(self, standing: Standing, size: int, counted: int) -> None:
        standing.done_size += size
        self._pace.done += size
        self._pace.counted += counted
        self._task.on_progress(self._pace.headway)
