"""`meikan build`, `run`, `recipe` and `report`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import meikan
from jobs import console
from jobs.flags import flags_of


@flags_of(
    meikan.build,
    inputs=Annotated[list[Path], Argument(metavar="TEXT...", help="Files or folders of text.")],
    output=Annotated[Path, Option("--output", "-o", help="The folder to build in.")],
    ranks=Annotated[
        int | None, Option(min=1, help="Local ranks [default: as many as pay]; not under mpirun.")
    ],
)
def build(**flags: Any) -> None:
    """Go from raw text to a gazetteer, with the best defaults.

    Run it again after a stop, and it goes on from there.

    Example: meikan build texts/ -o built
    """
    meikan.build(on_progress=console.progress(), **flags)


@flags_of(
    meikan.run,
    recipe=Annotated[Path, Argument(help="A TOML file; meikan recipe prints ones to start from.")],
    output=Annotated[
        Path | None, Option("--output", "-o", help="A folder [default: the recipe's name].")
    ],
)
def run(as_json: bool, **flags: Any) -> None:
    """Go from raw text to gazetteers, taggers and scores.

    Finished stages are not redone.

    Example: meikan run laptop.toml -o results --ranks 4
    """
    rows = meikan.run(on_progress=console.progress(), **flags)
    if console.is_root() and (rows or as_json):
        console.print_table(rows, as_json)


@flags_of(
    meikan.recipe, name=Annotated[str, Argument(help="demo, laptop, paper, benchmark or builtin.")]
)
def recipe(**flags: Any) -> None:
    """Print a commented recipe to start from.

    Example: meikan recipe laptop > mine.toml
    """
    print(meikan.recipe(**flags), end="")


@flags_of(
    meikan.report,
    folder=Annotated[Path, Argument(help="The folder that meikan run wrote.")],
    output=Annotated[Path | None, Option("--output", "-o", help="[default: FOLDER/report.html]")],
)
def report(**flags: Any) -> None:
    """Write one HTML page on a run.

    It shows the gains, likelihood, classes, coverage and errors.

    Example: meikan report results -o report.html
    """
    meikan.report(on_progress=console.progress(), **flags)
