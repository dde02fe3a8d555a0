"""`meikan gazetteer …`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option, Typer

from jobs import console, options
from jobs.launch import join_or_launch

app = Typer(help="Build, match and export gazetteers.", no_args_is_help=True)

GazetteerPath = Annotated[Path, Argument(metavar="X.gaz", help="A gazetteer.")]
Mode = Annotated[
    Literal["longest", "aligned", "all"],
    Option(help="Left-most longest; the same on morpheme boundaries; or every match."),
]


@app.command()
def from_clusters(
    models: Annotated[list[Path], Argument(help="The first gives labels; others add columns.")],
    output: options.Output,
    names_from: Annotated[
        list[Path] | None, Option(help="A gazetteer or labelled corpus to name the classes from.")
    ] = None,
    label_by_name: Annotated[
        bool, Option("--label-by-name", help="Label with the class's name, not its number.")
    ] = False,
) -> None:
    """Label each noun of a model with its most probable class.

    Example: meikan gazetteer from-clusters model.h5 -o clusters.gaz
    """
    from gazetteer.from_clusters import build_from_clusters

    entries = build_from_clusters(
        models, output, names_from=names_from or (), label_by_name=label_by_name
    )
    console.say(f"{output}: {entries:,} entries")


@app.command()
def from_seeds(
    model: Annotated[Path, Argument(help="The output of meikan cluster.")],
    seeds: Annotated[Path, Argument(help="A table of a few names for each label.")],
    output: options.Output,
    size: Annotated[int, Option(min=1, help="At most this many nouns for each label.")] = 200,
) -> None:
    """Grow typed lists from a few seed names.

    Example: meikan gazetteer from-seeds model.h5 seeds.tsv -o companies.gaz --size 500
    """
    from gazetteer.class_names import grow_from_seeds

    sizes = grow_from_seeds(model, seeds, output, size)
    console.say(f"{output}: " + ", ".join(f"{count:,} {label}" for label, count in sizes.items()))


@app.command()
def from_wikipedia(
    dumps: Annotated[list[Path], Argument(help="XML dumps, JSON Lines, or title and sentence.")],
    output: options.Output,
    lang: Annotated[Literal["ja", "en"] | None, Option(help="[default: detected]")] = None,
    clusters: Annotated[
        Path | None, Option(help="A cluster gazetteer, to add each hypernym's class.")
    ] = None,
    ranks: options.RankCount = None,
    workers: options.Workers = None,
    as_json: options.Json = False,
    format: options.Format = None,
    encoding: options.Encoding = None,
) -> None:
    """Label each Wikipedia title with the hypernym in its first sentence.

    Example: meikan gazetteer from-wikipedia jawiki-pages-articles.xml.bz2 -o wikipedia.gaz
    """
    world = join_or_launch(ranks, dumps)
    from gazetteer.wikipedia.build import build_from_wikipedia

    progress = console.Progress()
    counts = build_from_wikipedia(
        dumps,
        output,
        ranks=world,
        workers=workers,
        language=lang,
        clusters=clusters,
        format=format,
        encoding=encoding,
        on_progress=lambda pages: progress.update(f"{pages:,} pages read"),
    )
    if world.is_root:
        console.say(f"{output}: written after {console.duration(progress.elapsed)}")
        console.print_facts(counts, as_json)


@app.command()
def from_table(
    tables: Annotated[list[Path], Argument(help="TSV or CSV files of names, or names and labels.")],
    output: options.Output,
    label: Annotated[str, Option(help="The label of rows that have none.")] = "NAME",
    delimiter: Annotated[
        Literal["tab", "comma", "semicolon"] | None, Option(help="[default: detected]")
    ] = None,
    header: Annotated[bool | None, Option(help="Whether the first row is a header.")] = None,
    encoding: options.Encoding = None,
) -> None:
    """Make a gazetteer of your own list of names.

    Example: meikan gazetteer from-table companies.csv -o companies.gaz --label COMPANY
    """
    from corpus.tables import DELIMITERS
    from gazetteer.from_table import build_from_table

    mark = DELIMITERS[delimiter] if delimiter else None
    entries = build_from_table(
        tables, output, label=label, delimiter=mark, has_header=header, encoding=encoding
    )
    console.say(f"{output}: {entries:,} entries")


@app.command()
def match(
    path: GazetteerPath,
    file: options.TextInput = options.STANDARD_INPUT,
    mode: Mode = "longest",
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
    with console.output(output, [path, file]) as out:
        for sentence in read_sentences([file], format, encoding):
            spans = tuple(names.match(sentence.text, mode=mode))
            out.write(format_jsonl(replace(sentence, entities=spans)))


@app.command()
def stats(
    path: GazetteerPath,
    corpora: options.Corpora,
    mode: Mode = "longest",
    as_json: options.Json = False,
    format: options.Format = None,
    encoding: options.Encoding = None,
) -> None:
    """Show how many of a corpus's entities the gazetteer matches.

    Example: meikan gazetteer stats clusters.gaz train.conll
    """
    from corpus.formats.detect import read_corpus
    from gazetteer import load
    from gazetteer.stats import coverage

    console.print_table(coverage(load(path), read_corpus(corpora, format, encoding), mode), as_json)


@app.command()
def columns(
    path: GazetteerPath,
    file: options.TextInput = options.STANDARD_INPUT,
    before_last: Annotated[
        bool, Option("--before-last", help="Keep the answer as the last column, as CRF++ needs.")
    ] = False,
    output: options.OptionalOutput = None,
    encoding: options.Encoding = None,
) -> None:
    """Add the bare and the labelled IOB tag to each line of a CoNLL or CRF++ file.

    Example: meikan gazetteer columns clusters.gaz train.data --before-last
    """
    from corpus.reading import list_files, read_lines
    from gazetteer import load
    from gazetteer.columns import add_columns

    names = load(path)
    with console.output(output, [path, file]) as out:
        for each in list_files([file]):
            out.writelines(add_columns(names, read_lines(each, encoding), before_last=before_last))


@app.command()
def export(
    path: GazetteerPath,
    to: Annotated[
        Literal["tsv", "csv", "spacy", "mecab", "sudachi", "gate", "regexner"],
        Option(help="csv is for spreadsheets; gate writes a folder."),
    ],
    output: options.Output,
    label: Annotated[list[str] | None, Option(help="Keep only this label; repeatable.")] = None,
    rename: Annotated[list[str] | None, Option(metavar="OLD=NEW", help="Repeatable.")] = None,
) -> None:
    """Write the gazetteer for another program.

    Example: meikan gazetteer export x.gaz --to spacy --label 企業 --rename 企業=ORG -o x.jsonl
    """
    from corpus.writing import check_writable
    from gazetteer import export, load

    renamed = options.parse_pairs(rename, "--rename")
    if to != "gate":
        check_writable(output, [path])
    written = export.export(load(path), to, output, only=set(label or ()), rename=renamed)
    console.say(f"{output}: {written:,} names")
