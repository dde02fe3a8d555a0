"""Reading the folder that `build` or `run` has filled."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.storage.container import check_version, damaged
from meikan_core.runtime.storage.staging import finish_commit

SUMMARY, VERSION = "run.json", 1
DEPENDENCIES = "deps.tsv.gz"
RECORDS = ".stages"
OF_THE_TEXT = "characters", "foreign_characters", "damaged"
PROFILED = 4
"""Profiles are of this many times the nouns and the contexts that the models have."""


def read_summary(folder: Path) -> dict[str, Any]:
    finish_commit(folder)
    path = folder / SUMMARY
    if not path.is_file():
        remedy = "Give the folder of a finished meikan build or meikan run."
        raise MeikanError(f"holds no {SUMMARY}", path=folder, remedy=remedy)
    try:
        run: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
    except ValueError:
        raise damaged(path) from None
    check_version(path, run["version"], VERSION)
    return run


def read_source(source: Path) -> tuple[Path, dict[str, Any]]:
    """A folder and its summary. A lone model counts as a run that made only it."""
    if source.is_dir():
        return source, read_summary(source)
    nothing: dict[str, Any] = {"gazetteers": {}, "scores": [], "coverage": [], "examples": []}
    return source.parent, {"models": [source.name], **nothing}


def read_tally(folder: Path, names: Sequence[str] = OF_THE_TEXT) -> dict[str, int]:
    """What extraction counted. An earlier release's folder has only the triples, or nothing."""
    with suppress(OSError, ValueError, TypeError, KeyError):
        record = json.loads((folder / RECORDS / f"{DEPENDENCIES}.json").read_bytes())
        return {name: int(record[name]) for name in names}
    return {}
