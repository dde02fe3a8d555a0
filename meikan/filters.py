"""Running a filter on workers or on ranks: batches of text in, pieces of text out, in order."""

import codecs
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import partial
from io import TextIOWrapper
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any, Protocol, TextIO, TypeVar

from meikan.arguments import Output, open_output
from meikan_core.runtime.errors import StrPath
from meikan_core.runtime.parallel.batching import batches
from meikan_core.runtime.parallel.launch import readable_by_ranks, run_on_ranks, starts_ranks
from meikan_core.runtime.parallel.piping import Write, piped_to
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.runtime.parallel.workers import parallel_flat_map
from meikan_core.runtime.storage.files import list_files

T = TypeVar("T")
Gather = Callable[[Iterable[Any]], Iterable[str]]

_BYTES_PER_CHARACTER = 3
_LENGTH_AT_ONCE = 1 << 18


class Filter(Protocol[T]):
    """It is pickled for ranks yet to start, and so are its batches."""

    def read(self, files: Sequence[Path]) -> Iterable[T]:
        """Called on the root."""

    def prepare(self, characters: int) -> Callable[[T], Iterable[Any]]:
        """Called on each rank, with a guess at its share of the text; 0 for a pipe.

        The result turns a batch into pieces of output: text, or bytes in UTF-8 for output in that.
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
    gather: Gather | None = None,
) -> None:
    """The root writes a file itself. What is meant for a stream comes back to its owner.

    With `gather` the pieces may be anything with a length, and the root makes text of them.
    """
    with ExitStack() as stack:
        readable = stack.enter_context(readable_by_ranks(files, ranks))
        target: Callable[[], AbstractContextManager[Write]]
        if isinstance(output, str | PathLike):
            target = partial(_file, Path(output), [*map(Path, other_inputs), *files], encoding)
        else:
            stream = stack.enter_context(open_output(output, encoding=encoding))
            write = _writer(stream, takes_bytes=_is_utf8_stdout(stream))
            if starts_ranks(ranks):
                target = stack.enter_context(piped_to(write))
            else:
                target = lambda: nullcontext(write)  # noqa: E731
        run_on_ranks(partial(_run, job, readable, target, workers, gather), ranks, None)


def _run(
    job: Filter[Any],
    files: Sequence[Path],
    target: Callable[[], AbstractContextManager[Write]],
    workers: int | None,
    gather: Gather | None,
    ranks: Ranks,
    emit: object,
) -> None:
    def grouped(batch: Any) -> Iterable[list[Any]]:
        return batches(work(batch), len, _LENGTH_AT_ONCE)

    stored = ranks.on_root(lambda: sum(f.stat().st_size for f in list_files(files) if f.is_file()))
    with ExitStack() as stack:
        with ranks.apart():
            if ranks.is_root:
                write = stack.enter_context(target())
            work = job.prepare(stored // _BYTES_PER_CHARACTER // ranks.size)
        items = job.read(files) if ranks.is_root else ()
        results = parallel_flat_map(grouped, items, workers=workers, ranks=ranks, size_of=_length)
        if gather and ranks.is_root:
            results = ([text] for text in gather(chain.from_iterable(results)))
        for pieces in results:
            write(pieces)


def _length(pieces: list[Any]) -> int:
    return sum(map(len, pieces))


@contextmanager
def _file(path: Path, inputs: Sequence[Path], encoding: str) -> Iterator[Write]:
    with open_output(path, inputs, encoding) as file:
        yield _writer(file, takes_bytes=True)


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
