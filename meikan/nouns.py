"""Opening what a folder or a model knows of its nouns."""

from collections.abc import Sequence
from pathlib import Path

from cluster.model import load, load_alike
from cluster.store import open_store
from gazetteer.file import GazetteerFile
from gazetteer.growing import evidence, profiles
from gazetteer.growing.profiles import Profiles
from gazetteer.growing.text import Text
from gazetteer.variants import file as variants
from gazetteer.variants.groups import Groups
from meikan.folders import DEPENDENCIES, PROFILED, read_summary
from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.parallel.ranks import Ranks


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
    loaded = load_alike(models)
    if not (source / DEPENDENCIES).exists():
        return Profiles.gather(loaded)
    with open_store(
        [source / DEPENDENCIES],
        ranks=Ranks(),
        max_nouns=PROFILED * len(loaded[0].nouns),
        max_contexts=PROFILED * len(loaded[0].contexts),
    ) as store:
        return Profiles.gather(loaded, store)
