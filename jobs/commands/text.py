"""`meikan parse`, `extract` and `train-parser`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import meikan
from jobs import console
from jobs.flags import OptionalOutput, flags_of


@flags_of(
    meikan.parse,
    output=OptionalOutput,
    weights=Annotated[Path | None, Option(help="Weights from train-parser.")],
)
def parse(output: Path | None, **flags: Any) -> None:
    """Print the bunsetsu and heads of each line as JSON Lines.

    Example: echo 太郎がビールを飲んだ。 | meikan parse
    """
    meikan.parse(output=console.destination(output), **flags)


@flags_of(
    meikan.extract,
    inputs=Annotated[list[Path], Argument(help="Raw text in any container, or parses of it.")],
    output=Annotated[
        str,
        Option("--output", "-o", metavar="PATH", help="A file, or a folder/ to fill with parts."),
    ],
    neighbours=Annotated[
        bool, Option("--neighbours", help="Also count the words around and inside each noun.")
    ],
    paper=Annotated[
        bool, Option("--paper", help="Take each bunsetsu's whole compound for its noun.")
    ],
    scratch=Annotated[
        Path | None, Option(help="A folder for working files [default: the output's].")
    ],
)
def extract(**flags: Any) -> None:
    """Count the (noun, relation, verb) triples of Japanese text.

    Example: meikan extract texts/ -o deps.tsv.gz --ranks 8
    """
    meikan.extract(on_progress=console.progress(), **flags)


@flags_of(
    meikan.train_parser,
    corpora=Annotated[list[Path], Argument(help="KNP, CaboCha or CoNLL-U parses.")],
)
def train_parser(**flags: Any) -> None:
    """Learn weights for the bunsetsu parser.

    Example: meikan train-parser wac.train.knp.xz -o meikan_core/text/parser/weights.bin
    """
    meikan.train_parser(**flags)
