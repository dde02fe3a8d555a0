"""`meikan rules …`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, Typer

import meikan
from jobs import console
from jobs.flags import OptionalOutput, flags_of

app = Typer(help="Induce, list, filter and explain rules.", no_args_is_help=True)

RuleModel = Annotated[Path, Argument(help="The output of meikan train --model rules.")]


@app.command()
@flags_of(meikan.rules_induce, output=OptionalOutput)
def induce(output: Path | None, **flags: Any) -> None:
    """Write rules from the words in and around entities.

    Example: meikan rules induce train.conll -o induced.rules
    """
    meikan.rules_induce(output=console.destination(output), **flags)


@app.command("list")
@flags_of(
    meikan.rules_list,
    model=RuleModel,
    tables=Annotated[bool, Option("--tables", help="Show each sub-pattern's tables.")],
)
def list_(tables: bool, as_json: bool, **flags: Any) -> None:
    """Show each rule's matches in training, and its entropy.

    Example: meikan rules list rules.ner --tables
    """
    rows = meikan.rules_list(tables=tables, **flags)
    if as_json or not tables:
        console.print_table(rows, as_json)
        return
    for row in rows:
        console.print_facts(row)
        print()


@app.command("filter")
@flags_of(
    meikan.rules_filter,
    model=RuleModel,
    max_entropy=Annotated[float, Option(min=0, help="In bits.")],
    retag=Annotated[bool, Option("--retag", help="Take all tags from the corpus.")],
    output=OptionalOutput,
)
def filter_(output: Path | None, **flags: Any) -> None:
    """Write the rules of low entropy as a deterministic file.

    Example: meikan rules filter rules.ner --max-entropy 1.5 -o sure.rules
    """
    meikan.rules_filter(output=console.destination(output), on_progress=console.progress(), **flags)


@app.command()
@flags_of(meikan.rules_explain, model=RuleModel)
def explain(as_json: bool, **flags: Any) -> None:
    """Show the rules behind each entity, and their support.

    Example: echo 山田さんが来た。 | meikan rules explain rules.ner
    """
    console.print_table(meikan.rules_explain(**flags), as_json)
