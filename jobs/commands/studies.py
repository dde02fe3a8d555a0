"""`meikan experiment`, `drift` and `lexicon`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import meikan
from jobs import console, options
from meikan_core.runtime.errors import MeikanError

_PERIOD = "PERIOD=FILE"


def experiment(
    corpora: Annotated[list[Path], Argument(help="One training file or folder for each corpus.")],
    output: Annotated[Path, Option("--output", "-o", help="Keeps finished cells.")] = Path(
        "meikan-experiment"
    ),
    dev: Annotated[list[Path] | None, Option(help="One for each corpus, in order.")] = None,
    folds: Annotated[int, Option(help="Cross-validate over train and dev together.")] = 0,
    model: Annotated[list[str] | None, Option(help=f"Repeatable. {options.MODELS}")] = None,
    gazetteers: options.Gazetteers = None,
    fraction: Annotated[float, Option(help="The share of training documents to use.")] = 1,
    raw: options.Raw = None,
    lang: options.Language = None,
    settings: options.Settings = None,
    paper: options.Paper = False,
    ranks: options.RankCount = None,
    workers: options.Workers = None,
    as_json: options.Json = False,
    format: options.Format = None,
    encoding: options.Encoding = None,
) -> None:
    """Score taggers with no gazetteer, with each, and with all.

    Each gain comes with its interval.

    Example: meikan experiment train.conll --folds 5 -g wikipedia.gaz -g clusters.gaz
    """
    rows = meikan.experiment(
        corpora,
        output=output,
        dev=dev,
        folds=folds,
        model=model,
        gazetteers=gazetteers,
        fraction=fraction,
        raw=raw,
        lang=lang,
        options=options.parse_pairs(settings, "--set"),
        paper=paper,
        ranks=ranks,
        workers=workers,
        format=format,
        encoding=encoding,
        on_progress=console.progress(),
    )
    if console.is_root():
        console.print_table(rows, as_json)


def drift(
    corpora: Annotated[
        list[str] | None, Argument(metavar=f"[{_PERIOD}]...", help="Labelled text.")
    ] = None,
    raw: Annotated[
        list[str] | None, Option(metavar=_PERIOD, help="Unlabelled text; repeatable.")
    ] = None,
    tagger: Annotated[
        Path | None, Option(help="Labels the periods that have only raw text.")
    ] = None,
    sample: Annotated[
        int, Option(min=1, help="Characters of each period for it to label.")
    ] = 500_000,
    gazetteers: options.Gazetteers = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="An HTML page with plots.")
    ] = None,
    as_json: options.Json = False,
    encoding: options.Encoding = None,
) -> None:
    """Show how names change between periods.

    It also shows how far gazetteers still cover them.

    Example: meikan drift --raw 2011=a.txt --raw 2012=b.txt --tagger t.ner -g x.gaz -o drift.html
    """
    tables = meikan.drift(
        _by_period(corpora),
        raw=_by_period(raw),
        tagger=tagger,
        sample=sample,
        gazetteers=gazetteers,
        output=output,
        encoding=encoding,
    )
    console.print_facts(tables, as_json)


def _by_period(given: list[str] | None) -> dict[str, list[Path]]:
    files: dict[str, list[Path]] = {}
    for period, _, path in (each.partition("=") for each in given or ()):
        if not (period and path):
            raise MeikanError(f"{period!r} is not of the form {_PERIOD}")
        files.setdefault(period, []).append(Path(path))
    return files


def lexicon(
    parallel: Annotated[list[Path], Argument(help="Tables of a sentence and its translation.")],
    source: Annotated[Path, Option(help="A tagger for the first column.")],
    target: Annotated[Path, Option(help="A tagger for the second column.")],
    output: options.Output,
    sample: Annotated[
        int | None, Option(min=1, help="Take names from only this many pairs; Model 1 uses all.")
    ] = None,
    iterations: Annotated[int, Option(min=1, help="Of Model 1's EM.")] = 5,
    workers: options.Workers = None,
    encoding: options.Encoding = None,
) -> None:
    """Find the translations of names in parallel text.

    The result is a table for gazetteer from-table.

    Example: meikan lexicon ja-en.tsv --source ja.ner --target en.ner -o names.tsv
    """
    meikan.lexicon(
        parallel,
        source=source,
        target=target,
        output=output,
        sample=sample,
        iterations=iterations,
        workers=workers,
        encoding=encoding,
        on_progress=console.progress(),
    )
