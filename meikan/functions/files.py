"""Opening and describing a build or any stored file."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from meikan.arguments import require_least
from meikan_core.reading.memory import accepting
from meikan_core.runtime.errors import StrPath
from meikan_core.runtime.storage import builtin

if TYPE_CHECKING:
    from cluster import Model
    from gazetteer import Gazetteer
    from meikan.builds import Build
    from ner import Tagger

_KINDS = "model, gazetteer or tagger"


def load(path: StrPath) -> "Build | Model | Gazetteer | Tagger[Any] | Any":
    """Open a build's folder, or a file's model, gazetteer or tagger; builtin:ja is the tagger."""
    from meikan_core.runtime.storage.container import HDF5_SIGNATURE, Container, opening_bytes

    if Path(path).is_dir():
        from meikan.builds import Build

        return Build(path)
    if opening_bytes(path := _tagger_or_own(path)).startswith(HDF5_SIGNATURE):
        import cluster

        return cluster.load(path)
    import gazetteer.file

    if Container.open(path, _KINDS).kind == gazetteer.file.KIND:
        return gazetteer.load(path)
    import ner

    return ner.load(path)


@accepting()
def inspect(
    file: StrPath, *, noun: str | None = None, class_: str | int | None = None, top: int = 10
) -> dict[str, Any]:
    """What a build or a stored file holds; or the `top` facts on one noun, or one list or class."""
    import gazetteer.file
    from meikan.describing import describe

    require_least(1, top=top)
    # Only a gazetteer has nouns and classes to ask about.
    path = _tagger_or_own(file) if noun is None and class_ is None else gazetteer.file.locate(file)
    return describe(Path(path), noun, None if class_ is None else str(class_), top)


def _tagger_or_own(path: StrPath) -> StrPath:
    if not os.fspath(path).startswith(builtin.PREFIX):  # spares a gazetteer the taggers' imports
        return path
    from ner.file import locate

    return locate(path)
