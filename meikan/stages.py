"""The long stages as every rank runs them, for one function or inside a recipe."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from meikan.progress import OnProgress, Reporter, duration
from runtime.parallel.ranks import Ranks

if TYPE_CHECKING:
    from corpus.dependencies.extraction import Tally
    from ner.evaluation.experiment import Experiment


def extraction(
    ranks: Ranks, emit: OnProgress, *, inputs: Sequence[Path], output: Path, **options: Any
) -> "Tally":
    from corpus.dependencies.extraction import extract

    reporter = Reporter(emit)

    def show(tally: "Tally") -> None:
        rate = tally.characters / reporter.seconds
        reporter.update(f"{tally.characters:,} characters read, {rate:,.0f} a second")

    tally = extract(inputs, output, ranks=ranks, on_progress=show, **options)
    reporter.note(
        f"{output}: {tally.triples:,} triples ({tally.dependencies:,} dependencies) "
        f"from {tally.characters:,} characters in {reporter.elapsed}"
    )
    return tally


def wikipedia(
    ranks: Ranks, emit: OnProgress, *, dumps: Sequence[Path], output: Path, **options: Any
) -> None:
    from gazetteer.wikipedia.build import build_from_wikipedia

    reporter = Reporter(emit)

    def show(pages: int) -> None:
        reporter.update(f"{pages:,} pages read", pages)

    build_from_wikipedia(dumps, output, ranks=ranks, on_progress=show, **options)
    reporter.note(f"{output}: written after {reporter.elapsed}")


def experiment(
    ranks: Ranks, emit: OnProgress, *, grid: "Experiment", workers: int | None = None
) -> list[dict[str, Any]]:
    reporter = Reporter(emit)

    def show(done: int, total: int) -> None:
        left = duration(reporter.seconds / done * (total - done))
        reporter.update(f"{done} of {total} taggers trained and scored, {left} left", done, total)

    rows = grid.run(ranks, workers, show)
    if rows:
        reporter.note(f"{len(rows)} systems scored in {reporter.elapsed}")
    return rows
