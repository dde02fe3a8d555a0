"""What a stored file says about where it came from."""

import hashlib
import json
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from corpus.errors import StrPath
from corpus.reading import list_files


def describe_inputs(inputs: Iterable[StrPath]) -> dict[str, Any]:
    """Names without their folders: models get shared, and folders can be private."""
    return {"meikan": version("meikan"), "inputs": [Path(path).name for path in inputs]}


def fingerprint(settings: Any, *file_lists: Iterable[StrPath]) -> str:
    """A digest of some settings, the contents of some files, and Meikan's version."""
    contents = [
        [_content_digest(file, file.stat().st_mtime_ns) for file in list_files(files)]
        for files in file_lists
    ]
    described = json.dumps([version("meikan"), settings, contents], sort_keys=True)
    return hashlib.sha256(described.encode()).hexdigest()[:24]


@cache
def _content_digest(path: Path, modified: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
