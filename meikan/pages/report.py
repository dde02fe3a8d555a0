"""The report of a run: one HTML page."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from markupsafe import Markup

from cluster.classes import top_contexts, top_nouns
from cluster.model import Model, load
from gazetteer.gazetteer import open_file
from meikan.folders import SUMMARY, read_summary
from meikan.pages.rendering import line_plot, write_page
from meikan_core.formats.corpora.jsonl import read_json
from meikan_core.formats.corpora.writers import highlight

_NOUNS_SHOWN, _CONTEXTS_SHOWN = 25, 8


def write_report(folder: Path, output: Path) -> None:
    run = read_summary(folder)
    models = [load(folder / name) for name in run["models"]]
    curves = {
        f"{len(model.p_class)} classes": (
            range(1, len(model.log_likelihood) + 1),
            (model.log_likelihood / model.provenance["total_weight"]).tolist(),
        )
        for model in models
    }
    names = {}
    if models:
        provenance = open_file(folder / run["gazetteers"]["clusters"]).provenance
        names = provenance.get("class_names", {})
    for example in run["examples"]:
        for side in ("gold", "found"):
            sentence = next(read_json([(1, json.dumps(example[side]))], folder / SUMMARY))
            example[side] = Markup(highlight(sentence))
    write_page(
        "report.html",
        output,
        title=folder.resolve().name,
        run=run,
        curve=line_plot(curves, "iteration", "log-likelihood per token") if models else "",
        classes=_classes(models[0], names) if models else [],
    )


def _classes(model: Model, names: dict[str, str]) -> list[dict[str, Any]]:
    return [
        {
            "class": str(number),
            "name": names.get(str(number), ""),
            "share (%)": 100 * float(model.p_class[number]),
            "nouns": [noun for noun, _ in top_nouns(model, number, _NOUNS_SHOWN)],
            "contexts": [context for context, _ in top_contexts(model, number, _CONTEXTS_SHOWN)],
        }
        for number in np.argsort(-model.p_class).tolist()
        if model.p_class[number]
    ]
