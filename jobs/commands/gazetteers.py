"""`meikan gazetteer …`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option, Typer

from jobs import console, options

app = Typer(help="Build, match and export gazetteers.", no_args_is_help=True)

GazetteerPath = Annotated[Path, Argument(metavar="X.gaz", help="A gazetteer.")]


@app.command()
def from_clusters(
    model: Annotated[Path, Argument(help="The output of meikan cluster.")], output: options.Output
) -> None:
    """Label each noun of a model with its most probable class.

    Example: meikan gazetteer from-clusters model.h5 -o clusters.gaz
    """
    from gazetteer.from_clusters import build_from_clusters

    console.say(f"{output}: {build_from_clusters(model, output):,} entries")


@app.command()
def match(
    path: GazetteerPath,
    file: options.TextInput = options.STANDARD_INPUT,
    mode: Annotated[
        Literal["longest", "aligned", "all"],
        Option(help="Left-most longest; the same on morpheme boundaries; or every match."),
    ] = "longest",
    output: options.OptionalOutput = None,
    format: options.Format = None,
    encoding: options.Encoding = None,
) -> None:
    """Print the names found in each line as JSON Lines.

    Example: meikan gazetteer match clusters.gaz news.txt --mode aligned
    """
    from corpus.formats.detect import read_sentences
    from corpus.formats.jsonl import format_jsonl
    from gazetteer import load

    names = load(path)
    with console.output(output) as out:
        for sentence in read_sentences([file], format, encoding):
            spans = tuple(names.match(sentence.text, mode=mode))
            out.write(format_jsonl(replace(sentence, entities=spans)))
