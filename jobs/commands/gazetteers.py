"""`meikan gazetteer …`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, Typer

import meikan
from jobs import console
from jobs.flags import OptionalOutput, flags_of, parse_pairs
from meikan.functions import gazetteers as choices

app = Typer(help="Build, match and export gazetteers.", no_args_is_help=True)

GazetteerPath = Annotated[Path, Argument(metavar="X.gaz", help="A gazetteer.")]
Mode = Annotated[
    choices.Mode | None,
    Option(
        help="Left-most longest; the same of whole words; or every match. "
        "[default: aligned for grown lists and catalogues, or else longest]"
    ),
]


@app.command()
@flags_of(
    meikan.gazetteer_from_clusters,
    models=Annotated[list[Path], Argument(help="The first gives labels; others add columns.")],
    names_from=Annotated[
        list[Path] | None, Option(help="A gazetteer or labelled corpus to name the classes from.")
    ],
    label_by_name=Annotated[
        bool, Option("--label-by-name", help="Label with the class's name, not its number.")
    ],
)
def from_clusters(**flags: Any) -> None:
    """Label each noun of a model with its most probable class.

    Example: meikan gazetteer from-clusters model.h5 -o clusters.gaz
    """
    meikan.gazetteer_from_clusters(on_progress=console.progress(), **flags)


@app.command()
@flags_of(
    meikan.gazetteer_from_wikipedia,
    dumps=Annotated[
        list[Path], Argument(help="Dumps in XML, JSON or Parquet, or title and sentence.")
    ],
    lang=Annotated[choices.WikipediaLanguage | None, Option(help="[default: detected]")],
    clusters=Annotated[
        Path | None, Option(help="A cluster gazetteer, to add each hypernym's class.")
    ],
)
def from_wikipedia(as_json: bool, **flags: Any) -> None:
    """Label each Wikipedia title by its first sentence.

    Example: meikan gazetteer from-wikipedia jawiki-pages-articles.xml.bz2 -o wikipedia.gaz
    """
    names = meikan.gazetteer_from_wikipedia(on_progress=console.progress(), **flags)
    if console.is_root():
        console.print_facts(names.provenance["counts"] | {"entries": len(names)}, as_json)


@app.command()
@flags_of(
    meikan.gazetteer_from_table,
    tables=Annotated[list[Path], Argument(help="TSV, CSV, workbooks or dictionary sources.")],
    name_column=Annotated[
        str | None, Option(help="Its title, or its number from 1. [default: where it is plain]")
    ],
    label_column=Annotated[str | None, Option(help="Its title, or its number from 1.")],
    canonical_column=Annotated[str | None, Option(help="Of the names that are reported as ids.")],
    reading_column=Annotated[str | None, Option(help="Of readings in kana, for the exports.")],
    count_column=Annotated[str | None, Option(help="Of counts, for export's --min-count.")],
    label=Annotated[
        str, Option(help="For rows that have no label; with --name-column alone, for all.")
    ],
    bare_names=Annotated[
        bool, Option("--bare-names", help="Also list each company without its 株式会社 or Inc.")
    ],
    sheet=Annotated[str | None, Option(help="Of a workbook: its name or number.")],
    delimiter=Annotated[choices.Delimiter | None, Option(help="[default: detected]")],
    header=Annotated[bool | None, Option(help="Whether the first row is a header.")],
)
def from_table(**flags: Any) -> None:
    """Make a gazetteer of your own list of names.

    Example: meikan gazetteer from-table listed.xlsx -o x.gaz --name-column 銘柄名 --label COMPANY
    """
    meikan.gazetteer_from_table(on_progress=console.progress(), **flags)


@app.command()
@flags_of(
    meikan.gazetteer_match,
    path=GazetteerPath,
    mode=Mode,
    to=Annotated[choices.MatchFormat, Option(help="counts is a table of mentions by document.")],
    output=OptionalOutput,
)
def match(output: Path | None, **flags: Any) -> None:
    """Print the names found in each line as JSON Lines.

    Example: meikan gazetteer match clusters.gaz news.txt --mode aligned
    """
    meikan.gazetteer_match(output=console.destination(output), **flags)


@app.command()
@flags_of(meikan.gazetteer_stats, path=GazetteerPath, mode=Mode)
def stats(as_json: bool, **flags: Any) -> None:
    """Show how many of a corpus's entities it matches.

    Example: meikan gazetteer stats clusters.gaz train.conll
    """
    rows = meikan.gazetteer_stats(**flags)
    console.print_table(rows, as_json)


@app.command()
@flags_of(
    meikan.gazetteer_columns,
    path=GazetteerPath,
    before_last=Annotated[
        bool, Option("--before-last", help="Keep the answer as the last column, as CRF++ needs.")
    ],
    style=Annotated[
        choices.Style, Option(help="The bare and the labelled IOB tag; or the rich features too.")
    ],
    output=OptionalOutput,
)
def columns(output: Path | None, **flags: Any) -> None:
    """Add its features to a CoNLL or CRF++ file.

    Example: meikan gazetteer columns clusters.gaz train.data --before-last
    """
    meikan.gazetteer_columns(output=console.destination(output), **flags)


@app.command()
@flags_of(
    meikan.gazetteer_export,
    path=GazetteerPath,
    to=Annotated[
        choices.Target,
        Option(help="csv is for spreadsheets; gate writes a folder."),
    ],
    label=Annotated[list[str] | None, Option(help="Keep only this label; repeatable.")],
    heading=Annotated[list[str] | None, Option(help="Keep only this heading; repeatable.")],
    only=Annotated[
        Path | None, Option(help="Keep only the names of a table, such as a build's new-names.csv.")
    ],
    min_count=Annotated[int | None, Option(help="Keep the names counted at least so often.")],
    min_confidence=Annotated[float | None, Option(help="Keep the names at least so sure.")],
    readings=Annotated[bool, Option("--readings", help="Add readings to a CSV; ? marks a guess.")],
    keep_known=Annotated[
        bool, Option("--keep-known", help="Also enter the names that the target's dictionary has.")
    ],
    rename=Annotated[list[str] | None, Option(metavar="OLD=NEW", help="Repeatable.")],
)
def export(rename: list[str] | None, **flags: Any) -> None:
    """Write the gazetteer for another program.

    Example: meikan gazetteer export x.gaz --to spacy --label 企業 --rename 企業=ORG -o x.jsonl
    """
    renamed = parse_pairs(rename, "--rename")
    meikan.gazetteer_export(rename=renamed, on_progress=console.progress(), **flags)
