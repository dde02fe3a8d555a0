"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Output = Annotated[Path, Option("--output", "-o", help="The file to write.")]
OptionalOutput = Annotated[
    Path | None, Option("--output", "-o", help="A file to write in place of standard output.")
]
TextInput = Annotated[Path, Argument(help="A file, a folder, or - for standard input.")]
Encoding = Annotated[str | None, Option(help="The input's encoding, if it is not detected.")]
Format = Annotated[str | None, Option(help="The input's format, if it is not detected.")]
Json = Annotated[bool, Option("--json", help="Print JSON in place of a table.")]
RankCount = Annotated[
    int | None, Option("--ranks", min=1, help="Local ranks to start; not needed under mpirun.")
]
Scratch = Annotated[Path | None, Option(help="A folder for working files [default: $TMPDIR].")]
STANDARD_INPUT = Path("-")
