"""Experiments, the drift of names, and the bilingual lexicon."""

from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from meikan import stages
from meikan.arguments import as_words, require_least, some_paths
from meikan.functions.taggers import AnyTagger, open_tagger, tagger_files
from meikan.progress import OnProgress, Reporter
from meikan_core.reading.memory import PAIRS, PERIODS, TEXTS, accepting
from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.runtime.parallel.launch import run_on_ranks
from meikan_core.runtime.storage.files import Paths, as_paths, short_names
from meikan_core.runtime.storage.writing import check_writable


@accepting(corpora=TEXTS, dev=TEXTS, raw=TEXTS)
def experiment(
    corpora: Paths,
    *,
    output: StrPath = "meikan-experiment",
    dev: Paths | None = None,
    folds: int = 0,
    model: str | Iterable[str] | None = None,
    gazetteers: Paths | None = None,
    fraction: float = 1,
    raw: Paths | None = None,
    lang: str | None = None,
    options: Mapping[str, Any] | None = None,
    paper: bool = False,
    ranks: int | None = None,
    workers: int | None = None,
    format: str | None = None,
    encoding: str | None = None,
    on_progress: OnProgress | None = None,
) -> list[dict[str, Any]]:
    """Score taggers with no gazetteer, with each, and with all: a row for each system.

    Each path of `corpora` is a corpus, scored on its `dev` or else by five folds. `output` keeps
    the finished cells.
    """
    from gazetteer.file import locate
    from ner.evaluation.experiment import BASELINE, Corpus, Experiment, each_and_all

    corpora, dev = some_paths(corpora), as_paths(dev)
    if dev and len(dev) != len(corpora):
        raise MeikanError("give --dev once for each corpus, or not at all")
    titles = short_names(gazetteers or (), taken=[BASELINE])
    grid = Experiment(
        corpora=[
            Corpus(path.name.split(".")[0], [path], dev[at : at + 1], format, encoding)
            for at, path in enumerate(corpora)
        ],
        folder=Path(output),
        models=as_words(model) or ["crf"],
        gazetteers=each_and_all({title: [Path(locate(path))] for title, path in titles.items()}),
        folds=folds or (0 if dev else 5),
        fraction=fraction,
        raw=as_paths(raw),
        raw_encoding=encoding,
        language=lang,
        options=dict(options or {}),
        paper=paper,
    )
    return run_on_ranks(partial(stages.experiment, grid=grid, workers=workers), ranks, on_progress)


@accepting(corpora=PERIODS, raw=PERIODS)
def drift(
    corpora: Mapping[str, Paths] | None = None,
    *,
    raw: Mapping[str, Paths] | None = None,
    tagger: "AnyTagger | None" = None,
    sample: int = 500_000,
    gazetteers: Paths | None = None,
    output: StrPath | None = None,
    encoding: str | None = None,
) -> dict[str, list[dict[str, Any]]]:
    """Tables of how names change between periods, also as an HTML page with `output`.

    `corpora` and `raw` map periods to files. `tagger` labels `sample` characters of each period
    that has only raw text.
    """
    from meikan.pages.drift import write_drift_page
    from ner.evaluation.drift import drift_tables, label_periods

    require_least(1, sample=sample)
    if output:
        check_writable(output)
    labelled, texts = (
        {str(period): as_paths(files) for period, files in sorted((given or {}).items())}
        for given in (corpora, raw)
    )
    periods = label_periods(
        labelled, texts, open_tagger(tagger) if tagger else None, sample, encoding
    )
    tables = drift_tables(periods, texts, as_paths(gazetteers), encoding)
    if output:
        write_drift_page(tables, Path(output))
    return tables


@accepting(parallel=PAIRS)
def lexicon(
    parallel: Paths,
    *,
    source: AnyTagger,
    target: AnyTagger,
    output: StrPath,
    sample: int | None = None,
    iterations: int = 5,
    workers: int | None = None,
    encoding: str | None = None,
    on_progress: OnProgress | None = None,
) -> Path:
    """Write the translations of names in parallel text, given a tagger for each side."""
    from ner.lexicon.extraction import extract_lexicon, read_pairs, write_lexicon

    require_least(1, sample=sample, iterations=iterations)
    parallel, reporter = some_paths(parallel), Reporter(on_progress)
    check_writable(output, [*parallel, *tagger_files(source, target)])
    taggers = open_tagger(source), open_tagger(target)
    entries = extract_lexicon(
        read_pairs(parallel, [tagger.setup.language for tagger in taggers], encoding),
        taggers,
        sample=sample,
        iterations=iterations,
        workers=workers,
        on_progress=reporter.note,
    )
    write_lexicon(entries, output)
    reporter.note(f"{output}: {len(entries):,} pairs of names")
    return Path(output)
