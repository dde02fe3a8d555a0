"""`meikan parse`, `extract` and `train-parser`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import meikan
from jobs import console, options


def parse(
    file: options.TextInput = options.STANDARD_INPUT,
    output: options.OptionalOutput = None,
    weights: Annotated[Path | None, Option(help="Weights from train-parser.")] = None,
    format: options.Format = None,
    encoding: options.Encoding = None,
    text_key: options.TextKey = None,
    strict: options.Strict = False,
) -> None:
    """Print the bunsetsu and heads of each line as JSON Lines.

    Example: echo 太郎がビールを飲んだ。 | meikan parse
    """
    meikan.parse(
        file,
        output=console.destination(output),
        weights=weights,
        format=format,
        encoding=encoding,
        text_key=text_key,
        strict=strict,
    )


def extract(
    inputs: Annotated[list[Path], Argument(help="Raw text in any container, or parses of it.")],
    output: Annotated[
        str,
        Option("--output", "-o", metavar="PATH", help="A file, or a folder/ to fill with parts."),
    ],
    ranks: options.RankCount = None,
    neighbours: Annotated[
        bool, Option("--neighbours", help="Also count the words around and inside each noun.")
    ] = False,
    resume: options.Resume = False,
    format: options.Format = None,
    encoding: options.Encoding = None,
    text_key: options.TextKey = None,
    strict: options.Strict = False,
    scratch: Annotated[
        Path | None, Option(help="A folder for working files [default: the output's].")
    ] = None,
) -> None:
    """Count the (noun, relation, verb) triples of Japanese text.

    Example: meikan extract texts/ -o deps.tsv.gz --ranks 8
    """
    meikan.extract(
        inputs,
        output=output,
        ranks=ranks,
        neighbours=neighbours,
        format=format,
        encoding=encoding,
        text_key=text_key,
        strict=strict,
        resume=resume,
        scratch=scratch,
        on_progress=console.progress(),
    )


def train_parser(
    corpora: Annotated[list[Path], Argument(help="KNP, CaboCha or CoNLL-U parses.")],
    output: options.Output,
    format: options.Format = None,
    encoding: options.Encoding = None,
) -> None:
    """Learn weights for the bunsetsu parser.

    Example: meikan train-parser wac.train.knp.xz -o meikan_core/text/parser/weights.bin
    """
    meikan.train_parser(corpora, output=output, format=format, encoding=encoding)
