"""`meikan gazetteer from-seeds` and `meikan review`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import meikan
from jobs import console
from jobs.flags import flags_of

_SHOWN = 20

Source = Annotated[
    Path,
    Argument(metavar="MODEL", help="The folder of meikan build, or a model of meikan cluster."),
]


@flags_of(
    meikan.gazetteer_from_seeds,
    model=Source,
    seeds=Annotated[Path | None, Argument(help="A table of a few names for each label.")],
    lists=Annotated[
        list[str] | None,
        Option(
            "--list", help="Start from this list of the catalogue, by name or number; repeatable."
        ),
    ],
    size=Annotated[
        int | None,
        Option(min=1, help="New names for each label at most [default: 200, or by confidence]."),
    ],
    min_confidence=Annotated[
        float | None, Option(min=0, max=1, help="End each list where confidence falls below this.")
    ],
    gazetteers=Annotated[
        list[Path] | None,
        Option("--gazetteer", "-g", help="Also rank by its labels, as from Wikipedia; repeatable."),
    ],
)
def from_seeds(as_json: bool, **flags: Any) -> None:
    """Grow typed lists from a few names of each type.

    It prints the first twenty of each list; with --json, all of them.

    Example: meikan gazetteer from-seeds built seeds.tsv -o companies.gaz --min-confidence 0.5
    """
    from gazetteer.growing.lists import grown_names

    names = meikan.gazetteer_from_seeds(on_progress=console.progress(), **flags)
    rows = [each._asdict() for each in grown_names(names) if as_json or 0 < each.rank <= _SHOWN]
    if rows or as_json:
        console.print_table(rows, as_json)


@flags_of(
    meikan.review,
    model=Source,
    lists=Annotated[
        Path | None, Argument(metavar="[LISTS.gaz]", help="The output of gazetteer from-seeds.")
    ],
    output=Annotated[
        Path | None, Option("--output", "-o", help="[default: review.html, with the model]")
    ],
)
def review(**flags: Any) -> None:
    """Write a page to search names, and to edit lists.

    Example: meikan review built companies.gaz -o review.html
    """
    meikan.review(on_progress=console.progress(), **flags)
