"""`meikan inspect`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import meikan
from jobs import console
from jobs.flags import flags_of


@flags_of(
    meikan.inspect,
    file=Annotated[Path, Argument(help="A model, checkpoint, gazetteer or tagger.")],
    noun=Annotated[str | None, Option(help="Show this noun's classes.")],
    class_=Annotated[str | None, Option("--class", help="Show this class's members.")],
    top=Annotated[int, Option(min=1, help="The length of each list.")],
)
def inspect(as_json: bool, **flags: Any) -> None:
    """Show what a file holds and how it was made.

    Example: meikan inspect model.h5 --noun 京都
    """
    console.print_facts(meikan.inspect(**flags), as_json)
