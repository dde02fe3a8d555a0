"""`meikan inspect`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import meikan
from jobs import console, options


def inspect(
    file: Annotated[Path, Argument(help="A model, checkpoint, gazetteer or tagger.")],
    noun: Annotated[str | None, Option(help="Show this noun's classes.")] = None,
    label: Annotated[str | None, Option("--class", help="Show this class's members.")] = None,
    top: Annotated[int, Option(min=1, help="The length of each list.")] = 10,
    as_json: options.Json = False,
) -> None:
    """Show what a file holds and how it was made.

    Example: meikan inspect model.h5 --noun 京都
    """
    console.print_facts(meikan.inspect(file, noun=noun, class_=label, top=top), as_json)
