"""Meikan induces gazetteers from raw Japanese text, and plugs them into taggers.

Each command is a function here, named by its words joined with underscores. Inputs come first, as
one path or several, or as data in memory; `output` and the flags are keywords. It returns what it
made, opened.
"""

from meikan.functions.clusters import cluster, extend, vectors
from meikan.functions.files import inspect, load
from meikan.functions.gazetteers import (
    gazetteer_columns,
    gazetteer_export,
    gazetteer_from_clusters,
    gazetteer_from_table,
    gazetteer_from_wikipedia,
    gazetteer_match,
    gazetteer_stats,
)
from meikan.functions.lists import gazetteer_from_seeds, review
from meikan.functions.rules import rules_explain, rules_filter, rules_induce, rules_list
from meikan.functions.runs import apply, build, demo, recipe, report, run
from meikan.functions.studies import drift, experiment, lexicon
from meikan.functions.taggers import combine, convert, evaluate, refresh, tag, train
from meikan.functions.text import Dependencies, extract, parse, train_parser
from meikan.progress import Progress
from meikan_core.runtime.errors import MeikanError, MeikanWarning, Stopped
from meikan_core.runtime.version import __version__

__all__ = [
    "Dependencies",
    "MeikanError",
    "MeikanWarning",
    "Progress",
    "Stopped",
    "__version__",
    "apply",
    "build",
    "cluster",
    "combine",
    "convert",
    "demo",
    "drift",
    "evaluate",
    "experiment",
    "extend",
    "extract",
    "gazetteer_columns",
    "gazetteer_export",
    "gazetteer_from_clusters",
    "gazetteer_from_seeds",
    "gazetteer_from_table",
    "gazetteer_from_wikipedia",
    "gazetteer_match",
    "gazetteer_stats",
    "inspect",
    "lexicon",
    "load",
    "parse",
    "recipe",
    "refresh",
    "report",
    "review",
    "rules_explain",
    "rules_filter",
    "rules_induce",
    "rules_list",
    "run",
    "tag",
    "train",
    "train_parser",
    "vectors",
]
