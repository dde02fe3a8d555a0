"""Running a filter on workers or on ranks: batches of text in, pieces of text out, in order."""

import codecs
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, ExitStack
from functools import partial
from io import TextIOWrapper
from os import PathLike
from pathlib import Path
from typing import Any, Protocol, TextIO, TypeVar

from meikan.arguments import Output, open_output
from meikan_core.runtime.errors import StrPath
from meikan_core.runtime.parallel.batching import batches
from meikan_core.runtime.parallel.launch import readable_by_ranks, run_on_ranks
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.runtime.parallel.workers import parallel_flat_map
from meikan_core.runtime.storage.files import list_files

T = TypeVar("T")
Write = Callable[[list[Any]], None]

_BYTES_PER_CHARACTER = 3
_LENGTH_AT_ONCE = 1 << 18


class Filter(Protocol[T]):
    """It is pickled for ranks yet to start, and so are its batches."""

    def read(self, files: Sequence[Path]) -> Iterable[T]:
        """Called on the root."""

    def prepare(self, characters: int) -> Callable[[T], Iterable[str] | Iterable[bytes]]:
        """Called on each rank, with a guess at its share of the text; 0 for a pipe.

        The result turns a batch into pieces of output. Bytes are UTF-8, and for output in that.
        """


def run_filter(
    job: Filter[Any],
    files: Sequence[Path],
    output: Output,
    ranks: int | None,
    other_inputs: Sequence[StrPath] = (),
    *,
    workers: int | None = 1,
    encoding: str = "utf-8",
) -> None:
    """The root writes a file itself. What is meant for a stream comes back to its owner."""
    with readable_by_ranks(files, ranks) as readable:
        work = partial(_run, job, readable, workers)
        if isinstance(output, str | PathLike):
            inputs = [*map(Path, other_inputs), *files]
            open_file = partial(open_output, Path(output), inputs, encoding)
            run_on_ranks(partial(work, open_file=open_file), ranks, None)
        else:
            with open_output(output, encoding=encoding) as stream:
                run_on_ranks(work, ranks, _writer(stream, takes_bytes=_is_utf8_stdout(stream)))


def _run(
    job: Filter[Any],
    files: Sequence[Path],
    workers: int | None,
    ranks: Ranks,
    write: Write,
    open_file: Callable[[], AbstractContextManager[TextIO]] | None = None,
) -> None:
    def grouped(batch: Any) -> Iterable[list[Any]]:
        return batches(work(batch), len, _LENGTH_AT_ONCE)

    stored = ranks.on_root(lambda: sum(f.stat().st_size for f in list_files(files) if f.is_file()))
    with ExitStack() as stack:
        with ranks.apart():
            if open_file and ranks.is_root:
                write = _writer(stack.enter_context(open_file()), takes_bytes=True)
            work = job.prepare(stored // _BYTES_PER_CHARACTER // ranks.size)
        items = job.read(files) if ranks.is_root else ()
        for pieces in parallel_flat_map(grouped, items, workers=workers, ranks=ranks):
            write(pieces)


def _is_utf8_stdout(stream: TextIO) -> bool:
    """Any other stream of the caller's may change line ends, and there is no asking it."""
    is_standard = stream is sys.stdout and isinstance(stream, TextIOWrapper)
    return is_standard and codecs.lookup(stream.encoding).name == "utf-8"


def _writer(stream: TextIO, *, takes_bytes: bool) -> Write:
    """To decode bytes and encode them again can take longer than the work."""
    decode = codecs.getincrementaldecoder("utf-8")().decode

    def write(pieces: list[Any]) -> None:
        if isinstance(pieces[0], str):
            stream.writelines(pieces)
        elif takes_bytes:
            stream.buffer.writelines(pieces)
        else:
            stream.writelines(map(decode, pieces))
        if stream is sys.stdout:
            stream.flush()  # whoever feeds a pipe may be waiting for this answer

    if stream is sys.stdout:
        stream.flush()  # or bytes would overtake what was printed before
    return write
