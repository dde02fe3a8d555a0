"""The stages after the models of a build: evidence, variants, and the catalogue."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property, partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from cluster.vocabulary import rows_in
from gazetteer.catalogue import file as catalogue
from gazetteer.catalogue import new_names, verdicts
from gazetteer.catalogue.building import build_catalogue
from gazetteer.catalogue.updating import update_catalogue
from gazetteer.file import CANONICAL, key_of
from gazetteer.gazetteer import open_file
from gazetteer.growing import evidence
from gazetteer.growing.profiles import Profiles
from gazetteer.growing.text import Text
from gazetteer.growing.usage import Usage
from gazetteer.mentions.adding import added
from gazetteer.mentions.gathering import gather_evidence
from gazetteer.variants import file as variants
from gazetteer.variants.groups import Groups
from gazetteer.variants.learning import learn_variants
from meikan.progress import Reporter
from meikan.recipes.earlier import Earlier, Lists, stored_lists
from meikan.recipes.records import Folder
from meikan.stages import show_progress
from meikan_core.formats.sources import TextOptions
from meikan_core.runtime.storage.provenance import describe_inputs


class NameStages:
    """What they share is opened once, on the root, and only if one is out of date."""

    def __init__(self, folder: Folder, profiles: Path, earlier: Earlier | None = None) -> None:
        self._folder, self._profiles_path, self._earlier = folder, profiles, earlier
        self.files = [profiles.with_name(each.FILE_NAME) for each in (evidence, variants)]
        self._evidence: evidence.Evidence | None = None
        self.lists: list[catalogue.NamedList] | None = None
        """The catalogue, on the root, if this run has made it."""

    @cached_property
    def _profiles(self) -> Profiles:
        return Profiles.load(self._profiles_path)

    @cached_property
    def _usage(self) -> Usage:
        return Usage(self._profiles)

    @cached_property
    def _text(self) -> Text:
        found = self._evidence or evidence.Evidence.load(self.files[0])
        return Text(self._profiles, evidence=found, usage=self._usage)

    @cached_property
    def groups(self) -> Groups:
        return Groups(self._text, variants.read_variants(self.files[1]))

    def find_evidence(self, inputs: Sequence[Path], reading: TextOptions, given: Any) -> None:
        """`given` stands for the text."""
        reporter, ranks, earlier = Reporter(self._folder.emit), self._folder.ranks, self._earlier

        def gather(output: Path) -> None:
            show = partial(show_progress, reporter, unit="characters searched for examples")
            with ranks.apart():
                known = earlier.evidence if earlier and ranks.is_root else None
            found = gather_evidence(
                inputs, reading, lambda: self._profiles, output, ranks, show, known
            )
            with ranks.apart():
                if found:
                    self._evidence = self._with_earlier(found, earlier) if earlier else found
                    self._evidence.save(output)
            reporter.note(f"{output}: written")

        files = [self._profiles_path, *self._earlier_files(evidence.FILE_NAME)]
        self._folder.stage("evidence", evidence.FILE_NAME, given, files, gather)

    def _with_earlier(self, found: evidence.Evidence, earlier: Earlier) -> evidence.Evidence:
        """Where a noun was not looked for before, its triples tell how often it stood free."""
        nouns, weights = earlier.weights()
        size, rows = len(found.names), rows_in(nouns, found.names)
        old_shares = np.append(weights, 0)[rows] / self._profiles.counts[:size]
        estimates = (old_shares.clip(max=1) * self._usage.mentions.free[:size]).round()
        return added(earlier.evidence, found, estimates.astype(np.int64))

    def _earlier_files(self, *names: str) -> list[Path]:
        return self._earlier.files(*names) if self._earlier else []

    def find_variants(self, gazetteers: Sequence[Path]) -> None:
        """The canonical names of the gazetteers, such as Wikipedia's redirects, are taken too."""

        def learn(output: Path) -> None:
            ranks = self._folder.ranks
            with ranks.apart():
                known = dict(
                    chain.from_iterable(map(_canonical_names, gazetteers if ranks.is_root else ()))
                )
                settled = self._earlier.variants() if self._earlier and ranks.is_root else []
            found = learn_variants(lambda: self._text, known, ranks, settled)
            ranks.on_root(lambda: variants.write_variants(found, output))
            Reporter(self._folder.emit).note(f"{output}: written")

        files = [self.files[0], *gazetteers, *self._earlier_files(variants.FILE_NAME)]
        self._folder.stage("variants", variants.FILE_NAME, None, files, learn)

    def make_catalogue(
        self, judged_in: Path, given: Callable[[], Lists] | None = None
    ) -> Path | None:
        """None if the text has too few names for a list.

        It respects the verdicts of the folder `judged_in`. Its lists are found unless `given`.
        """
        folder, ranks = self._folder, self._folder.ranks
        table, output = folder.path / catalogue.TABLE_NAME, folder.path / catalogue.GAZETTEER_NAME
        stored = judged_in / verdicts.FILE_NAME
        inputs = self.files + ranks.on_root(lambda: [stored] if stored.is_file() else [])
        inputs += self._earlier_files(output.name)

        @cache
        def made() -> Lists:
            found, number = (given or self._find_lists)()
            said = verdicts.stored_verdicts(judged_in)
            self.lists = verdicts.judged(found, said, self.groups, number)
            return self.lists, max([number, *(each.number + 1 for each in self.lists)])

        def write(path: Path) -> None:
            provenance = describe_inputs(self.files) | {catalogue.NEXT_NUMBER: made()[1]}
            catalogue.write_catalogue(made()[0], path, provenance)

        def write_table(path: Path) -> dict[str, int]:
            return {"lists": ranks.on_root(lambda: catalogue.write_table(made()[0], path))}

        def write_new(path: Path) -> None:
            new_names.write_new_names(self.groups, made()[0], path)

        folder.stage("catalogue", table.name, None, inputs, write_table)
        if self._earlier or ranks.on_root(self.files[0].with_name(new_names.FILE_NAME).exists):
            folder.serial_stage("catalogue", new_names.FILE_NAME, None, inputs, write_new)
        if folder.facts(table.name)["lists"]:
            return folder.serial_stage("catalogue", output.name, None, inputs, write)
        ranks.on_root(lambda: output.unlink(missing_ok=True))
        return None

    def _find_lists(self) -> Lists:
        lists, number = stored_lists(self._earlier.path) if self._earlier else ([], 1)
        lists = (
            update_catalogue(self.groups, lists, number) if lists else build_catalogue(self.groups)
        )
        return lists, max([number, *(each.number + 1 for each in lists)])


def _canonical_names(path: Path) -> Iterator[tuple[str, str]]:
    file = open_file(path)
    for entry in file.listed if CANONICAL in file.titles else ():
        if name := file.value(entry, CANONICAL):
            yield file.trie.restore_key(entry), key_of(name)
