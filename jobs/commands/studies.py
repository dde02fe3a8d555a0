"""`meikan drift` and `lexicon`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from corpus.errors import MeikanError
from jobs import console, options

_PERIOD = "PERIOD=FILE"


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
    """Show how names change between periods, and how far gazetteers still cover them.

    Example: meikan drift --raw 2011=a.txt --raw 2012=b.txt --tagger t.ner -g x.gaz -o drift.html
    """
    from corpus.writing import check_writable
    from jobs.pages import write_drift_page
    from ner import drift as study
    from ner import load

    if output:
        check_writable(output)
    texts = _by_period(raw)
    periods = study.label_periods(
        _by_period(corpora), texts, load(tagger) if tagger else None, sample, encoding
    )
    tables = study.drift_tables(periods, texts, gazetteers or (), encoding)
    if output:
        write_drift_page(tables, output)
    console.print_facts(tables, as_json)


def _by_period(given: list[str] | None) -> dict[str, list[Path]]:
    files: dict[str, list[Path]] = {}
    for period, _, path in (each.partition("=") for each in given or ()):
        if not (period and path):
            raise MeikanError(f"{period!r} is not of the form {_PERIOD}")
        files.setdefault(period, []).append(Path(path))
    return dict(sorted(files.items()))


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
    """Find the translations of names in parallel text, as a table for gazetteer from-table.

    Example: meikan lexicon ja-en.tsv --source ja.ner --target en.ner -o names.tsv
    """
    from corpus.writing import check_writable
    from ner import load
    from ner.lexicon.extraction import extract_lexicon, read_pairs, write_lexicon

    check_writable(output, [*parallel, source, target])
    taggers = load(source), load(target)
    pairs = read_pairs(parallel, [tagger._setup.language for tagger in taggers], encoding)
    entries = extract_lexicon(
        pairs,
        taggers,
        sample=sample,
        iterations=iterations,
        workers=workers,
        on_progress=console.say,
    )
    write_lexicon(entries, output)
    console.say(f"{output}: {len(entries):,} pairs of names")
