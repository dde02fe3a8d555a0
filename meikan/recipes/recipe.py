"""Reading and checking a recipe, so that a mistake shows before hours of work and not after."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from cluster.settings import Settings, choose_settings, sized_for
from meikan_core.reading.lines import read_blocks
from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.storage.files import list_files

SHIPPED = Path(__file__).parent

_FILES, _COUNTS, _TITLE_OR_NUMBER = list[Path], list[int], str | int
_SECTIONS: dict[str, dict[str, Any]] = {
    "extract": {"inputs": _FILES, "neighbours": bool, "format": str, "encoding": str}
    | {"text_key": str, "strict": bool, "paper": bool},
    "cluster": {field.name: field.type for field in fields(Settings)}
    | {"classes": _COUNTS, "paper": bool, "dependencies": _FILES, "extend": bool},
    "wikipedia": {"dumps": _FILES, "lang": str},
    "table": {"files": _FILES, "label": str, "bare_names": bool, "exact": bool, "encoding": str}
    | dict.fromkeys(["name_column", "label_column", "sheet"], _TITLE_OR_NUMBER)
    | dict.fromkeys(["canonical_column", "reading_column", "count_column"], _TITLE_OR_NUMBER),
    "tagger": {"model": str, "lang": str, "raw": _FILES, "paper": bool, "options": dict}
    | {"with_dev": bool},
    "experiment": {"folds": int, "fraction": float},
    "corpus": {"name": str, "train": _FILES, "dev": _FILES, "format": str, "encoding": str},
}
_REQUIRED = {
    "extract": "inputs", "wikipedia": "dumps", "table": "files", "corpus": "train",
}  # fmt: skip
_NOT_SETTINGS = ("classes", "dependencies", "extend")
_ITEM_TYPES = {_FILES: (str,), _COUNTS: (int,), float: (int, float), _TITLE_OR_NUMBER: (str, int)}
_KIND_NAMES = {
    _FILES: "a list of files", _COUNTS: "a number or a list of numbers", bool: "true or false",
    str: "text in quotes", int: "a whole number", float: "a number", dict: "a table",
    _TITLE_OR_NUMBER: "a title in quotes or a number",
}  # fmt: skip


@dataclass(frozen=True)
class Recipe:
    ranks: int | None
    sections: Mapping[str, dict[str, Any]]
    corpora: list[dict[str, Any]]

    @property
    def is_sized_to_text(self) -> bool:
        return "cluster" in self.sections and not self.sections["cluster"].get("classes")

    def clusterings(self, triples: int = 0) -> list[Settings]:
        cluster = self.sections.get("cluster", {})
        if self.is_sized_to_text:
            sizes = sized_for(triples)
            cluster = sizes | cluster | {"classes": sizes["classes"]}
        given = {name: value for name, value in cluster.items() if name not in _NOT_SETTINGS}
        return [choose_settings(classes=classes, **given) for classes in cluster.get("classes", ())]


def read_recipe(path: Path) -> Recipe:
    text = "".join(block for _, block in read_blocks(path))
    try:
        return _check(tomllib.loads(text), path.parent)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise MeikanError(f"this is not TOML: {error}", path=path) from None
    except MeikanError as error:
        raise MeikanError(str(error), path=path) from None


def _check(table: dict[str, Any], folder: Path) -> Recipe:
    ranks, listed = table.pop("ranks", None), table.pop("corpus", [])
    if ranks is not None and not (type(ranks) is int and ranks > 0):
        raise MeikanError("ranks must be a positive whole number")
    sections = {name: _section(name, values, folder) for name, values in table.items()}
    listed = listed if isinstance(listed, list) else [listed]
    corpora = [_section("corpus", values, folder) for values in listed]
    names = [each.setdefault("name", each["train"][0].name.split(".")[0]) for each in corpora]
    if len(set(names)) < len(names) or not all(name and "/" not in name for name in names):
        raise MeikanError("each [[corpus]] needs a name of its own, without a slash")
    has_triples = "extract" in sections or "dependencies" in sections.get("cluster", ())
    if "cluster" in sections and not has_triples:
        raise MeikanError("[cluster] needs an [extract] section, or dependencies = [...]")
    if not (corpora or sections.keys() & {"cluster", *_REQUIRED}):
        raise MeikanError("there is nothing to do", remedy="meikan recipe prints an example.")
    recipe = Recipe(ranks, sections, corpora)
    if recipe.is_sized_to_text and ("extract" not in sections or sections["cluster"].get("paper")):
        raise MeikanError("[cluster] needs classes")
    recipe.clusterings()
    return recipe


def _section(name: str, values: Any, folder: Path) -> dict[str, Any]:
    _require_known(name, _SECTIONS, "section")
    if not isinstance(values, dict):
        raise MeikanError(f"{name} must be a section: [{name}]")
    if name in _REQUIRED and not values.get(_REQUIRED[name]):
        raise MeikanError(f"[{name}] needs {_REQUIRED[name]}")
    checked = {}
    for key, value in values.items():
        _require_known(key, _SECTIONS[name], f"[{name}] key")
        kind = _SECTIONS[name][key]
        items = value if isinstance(value, list) and kind in (_FILES, _COUNTS) else [value]
        if not all(type(item) in _ITEM_TYPES.get(kind, (kind,)) for item in items):
            raise MeikanError(f"[{name}] {key} must be {_KIND_NAMES[kind]}")
        if kind == _FILES:
            items = [folder / Path(os.path.expandvars(item)).expanduser() for item in items]
            list_files(items)
        single = float(value) if kind is float else value
        checked[key] = items if kind in (_FILES, _COUNTS) else single
    return checked


def _require_known(name: str, known: Mapping[str, Any], what: str) -> None:
    if name not in known:
        close = get_close_matches(name, known, 1)
        remedy = f"Did you mean {close[0]}?" if close else f"There are {', '.join(known)}."
        raise MeikanError(f"there is no {what} {name!r}", remedy=remedy)
