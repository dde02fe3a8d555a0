"""The folder of a build or a recipe: who may write in it, and what each file was made from."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from cluster.checkpoint import checkpoint_path, remove_checkpoint
from meikan.folders import RECORDS, SUMMARY
from meikan.progress import OnProgress, Reporter
from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.runtime.storage.locking import lock_or_refuse
from meikan_core.runtime.storage.provenance import fingerprint
from meikan_core.runtime.storage.stage_versions import STAGE_VERSIONS
from meikan_core.runtime.storage.staging import finish_commit
from meikan_core.runtime.storage.writing import remove_leftovers_in, write_text

Build = Callable[[Path], object]


@contextmanager
def holding_folder(
    path: Path, ranks: Ranks, emit: OnProgress, *, may_be_updated: bool = False
) -> Iterator["Folder"]:
    """Make the folder, keep other runs out of it, and clear away what killed ones left."""
    with ExitStack() as stack:

        def hold() -> None:
            try:
                (path / RECORDS).mkdir(parents=True, exist_ok=True)
                lock = stack.enter_context((path / RECORDS / "lock").open("a"))
            except OSError as error:
                raise MeikanError(f"cannot be made: {error.strerror}", path=path) from None
            lock_or_refuse(lock, path)
            finish_commit(path)
            if not may_be_updated and _read_record(path / SUMMARY).get("updates"):
                raise MeikanError(
                    "has been updated, and building it anew would lose the text that was added",
                    path=path,
                    remedy="Add --update, or choose another folder.",
                )
            for folder in (path, path / RECORDS, path / "cells"):
                remove_leftovers_in(folder)

        ranks.on_root(hold)
        yield Folder(path, ranks, emit)


def _read_record(path: Path) -> dict[str, Any]:
    """One that is damaged vouches for nothing."""
    with suppress(OSError, ValueError):
        if isinstance(record := json.loads(path.read_bytes()), dict):
            return record
    return {}


class Folder:
    """Every rank calls each method. The root alone reads and writes the records."""

    def __init__(self, path: Path, ranks: Ranks, emit: OnProgress) -> None:
        self.path, self.ranks, self.emit = path, ranks, emit
        self._note = Reporter(emit).note

    def stage(
        self,
        kind: str,
        name: str,
        settings: Any,
        inputs: Sequence[Path],
        build: Build,
        **facts: Any,
    ) -> Path:
        """Have all ranks `build` the file, unless it stands as built from the same things.

        `kind` names the stage's version. `facts` are recorded with the file, and so is a dict that
        `build` returns.
        """
        output, version = self.path / name, STAGE_VERSIONS[kind]
        # Before the work, so that an input which changes meanwhile is not recorded as built.
        facts["given"] = self.ranks.on_root(lambda: fingerprint(settings, inputs))

        def is_current() -> bool:
            record = self._read(name)
            if record.get("given") != facts["given"]:
                if self._record(name).exists():  # of a run that was since edited
                    remove_checkpoint(checkpoint_path(output))
                self._write(name, facts)
            elif output.exists() and record.get("output") == fingerprint(version, [output]):
                self._note(f"{output}: up to date")
                return True
            return False

        if not self.ranks.on_root(is_current):
            if isinstance(result := build(output), dict):
                facts |= result
            self.ranks.on_root(
                lambda: self._write(name, facts | {"output": fingerprint(version, [output])})
            )
        return output

    def serial_stage(
        self, kind: str, name: str, settings: Any, inputs: Sequence[Path], build: Build
    ) -> Path:
        """A stage that the root builds alone."""

        def on_root(output: Path) -> None:
            build(output)
            self._note(f"{output}: written")

        return self.stage(
            kind,
            name,
            settings,
            inputs,
            lambda output: self.ranks.on_root(partial(on_root, output)),
        )

    def facts(self, name: str) -> dict[str, Any]:
        return self.ranks.on_root(lambda: self._read(name))

    def write_unless_replaced(self, name: str, write: Build) -> None:
        """Have the root write a file, unless the user has put one of their own in its place."""
        output = self.path / name

        def on_root() -> None:
            if output.exists() and self._read(name).get("contents") != fingerprint(None, [output]):
                self._note(f"{output}: kept, as it may be your own; remove it to get a new one")
                return
            write(output)
            self._write(name, {"contents": fingerprint(None, [output])})

        self.ranks.on_root(on_root)

    def remove_others(self, fact: str, kept: Sequence[Path]) -> None:
        """Remove what earlier runs recorded with this fact, but for files changed since."""

        def on_root() -> None:
            for record in sorted((self.path / RECORDS).glob("*.json")):
                output = self.path / record.stem
                if output not in kept and self._read(output.name).get(fact):
                    if output.exists() and output.stat().st_mtime <= record.stat().st_mtime:
                        output.unlink()
                        self._note(f"{output}: removed, as it was made for other input")
                    remove_checkpoint(checkpoint_path(output))
                    record.unlink()

        self.ranks.on_root(on_root)

    def _record(self, name: str) -> Path:
        return self.path / RECORDS / f"{name}.json"

    def _read(self, name: str) -> dict[str, Any]:
        return _read_record(self._record(name))

    def _write(self, name: str, record: dict[str, Any]) -> None:
        with write_text(self._record(name)) as file:
            json.dump(record, file)
