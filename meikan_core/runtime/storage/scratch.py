"""Working space, and what to tell the user when there is none."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from meikan_core.runtime.errors import MeikanError, StrPath


@contextmanager
def scratch_folder(parent: StrPath | None = None) -> Iterator[Path]:
    with (
        explaining_scratch(parent),
        tempfile.TemporaryDirectory(prefix="meikan-", dir=parent) as folder,
    ):
        yield Path(folder)


@contextmanager
def scratch_name(name: str, parent: StrPath | None = None) -> Iterator[Path]:
    """A path for a temporary file that several processes can agree on."""
    path = Path(parent or tempfile.gettempdir(), name)
    with explaining_scratch(parent):
        try:
            yield path
        finally:
            path.unlink(missing_ok=True)


@contextmanager
def explaining_scratch(parent: StrPath | None, flag: str = "--scratch") -> Iterator[None]:
    """`flag` is what the user chose `parent` with. Not every command has --scratch."""
    try:
        yield
    except OSError as error:
        raise MeikanError(
            f"cannot keep working files here ({str(error).splitlines()[0]})",
            path=parent or tempfile.gettempdir(),
            remedy=f"Point {flag if parent else 'TMPDIR'} at a folder with room for five times the "
            "input.",
        ) from None
