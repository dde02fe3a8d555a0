"""Building, matching and exporting gazetteers."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, cast

from meikan import stages
from meikan.arguments import (
    Output,
    as_words,
    require_choice,
    require_output_for_counts,
    some_paths,
    write_out,
)
from meikan.progress import OnProgress, Reporter
from meikan_core.reading.memory import NAMES, TEXTS, accepting
from meikan_core.runtime.errors import StrPath
from meikan_core.runtime.parallel.joining import joined_ranks
from meikan_core.runtime.parallel.launch import readable_by_ranks, run_on_ranks
from meikan_core.runtime.storage.files import Paths, as_paths, list_files
from meikan_core.runtime.storage.writing import check_writable
from meikan_core.text.units import Sentence

if TYPE_CHECKING:
    from gazetteer import Gazetteer

Mode = Literal["longest", "aligned", "all"]
MatchFormat = Literal["jsonl", "counts"]
Style = Literal["paper", "rich"]
Delimiter = Literal["tab", "comma", "semicolon"]
WikipediaLanguage = Literal["ja", "en"]
Target = Literal[
    "tsv", "csv", "spacy", "mecab", "sudachi", "kuromoji", "synonyms", "gate", "regexner"
]


@accepting(names_from=TEXTS)
def gazetteer_from_clusters(
    models: Paths,
    *,
    output: StrPath,
    names_from: Paths | None = None,
    label_by_name: bool = False,
    exact: bool = False,
    on_progress: OnProgress | None = None,
) -> "Gazetteer":
    """Label each noun with its most probable class in the first model; others add columns.

    `names_from` are gazetteers or labelled corpora to name the classes from. An `exact` gazetteer
    does not match across spellings and legal forms, nor does that of a `paper` model.
    """
    from gazetteer.from_clusters import build_from_clusters

    entries = build_from_clusters(
        some_paths(models),
        output,
        names_from=as_paths(names_from),
        label_by_name=label_by_name,
        exact=exact,
    )
    Reporter(on_progress).note(f"{output}: {entries:,} entries")
    return _load(output)


@accepting(dumps=TEXTS)
def gazetteer_from_wikipedia(
    dumps: Paths,
    *,
    output: StrPath,
    lang: WikipediaLanguage | None = None,
    clusters: StrPath | None = None,
    exact: bool = False,
    ranks: int | None = None,
    workers: int | None = None,
    resume: bool = False,
    format: str | None = None,
    encoding: str | None = None,
    on_progress: OnProgress | None = None,
) -> "Gazetteer":
    """Label each title with the hypernym in its first sentence.

    `provenance["counts"]` says how many pages came through each step. With a cluster gazetteer,
    each entry also gets its hypernym's class.
    """
    require_choice("lang", lang, WikipediaLanguage)
    with readable_by_ranks(some_paths(dumps), ranks) as paths:
        work = partial(
            stages.wikipedia,
            dumps=paths,
            output=Path(output),
            workers=workers,
            resume=resume,
            language=lang,
            exact=exact,
            clusters=None if clusters is None else Path(clusters),
            format=format,
            encoding=encoding,
        )
        run_on_ranks(work, ranks, on_progress)
    if joined_ranks().is_root or Path(output).exists():
        return _load(output)
    return cast("Gazetteer", None)  # a node that does not share the root's disk


@accepting(tables=NAMES)
def gazetteer_from_table(
    tables: Paths,
    *,
    output: StrPath,
    name_column: str | int | None = None,
    label_column: str | int | None = None,
    canonical_column: str | int | None = None,
    reading_column: str | int | None = None,
    count_column: str | int | None = None,
    label: str = "NAME",
    bare_names: bool = False,
    exact: bool = False,
    sheet: str | int | None = None,
    delimiter: Delimiter | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    on_progress: OnProgress | None = None,
) -> "Gazetteer":
    """Make a gazetteer of lists of names: TSV, CSV, workbooks, MeCab or Sudachi dictionaries.

    Columns and the sheet are given by title, or by number from 1. Rows with no label get `label`.
    `bare_names` also lists each company without its legal form. `provenance["read as"]` says
    which columns were taken.
    """
    from gazetteer.from_table import build_from_table
    from meikan_core.reading.tables import DELIMITERS

    require_choice("delimiter", delimiter, Delimiter)
    entries = build_from_table(
        some_paths(tables),
        output,
        name_column=name_column,
        label_column=label_column,
        canonical_column=canonical_column,
        reading_column=reading_column,
        count_column=count_column,
        label=label,
        bare_names=bare_names,
        exact=exact,
        sheet=sheet,
        delimiter=DELIMITERS[delimiter] if delimiter else None,
        has_header=header,
        encoding=encoding,
        on_note=Reporter(on_progress).note,
    )
    Reporter(on_progress).note(f"{output}: {entries:,} entries")
    return _load(output)


@accepting(file=TEXTS)
def gazetteer_match(
    path: StrPath,
    file: Paths = "-",
    *,
    mode: Mode | None = None,
    to: MatchFormat = "jsonl",
    output: Output | None = None,
    ranks: int | None = None,
    format: str | None = None,
    encoding: str | None = None,
    text_key: str | None = None,
    strict: bool = False,
) -> Iterator[Sentence] | None:
    """Stream each line with the names in it as `entities`; or write them in the format `to`.

    Ranks share the work only when there is an `output`.
    """
    from gazetteer.matching.lines import MatchFilter
    from meikan.count_filter import CountMatches, as_table
    from meikan.filters import run_filter
    from meikan_core.formats.sources import TextOptions, read_texts
    from meikan_core.runtime.errors import MeikanError

    require_choice("mode", mode, Mode)
    files = some_paths(file)
    options = TextOptions(format=format, encoding=encoding, text_key=text_key, strict=strict)
    require_choice("to", to, MatchFormat)
    if output is not None and to == "counts":
        counter, table = CountMatches(Path(path), mode, options), partial(as_table, with_bom=True)
        run_filter(counter, files, output, ranks, [path], gather=table)
        return None
    if output is not None:
        run_filter(MatchFilter(Path(path), mode, options), files, output, ranks, [path])
        return None
    require_output_for_counts(to)
    if ranks not in (None, 1):
        raise MeikanError(
            "ranks need an output to write to", remedy="Give one, or leave out ranks."
        )
    names = _load(path)
    return (
        replace(each, entities=tuple(names.match(each.text, mode=mode)))
        for each in read_texts(files, options)
    )


@accepting(corpora=TEXTS)
def gazetteer_stats(
    path: StrPath,
    corpora: Paths,
    *,
    mode: Mode | None = None,
    format: str | None = None,
    encoding: str | None = None,
) -> list[dict[str, Any]]:
    """How many of a corpus's entities a gazetteer matches: bare, and with a class."""
    from gazetteer.stats import coverage
    from meikan_core.formats.sources.corpus import read_corpus

    return coverage(_load(path), read_corpus(some_paths(corpora), format, encoding), mode)


