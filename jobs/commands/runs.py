"""`meikan build`, `run`, `recipe` and `report`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import meikan
from jobs import console
from jobs.flags import flags_of
from meikan.formatting import visible

_LISTS_SHOWN = 8


@flags_of(
    meikan.build,
    inputs=Annotated[list[Path], Argument(metavar="TEXT...", help="Files or folders of text.")],
    output=Annotated[Path, Option("--output", "-o", help="The folder to build in.")],
    update=Annotated[
        bool,
        Option("--update", help="Add the text to the build in the folder, and keep its lists."),
    ],
    ranks=Annotated[
        int | None, Option(min=1, help="Local ranks [default: as many as pay]; not under mpirun.")
    ],
)
def build(output: Path, **flags: Any) -> None:
    """Go from raw text to named lists and a gazetteer.

    Run it again after a stop, and it goes on from there.

    Example: meikan build texts/ -o built

    Example: meikan build december/ -o built --update
    """
    meikan.build(output=output, on_progress=console.progress(), **flags)
    if console.is_root():
        _show_build(output)


@flags_of(
    meikan.apply,
    folder=Annotated[Path, Argument(help="The folder of meikan build.")],
    tables=Annotated[
        list[Path] | None,
        Argument(help="Downloads of the review page, or any table of name, label and verdict."),
    ],
)
def apply(**flags: Any) -> None:
    """Keep your verdicts with a build, and correct its lists.

    Example: meikan apply built lists.tsv
    """
    meikan.apply(on_progress=console.progress(), **flags)


def _show_build(folder: Path) -> None:
    from meikan.overview import list_rows, next_commands, read_overview

    overview = read_overview(folder, _LISTS_SHOWN)
    for doubt in overview.doubts:
        console.say(doubt)
    print(overview.found)
    if rows := overview.new_names or list_rows(overview.lists):
        console.print_table(rows)
    print(visible(f"\nNext, open {folder / 'review.html'} in a browser, or run:"))
    print(visible(f"  {next_commands(folder, overview.lists)[0][1]}"))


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
    folder=Annotated[Path, Argument(help="The folder of meikan build or run, or a model.")],
    output=Annotated[Path | None, Option("--output", "-o", help="[default: FOLDER/report.html]")],
)
def report(**flags: Any) -> None:
    """Write one HTML page on a build or a run.

    It shows what was read, the best lists, what to do next, and any scores and errors.

    Example: meikan report results -o report.html
    """
    meikan.report(on_progress=console.progress(), **flags)
