"""`meikan build`, `run`, `recipe` and `report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import meikan
from jobs import console, options


def build(
    inputs: Annotated[list[Path], Argument(metavar="TEXT...", help="Files or folders of text.")],
    output: Annotated[Path, Option("--output", "-o", help="The folder to build in.")],
    ranks: Annotated[
        int | None, Option(min=1, help="Local ranks [default: as many as pay]; not under mpirun.")
    ] = None,
    format: options.Format = None,
    encoding: options.Encoding = None,
    text_key: options.TextKey = None,
    strict: options.Strict = False,
) -> None:
    """Go from raw text to a gazetteer, with the best defaults.

    Run it again after a stop, and it goes on from there.

    Example: meikan build texts/ -o built
    """
    meikan.build(
        inputs,
        output=output,
        ranks=ranks,
        format=format,
        encoding=encoding,
        text_key=text_key,
        strict=strict,
        on_progress=console.progress(),
    )


def run(
    recipe: Annotated[Path, Argument(help="A TOML file; meikan recipe prints ones to start from.")],
    output: Annotated[
        Path | None, Option("--output", "-o", help="A folder [default: the recipe's name].")
    ] = None,
    ranks: options.RankCount = None,
    as_json: options.Json = False,
) -> None:
    """Go from raw text to gazetteers, taggers and scores.

    Finished stages are not redone.

    Example: meikan run laptop.toml -o results --ranks 4
    """
    rows = meikan.run(recipe, output=output, ranks=ranks, on_progress=console.progress())
    if console.is_root() and (rows or as_json):
        console.print_table(rows, as_json)


def recipe(
    name: Annotated[str, Argument(help="demo, laptop, paper, benchmark or builtin.")] = "laptop",
) -> None:
    """Print a commented recipe to start from.

    Example: meikan recipe laptop > mine.toml
    """
    print(meikan.recipe(name), end="")


def report(
    folder: Annotated[Path, Argument(help="The folder that meikan run wrote.")],
    output: Annotated[
        Path | None, Option("--output", "-o", help="[default: FOLDER/report.html]")
    ] = None,
) -> None:
    """Write one HTML page on a run.

    It shows the gains, likelihood, classes, coverage and errors.

    Example: meikan report results -o report.html
    """
    meikan.report(folder, output=output, on_progress=console.progress())
