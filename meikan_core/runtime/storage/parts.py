"""Putting finished parts in their place, as one file or as a folder."""

import re
import shutil
from collections.abc import Sequence
from pathlib import Path

from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.storage.writing import explaining_output, replacing

_PART = re.compile(r"part-\d{5}\.tsv\.gz")


def join_parts(parts: Sequence[Path], output: Path) -> None:
    with replacing(output) as temporary, temporary.open("wb") as whole:
        for part in parts:
            with part.open("rb") as file:
                shutil.copyfileobj(file, whole, 1 << 20)


def check_folder(output: Path) -> None:
    """Refuse what `place_parts` could not replace without loss, before any work is done."""
    with explaining_output(output):
        if output.exists() and not all(_PART.fullmatch(file.name) for file in output.iterdir()):
            cause = "the output is a folder that holds other files than parts"
            raise MeikanError(cause, path=output, remedy="Give a file, or an empty folder.")
        _beside(output, "new").mkdir(exist_ok=True)
        shutil.rmtree(_beside(output, "new"))


def place_parts(parts: Sequence[Path], output: Path) -> None:
    """The folder is swapped whole, so it never holds only some of the parts."""
    check_folder(output)
    target, new, old = output.resolve(), _beside(output, "new"), _beside(output, "old")
    with explaining_output(output):
        new.mkdir()
        for number, part in enumerate(parts):
            placed = new / f"part-{number:05}.tsv.gz"
            try:
                placed.hardlink_to(part)
            except OSError:  # another disk
                shutil.copyfile(part, placed)
        shutil.rmtree(old, ignore_errors=True)
        if target.exists():
            target.rename(old)
        new.rename(target)
        shutil.rmtree(old, ignore_errors=True)


def _beside(output: Path, role: str) -> Path:
    return output.resolve().with_name(f".{output.resolve().name}.{role}-parts")
