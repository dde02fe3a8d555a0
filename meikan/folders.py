"""Reading the folder that `build` or `run` has filled."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from cluster.model import load
from cluster.store import open_store
from gazetteer.file import GazetteerFile
from gazetteer.growing import evidence, profiles
from gazetteer.growing.profiles import Profiles
from gazetteer.growing.text import Text
from gazetteer.variants import file as variants
from gazetteer.variants.groups import Groups
from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.parallel.ranks import Ranks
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


def open_groups(source: Path, gazetteers: Sequence[GazetteerFile] = ()) -> Groups:
    """All that is known of the names. A model, or an older build, has no evidence or variants."""
    profiles, found = open_profiles(source), source / evidence.FILE_NAME
    if not (source.is_dir() and "catalogue" in read_summary(source) and found.exists()):
        return Groups(Text(profiles, gazetteers), [])
    text = Text(profiles, gazetteers, evidence.Evidence.load(found))
    return Groups(text, variants.read_variants(source / variants.FILE_NAME))


def open_profiles(source: Path) -> Profiles:
    """Those that a build has kept; or else what a run's folder, or one model, can give."""
    if not source.is_dir():
        return Profiles.gather([load(source)])
    run = read_summary(source)
    if run.get("profiles"):
        return Profiles.load(source / profiles.FILE_NAME)
    if not (models := [source / name for name in run["models"]]):
        raise MeikanError("holds no model", path=source, remedy="Add [cluster] to its recipe.")
    loaded = list(map(load, models))
    if not (source / DEPENDENCIES).exists():
        return Profiles.gather(loaded)
    with open_store(
        [source / DEPENDENCIES],
        ranks=Ranks(),
        max_nouns=PROFILED * len(loaded[0].nouns),
        max_contexts=PROFILED * len(loaded[0].contexts),
    ) as store:
        return Profiles.gather(loaded, store)
