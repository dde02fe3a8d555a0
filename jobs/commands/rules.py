"""`meikan rules …`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from jobs import console, options

app = Typer(help="Induce, list, filter and explain rules.", no_args_is_help=True)

RuleModel = Annotated[Path, Argument(help="The output of meikan train --model rules.")]


@app.command()
def induce(
    corpora: options.Corpora,
    output: options.OptionalOutput = None,
    gazetteers: options.Gazetteers = None,
    format: options.Format = None,
    encoding: options.Encoding = None,
) -> None:
    """Write a rule for each word seen before, after or at the end of an entity.

    Example: meikan rules induce train.conll -o induced.rules
    """
    from corpus.formats.detect import read_corpus
    from gazetteer.gazetteer import open_file
    from ner.reading import training_readings
    from ner.rules.induction import induce_rules

    readings = training_readings(read_corpus(corpora, format, encoding), "ja")
    with console.output(output, corpora) as out:
        out.write(induce_rules(readings, list(map(open_file, gazetteers or ()))))


@app.command("list")
def list_(
    model: RuleModel,
    tables: Annotated[bool, Option("--tables", help="Show each sub-pattern's tables.")] = False,
    as_json: options.Json = False,
) -> None:
    """Show each rule with its matches in the training corpus and its entropy.

    Example: meikan rules list rules.ner --tables
    """
    from ner.rules import review

    rows = list(review.list_rules(review.load_rule_tagger(model), with_tables=tables))
    if as_json or not tables:
        console.print_table(rows, as_json)
        return
    for row in rows:
        console.print_facts(row)
        print()


@app.command("filter")
def filter_(
    model: RuleModel,
    max_entropy: Annotated[float, Option(min=0, help="In bits.")] = 1.5,
    retag: Annotated[bool, Option("--retag", help="Take all tags from the corpus.")] = False,
    output: options.OptionalOutput = None,
) -> None:
    """Write the rules of low entropy as a deterministic rule file.

    Example: meikan rules filter rules.ner --max-entropy 1.5 -o sure.rules
    """
    from ner.rules import review

    text, kept = review.filter_rules(review.load_rule_tagger(model), max_entropy, retag=retag)
    with console.output(output, [model]) as out:
        out.write(text)
    console.say(f"{kept:,} rules kept")


@app.command()
def explain(
    model: RuleModel,
    file: options.TextInput = options.STANDARD_INPUT,
    as_json: options.Json = False,
    format: options.Format = None,
    encoding: options.Encoding = None,
) -> None:
    """Show the rules behind each entity, and how far each supports its label.

    Example: echo 山田さんが来た。 | meikan rules explain rules.ner
    """
    from corpus.formats.detect import read_sentences
    from ner.rules import review

    tagger, sentences = review.load_rule_tagger(model), read_sentences([file], format, encoding)
    rows = [{"line": s.line, **row} for s in sentences for row in review.explain(tagger, s.text)]
    console.print_table(rows, as_json)
