"""A method's options, from values that may still be text."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from meikan_core.runtime.errors import MeikanError
from ner.methods import tagger_class

_LARGEST = 10**18


def choose_options(model: str, given: Mapping[str, Any], paper: bool = False) -> list[Any]:
    """The options of each method in `model`, from values that may still be text."""
    chosen = []
    known: set[str] = set()
    for method in map(tagger_class, model.split("+")):
        types = {field.name: field.type for field in fields(method.options_type)}
        own = {name: _convert(name, given[name], types[name]) for name in given if name in types}
        chosen.append(method.options_type(**{**(method.paper_options if paper else {}), **own}))
        known |= types.keys()
    if unknown := given.keys() - known:
        remedy = f"It has {', '.join(sorted(known)) or 'none'}."
        raise MeikanError(f"the {model} tagger has no option {min(unknown)!r}", remedy=remedy)
    return chosen


def option_files(options: Mapping[str, Any]) -> list[Path]:
    """The files that options name, on whose contents a tagger depends too."""
    named = (Path(str(options.get(name, ""))) for name in ("rules", "lexer"))
    return [path for path in named if path.is_file()]


def _convert(name: str, value: Any, kind: Any) -> Any:
    text = str(value)
    if kind is bool or get_origin(kind) is Literal:
        choices = {str(each).lower(): each for each in get_args(kind) or (True, False)}
        if text.lower() in choices:
            return choices[text.lower()]
        raise MeikanError(f"{name} must be one of {', '.join(choices)}, not {text!r}")
    if kind is str:
        return text
    with suppress(ValueError):
        if 0 <= kind(text) < _LARGEST:
            return kind(text)
    wanted = "a whole number" if kind is int else "a number"
    raise MeikanError(f"{name} must be {wanted} of 0 or more, not {text!r}")
