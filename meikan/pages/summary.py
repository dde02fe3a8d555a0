"""`run.json`: what a run made, for the report and for scripts."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from gazetteer.gazetteer import load
from gazetteer.stats import coverage
from meikan.folders import SUMMARY, VERSION
from meikan_core.formats.corpora.jsonl import format_jsonl
from meikan_core.runtime.storage.writing import write_text
from meikan_core.text.units import Sentence
from ner.evaluation.experiment import BASELINE, Experiment
from ner.evaluation.scoring import outcomes

_EXAMPLES_OF_A_KIND = 15


def write_summary(
    folder: Path,
    models: Sequence[Path],
    profiles: Path | None,
    catalogue: Path | None,
    gazetteers: Mapping[str, Path],
    experiment: Experiment,
    scores: list[dict[str, Any]],
    updates: int,
) -> None:
    summary = {
        "version": VERSION,
        "updates": updates,
        "models": [path.name for path in models],
        "profiles": profiles and profiles.name,
        "catalogue": catalogue and catalogue.name,
        "gazetteers": {name: path.name for name, path in gazetteers.items()},
        "coverage": [
            {"corpus": corpus.name, "gazetteer": name, **_coverage(path, corpus.sentences[0])}
            for corpus in experiment.corpora
            for name, path in gazetteers.items()
        ],
        "folds": experiment.folds,
        "scores": scores,
        "examples": [
            example
            for at in range(len(experiment.corpora))
            for example in _examples(experiment, at)
        ],
    }
    with write_text(folder / SUMMARY) as file:
        json.dump(summary, file, indent=1)


def _coverage(path: Path, sentences: list[Sentence]) -> dict[str, Any]:
    bare, _ = coverage(load(path), sentences, "aligned")
    return {name: value for name, value in bare.items() if isinstance(value, int | float)}


def _examples(experiment: Experiment, corpus: int) -> list[dict[str, Any]]:
    """The first sentences that the fullest system got wrong, and the first that it got right."""
    system = [BASELINE, *experiment.gazetteers][-1]
    kinds: dict[bool, list[dict[str, Any]]] = {False: [], True: []}
    for gold, found in experiment.predictions(corpus, experiment.models[0], system)[0]:
        counted = [outcome for outcome, _ in outcomes(gold, found)]
        is_right = counted.count("correct") * 3 == len(counted)
        if counted and len(kinds[is_right]) < _EXAMPLES_OF_A_KIND:
            sides = {"gold": gold, "found": replace(gold, entities=tuple(found))}
            records = {name: json.loads(format_jsonl(side)) for name, side in sides.items()}
            name = experiment.corpora[corpus].name
            kinds[is_right].append({"corpus": name, "is_right": is_right, **records})
    return kinds[False] + kinds[True]
