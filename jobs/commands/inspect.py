"""`meikan inspect`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import meikan
from jobs import console
from jobs.flags import flags_of


@flags_of(
    meikan.inspect,
    file=Annotated[
        Path, Argument(help="A build's folder, or a model, checkpoint, gazetteer or tagger.")
    ],
    noun=Annotated[str | None, Option(help="Show what is known of this noun.")],
    class_=Annotated[
        str | None, Option("--class", help="Show this class, or a build's list by name or number.")
    ],
    top=Annotated[int, Option(min=1, help="The length of each list.")],
)
def inspect(as_json: bool, **flags: Any) -> None:
    """Show what a build or a file holds and how it was made.

    Example: meikan inspect built --noun 京都
    """
    console.print_facts(meikan.inspect(**flags), as_json)
