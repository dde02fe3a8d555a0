"""`meikan experiment`, `run`, `recipe` and `report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from corpus.errors import MeikanError
from corpus.ranks import find_ranks
from jobs import console, options
from jobs.launch import join_or_launch


def experiment(
    corpora: Annotated[list[Path], Argument(help="One training file or folder for each corpus.")],
    output: Annotated[Path, Option("--output", "-o", help="Keeps finished cells.")] = Path(
        "meikan-experiment"
    ),
    dev: Annotated[list[Path] | None, Option(help="One for each corpus, in order.")] = None,
    folds: Annotated[int, Option(help="Cross-validate over train and dev together.")] = 0,
    model: Annotated[list[str] | None, Option(help=f"Repeatable. {options.MODELS}")] = None,
    gazetteers: options.Gazetteers = None,
    fraction: Annotated[float, Option(help="The share of training documents to use.")] = 1,
    raw: options.Raw = None,
    lang: options.Language = None,
    settings: options.Settings = None,
    paper: options.Paper = False,
    ranks: options.RankCount = None,
    workers: options.Workers = None,
    as_json: options.Json = False,
    format: options.Format = None,
    encoding: options.Encoding = None,
) -> None:
    """Score taggers with no gazetteer, with each, and with all, with an interval for each gain.

    Example: meikan experiment train.conll --folds 5 -g wikipedia.gaz -g clusters.gaz
    """
    if dev and len(dev) != len(corpora):
        raise MeikanError("give --dev once for each corpus, or not at all")
    world = join_or_launch(ranks)
    from jobs.watching import watch_experiment
    from ner.experiment import BASELINE, Corpus, Experiment, each_and_all

    stems = [BASELINE, *(path.stem for path in gazetteers or ())]
    names = {p.stem if stems.count(p.stem) == 1 else str(p): [p] for p in gazetteers or ()}
    grid = Experiment(
        corpora=[
            Corpus(path.name.split(".")[0], [path], (dev or [])[at : at + 1], format, encoding)
            for at, path in enumerate(corpora)
        ],
        folder=output,
        models=model or ["crf"],
        gazetteers=each_and_all(names),
        folds=folds or (0 if dev else 5),
        fraction=fraction,
        raw=raw or (),
        raw_encoding=encoding,
        language=lang,
        options=options.parse_pairs(settings, "--set"),
        paper=paper,
    )
    rows = watch_experiment(grid, world, workers)
    if world.is_root:
        console.print_table(rows, as_json)


def run(
    recipe: Annotated[Path, Argument(help="A TOML file; meikan recipe prints ones to start from.")],
    output: Annotated[
        Path | None, Option("--output", "-o", help="A folder [default: the recipe's name].")
    ] = None,
    ranks: options.RankCount = None,
    as_json: options.Json = False,
) -> None:
    """Go from raw text to gazetteers, taggers and scores. Finished stages are not redone.

    Example: meikan run laptop.toml -o results --ranks 4
    """
    from jobs.recipe import read_recipe

    plan = find_ranks().on_root(lambda: read_recipe(recipe))
    world = join_or_launch(ranks or plan.ranks)
    from jobs.pipeline import Pipeline

    rows = Pipeline(plan, output or Path(recipe.stem), world).run()
    if world.is_root and (rows or as_json):
        console.print_table(rows, as_json)


def recipe(
    name: Annotated[str, Argument(help="demo, laptop, paper or benchmark.")] = "laptop",
) -> None:
    """Print a commented recipe to start from.

    Example: meikan recipe laptop > mine.toml
    """
    from jobs.recipe import SHIPPED

    shipped = {path.stem: path for path in sorted(SHIPPED.glob("*.toml"))}
    if name not in shipped:
        raise MeikanError(f"there is no recipe {name!r}", remedy=f"Use {', '.join(shipped)}.")
    print(shipped[name].read_text(encoding="utf-8"), end="")


def report(
    folder: Annotated[Path, Argument(help="The folder that meikan run wrote.")],
    output: Annotated[
        Path | None, Option("--output", "-o", help="[default: FOLDER/report.html]")
    ] = None,
) -> None:
    """Write one HTML page with a run's gains, likelihood, classes, coverage and errors.

    Example: meikan report results -o report.html
    """
    from jobs.report import write_report

    write_report(folder, output := output or folder / "report.html")
    console.say(f"{output}: written")
