"""`meikan train`, `tag`, `combine`, `refresh`, `evaluate` and `convert`."""

from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from corpus.errors import MeikanError
from jobs import console, options

Scheme = Annotated[Literal["iob2", "bioes"], Option(help="The tags of --to conll.")]


def train(
    corpora: options.Corpora,
    output: options.Output,
    model: Annotated[str, Option(help=options.MODELS)] = "crf",
    gazetteers: options.Gazetteers = None,
    raw: options.Raw = None,
    lang: options.Language = None,
    settings: options.Settings = None,
    paper: options.Paper = False,
    dev: Annotated[list[Path] | None, Option(help="Labelled text to choose σ² on.")] = None,
    format: options.Format = None,
    encoding: options.Encoding = None,
) -> None:
    """Train a tagger on labelled text.

    Example: meikan train train.conll -o tagger.ner -g clusters.gaz -g wikipedia.gaz
    """
    from corpus.formats.detect import read_corpus
    from corpus.writing import check_writable
    from ner.registry import train_on

    check_writable(output, [*corpora, *(gazetteers or ()), *(raw or ()), *(dev or ())])
    progress = console.Progress()
    sentences = read_corpus(corpora, format, encoding)
    tagger = train_on(
        sentences,
        model,
        gazetteers or (),
        raw or (),
        language=lang,
        encoding=encoding,
        options=options.parse_pairs(settings, "--set"),
        paper=paper,
        dev=read_corpus(dev or (), format, encoding),
        inputs=corpora,
        on_progress=progress.update,
    )
    tagger.save(output)
    console.say(
        f"{output}: {len(tagger.labels)} labels learned from {len(sentences):,} sentences "
        f"in {console.duration(progress.elapsed)}"
    )


def tag(
    model: Annotated[Path, Argument(help="The output of meikan train.")],
    file: options.TextInput = options.STANDARD_INPUT,
    to: Annotated[Literal["jsonl", "conll", "irex", "html"], Option()] = "jsonl",
    scheme: Scheme = "iob2",
    output: options.OptionalOutput = None,
    output_encoding: Annotated[str, Option(help="Such as euc-jp, euc-kr or gb2312.")] = "utf-8",
    workers: options.Workers = None,
    format: options.Format = None,
    encoding: options.Encoding = None,
) -> None:
    """Find the entities in each line.

    Example: echo 夏目漱石は東京で生まれた。 | meikan tag tagger.ner --to irex
    """
    from corpus.formats.detect import read_sentences
    from corpus.formats.writers import format_sentences
    from ner.registry import load
    from ner.tagging import tag_sentences

    tagged = tag_sentences(load(model), read_sentences([file], format, encoding), workers)
    with console.output(output, [model, file], output_encoding) as out:
        out.writelines(format_sentences(tagged, to, scheme))


def combine(
    models: Annotated[list[Path], Argument(help="crf, similar, rules or tree taggers.")],
    output: options.Output,
) -> None:
    """Join taggers into one that goes by the mean of their tag probabilities.

    Example: meikan combine rules.ner tree.ner -o both.ner
    """
    from corpus.writing import check_writable
    from ner import combined, load

    check_writable(output, models)
    combined.combine([load(model) for model in models]).save(output)


def refresh(
    model: Annotated[Path, Argument(help="A crf or similar tagger trained with --raw.")],
    raw: Annotated[list[Path], Option(help="New unlabelled text; repeatable.")],
    output: options.Output,
    encoding: options.Encoding = None,
) -> None:
    """Teach a tagger the morphemes of new raw text, with no new labels.

    Example: meikan refresh tagger.ner --raw this-year/ -o refreshed.ner
    """
    from corpus.writing import check_writable
    from ner import load
    from ner.similar import mapping

    check_writable(output, raw)
    mapping.refresh(load(model), raw, encoding).save(output)


def evaluate(
    gold: Annotated[Path, Argument(help="Labelled text; alone, conlleval's columns.")],
    predicted: Annotated[Path | None, Argument(help="The same text as tagged.")] = None,
    train: Annotated[
        list[Path] | None, Option(help="The training corpus, to score unseen entities apart.")
    ] = None,
    as_json: options.Json = False,
    format: options.Format = None,
    encoding: options.Encoding = None,
) -> None:
    """Score predicted entities against gold ones.

    Example: meikan evaluate dev.conll predicted.jsonl --train train.conll
    """
    from corpus.formats.detect import read_corpus
    from ner import scoring

    extra: dict[str, Any] = {}
    if predicted is None:
        pairs, extra = scoring.read_tagged_columns(gold, encoding)
    else:
        answers, guesses = read_corpus([gold], format, encoding), read_corpus([predicted])
        pairs = scoring.pair_up(answers, guesses, predicted)
    if not pairs:
        raise MeikanError("holds no sentence to score", path=gold)
    seen = scoring.names_in(read_corpus(train, format, encoding)) if train else None
    scores = scoring.score(pairs, seen)
    if as_json:
        console.print_json(scores | extra)
        return
    console.print_facts(extra)
    prefixes = {"labels": "", "lengths": "length ", "training": ""}
    rows = [
        {"entities": prefix + name, **measures}
        for group, prefix in prefixes.items()
        for name, measures in scores.pop(group, {}).items()
    ]
    console.print_table([{"entities": "all", **scores}, *rows])


def convert(
    corpora: options.Corpora,
    to: Annotated[Literal["jsonl", "conll", "irex", "html", "crfpp"], Option()] = "jsonl",
    scheme: Scheme = "iob2",
    output: options.OptionalOutput = None,
    gazetteers: options.Gazetteers = None,
    template: Annotated[
        Path | None, Option(help="With --to crfpp, where to write the paper's template.")
    ] = None,
    format: options.Format = None,
    encoding: options.Encoding = None,
) -> None:
    """Write labelled text in another format.

    Example: meikan convert train.knp --to crfpp -g clusters.gaz --template template -o train.data
    """
    from corpus.formats.detect import read_corpus
    from corpus.formats.writers import format_sentences

    if to != "crfpp" and (gazetteers or template):
        raise MeikanError("-g and --template go with --to crfpp")
    sentences = read_corpus(corpora, format, encoding)
    with console.output(output, corpora) as out:
        if to != "crfpp":
            out.writelines(format_sentences(sentences, to, scheme))
            return
        from gazetteer.gazetteer import open_file
        from ner.crf.crfpp import crfpp_columns, crfpp_template

        files = list(map(open_file, gazetteers or ()))
        if template:
            with console.output(template, corpora) as template_file:
                template_file.write(crfpp_template(files))
        out.writelines(crfpp_columns(sentences, files))
