"""The facts that `meikan inspect` prints about a build and each kind of file."""

import json
from collections import Counter
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from cluster import checkpoint, classes, hdf5
from cluster import model as models
from gazetteer import file as gazetteer_file
from gazetteer.gazetteer import Gazetteer
from meikan.builds import Build
from meikan.folders import read_summary
from meikan.nouns import open_groups
from meikan.overview import SOUND, list_rows, read_overview
from meikan.pages.names import telling_contexts
from meikan_core.runtime.errors import MeikanError, excerpt
from meikan_core.runtime.storage.container import HDF5_SIGNATURE, Container, opening_bytes
from meikan_core.text.normalize import normalize

Facts = dict[str, Any]


def describe(path: Path, noun: str | None, label: str | None, top: int) -> Facts:
    if path.is_dir():
        return _build(path, noun, label, top)
    opening = opening_bytes(path)
    if opening.startswith(HDF5_SIGNATURE):
        if checkpoint.KIND.encode() in opening:
            return _checkpoint(path)
        return _model(models.load(path), path, noun, label, top)
    container = Container.open(path, "model, gazetteer or tagger")
    if container.kind == gazetteer_file.KIND:
        return _gazetteer(
            Gazetteer(gazetteer_file.GazetteerFile(container)), path, noun, label, top
        )
    container.verify()
    return {"kind": container.kind, **container.metadata}


def _build(path: Path, noun: str | None, label: str | None, top: int) -> Facts:
    build = Build(path)
    facts = _name(build, noun, top) if noun is not None else {}
    if label is not None:
        facts |= _list(build, label, top)
    if facts:
        return facts
    overview, run = read_overview(path, top), read_summary(path)
    return {
        "kind": "build",
        "read": overview.read,
        "found": overview.found,
        "checks": " ".join(overview.doubts) or SOUND,
        "models": run["models"],
        "gazetteers": list(filter(None, [run.get("catalogue"), *run["gazetteers"].values()])),
        "best lists": list_rows(overview.lists),
    }


def _name(build: Build, noun: str, top: int) -> Facts:
    groups, forms = open_groups(build.path), build.forms(noun)
    text = groups.text
    if not (rows := [row for row in map(text.row, forms) if row >= 0]):
        raise MeikanError(f"has no noun {excerpt(noun)}", path=build.path)
    facts: Facts = {"name": text.spelling(forms[0])}
    if text.evidence and (known := [row for row in rows if row < text.known]):
        facts["count"] = int(text.evidence.counts[known].sum())
        facts["documents"] = int(text.evidence.documents[known].max())
    listed = build.catalogue.details(forms[0]) if build.catalogue else {}
    facts["list"] = listed.get(gazetteer_file.LABEL)
    if listed:
        facts |= {"rank": int(listed["rank"]), "confidence": float(listed["confidence"])}
    if reading := groups.readings.get(forms[0]):
        facts["reading"] = reading
    contexts = telling_contexts(text, np.array(rows[:1]), top)[0].tolist()
    return facts | {
        "class": build.clusters and build.clusters.get(forms[0]),
        "variants": list(map(text.spelling, forms[1:])),
        "contexts": [text.usage.show(each) for each in contexts if each >= 0],
        "examples": [
            {"text": f"{before}【{name}】{after}", "source": source}
            for before, name, after, source in build.examples(noun)[:top]
        ],
    }


def _list(build: Build, label: str, top: int) -> Facts:
    """By its name or number. Without a catalogue, it is a class of the first model."""
    if not build.lists and (files := read_summary(build.path)["models"]):
        return describe(build.path / files[0], None, label, top)
    known = {str(each.number): each for each in build.lists}
    known |= {normalize(each.name): each for each in build.lists}
    if (found := known.get(normalize(label))) is None:
        remedy = "Give a list's name or number, as in catalogue.csv."
        raise MeikanError(f"has no list {excerpt(label)}", path=build.path, remedy=remedy)
    return {
        "list": found.number,
        "list name": found.name,
        "heading": found.heading,
        "size": len(found.members),
        "names": [
            {"name": m.name, "count": m.count, "confidence": m.confidence, "variants": m.variants}
            for m in found.members[:top]
        ],
    }


def _checkpoint(path: Path) -> Facts:
    with hdf5.open_hdf5(path, checkpoint.KIND, checkpoint.VERSION) as file:
        return {
            "kind": checkpoint.KIND,
            "iterations done": len(file["log_likelihood"]),
            "settings": json.loads(file.attrs["settings"]),
        }


def _model(model: models.Model, path: Path, noun: str | None, label: str | None, top: int) -> Facts:
    facts: Facts = {}
    if noun is not None:
        spelling = next((each for each in (noun, normalize(noun)) if each in model.nouns), None)
        if spelling is None:
            raise MeikanError(f"has no noun {excerpt(noun)}", path=path)
        row = model.nouns.index(spelling)
        posterior = classes.classes_of(model, row)
        rows = [
            {"class": number, "p(c|n)": float(posterior[number]), "nouns": _members(model, number)}
            for number in np.argsort(-posterior, kind="stable")[:top].tolist()
            if posterior[number] >= 1e-4
        ]
        facts |= {"noun": spelling, "count": int(models.noun_counts(model)[row]), "classes": rows}
    if label is not None:
        if label not in map(str, range(len(model.p_class))):
            cause = f"has classes 0 to {len(model.p_class) - 1}, and no {excerpt(label)}"
            raise MeikanError(cause, path=path)
        number = int(label)
        nouns, contexts = (f(model, number, top) for f in (classes.top_nouns, classes.top_contexts))
        facts |= {
            "class": number,
            "p(c)": float(model.p_class[number]),
            "nouns": [{"noun": word, "p(n|c)": p} for word, p in nouns],
            "contexts": [{"context": words, "p(vt|c)": p} for words, p in contexts],
        }
    return facts or {
        "kind": models.KIND,
        "nouns": len(model.nouns),
        "contexts": len(model.contexts),
        "classes": len(model.p_class),
        "iterations": len(model.log_likelihood),
        "log-likelihood": float(model.log_likelihood[-1]),
        "settings": model.settings,
        "provenance": model.provenance,
        "largest classes": [
            {
                "class": number,
                "p(c)": float(model.p_class[number]),
                "nouns": _members(model, number),
            }
            for number in np.argsort(-model.p_class)[:top].tolist()
        ],
    }


def _members(model: models.Model, number: int) -> list[str]:
    return [noun for noun, _ in classes.top_nouns(model, number, 6)]


def _gazetteer(
    names: Gazetteer, path: Path, noun: str | None, label: str | None, top: int
) -> Facts:
    facts: Facts = {}
    if noun is not None:
        if noun not in names:
            raise MeikanError(f"has no entry {excerpt(noun)}", path=path)
        facts |= {"name": noun, **names.details(noun)}
    if label is not None:
        members = (name for name, found in names.items() if found == label)
        if not (listed := list(islice(members, top))):
            raise MeikanError(f"has no label {excerpt(label)}", path=path)
        facts |= {"class": label, "names": listed}
    if facts:
        return facts
    sizes = Counter(found for _, found in names.items())
    return {
        "kind": gazetteer_file.KIND,
        "entries": len(names),
        "labels": len(sizes),
        "provenance": names.provenance,
        "largest labels": [{"label": name, "names": size} for name, size in sizes.most_common(top)],
    }