@accepting(file=TEXTS)
def gazetteer_columns(
    path: StrPath,
    file: Paths = "-",
    *,
    before_last: bool = False,
    style: Style = "paper",
    output: Output | None = None,
    encoding: str | None = None,
) -> Iterator[str] | None:
    """Stream, or write, a CoNLL or CRF++ file's lines with a gazetteer's features added."""
    from gazetteer.columns import add_columns
    from meikan_core.reading.lines import read_lines

    require_choice("style", style, Style)
    names, files = _load(path), list_files(file)
    lines = chain.from_iterable(
        add_columns(names, read_lines(each, encoding), before_last=before_last, style=style)
        for each in files
    )
    if output is None:
        return lines
    write_out(lines, output, [path, *files])
    return None


def gazetteer_export(
    path: StrPath,
    *,
    to: Target,
    output: StrPath,
    label: str | Iterable[str] | None = None,
    heading: str | Iterable[str] | None = None,
    only: StrPath | None = None,
    min_count: int | None = None,
    min_confidence: float | None = None,
    rename: Mapping[str, str] | None = None,
    readings: bool = False,
    keep_known: bool = False,
    on_progress: OnProgress | None = None,
) -> Path:
    """Write a gazetteer for another program: all of it, or the names that pass the filters.

    `only` is a table of the names to write, such as a build's new-names.csv.
    `readings` adds those of the analysis to a CSV. With `keep_known`, a user dictionary also has
    the names that its program already knows, which gives them their labels.
    """
    from gazetteer.export import export
    from gazetteer.export.entries import Selection
    from gazetteer.from_table import read_verdicts
    from gazetteer.gazetteer import open_file

    require_choice("to", to, Target)
    if to != "gate":
        check_writable(output, [path])
    selection = Selection(
        labels=as_words(label),
        headings=as_words(heading),
        only=None if only is None else [name for name, _, kept in read_verdicts([only]) if kept],
        min_count=min_count,
        min_confidence=min_confidence,
        rename=rename or {},
    )
    note = Reporter(on_progress).note
    written = export(
        open_file(Path(path)),
        to,
        output,
        selection,
        readings=readings,
        keep_known=keep_known,
        on_note=note,
    )
    note(f"{output}: {written:,} names")
    return Path(output)


def _load(path: StrPath) -> "Gazetteer":
    from gazetteer import load

    return load(Path(path))
