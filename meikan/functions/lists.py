"""Growing typed lists, and the page to review them on."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

from meikan.arguments import require_least
from meikan.progress import OnProgress, Reporter
from meikan_core.reading.memory import NAMES, accepting
from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.runtime.storage.files import Paths, as_paths
from meikan_core.runtime.storage.writing import check_writable

if TYPE_CHECKING:
    from gazetteer import Gazetteer

USUAL_SIZE = 200


@accepting(seeds=NAMES)
def gazetteer_from_seeds(
    model: StrPath,
    seeds: StrPath,
    *,
    output: StrPath,
    size: int | None = None,
    min_confidence: float | None = None,
    gazetteers: Paths | None = None,
    on_progress: OnProgress | None = None,
) -> "Gazetteer":
    """Grow a list for each label of a table of a few names, from a build's folder or a model.

    A list ends after `size` new names, or below `min_confidence`; with neither, after 200.
    `details(name)` has each name's rank, its confidence, and the contexts that speak for it.
    """
    from gazetteer import load
    from gazetteer.growing.lists import grow_from_seeds
    from meikan.folders import open_profiles

    require_least(1, size=size)
    if min_confidence is not None and not 0 <= min_confidence <= 1:
        raise MeikanError(f"min_confidence must be from 0 to 1, not {min_confidence}")
    others = as_paths(gazetteers)
    check_writable(output, [model, seeds, *others])
    size = USUAL_SIZE if size is None and min_confidence is None else size
    grow_from_seeds(
        lambda: open_profiles(Path(model)), model, seeds, output, size, min_confidence, others
    )
    names = load(output)
    sizes = Counter(label for _, label in names.items())
    listed = ", ".join(f"{count:,} {label}" for label, count in sizes.most_common())
    Reporter(on_progress).note(f"{output}: {listed}")
    return names


def review(
    model: StrPath,
    lists: StrPath | None = None,
    *,
    output: StrPath | None = None,
    on_progress: OnProgress | None = None,
) -> Path:
    """Write one HTML page to look names up on, and to accept and reject those of grown `lists`."""
    from meikan.pages.review import write_review

    source = Path(model)
    page = Path(output or (source if source.is_dir() else source.parent) / "review.html")
    check_writable(page, [source, *as_paths(lists)])
    write_review(source, None if lists is None else Path(lists), page)
    Reporter(on_progress).note(f"{page}: written")
    return page
