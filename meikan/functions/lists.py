"""Growing typed lists, and the page to review them on."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from meikan.arguments import require_least
from meikan.progress import OnProgress, Reporter
from meikan_core.reading.memory import NAMES, accepting
from meikan_core.runtime.errors import MeikanError, StrPath, excerpt
from meikan_core.runtime.storage.files import Paths, as_paths
from meikan_core.runtime.storage.writing import check_writable

if TYPE_CHECKING:
    from gazetteer import Gazetteer
    from gazetteer.from_seeds import Seeds

USUAL_SIZE, _SEEDS_OF_A_LIST = 200, 20


@accepting(seeds=NAMES)
def gazetteer_from_seeds(
    model: StrPath,
    seeds: StrPath | None = None,
    *,
    output: StrPath,
    lists: str | int | Sequence[str | int] | None = None,
    size: int | None = None,
    min_confidence: float | None = None,
    gazetteers: Paths | None = None,
    on_progress: OnProgress | None = None,
) -> "Gazetteer":
    """Grow a list for each label of a table of a few names, from a build's folder or a model.

    `lists` takes the first names of lists of the catalogue as seeds, by their name or number.
    A list ends after `size` new names, or below `min_confidence`; with neither, after 200.
    `details(name)` has each name's rank, its confidence, and the contexts that speak for it.
    """
    from gazetteer import load
    from gazetteer.from_seeds import Seeds, grow_from_seeds, read_seeds
    from gazetteer.gazetteer import open_file
    from meikan.nouns import open_groups

    require_least(1, size=size)
    if min_confidence is not None and not 0 <= min_confidence <= 1:
        raise MeikanError(f"min_confidence must be from 0 to 1, not {min_confidence}")
    others = as_paths(gazetteers)
    inputs = [model, *as_paths(seeds), *others]
    check_writable(output, inputs)
    size = USUAL_SIZE if size is None and min_confidence is None else size
    given = Seeds({}, {}) if seeds is None else read_seeds(seeds)
    for label, first in _catalogue_seeds(Path(model), lists).items():
        refused = {*given.wrong.get(label, ()), *given.wrong.get("", ())}
        given.right.setdefault(label, []).extend(name for name in first if name not in refused)
    if seeds is None and not given.right:
        raise MeikanError("there are no seeds", remedy="Give a table of names, or --list.")
    if not given.right:
        raise MeikanError("holds no name to grow a list from", path=seeds)
    if Path(model).is_dir():
        _add_verdicts(given, Path(model))
    groups = open_groups(Path(model), list(map(open_file, others)))
    grow_from_seeds(groups, given, output, size, min_confidence, inputs)
    names = load(output)
    sizes = Counter(label for _, label in names.items())
    listed = ", ".join(f"{count:,} {label}" for label, count in sizes.most_common())
    Reporter(on_progress).note(f"{output}: {listed}")
    return names


def _add_verdicts(seeds: "Seeds", folder: Path) -> None:
    """Those that the build keeps on the list of each label's name, or of most of its seeds."""
    from gazetteer.catalogue.verdicts import RIGHT, WRONG, stored_verdicts
    from meikan.builds import Build

    if not (verdicts := stored_verdicts(folder)):
        return
    catalogue = Build(folder).catalogue
    given = {name for names in seeds.right.values() for name in names}
    for label, names in seeds.right.items():
        homes = Counter(catalogue.get(name) for name in names) if catalogue else Counter()
        lists = {label, *(home for home, count in homes.items() if 2 * count > len(names))}
        refused = {*seeds.wrong.get(label, ()), *seeds.wrong.get("", ())}
        for name, said_of, verdict in verdicts:
            if name in given or name in refused:  # the seeds are the later word
                continue
            if verdict == WRONG and (said_of in lists or not said_of):
                seeds.wrong.setdefault(label, []).append(name)
            elif verdict == RIGHT and said_of in lists:
                names.append(name)


def _catalogue_seeds(
    folder: Path, lists: str | int | Sequence[str | int] | None
) -> dict[str, list[str]]:
    from gazetteer.catalogue.file import GAZETTEER_NAME, read_catalogue
    from gazetteer.gazetteer import open_file

    if not (wanted := [lists] if isinstance(lists, str | int) else list(lists or ())):
        return {}
    if not (folder / GAZETTEER_NAME).is_file():
        raise MeikanError(
            "has no catalogue", path=folder, remedy="Give the folder of meikan build."
        )
    catalogue = read_catalogue(open_file(folder / GAZETTEER_NAME))
    known = {key: each for each in catalogue for key in (str(each.number), each.name)}
    if missing := next((str(each) for each in wanted if str(each) not in known), None):
        close = [each.name for each in catalogue if missing in each.name][:5]
        remedy = f"Did you mean {' or '.join(close)}?" if close else "catalogue.csv has them all."
        raise MeikanError(f"has no list {excerpt(missing)}", path=folder, remedy=remedy)
    chosen = (known[str(each)] for each in wanted)
    return {
        each.name: [member.name for member in each.members[:_SEEDS_OF_A_LIST]] for each in chosen
    }


def review(
    model: StrPath,
    lists: StrPath | None = None,
    *,
    output: StrPath | None = None,
    on_progress: OnProgress | None = None,
) -> Path:
    """Write one HTML page to search names on, and to edit the catalogue and any grown `lists`."""
    from meikan.pages.review import write_review

    source = Path(model)
    page = Path(output or (source if source.is_dir() else source.parent) / "review.html")
    check_writable(page, [source, *as_paths(lists)])
    write_review(source, None if lists is None else Path(lists), page)
    Reporter(on_progress).note(f"{page}: written")
    return page
