"""`meikan train`, `tag`, `combine`, `refresh`, `evaluate` and `convert`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import meikan
from jobs import console
from jobs.flags import MODELS, OptionalOutput, flags_of, parse_pairs
from meikan.functions import taggers as choices

Scheme = Annotated[choices.Scheme, Option(help="The tags of --to conll.")]
_OFFSETS = "How JSON counts them: code-points, utf-16, crlf-as-one and more [default: detected]."
_LABELS = "Names for tags that are numbers: O,B-PER,I-PER in order from 0, or 1=PER,2=LOC."


@flags_of(
    meikan.train,
    corpora=Annotated[list[Path] | None, Argument(help="Files or folders of labelled text.")],
    lists=Annotated[
        list[Path] | None,
        Option(
            help="A .gaz of typed names to learn from in --raw text, with no corpus; repeatable."
        ),
    ],
    teacher=Annotated[
        Path | None, Option(help="A tagger whose tags on --raw text are learned, or builtin:ja.")
    ],
    sentences=Annotated[int, Option(help="How many sentences the teacher tags.")],
    model=Annotated[str, Option(help=MODELS)],
    numbers=Annotated[
        bool, Option("--numbers", help="Find Japanese dates, times, sums and percentages by rule.")
    ],
    dev=Annotated[list[Path] | None, Option(help="Labelled text to choose σ² on.")],
)
def train(options: list[str] | None, **flags: Any) -> None:
    """Train a tagger on labelled text, lists or a teacher.

    Example: meikan train train.conll -o tagger.ner -g clusters.gaz -g wikipedia.gaz

    Example: meikan train --lists names.gaz --raw texts/ -g built/clusters.gaz -o tagger.ner

    Example: meikan train train.conll --teacher bert.ner --raw texts/ -g clusters.gaz -o tagger.ner
    """
    meikan.train(options=parse_pairs(options, "--set"), on_progress=console.progress(), **flags)


@flags_of(
    meikan.tag,
    model=Annotated[Path, Argument(help="The output of meikan train, or builtin:ja.")],
    gazetteers=Annotated[
        list[Path] | None,
        Option("--gazetteer", "-g", help="A .gaz whose names are always marked; repeatable."),
    ],
    to=Annotated[choices.TaggedFormat, Option(help="counts is a table of mentions by document.")],
    scheme=Scheme,
    output=OptionalOutput,
    output_encoding=Annotated[str, Option(help="Such as euc-jp, euc-kr or gb2312.")],
)
def tag(output: Path | None, **flags: Any) -> None:
    """Find the entities in each line.

    Example: echo 夏目漱石は東京で生まれた。 | meikan tag builtin:ja --to irex
    """
    meikan.tag(output=console.destination(output), **flags)


@flags_of(
    meikan.combine,
    models=Annotated[
        list[Path], Argument(help="crf, similar, rules, tree or transformer taggers.")
    ],
)
def combine(**flags: Any) -> None:
    """Join taggers by the mean of their tag probabilities.

    Example: meikan combine rules.ner tree.ner -o both.ner
    """
    meikan.combine(**flags)


@flags_of(
    meikan.refresh,
    model=Annotated[Path, Argument(help="The output of meikan train.")],
    raw=Annotated[
        list[Path] | None, Option(help="New text, for a tagger trained with --raw; repeatable.")
    ],
    gazetteers=Annotated[
        list[Path] | None,
        Option("--gazetteer", "-g", help="A later version of one of its gazetteers; repeatable."),
    ],
)
def refresh(**flags: Any) -> None:
    """Give a tagger updated gazetteers or new words.

    Example: meikan refresh tagger.ner -g built/clusters.gaz -o refreshed.ner

    Example: meikan refresh tagger.ner --raw news/ -o refreshed.ner
    """
    meikan.refresh(**flags)


@flags_of(
    meikan.evaluate,
    gold=Annotated[Path, Argument(help="Labelled text; alone, conlleval's columns.")],
    predicted=Annotated[Path | None, Argument(help="The same text as tagged.")],
    train=Annotated[
        list[Path] | None, Option(help="The training corpus, to score unseen entities apart.")
    ],
)
def evaluate(as_json: bool, **flags: Any) -> None:
    """Score predicted entities against gold ones.

    Example: meikan evaluate dev.conll predicted.jsonl --train train.conll
    """
    scores = meikan.evaluate(on_progress=console.progress(), **flags)
    if as_json:
        console.print_json(scores)
        return
    console.print_facts(
        {name: scores.pop(name) for name in ("tokens", "accuracy") if name in scores}
    )
    prefixes = {"labels": "", "lengths": "length ", "training": ""}
    rows = [
        {"entities": prefix + name, **measures}
        for group, prefix in prefixes.items()
        for name, measures in scores.pop(group, {}).items()
    ]
    console.print_table([{"entities": "all", **scores}, *rows])


@flags_of(
    meikan.convert,
    to=Annotated[choices.CorpusFormat, Option(help="The format to write.")],
    scheme=Scheme,
    output=OptionalOutput,
    template=Annotated[
        Path | None, Option(help="With --to crfpp, where to write its feature template.")
    ],
    offsets=Annotated[str | None, Option(help=_OFFSETS)],
    labels=Annotated[str | None, Option(help=_LABELS)],
)
def convert(output: Path | None, template: Path | None, **flags: Any) -> None:
    """Write labelled text in another format.

    Example: meikan convert train.knp --to crfpp -g clusters.gaz --template template -o train.data
    """
    meikan.convert(
        output=console.destination(output),
        template=template and console.destination(template),
        **flags,
    )
