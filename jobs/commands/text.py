"""`meikan parse`, `extract` and `train-parser`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from jobs import console, options
from jobs.launch import join_or_launch


def parse(
    file: options.TextInput = options.STANDARD_INPUT,
    output: options.OptionalOutput = None,
    weights: Annotated[Path | None, Option(help="Weights from train-parser.")] = None,
    format: options.Format = None,
    encoding: options.Encoding = None,
) -> None:
    """Print the bunsetsu and heads of each line as JSON Lines.

    Example: echo 太郎がビールを飲んだ。 | meikan parse
    """
    from corpus.formats.detect import read_sentences
    from corpus.formats.jsonl import json_line
    from corpus.parser.parse import find_bunsetsu, load_weights

    loaded = load_weights(weights) if weights else None
    with console.output(output, [file]) as out:
        for sentence in read_sentences([file], format, encoding):
            found = sentence.bunsetsu or find_bunsetsu(sentence.text, loaded)
            out.write(json_line({"text": sentence.text, "bunsetsu": [b._asdict() for b in found]}))


def extract(
    inputs: Annotated[list[Path], Argument(help="Raw text, or KNP, CaboCha or CoNLL-U parses.")],
    output: options.Output,
    ranks: options.RankCount = None,
    neighbours: Annotated[
        bool, Option("--neighbours", help="Also count the words around and inside each noun.")
    ] = False,
    format: options.Format = None,
    encoding: options.Encoding = None,
    scratch: options.Scratch = None,
) -> None:
    """Count the (noun, relation, verb) dependencies of Japanese text.

    Example: meikan extract texts/ -o deps.tsv.gz --ranks 8
    """
    world = join_or_launch(ranks, inputs)
    from jobs.watching import watch_extraction

    watch_extraction(
        inputs,
        output,
        world,
        neighbours=neighbours,
        format=format,
        encoding=encoding,
        scratch=scratch,
    )


def train_parser(
    corpora: Annotated[list[Path], Argument(help="KNP, CaboCha or CoNLL-U parses.")],
    output: options.Output,
    format: options.Format = None,
    encoding: options.Encoding = None,
) -> None:
    """Learn weights for the bunsetsu parser.

    Example: meikan train-parser wac.train.knp.xz -o corpus/parser/weights.bin
    """
    from corpus.formats.detect import read_sentences
    from corpus.parser import parse, train
    from corpus.writing import check_writable

    check_writable(output, corpora)
    parse.save_weights(train.train_parser(read_sentences(corpora, format, encoding)), output)
