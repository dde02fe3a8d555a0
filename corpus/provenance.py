"""What a stored file says about where it came from."""

from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any

from corpus.errors import StrPath


def describe_inputs(inputs: Iterable[StrPath]) -> dict[str, Any]:
    """Names without their folders: models get shared, and folders can be private."""
    return {"meikan": version("meikan"), "inputs": [Path(path).name for path in inputs]}
