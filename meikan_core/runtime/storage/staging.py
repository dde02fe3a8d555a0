"""Replacing several files of a folder at once.

They are made in a hidden folder inside it. Renaming that folder is the one step that decides:
before it nothing has changed, and after it anyone can finish moving the files into place.
"""

import shutil
from contextlib import ExitStack, suppress
from pathlib import Path

from meikan_core.runtime.storage.writing import explaining_output

_DECIDED = ".decided"


def commit(staging: Path, names: list[str]) -> None:
    """Put these files, by their paths within `staging`, into the folder that holds it."""
    folder = staging.parent
    with explaining_output(folder):
        wanted = {staging / name for name in names}
        for file in [each for each in staging.rglob("*") if each.is_file() and each not in wanted]:
            file.unlink()
        staging.rename(folder / _DECIDED)
        _move_into_place(folder)


def finish_commit(folder: Path) -> None:
    """Of a process that was killed in the middle of one. A reader may lack the right to."""
    if (folder / _DECIDED).exists():
        with suppress(OSError):
            _move_into_place(folder)


def _move_into_place(folder: Path) -> None:
    decided = folder / _DECIDED
    names = [file.relative_to(decided) for file in sorted(decided.rglob("*")) if file.is_file()]
    with ExitStack() as old_files:
        # Freeing a large file takes a while, so that waits until all the new ones stand.
        for name in names:
            with suppress(FileNotFoundError):
                old_files.enter_context((folder / name).open("rb"))
        for name in names:
            try:
                (decided / name).replace(folder / name)
            except FileNotFoundError:
                if (decided / name).exists():  # or else another process has moved it
                    raise
    shutil.rmtree(decided, ignore_errors=True)
