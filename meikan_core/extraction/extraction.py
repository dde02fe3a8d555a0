"""Counting the dependencies of any amount of text, across ranks.

First each rank counts chunks of text into sorted runs. Then each adds up the runs over ranges of
nouns, which gives the parts of the output. A later run can take up either stage.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from meikan_core.extraction.boundaries.variety import confirm
from meikan_core.extraction.counting import TripleCounter
from meikan_core.formats.sources import Chunk, TextOptions, plan_shares
from meikan_core.formats.sources.seen import NOTHING_SEEN, Digests, unseen
from meikan_core.reading.lines import read_bytes
from meikan_core.runtime.errors import MeikanError, StrPath, warn
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.runtime.parallel.sharing import StageProgress, Task, work_through
from meikan_core.runtime.storage import runs
from meikan_core.runtime.storage.files import list_files
from meikan_core.runtime.storage.journal import Journal, Note, holding, working_folder
from meikan_core.runtime.storage.parts import check_folder, join_parts, place_parts
from meikan_core.runtime.storage.provenance import fingerprint, share_keys
from meikan_core.runtime.storage.stage_versions import STAGE_VERSIONS
from meikan_core.runtime.storage.writing import (
    check_writable,
    compress_as,
    explaining_output,
    remove_leftovers,
)

READING, MERGING = "reading", "merging"


@dataclass(frozen=True)
class Tally:
    characters: int = 0
    dependencies: int = 0
    triples: int = 0
    """Distinct ones."""
    foreign_characters: int = 0
    """In lines that are not Japanese, which give no triples."""
    damaged: int = 0
    """Characters and records that were passed over."""


class EarlierTriples(NamedTuple):
    """A table that `extract` has written, and the sorted digests of the lines that it counts."""

    table: Path
    seen: Digests


class NothingNewError(MeikanError):
    """All of the text is in the earlier table already."""


def extract(
    inputs: Sequence[StrPath],
    output: StrPath,
    *,
    ranks: Ranks,
    neighbours: bool = False,
    paper: bool = False,
    reading: TextOptions | None = None,
    earlier: EarlierTriples | None = None,
    in_parts: bool = False,
    resume: bool = False,
    scratch: StrPath | None = None,
    on_progress: Callable[[str, StageProgress], None] = lambda stage, progress: None,
) -> Tally:
    """Write the counted triples of raw or parsed text, sorted, to a file or a folder of parts.

    The `earlier` triples, which every rank is told of, are added to those of the unseen lines.
    """
    output, task = Path(output), None
    folder, in_parts = ranks.broadcast(
        (working_folder(output, scratch), in_parts or output.is_dir())
    )
    with ExitStack() as stack:
        with ranks.apart():
            if ranks.is_root:
                files = list_files(inputs)
                _check_output(output, files, in_parts)
                stack.enter_context(holding(folder, resume=resume))
                shares = plan_shares(files, reading or TextOptions())
                tables = fingerprint(None, [earlier.table] if earlier else [])
                settings = neighbours, paper, tables, STAGE_VERSIONS["extraction"]
                keys = share_keys(settings, ((share, share.files) for share in shares))
                task = Task(shares, keys, partial(on_progress, READING))
        ranks.prepare_hosts(_compile_kernels)
        seen = earlier.seen if earlier else NOTHING_SEEN
        counter = _Counter(TripleCounter(neighbours=neighbours, paper=paper), seen)
        counted = work_through(task, counter, Journal(folder, "runs"), ranks)
        name = "part.gz" if in_parts else output.name
        if earlier and not ranks.broadcast(any(note["files"] for note in counted)):
            raise NothingNewError(
                "has no Japanese text that the build has not read", path=inputs[0]
            )
        with ranks.apart():
            if task:
                task = _merging(counted, earlier, folder, name, partial(on_progress, MERGING))
        merged = work_through(task, _Merger(name), Journal(folder, "parts"), ranks)

        def finish() -> Tally:
            notes = [*counted, *merged]
            facts = sum((Counter(note["facts"]["tally"]) for note in notes), Counter[str]())
            if not facts["dependencies"]:
                raise MeikanError(
                    "found no noun that depends on a verb or on another noun",
                    path=inputs[0],
                    remedy="Give Japanese text, or KNP, CaboCha or CoNLL-U parses of it.",
                )
            ordered = sorted(merged, key=lambda note: note["facts"]["first"])
            parts = [folder / name for note in ordered for name in note["files"]]
            (place_parts if in_parts else join_parts)(parts, output)
            return Tally(**facts)

        return ranks.on_root(finish)


def _check_output(output: Path, files: list[Path], in_parts: bool) -> None:
    if in_parts:
        check_folder(output)
    else:
        check_writable(output, files)
        remove_leftovers(output)


def _compile_kernels() -> None:
    counter = TripleCounter(neighbours=True)
    counter.add_prose("本を読む")
    counter.flush()
    confirm(runs.merge([bytes(counter.runs[0].lines)] * 2))


class _Counter:
    def __init__(self, counter: TripleCounter, seen: Digests) -> None:
        self._counter, self._seen = counter, seen
        self._tally: Counter[str] = Counter()

    @property
    def is_full(self) -> bool:
        return bool(self._counter.runs)

    def add(self, chunk: Chunk) -> int:
        text = unseen(chunk.read(), self._seen)
        for message in text.damage:
            warn(message)
        self._counter.add_prose(text.prose)
        self._counter.add_parsed(text.parsed)
        characters = len(text.prose) - text.prose.count("\n")
        characters += sum(len(sentence.text) for sentence in text.parsed)
        self._tally.update(characters=characters, damaged=len(text.damage))
        return characters

    def take(self) -> tuple[list[bytes | memoryview], Any]:
        counter, tally = self._counter, self._tally
        counter.flush()
        tally.update(foreign_characters=counter.foreign_characters)
        taken, self._tally = counter.runs, Counter()
        counter.runs, counter.foreign_characters = [], 0
        cuts = [cut for run in taken for cut in run.cuts]
        return [run.lines for run in taken], {"tally": tally, "cuts": cuts}


class _Slices(NamedTuple):
    first: str
    lines: list[bytes]
    size: int = 1


@dataclass(frozen=True)
class _Range:
    """A share of the merge: the nouns from one up to another, in every run."""

    files: list[Path]
    first: str
    after: str | None
    size: int = 1

    def chunks(self) -> Iterator[_Slices]:
        yield _Slices(self.first, runs.read_range(self.files, self.first, self.after))


def _merging(
    counted: list[Note],
    earlier: EarlierTriples | None,
    folder: Path,
    name: str,
    show: Callable[[StageProgress], None],
) -> Task:
    names = sorted(name for note in counted for name in note["files"])
    files, digest = [folder / name for name in names], fingerprint([names, Path(name).suffix])
    cuts = [cut for note in counted for cut in note["facts"]["cuts"]]
    if earlier:
        files.append(folder / "earlier")
        with explaining_output(folder):
            cuts += runs.write_run(read_bytes(earlier.table), files[-1])
    ranges = runs.key_ranges(cuts)
    shares = [_Range(files, *each) for each in ranges] if files else []
    return Task(shares, [f"{digest}.{at}" for at in range(len(shares))], show)


class _Merger:
    """Makes one part at a time."""

    is_full = True

    def __init__(self, name: str) -> None:
        self._name = name

    def add(self, chunk: _Slices) -> int:
        lines, dependencies = confirm(runs.merge(chunk.lines))
        self._contents = [compress_as(self._name, lines)] if lines else []
        self._first = chunk.first
        self._tally = {"triples": lines.count(b"\n"), "dependencies": dependencies}
        return self._tally["triples"]

    def take(self) -> tuple[list[bytes], Any]:
        return self._contents, {"first": self._first, "tally": self._tally}
