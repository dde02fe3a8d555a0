"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from meikan_core.runtime.errors import MeikanError

Output = Annotated[Path, Option("--output", "-o", help="The file to write.")]
OptionalOutput = Annotated[
    Path | None, Option("--output", "-o", help="A file to write in place of standard output.")
]
TextInput = Annotated[Path, Argument(help="A file, a folder, or - for standard input.")]
Encoding = Annotated[str | None, Option(help="The input's encoding, if it is not detected.")]
Format = Annotated[str | None, Option(help="The input's format, if it is not detected.")]
TextKey = Annotated[
    str | None,
    Option(help="The JSON field or Parquet column of the text, as in a.b [default: detected]."),
]
Strict = Annotated[
    bool, Option("--strict", help="Stop at damaged text in place of passing over it.")
]
Json = Annotated[bool, Option("--json", help="Print JSON in place of a table.")]
RankCount = Annotated[
    int | None, Option("--ranks", min=1, help="Local ranks to start; not needed under mpirun.")
]
Resume = Annotated[bool, Option("--resume", help="Go on from saved work, if there is any.")]
Scratch = Annotated[Path | None, Option(help="A folder for working files [default: $TMPDIR].")]
Workers = Annotated[int | None, Option(min=1, help="Processes to use [default: all cores].")]
Corpora = Annotated[list[Path], Argument(help="Files or folders of labelled text.")]
Gazetteers = Annotated[
    list[Path] | None, Option("--gazetteer", "-g", help="A .gaz file, or builtin:ja; repeatable.")
]
Raw = Annotated[list[Path] | None, Option(help="Unlabelled text, for methods that use it.")]
Language = Annotated[str | None, Option("--lang", help="ja, en, zh or ko [default: detected].")]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="A method's option; repeatable.")
]
Paper = Annotated[bool, Option("--paper", help="The method's published settings.")]
MODELS = "crf, similar, bottom-up, rules, tree or hmm; or a combination such as rules+tree."
STANDARD_INPUT = Path("-")


def parse_pairs(given: list[str] | None, flag: str) -> dict[str, str]:
    pairs = [pair.partition("=") for pair in given or ()]
    if not all(name and value for name, _, value in pairs):
        raise MeikanError(f"{flag} takes two words joined by =")
    return {name: value for name, _, value in pairs}
