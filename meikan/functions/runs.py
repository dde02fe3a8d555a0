"""The whole job, from a recipe or on the built-in sample, and its report."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from meikan.progress import OnProgress, Reporter
from runtime.errors import MeikanError, StrPath
from runtime.parallel.joining import is_launched
from runtime.parallel.launch import run_on_ranks
from runtime.parallel.ranks import Ranks

if TYPE_CHECKING:
    pass


def run(
    recipe: StrPath,
    *,
    output: StrPath | None = None,
    ranks: int | None = None,
    on_progress: OnProgress | None = None,
) -> list[dict[str, Any]]:
    """Run a recipe's unfinished stages in a folder, by default of its name; return the scores."""
    from meikan.recipes.recipe import read_recipe

    path = Path(recipe)
    if ranks is None and not is_launched():
        ranks = read_recipe(path).ranks
    work = partial(_run, recipe=path, folder=Path(output or path.stem))
    return run_on_ranks(work, ranks, on_progress)


def demo(
    *,
    output: StrPath = "meikan-demo",
    ranks: int | None = 2,
    on_progress: OnProgress | None = None,
) -> list[dict[str, Any]]:
    """Run the whole job on a small generated sample, write its report, and return the scores."""
    return run_on_ranks(partial(_demo, folder=Path(output)), ranks, on_progress)


def recipe(name: str = "laptop") -> str:
    """The text of a shipped recipe: demo, laptop, paper or benchmark."""
    from meikan.recipes.recipe import SHIPPED

    shipped = {path.stem: path for path in sorted(SHIPPED.glob("*.toml"))}
    if name not in shipped:
        raise MeikanError(f"there is no recipe {name!r}", remedy=f"Use {', '.join(shipped)}.")
    return shipped[name].read_text(encoding="utf-8")


def report(
    folder: StrPath, *, output: StrPath | None = None, on_progress: OnProgress | None = None
) -> Path:
    """Write one HTML page on a run, by default as report.html in its folder."""
    from meikan.pages.report import write_report

    page = Path(output or Path(folder, "report.html"))
    write_report(Path(folder), page)
    Reporter(on_progress).note(f"{page}: written")
    return page


def _run(ranks: Ranks, emit: OnProgress, *, recipe: Path, folder: Path) -> list[dict[str, Any]]:
    from meikan.recipes.pipeline import Pipeline
    from meikan.recipes.recipe import read_recipe

    return Pipeline(ranks.on_root(lambda: read_recipe(recipe)), folder, ranks, emit).run()


def _demo(ranks: Ranks, emit: OnProgress, *, folder: Path) -> list[dict[str, Any]]:
    from meikan.sample import write_sample

    def lay_out() -> None:
        write_sample(folder / "sample")
        (folder / "demo.toml").write_text(recipe("demo"), encoding="utf-8")

    ranks.on_root(lay_out)
    rows = _run(ranks, emit, recipe=folder / "demo.toml", folder=folder)
    ranks.on_root(lambda: report(folder))
    return rows
