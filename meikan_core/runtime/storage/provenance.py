"""What a stored file says about where it came from."""

import hashlib
import json
import secrets
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from meikan_core.runtime.errors import StrPath
from meikan_core.runtime.storage.files import list_files
from meikan_core.runtime.version import __version__


def describe_inputs(inputs: Iterable[StrPath]) -> dict[str, Any]:
    """Names without their folders: models get shared, and folders can be private."""
    return {"meikan": __version__, "inputs": [Path(path).name for path in inputs]}


def fingerprint(settings: Any, *file_lists: Iterable[StrPath]) -> str:
    """A digest of some settings and the contents of some files."""
    contents = [
        [_content_digest(file, _stamp(file)) for file in list_files(listed)]
        for listed in file_lists
    ]
    described = json.dumps([settings, contents], sort_keys=True)
    return hashlib.sha256(described.encode()).hexdigest()[:24]


def share_keys(settings: Any, shares: Iterable[tuple[object, Iterable[Path]]]) -> list[str]:
    """A digest for each (share, its files): of the settings, its `repr`, and their sizes and times.

    Reading the files for a digest would take as long as the work. A pipe is never the same twice.
    """
    keys, seen = [], Counter[str]()
    for share, read in shares:
        key = fingerprint([settings, repr(share), list(map(_stamp, read))])
        keys.append(f"{key}.{seen[key]}")  # a file may be given twice
        seen[key] += 1
    return keys


def file_identity(path: Path) -> tuple[int, int] | None:
    """Equal on two hosts, it says that they see the same file."""
    with suppress(OSError):
        return (status := path.stat()).st_size, status.st_mtime_ns
    return None


def _stamp(file: Path) -> tuple[int, ...] | str:
    if str(file) == "-" or not file.is_file():
        return secrets.token_hex()
    return (status := file.stat()).st_size, status.st_mtime_ns, status.st_ctime_ns


@cache
def _content_digest(path: Path, stamp: object) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
