"""A command's flags: the parameters of its function in `meikan`, each with a type and help."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from meikan_core.runtime.errors import MeikanError

SHARED = {
    "file": Annotated[Path, Argument(help="A file, a folder, or - for standard input.")],
    "corpora": Annotated[list[Path], Argument(help="Files or folders of labelled text.")],
    "output": Annotated[Path, Option("--output", "-o", help="The file to write.")],
    "encoding": Annotated[str | None, Option(help="The input's encoding, if it is not detected.")],
    "format": Annotated[str | None, Option(help="The input's format, if it is not detected.")],
    "text_key": Annotated[
        str | None,
        Option(help="The field, column or XML element with the text [default: detected]."),
    ],
    "strict": Annotated[
        bool, Option("--strict", help="Stop at damaged text in place of passing over it.")
    ],
    "as_json": Annotated[bool, Option("--json", help="Print JSON in place of a table.")],
    "ranks": Annotated[
        int | None, Option(min=1, help="Local ranks to start; not needed under mpirun.")
    ],
    "resume": Annotated[bool, Option("--resume", help="Go on from saved work, if there is any.")],
    "scratch": Annotated[
        Path | None, Option(help="A folder for working files [default: $TMPDIR].")
    ],
    "workers": Annotated[int | None, Option(min=1, help="Processes to use [default: all cores].")],
    "gazetteers": Annotated[
        list[Path] | None,
        Option("--gazetteer", "-g", help="A .gaz file, or builtin:ja; repeatable."),
    ],
    "raw": Annotated[list[Path] | None, Option(help="Unlabelled text, for methods that use it.")],
    "lang": Annotated[str | None, Option(help="ja, en, zh or ko [default: detected].")],
    "options": Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="A method's option; repeatable."),
    ],
    "exact": Annotated[
        bool, Option("--exact", help="Do not match other spellings and legal forms of a name.")
    ],
    "paper": Annotated[bool, Option("--paper", help="The method's published settings.")],
}
"""What a parameter of that name is in every command that does not describe it otherwise."""

OptionalOutput = Annotated[
    Path | None, Option("--output", "-o", help="A file to write in place of standard output.")
]
MODELS = "crf, similar, bottom-up, rules, tree, hmm or transformer; or a sum such as rules+tree."

Command = Callable[..., None]


def flags_of(function: Callable[..., Any], **own: Any) -> Callable[[Command], Command]:
    """Show Typer the function's parameters, in its order and with its defaults, as a command's.

    One that neither `own` nor `SHARED` describes is for Python alone. A command that names
    `as_json` also gets --json, before the flags on reading.
    """
    described = SHARED | own

    def declare(command: Command) -> Command:
        parameters = list(inspect.signature(function).parameters.values())
        if as_json := inspect.signature(command).parameters.get("as_json"):
            reading = (at for at, p in enumerate(parameters) if p.name in ("format", "encoding"))
            flag = as_json.replace(kind=as_json.KEYWORD_ONLY, default=False)
            parameters.insert(next(reading, len(parameters)), flag)
        flags = [p.replace(annotation=described[p.name]) for p in parameters if p.name in described]
        command.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
        command.__annotations__ = {flag.name: flag.annotation for flag in flags}
        return command

    return declare


def parse_pairs(given: list[str] | None, flag: str) -> dict[str, str]:
    pairs = [pair.partition("=") for pair in given or ()]
    if not all(name and value for name, _, value in pairs):
        raise MeikanError(f"{flag} takes two words joined by =")
    return {name: value for name, _, value in pairs}
