"""Running a filter on one process or on ranks: batches of text in, UTF-8 out, in order."""

import codecs
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import partial
from io import TextIOWrapper
from os import PathLike
from pathlib import Path
from typing import Any, Protocol, TextIO, TypeVar

from meikan.arguments import Output
from meikan_core.runtime.errors import StrPath
from meikan_core.runtime.parallel.launch import readable_by_ranks, run_on_ranks, starts_ranks
from meikan_core.runtime.parallel.piping import Write, piped_to
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.runtime.parallel.relay import relay
from meikan_core.runtime.storage.files import list_files
from meikan_core.runtime.storage.writing import check_writable, write_text

T = TypeVar("T")

_BYTES_PER_CHARACTER = 3


class Filter(Protocol[T]):
    """It is pickled for ranks yet to start, and so are its batches."""

    def read(self, files: Sequence[Path]) -> Iterable[T]:
        """Called on the root."""

    def prepare(self, characters: int) -> Callable[[T], Iterable[bytes]]:
        """Called on each rank, with a guess at its share of the text; 0 for a pipe.

        The result turns a batch into pieces of output.
        """


def run_filter(
    job: Filter[Any],
    files: Sequence[Path],
    output: Output,
    ranks: int | None,
    other_inputs: Sequence[StrPath] = (),
) -> None:
    """The root writes a file itself. What is meant for a stream comes back to its owner."""
    inputs = [*map(Path, other_inputs), *files]
    with ExitStack() as stack:
        readable = stack.enter_context(readable_by_ranks(files, ranks))
        target: Callable[[], AbstractContextManager[Write]]
        if isinstance(output, str | PathLike):
            target = partial(_file, Path(output), inputs)
        elif starts_ranks(ranks):
            target = stack.enter_context(piped_to(_writer(output)))
        else:
            target = lambda: nullcontext(_writer(output))  # noqa: E731
        run_on_ranks(partial(_run, job, readable, target), ranks, None)


def _run(
    job: Filter[Any],
    files: Sequence[Path],
    target: Callable[[], AbstractContextManager[Write]],
    ranks: Ranks,
    emit: object,
) -> None:
    stored = ranks.on_root(lambda: sum(f.stat().st_size for f in list_files(files) if f.is_file()))
    with ExitStack() as stack:
        with ranks.apart():
            write = stack.enter_context(target()) if ranks.is_root else lambda piece: None
            work = job.prepare(stored // _BYTES_PER_CHARACTER // ranks.size)
        relay(ranks, job.read(files) if ranks.is_root else (), work, write)


@contextmanager
def _file(path: Path, inputs: Sequence[Path]) -> Iterator[Write]:
    check_writable(path, inputs)
    with write_text(path) as file:
        yield file.buffer.write


def _writer(stream: TextIO) -> Write:
    """To decode and encode again can take longer than the work, so standard output gets the bytes.

    A stream that the caller opened may change line ends, and there is no asking it.
    """
    is_standard = stream is sys.stdout and isinstance(stream, TextIOWrapper)
    if not (is_standard and codecs.lookup(stream.encoding).name == "utf-8"):
        decode = codecs.getincrementaldecoder("utf-8")().decode
        return lambda piece: stream.writelines([decode(piece)])

    def write(piece: bytes) -> None:
        stream.buffer.write(piece)
        stream.flush()  # whoever feeds a pipe may be waiting for this answer

    stream.flush()
    return write
