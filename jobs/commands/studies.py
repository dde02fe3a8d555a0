"""`meikan experiment`, `drift` and `lexicon`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import meikan
from jobs import console
from jobs.flags import MODELS, flags_of, parse_pairs
from meikan_core.runtime.errors import MeikanError

_PERIOD = "PERIOD=FILE"


@flags_of(
    meikan.experiment,
    corpora=Annotated[list[Path], Argument(help="One training file or folder for each corpus.")],
    output=Annotated[Path, Option("--output", "-o", help="Keeps finished cells.")],
    dev=Annotated[list[Path] | None, Option(help="One for each corpus, in order.")],
    folds=Annotated[int, Option(help="Cross-validate over train and dev together.")],
    model=Annotated[list[str] | None, Option(help=f"Repeatable. {MODELS}")],
    fraction=Annotated[float, Option(help="The share of training documents to use.")],
)
def experiment(options: list[str] | None, as_json: bool, **flags: Any) -> None:
    """Score taggers with no gazetteer, with each, and with all.

    Each gain comes with its interval.

    Example: meikan experiment train.conll --folds 5 -g wikipedia.gaz -g clusters.gaz
    """
    rows = meikan.experiment(
        options=parse_pairs(options, "--set"), on_progress=console.progress(), **flags
    )
    if console.is_root():
        console.print_table(rows, as_json)


@flags_of(
    meikan.drift,
    corpora=Annotated[list[str] | None, Argument(metavar=f"[{_PERIOD}]...", help="Labelled text.")],
    raw=Annotated[list[str] | None, Option(metavar=_PERIOD, help="Unlabelled text; repeatable.")],
    tagger=Annotated[Path | None, Option(help="Labels the periods that have only raw text.")],
    sample=Annotated[int, Option(min=1, help="Characters of each period for it to label.")],
    output=Annotated[Path | None, Option("--output", "-o", help="An HTML page with plots.")],
)
def drift(corpora: list[str] | None, raw: list[str] | None, as_json: bool, **flags: Any) -> None:
    """Show how names change between periods.

    It also shows how far gazetteers still cover them.

    Example: meikan drift --raw 2011=a.txt --raw 2012=b.txt --tagger t.ner -g x.gaz -o drift.html
    """
    tables = meikan.drift(_by_period(corpora), raw=_by_period(raw), **flags)
    console.print_facts(tables, as_json)


def _by_period(given: list[str] | None) -> dict[str, list[Path]]:
    files: dict[str, list[Path]] = {}
    for period, _, path in (each.partition("=") for each in given or ()):
        if not (period and path):
            raise MeikanError(f"{period!r} is not of the form {_PERIOD}")
        files.setdefault(period, []).append(Path(path))
    return files


@flags_of(
    meikan.lexicon,
    parallel=Annotated[list[Path], Argument(help="Tables of a sentence and its translation.")],
    source=Annotated[Path, Option(help="A tagger for the first column.")],
    target=Annotated[Path, Option(help="A tagger for the second column.")],
    sample=Annotated[
        int | None, Option(min=1, help="Take names from only this many pairs; Model 1 uses all.")
    ],
    iterations=Annotated[int, Option(min=1, help="Of Model 1's EM.")],
)
def lexicon(**flags: Any) -> None:
    """Find the translations of names in parallel text.

    The result is a table for gazetteer from-table.

    Example: meikan lexicon ja-en.tsv --source ja.ner --target en.ner -o names.tsv
    """
    meikan.lexicon(on_progress=console.progress(), **flags)
