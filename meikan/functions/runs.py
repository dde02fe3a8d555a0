"""The whole job, with the best defaults, from a recipe or on the built-in sample; its report."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from meikan.arguments import some_paths
from meikan.functions.lists import review
from meikan.progress import OnProgress, Reporter
from meikan_core.reading.memory import NAMES, TEXTS, accepting
from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.runtime.parallel.forking import available_cores
from meikan_core.runtime.parallel.joining import is_launched, joined_ranks
from meikan_core.runtime.parallel.launch import run_on_ranks
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.runtime.storage.files import Paths, as_paths, list_files
from meikan_core.runtime.storage.writing import check_writable

if TYPE_CHECKING:
    from gazetteer import Gazetteer
    from meikan.builds import Build

_BYTES_PER_RANK, _MEMORY_PER_RANK = 1 << 20, 3 << 29
"""The least input that repays starting a rank, and the memory to allow for each."""


@accepting(inputs=TEXTS)
def build(
    inputs: Paths,
    *,
    output: StrPath,
    update: bool = False,
    ranks: int | None = None,
    format: str | None = None,
    encoding: str | None = None,
    text_key: str | None = None,
    strict: bool = False,
    on_progress: OnProgress | None = None,
) -> "Gazetteer":
    """Make a folder of triples, models, a catalogue, `clusters.gaz` and pages from raw text.

    The sizes follow the amount of text, and `ranks` the machine. Finished work is not redone.
    With `update`, the text is added to the build in `output`, whose lists and classes stay.
    It returns `clusters.gaz`; `load(output)` opens the whole folder.
    """
    from gazetteer import load

    paths, folder = some_paths(inputs), Path(output)
    files = list_files(paths)
    if pipe := next((file for file in files if not file.is_file()), None):
        raise MeikanError("can be read only once", path=pipe, remedy="Save the text to a file.")
    if around := next((p for p in paths if folder.resolve().is_relative_to(p.resolve())), None):
        cause = f"lies in {around}, so what is built would be read as text"
        raise MeikanError(cause, path=folder, remedy="Choose a folder outside it.")
    if ranks is None and not is_launched():
        ranks = _ranks_for(files + list(folder.glob("deps.tsv.gz")) * update)
    reading = {"format": format, "encoding": encoding, "text_key": text_key, "strict": strict}
    extract = {"inputs": paths, "neighbours": True} | reading
    run_on_ranks(partial(_build, extract=extract, folder=folder, update=update), ranks, on_progress)
    if joined_ranks().is_root or (folder / "clusters.gaz").exists():
        return load(folder / "clusters.gaz")
    return cast("Gazetteer", None)  # a node that does not share the root's disk


@accepting(tables=NAMES)
def apply(
    folder: StrPath, tables: Paths | None = None, *, on_progress: OnProgress | None = None
) -> "Build":
    """Keep the verdicts of tables from the review page with a build, and correct its catalogue.

    Grown lists, exports of the catalogue and later updates all respect them. It returns the build.
    """
    from meikan.builds import Build
    from meikan.recipes import building

    building.apply(Path(folder), as_paths(tables), Reporter(on_progress).send)
    return Build(folder)


@accepting()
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


@accepting()
def demo(
    *,
    output: StrPath = "meikan-demo",
    ranks: int | None = 2,
    on_progress: OnProgress | None = None,
) -> list[dict[str, Any]]:
    """Run the whole job on a small generated sample, write its pages, and return the scores."""
    return run_on_ranks(partial(_demo, folder=Path(output)), ranks, on_progress)


def recipe(name: str = "laptop") -> str:
    """The text of a shipped recipe: demo, laptop, paper, benchmark or builtin."""
    from meikan.recipes.recipe import SHIPPED

    shipped = {path.stem: path for path in sorted(SHIPPED.glob("*.toml"))}
    if name not in shipped:
        raise MeikanError(f"there is no recipe {name!r}", remedy=f"Use {', '.join(shipped)}.")
    return shipped[name].read_text(encoding="utf-8")


def report(
    folder: StrPath, *, output: StrPath | None = None, on_progress: OnProgress | None = None
) -> Path:
    """Write one HTML page on a build, a run or a model, by default as report.html in its folder."""
    from meikan.pages.report import write_report

    source = Path(folder)
    page = Path(output or (source if source.is_dir() else source.parent) / "report.html")
    check_writable(page, [source])
    write_report(source, page)
    Reporter(on_progress).note(f"{page}: written")
    return page


def _ranks_for(files: list[Path]) -> int:
    import psutil

    size, memory = sum(file.stat().st_size for file in files), psutil.virtual_memory().available
    return max(min(available_cores(), size // _BYTES_PER_RANK, memory // _MEMORY_PER_RANK), 1)


def _build(ranks: Ranks, emit: OnProgress, *, update: bool, **given: Any) -> None:
    from meikan.recipes import building

    (building.update if update else building.build)(ranks, emit, **given)


def _run(ranks: Ranks, emit: OnProgress, *, recipe: Path, folder: Path) -> list[dict[str, Any]]:
    from meikan.recipes.pipeline import Pipeline
    from meikan.recipes.recipe import read_recipe
    from meikan.recipes.records import holding_folder

    checked = ranks.on_root(lambda: read_recipe(recipe))
    with holding_folder(folder, ranks, emit) as held:
        return Pipeline(checked, held).run()


def _demo(ranks: Ranks, emit: OnProgress, *, folder: Path) -> list[dict[str, Any]]:
    from meikan.sample import write_sample

    def lay_out() -> None:
        write_sample(folder / "sample")
        (folder / "demo.toml").write_text(recipe("demo"), encoding="utf-8")

    ranks.on_root(lay_out)
    rows = _run(ranks, emit, recipe=folder / "demo.toml", folder=folder)
    ranks.on_root(lambda: review(folder))
    ranks.on_root(lambda: report(folder))
    return rows
