"""Training taggers, tagging with them, and scoring and converting labelled text."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from meikan.arguments import (
    Output,
    require_choice,
    require_least,
    require_output_for_counts,
    some_paths,
    write_out,
)
from meikan.progress import OnProgress, Reporter
from meikan_core.reading.memory import TEXTS, accepting
from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.runtime.parallel.joining import is_launched
from meikan_core.runtime.storage.files import Paths, as_paths
from meikan_core.runtime.storage.writing import check_writable
from meikan_core.text.units import Sentence

if TYPE_CHECKING:
    from ner import Tagger

Scheme = Literal["iob2", "bioes"]
TaggedFormat = Literal["jsonl", "conll", "irex", "html", "counts"]
CorpusFormat = Literal["jsonl", "conll", "irex", "html", "crfpp"]
AnyTagger: TypeAlias = "Tagger[Any] | StrPath"


@accepting(corpora=TEXTS, raw=TEXTS, dev=TEXTS)
def train(
    corpora: Paths | None = None,
    *,
    output: StrPath,
    lists: Paths | None = None,
    teacher: "AnyTagger | None" = None,
    sentences: int = 50_000,
    model: str = "crf",
    gazetteers: Paths | None = None,
    raw: Paths | None = None,
    lang: str | None = None,
    options: Mapping[str, Any] | None = None,
    paper: bool = False,
    numbers: bool = False,
    dev: Paths | None = None,
    format: str | None = None,
    encoding: str | None = None,
    on_progress: OnProgress | None = None,
) -> "Tagger[Any]":
    """Train a tagger on labelled text. `options` are the method's own, the command's `--set`.

    With `lists`, gazetteers of typed names, it learns from those in `raw` text instead, and any
    `corpora` count as more raw text. The tagger carries the lists, and always marks their names.
    With a `teacher`, any tagger, it learns from that one's tags on as many `sentences` of the `raw`
    text, and from any `corpora` too.
    With `numbers` it finds DATE, TIME, MONEY and PERCENT by a grammar, and gives their values.
    """
    from meikan_core.formats.sources.corpus import read_corpus
    from ner.training import train_on

    lists, reporter = as_paths(lists), Reporter(on_progress)
    corpora = as_paths(corpora) if lists or teacher else some_paths(corpora or ())
    gazetteers, raw, dev = as_paths(gazetteers), as_paths(raw), as_paths(dev)
    teachers = as_paths(tagger_files(teacher) if teacher else None)
    check_writable(output, [*corpora, *lists, *teachers, *gazetteers, *raw, *dev])
    require_least(1, sentences=sentences)
    if lists and teacher:
        remedy = "Teach first, and give the lists to meikan tag with -g."
        raise MeikanError("--lists and --teacher do not go together", remedy=remedy)
    if teacher and not raw:
        raise MeikanError("--teacher needs --raw text to tag")
    if lists:
        from ner.marking import mark_text, marking_options

        options, raw = marking_options(model, options or {}, paper), raw + corpora
        labelled = mark_text(lists, raw, encoding, reporter.update)
        reporter.note("took every input as raw text, and marked the listed names in it")
        corpora = []
    else:
        labelled = read_corpus(corpora, format, encoding, on_read=reporter.note)
    if teacher:
        from ner.teaching import student_options, teach

        options, opened = student_options(model, options or {}, paper), open_tagger(teacher)
        labelled = teach(opened, raw, labelled, gazetteers, sentences, encoding, reporter.update)
        lang, numbers = lang or opened.setup.language, numbers or opened.setup.numbers
    if lists or teacher:
        corpora, raw = lists + teachers + corpora + raw, raw if model == "similar" else []
    tagger = train_on(
        labelled,
        model,
        gazetteers,
        raw,
        language=lang,
        encoding=encoding,
        options=options or {},
        paper=paper,
        numbers=numbers,
        dev=read_corpus(dev, format, encoding, on_read=reporter.note, beside=labelled),
        inputs=corpora,
        on_progress=reporter.update,
    ).with_lists(lists)
    tagger.save(output)
    reporter.note(
        f"{output}: {len(tagger.labels)} labels learned from {len(labelled):,} sentences "
        f"in {reporter.elapsed}"
    )
    return tagger


@accepting(file=TEXTS)
def tag(
    model: AnyTagger,
    file: Paths = "-",
    *,
    gazetteers: Paths | None = None,
    to: TaggedFormat = "jsonl",
    scheme: Scheme = "iob2",
    output: Output | None = None,
    output_encoding: str = "utf-8",
    ranks: int | None = None,
    workers: int | None = None,
    format: str | None = None,
    encoding: str | None = None,
    text_key: str | None = None,
    strict: bool = False,
) -> Iterator[Sentence] | None:
    """Stream each line of some files with its `entities`; or write them in the format `to`.

    The names of `gazetteers` are always marked, with their own labels; the model finds the rest.
    Ranks share the work only when a tagger's file is given, and an `output`.
    """
    from meikan.count_filter import CountTags, as_table
    from meikan.filters import run_filter
    from meikan.tag_filter import TagFilter, read_for
    from meikan_core.formats.sources import TextOptions
    from meikan_core.reading.encodings import named_encoding
    from ner.tagging import tag_sentences

    require_choice("to", to, TaggedFormat)
    require_choice("scheme", scheme, Scheme)
    files, stored = some_paths(file), as_paths(tagger_files(model))
    options = TextOptions(format=format, encoding=encoding, text_key=text_key, strict=strict)
    require_least(1, ranks=ranks, workers=workers)
    if ranks not in (None, 1) and (output is None or not stored):
        raise MeikanError("ranks need a tagger's file, and an output", remedy="Use workers.")
    workers = 1 if ranks else workers
    lists = as_paths(gazetteers)
    load = partial(_open_with_lists, stored[0] if stored else model, lists)
    if output is None:
        require_output_for_counts(to)
        return tag_sentences(tagger := load(), read_for(tagger, files, options), workers)
    ranks = ranks if stored else 1
    is_on_ranks = ranks > 1 if ranks else is_launched()
    run = partial(run_filter, workers=workers, encoding=output_encoding)
    if to == "counts":
        table = partial(as_table, with_bom=named_encoding(output_encoding) == "utf-8")
        run(CountTags(load, options), files, output, ranks, stored + lists, gather=table)
    else:
        run(TagFilter(load, options, to, scheme, is_on_ranks), files, output, ranks, stored + lists)
    return None


def combine(models: Iterable[AnyTagger], *, output: StrPath) -> "Tagger[Any]":
    """Join taggers into one that goes by the mean of their tag probabilities."""
    from ner.taggers import combined

    members = list(models) if isinstance(models, Iterable) and not isinstance(models, str) else []
    check_writable(output, tagger_files(*members))
    tagger = combined.combine(list(map(open_tagger, members)))
    tagger.save(output)
    return tagger


@accepting(raw=TEXTS)
def refresh(
    model: AnyTagger,
    *,
    raw: Paths | None = None,
    gazetteers: Paths | None = None,
    output: StrPath,
    encoding: str | None = None,
) -> "Tagger[Any]":
    """Bring a tagger up to date with no labels and no training.

    `gazetteers` are later versions of those that it carries, as `build` makes with `update`.
    A tagger that was trained with raw text learns the morphemes of new `raw` text.
    """
    from ner.refreshing import with_later_gazetteers
    from ner.taggers.similar import mapping

    raw, gazetteers = as_paths(raw), as_paths(gazetteers)
    if not (raw or gazetteers):
        raise MeikanError("there is nothing to refresh it with", remedy="Give -g, or --raw.")
    check_writable(output, raw + gazetteers)
    tagger = with_later_gazetteers(open_tagger(model), gazetteers)
    tagger = mapping.refresh(tagger, raw, encoding) if raw else tagger
    tagger.save(output)
    return tagger


@accepting(gold=TEXTS, predicted=TEXTS, train=TEXTS)
def evaluate(
    gold: StrPath,
    predicted: StrPath | None = None,
    *,
    train: Paths | None = None,
    format: str | None = None,
    encoding: str | None = None,
    on_progress: OnProgress | None = None,
) -> dict[str, Any]:
    """Precision, recall and F1 in percent: overall, and under "labels" and "lengths".

    `gold` alone is a file of conlleval's columns. With the training corpus, seen and unseen
    entities are scored apart under "training".
    """
    from meikan_core.formats.sources.corpus import read_corpus
    from ner.evaluation import pairing, scoring

    note = Reporter(on_progress).note
    extra: dict[str, Any] = {}
    if predicted is None:
        pairs, extra = pairing.read_tagged_columns(gold, encoding, note)
    else:
        answers = read_corpus([gold], format, encoding, on_read=note)
        guesses = read_corpus([predicted], None, encoding, is_encoding_a_hint=True, on_read=note)
        pairs = pairing.pair_up(answers, guesses, predicted)
    if not pairs:
        raise MeikanError("holds no sentence to score", path=gold)
    seen = None
    if trained_on := as_paths(train):
        seen = scoring.names_in(read_corpus(trained_on, format, encoding, on_read=note))
    return scoring.score(pairs, seen) | extra


@accepting(corpora=TEXTS)
def convert(
    corpora: Paths,
    *,
    to: CorpusFormat = "jsonl",
    scheme: Scheme = "iob2",
    output: Output | None = None,
    gazetteers: Paths | None = None,
    template: Output | None = None,
    format: str | None = None,
    encoding: str | None = None,
    offsets: str | None = None,
    labels: str | Sequence[str] | None = None,
) -> Iterator[str] | None:
    """Stream, or write, labelled text in another format.

    For crfpp, `gazetteers` add columns, and `template` is where to write the matching template.
    `offsets` says how the input counts them, and `labels` names the tags that it has as numbers.
    """
    from meikan_core.formats.corpora.labels import named_numbers
    from meikan_core.formats.corpora.offsets import named_counting
    from meikan_core.formats.corpora.records import Conventions
    from meikan_core.formats.corpora.writers import format_sentences
    from meikan_core.formats.sources.corpus import read_corpus

    require_choice("to", to, CorpusFormat)
    require_choice("scheme", scheme, Scheme)
    corpora, gazetteers = some_paths(corpora), as_paths(gazetteers)
    if to != "crfpp" and (gazetteers or template):
        raise MeikanError("-g and --template go with --to crfpp")
    counting = named_counting(offsets) if offsets else None
    conventions = Conventions(counting, named_numbers(labels or ()))
    sentences = read_corpus(corpora, format, encoding, conventions=conventions)
    pieces = format_sentences(sentences, to, scheme)
    if to == "crfpp":
        from gazetteer.gazetteer import open_file
        from ner.taggers.crf.crfpp import crfpp_columns, crfpp_template

        files = list(map(open_file, gazetteers))
        if template:
            write_out([crfpp_template(files)], template, corpora)
        pieces = crfpp_columns(sentences, files)
    if output is None:
        return pieces
    write_out(pieces, output, corpora)
    return None


def open_tagger(model: AnyTagger) -> "Tagger[Any]":
    from ner import load

    return load(model) if isinstance(model, str | PathLike) else model


def _open_with_lists(model: AnyTagger, lists: Paths) -> "Tagger[Any]":
    return open_tagger(model).with_lists(lists)


def tagger_files(*models: AnyTagger) -> list[StrPath]:
    return [model for model in models if isinstance(model, str | PathLike)]
