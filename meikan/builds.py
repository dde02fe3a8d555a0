"""A finished build, as its users see it."""

from functools import cached_property
from pathlib import Path
from typing import Any

from gazetteer.catalogue.file import NamedList, read_catalogue
from gazetteer.file import key_of
from gazetteer.gazetteer import Gazetteer, load, open_file
from gazetteer.growing import evidence
from gazetteer.variants import file as variants
from meikan.folders import read_summary
from meikan_core.runtime.errors import StrPath


class Build:
    """The folder of `build` or `run`. Each part is read when it is first asked for.

    A recipe's folder, or one of an earlier release, has no lists, variants or examples.
    """

    def __init__(self, path: StrPath) -> None:
        self.path = Path(path).absolute()
        self._run = read_summary(Path(path))

    def __fspath__(self) -> str:
        return str(self.path)

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds only the path."""
        return type(self), (self.path,)

    def __repr__(self) -> str:
        return f"Build({str(self.path)!r})"

    @cached_property
    def catalogue(self) -> Gazetteer | None:
        """The listed names and their variants, labelled with the names of their lists."""
        return load(self.path / name) if (name := self._run.get("catalogue")) else None

    @cached_property
    def clusters(self) -> Gazetteer | None:
        """All nouns with their classes, for taggers."""
        name = self._run["gazetteers"].get("clusters")
        return load(self.path / name) if name else None

    @cached_property
    def lists(self) -> list[NamedList]:
        """The best first. Each has a `number`, `name`, `heading` and `members`."""
        name = self._run.get("catalogue")
        return read_catalogue(open_file(self.path / name)) if name else []

    @cached_property
    def variants(self) -> dict[str, str]:
        """The canonical name of each variant, both normalised."""
        if not (path := self.path / variants.FILE_NAME).exists():
            return {}
        return {each.variant: each.name for each in variants.read_variants(path)}

    def forms(self, name: str) -> list[str]:
        """The canonical form of a name, and then its variants, all normalised."""
        canonical = self.variants.get(key := key_of(name), key)
        return [canonical, *(each for each, other in self.variants.items() if other == canonical)]

    def examples(self, name: str) -> list[evidence.Example]:
        """Passages with the name in any of its forms, each as (before, name, after, source)."""
        if not self._evidence:
            return []
        rows = (self._rows[form] for form in self.forms(name) if form in self._rows)
        return [example for row in rows for example in self._evidence.examples(row)]

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {
            name: row for row, name in enumerate(self._evidence.names if self._evidence else ())
        }

    @cached_property
    def _evidence(self) -> evidence.Evidence | None:
        path = self.path / evidence.FILE_NAME
        return evidence.Evidence.load(path) if path.exists() else None
