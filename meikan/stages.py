"""The long stages as every rank runs them, for one function or inside a recipe."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from meikan.progress import STOPPED, OnProgress, Reporter, duration
from meikan_core.runtime.errors import Stopped
from meikan_core.runtime.parallel.ranks import Ranks

if TYPE_CHECKING:
    from meikan_core.extraction.extraction import Tally
    from meikan_core.runtime.parallel.sharing import StageProgress
    from ner.evaluation.experiment import Experiment


def extraction(
    ranks: Ranks, emit: OnProgress, *, inputs: Sequence[Path], output: Path, **options: Any
) -> "Tally":
    from meikan_core.extraction.extraction import READING, extract

    reporter = Reporter(emit)

    def show(stage: str, progress: "StageProgress") -> None:
        show_progress(
            reporter, progress, "characters read" if stage == READING else "triples merged"
        )

    with _resumable(reporter):
        tally = extract(inputs, output, ranks=ranks, on_progress=show, **options)
    asides = {"characters not Japanese": tally.foreign_characters, "damaged": tally.damaged}
    message = (
        f"{output}: {tally.triples:,} triples ({tally.dependencies:,} dependencies) "
        f"from {tally.characters:,} characters in {reporter.elapsed}"
    )
    if passed := ", ".join(f"{count:,} {what}" for what, count in asides.items() if count):
        message += f"; passed over: {passed}"
    reporter.note(message)
    return tally


def show_progress(reporter: Reporter, progress: "StageProgress", unit: str) -> None:
    message = f"{progress.counted:,} {unit}"
    if progress.share is None:
        reporter.update(message)
    else:
        message = f"{progress.share:.0%}: {message}, {duration(progress.seconds_left)} left"
        reporter.update(message, progress.share, 1)


@contextmanager
def _resumable(reporter: Reporter) -> Iterator[None]:
    try:
        yield
    except Stopped:
        reporter.note(STOPPED)
        raise


def wikipedia(
    ranks: Ranks, emit: OnProgress, *, dumps: Sequence[Path], output: Path, **options: Any
) -> None:
    from gazetteer.wikipedia.build import build_from_wikipedia

    reporter = Reporter(emit)
    show = partial(show_progress, reporter, unit="pages read")
    with _resumable(reporter):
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
