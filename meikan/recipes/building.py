"""`build`, `build --update` and `apply`, as every rank runs them."""

import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gazetteer.catalogue import verdicts
from gazetteer.growing import profiles
from meikan.folders import RECORDS, SUMMARY, read_summary
from meikan.pages.report import write_report
from meikan.pages.review import write_review
from meikan.progress import OnProgress, Reporter
from meikan.recipes.earlier import CLUSTERS, Earlier, stored_lists
from meikan.recipes.names import NameStages
from meikan.recipes.pipeline import Pipeline
from meikan.recipes.recipe import Recipe
from meikan.recipes.records import Folder, holding_folder
from meikan_core.extraction.extraction import NothingNewError
from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.runtime.storage.staging import commit

_UPDATING, _APPLYING = ".update", ".apply"


def build(ranks: Ranks, emit: OnProgress, *, extract: dict[str, Any], folder: Path) -> None:
    reporter = Reporter(emit)
    with holding_folder(folder, ranks, emit) as held:
        pipeline = Pipeline(Recipe(None, {"extract": extract, "cluster": {}}, []), held)
        pipeline.run()
        _write_pages(held, pipeline.names)
    reporter.note(f"{folder / CLUSTERS}: built in {reporter.elapsed}")


def update(ranks: Ranks, emit: OnProgress, *, extract: dict[str, Any], folder: Path) -> None:
    """The next build is made in a folder inside this one, and takes its place when it is whole."""
    reporter = Reporter(emit)
    ranks.on_root(lambda: Earlier.open(folder))  # before the folder is made for a lock
    with holding_folder(folder, ranks, emit, may_be_updated=True) as held:
        earlier = ranks.on_root(lambda: Earlier.open(folder))
        recipe = Recipe(None, {"extract": extract, "cluster": {}}, [])
        try:
            with holding_folder(folder / _UPDATING, ranks, emit, may_be_updated=True) as staging:
                (pipeline := Pipeline(recipe, staging, earlier)).run()
        except NothingNewError as error:
            ranks.on_root(lambda: shutil.rmtree(folder / _UPDATING))
            reporter.note(f"{error}, so its lists stay as they are")
            _write_pages(held, None)  # the last update may have been stopped before its own
            return
        ranks.on_root(lambda: _commit(folder / _UPDATING))
        _write_pages(held, pipeline.names)
    reporter.note(f"{folder / CLUSTERS}: updated in {reporter.elapsed}")


def apply(folder: Path, tables: Sequence[Path], emit: OnProgress) -> None:
    if not read_summary(folder).get("catalogue"):
        raise MeikanError("has no catalogue", path=folder, remedy="Give the folder of a build.")
    table = verdicts.read_tables(tables)
    with holding_folder(folder, Ranks(), emit, may_be_updated=True) as held:
        lists, number = stored_lists(folder)
        kept, lists = verdicts.taken_in(table, verdicts.stored_verdicts(folder), lists)
        shutil.rmtree(folder / _APPLYING, ignore_errors=True)
        with holding_folder(folder / _APPLYING, Ranks(), lambda progress: None) as staging:
            verdicts.write_verdicts(kept, staging.path / verdicts.FILE_NAME)
            names = NameStages(staging, folder / profiles.FILE_NAME)
            if not names.make_catalogue(staging.path, lambda: (lists, number)):
                raise MeikanError("these verdicts would leave no name in any list", path=folder)
        _commit(staging.path)
        Reporter(emit).note(f"{folder / verdicts.FILE_NAME}: {len(kept):,} names judged or placed")
        _write_pages(held, names)


def _commit(staging: Path) -> None:
    """What the stages have made, with their records; but no checkpoint and no lock."""
    records = [path.relative_to(staging) for path in (staging / RECORDS).glob("*.json")]
    others = [SUMMARY, verdicts.FILE_NAME]
    commit(staging, [*map(str, records), *(record.stem for record in records), *others])


def _write_pages(held: Folder, names: NameStages | None) -> None:
    note = Reporter(held.emit).note

    def review(page: Path) -> None:
        write_review(held.path, None, page, *((names.groups, names.lists) if names else ()))
        note(f"{page}: written")

    held.write_unless_replaced("review.html", review)
    held.ranks.on_root(lambda: write_report(held.path, held.path / "report.html"))
    note(f"{held.path / 'report.html'}: written")
