"""The report of a build, a run or a model: one HTML page."""

import json
import os
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
from markupsafe import Markup

from cluster.classes import top_contexts, top_nouns
from cluster.model import Model, load
from gazetteer.gazetteer import open_file
from gazetteer.growing.profiles import Profiles
from gazetteer.growing.text import Text
from meikan.folders import SUMMARY, read_source
from meikan.overview import SOUND, next_commands, read_overview
from meikan.pages.class_lists import class_lists
from meikan.pages.rendering import line_plot, write_page
from meikan_core.extraction.relations import show_context
from meikan_core.formats.corpora.jsonl import read_json
from meikan_core.formats.corpora.writers import highlight

_LISTS_SHOWN, _NOUNS_SHOWN, _CONTEXTS_SHOWN = 40, 25, 8


def write_report(source: Path, output: Path) -> None:
    """The models are read only where there is no catalogue to show."""
    folder, run = read_source(source)
    overview = read_overview(source, _LISTS_SHOWN)
    models = [] if overview.lists else [load(folder / name) for name in run["models"]]
    lists = overview.lists
    if models:
        lists = class_lists(Text(Profiles.gather(models[:1])))[:_LISTS_SHOWN]
    for example in run["examples"]:
        for side in ("gold", "found"):
            sentence = next(read_json([(1, json.dumps(example[side]))], folder / SUMMARY))
            example[side] = Markup(highlight(sentence))
    review = folder / "review.html"
    write_page(
        "report.html",
        output,
        title=source.resolve().name,
        run=run,
        overview=overview,
        sound=SOUND,
        lists=lists,
        review=quote(os.path.relpath(review, output.parent), errors="surrogateescape")
        if review.exists()
        else "",
        commands=next_commands(source, overview.lists),
        curve=_curve(models) if models else "",
        classes=_classes(models[0], _class_names(folder, run)) if models else [],
    )


def _curve(models: list[Model]) -> Markup:
    curves = {
        f"{len(model.p_class)} classes": (
            range(1, len(model.log_likelihood) + 1),
            (model.log_likelihood / model.provenance["total_weight"]).tolist(),
        )
        for model in models
    }
    return line_plot(curves, "iteration", "log-likelihood per token")


def _class_names(folder: Path, run: dict[str, Any]) -> dict[str, str]:
    name = run["gazetteers"].get("clusters")
    return dict(open_file(folder / name).provenance.get("class_names", {})) if name else {}


def _classes(model: Model, names: dict[str, str]) -> list[dict[str, Any]]:
    return [
        {
            "class": str(number),
            "name": names.get(str(number), ""),
            "share (%)": 100 * float(model.p_class[number]),
            "nouns": [noun for noun, _ in top_nouns(model, number, _NOUNS_SHOWN)],
            "contexts": [
                show_context(*reversed(context.split(" ", 1)))
                for context, _ in top_contexts(model, number, _CONTEXTS_SHOWN)
            ],
        }
        for number in np.argsort(-model.p_class).tolist()
        if model.p_class[number]
    ]
