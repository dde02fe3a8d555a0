"""The stages after the models of a build: evidence, variants, and the catalogue."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from typing import Any

from gazetteer.catalogue import file as catalogue
from gazetteer.catalogue.building import build_catalogue
from gazetteer.file import CANONICAL, key_of
from gazetteer.gazetteer import open_file
from gazetteer.growing import evidence
from gazetteer.growing.profiles import Profiles
from gazetteer.growing.text import Text
from gazetteer.mentions.gathering import gather_evidence
from gazetteer.variants import file as variants
from gazetteer.variants.groups import Groups
from gazetteer.variants.learning import learn_variants
from meikan.progress import Reporter
from meikan.recipes.records import Folder
from meikan.stages import show_progress
from meikan_core.formats.sources import TextOptions
from meikan_core.runtime.storage.provenance import describe_inputs


class NameStages:
    """What they share is opened once, on the root, and only if one is out of date."""

    def __init__(self, folder: Folder, profiles: Path) -> None:
        self._folder, self._profiles_path = folder, profiles
        self.files = [folder.path / evidence.FILE_NAME, folder.path / variants.FILE_NAME]
        self._evidence: evidence.Evidence | None = None
        self.lists: list[catalogue.NamedList] | None = None
        """The catalogue, on the root, if this run has made it."""

    @cached_property
    def _profiles(self) -> Profiles:
        return Profiles.load(self._profiles_path)

    @cached_property
    def _text(self) -> Text:
        found = self._evidence or evidence.Evidence.load(self.files[0])
        return Text(self._profiles, evidence=found)

    @cached_property
    def groups(self) -> Groups:
        return Groups(self._text, variants.read_variants(self.files[1]))

    def find_evidence(self, inputs: Sequence[Path], reading: TextOptions, given: Any) -> None:
        """`given` stands for the text."""
        reporter = Reporter(self._folder.emit)

        def gather(output: Path) -> None:
            show = partial(show_progress, reporter, unit="characters searched for examples")
            self._evidence = gather_evidence(
                inputs, reading, lambda: self._profiles, output, self._folder.ranks, show
            )
            reporter.note(f"{output}: written")

        self._folder.stage(evidence.FILE_NAME, given, [self._profiles_path], gather)

    def find_variants(self, gazetteers: Sequence[Path]) -> None:
        """The canonical names of the gazetteers, such as Wikipedia's redirects, are taken too."""

        def learn(output: Path) -> None:
            ranks = self._folder.ranks
            with ranks.apart():
                known = dict(
                    chain.from_iterable(map(_canonical_names, gazetteers if ranks.is_root else ()))
                )
            found = learn_variants(lambda: self._text, known, ranks)
            ranks.on_root(lambda: variants.write_variants(found, output))
            Reporter(self._folder.emit).note(f"{output}: written")

        self._folder.stage(variants.FILE_NAME, None, [self.files[0], *gazetteers], learn)

    def make_catalogue(self) -> Path | None:
        """None if the text has too few names for a list."""
        table = self._folder.path / catalogue.TABLE_NAME
        output = table.with_name(catalogue.GAZETTEER_NAME)

        def lists() -> list[catalogue.NamedList]:
            if self.lists is None:
                self.lists = build_catalogue(self.groups)
            return self.lists

        def write(path: Path) -> None:
            catalogue.write_catalogue(lists(), path, describe_inputs(self.files))

        def write_table(path: Path) -> dict[str, int]:
            return {
                "lists": self._folder.ranks.on_root(lambda: catalogue.write_table(lists(), path))
            }

        self._folder.stage(table.name, None, self.files, write_table)
        if self._folder.facts(table.name)["lists"]:
            return self._folder.serial_stage(output.name, None, self.files, write)
        self._folder.ranks.on_root(lambda: output.unlink(missing_ok=True))
        return None


def _canonical_names(path: Path) -> Iterator[tuple[str, str]]:
    file = open_file(path)
    for entry in file.listed if CANONICAL in file.titles else ():
        if name := file.value(entry, CANONICAL):
            yield file.trie.restore_key(entry), key_of(name)
