"""A job's finished work on disk: files, and a journal of notes that vouch for them.

A file counts only once its note is in the journal, so a kill at any moment costs only what was
under way.
"""

import hashlib
import json
import os
import secrets
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any

from meikan_core.runtime.errors import StrPath, warn
from meikan_core.runtime.storage.locking import lock_or_refuse
from meikan_core.runtime.storage.scratch import explaining_scratch
from meikan_core.runtime.storage.writing import write_text

Note = dict[str, Any]
"""Anything that JSON holds. "files" maps the names of its files to their sizes."""

_BESIDE = ".unfinished"


def working_folder(output: StrPath, scratch: StrPath | None) -> Path:
    """The same for the same output, so that a later run finds it."""
    target = Path(output).resolve()
    if scratch is None:
        return target.with_name(f".{target.name}{_BESIDE}")
    return Path(scratch, f"meikan-{hashlib.sha256(os.fsencode(target)).hexdigest()[:16]}")


@contextmanager
def holding(folder: Path, *, resume: bool) -> Iterator[None]:
    """Keep other runs out of a working folder, and remove it unless it holds work to go on with.

    Ctrl-C gives the work up, unless this run was itself asked to resume.
    """
    with _explaining(folder):
        folder.mkdir(exist_ok=True)
        lock = (folder / "lock").open("a")
    with lock:
        lock_or_refuse(lock, folder)
        if not resume:
            if _holds_work(folder):
                warn("starting again; --resume would continue from here", path=folder)
            for journal in folder.glob("*.journal"):
                journal.unlink()
        keeps = False
        try:
            yield
        except BaseException as error:
            keeps = (resume or not isinstance(error, KeyboardInterrupt)) and _holds_work(folder)
            raise
        finally:
            if not keeps:
                lock.close()  # NFS would keep the folder for an open file's sake
                shutil.rmtree(folder, ignore_errors=True)


def _explaining(folder: Path) -> AbstractContextManager[None]:
    return explaining_scratch(
        folder.parent, "--output" if folder.suffix == _BESIDE else "--scratch"
    )


def _holds_work(folder: Path) -> bool:
    return any(note["files"] for path in folder.glob("*.journal") for note in _read(path))


def _read(path: Path) -> Iterator[Note]:
    with suppress(FileNotFoundError), path.open("rb") as file:
        for line in file:
            with suppress(ValueError):  # cut short by a kill
                yield json.loads(line)


class Journal:
    """One stage's part of a working folder. Any rank may `store`; only the root keeps notes."""

    def __init__(self, folder: Path, stage: str) -> None:
        self.folder, self._stage = folder, stage
        self._path = folder / f"{stage}.journal"

    def recover(self, is_current: Callable[[Note], bool]) -> list[Note]:
        """Forget all but the notes that are current and whole, and return those."""
        with _explaining(self.folder):
            sizes = {
                file.name: file.stat().st_size for file in self.folder.glob(f"{self._stage}-*")
            }
            notes = list(_read(self._path))
            kept = [n for n in notes if n["files"].items() <= sizes.items() and is_current(n)]
            with write_text(self._path) as file:
                file.writelines(f"{json.dumps(note)}\n" for note in kept)
            for name in sizes.keys() - {name for note in kept for name in note["files"]}:
                (self.folder / name).unlink()
        if len(kept) < len(notes):
            warn("an input, an option or Meikan has changed, so some finished work is done again")
        return kept

    def store(self, contents: Iterable[bytes | memoryview]) -> dict[str, int]:
        """Write files, and return their names and sizes for a note."""
        sizes = {}
        for content in contents:
            name = f"{self._stage}-{secrets.token_hex(8)}"
            with _explaining(self.folder), (self.folder / name).open("wb") as file:
                sizes[name] = file.write(content)
                file.flush()
                os.fsync(file.fileno())  # or a power cut could leave the note with no data
        return sizes

    def add(self, note: Note) -> None:
        with _explaining(self.folder), self._path.open("a") as file:
            file.write(f"{json.dumps(note)}\n")
