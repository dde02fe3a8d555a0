"""Running a recipe's stages, each only if what it depends on has changed."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict, fields, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from cluster.checkpoint import checkpoint_path, remove_if_damaged
from cluster.extension import extend_model
from cluster.job import Job
from cluster.model import load_alike
from cluster.settings import Settings
from cluster.store import TripleStore, narrow_store, open_store
from cluster.truncated.em import MOST_ITERATIONS_ONWARD
from gazetteer.from_clusters import build_from_clusters
from gazetteer.from_table import build_from_table
from gazetteer.growing.profiles import FILE_NAME, Profiles
from meikan import stages
from meikan.clustering import run_clustering
from meikan.folders import DEPENDENCIES, OF_THE_TEXT, PROFILED
from meikan.pages.summary import write_summary
from meikan.progress import Reporter
from meikan.recipes.digests import digest_inputs
from meikan.recipes.earlier import CLUSTERS, Earlier
from meikan.recipes.names import NameStages
from meikan.recipes.recipe import Recipe
from meikan.recipes.records import Folder
from meikan_core.extraction.extraction import EarlierTriples
from meikan_core.formats.sources import TextOptions
from ner.evaluation.experiment import Corpus, Experiment, each_and_all
from ner.options import choose_options, option_files
from ner.training import train_on

_OUTGROWN = 4
"""Times the classes that a build has, which a new build of its text would get."""


class Pipeline:
    """Every rank runs the same stages. The root alone reads and writes the folder."""

    def __init__(self, recipe: Recipe, folder: Folder, earlier: Earlier | None = None) -> None:
        """The text of the recipe is added to that of an `earlier` build."""
        self._earlier = earlier
        self._emit, self._note = folder.emit, Reporter(folder.emit).note
        self._recipe, self._folder, self._ranks = recipe, folder, folder.ranks
        self._tagger: dict[str, Any] = {"model": "crf", "lang": None, "raw": [], "paper": False}
        self._tagger["options"] = {}
        self._tagger |= recipe.sections.get("tagger", {})
        self.names: NameStages | None = None
        """What a build has open when it ends, for its pages."""

    def run(self) -> list[dict[str, Any]]:
        """Return the experiment's rows, if the recipe has a corpus to score on."""
        self._ranks.on_root(lambda: choose_options(self._tagger["model"], self._tagger["options"]))
        sections = self._recipe.sections
        gazetteers = {}
        if "wikipedia" in sections:
            gazetteers["wikipedia"] = self._wikipedia(sections["wikipedia"])
        if "table" in sections:
            gazetteers["table"] = self._table(sections["table"])
        tables = [self._extract(sections["extract"])] if "extract" in sections else []
        triples = self._folder.facts(DEPENDENCIES)["triples"] if tables else 0
        tables += sections.get("cluster", {}).get("dependencies", [])
        clusterings, profiled = self._clusterings(triples), None
        others, names, catalogue = list(gazetteers.values()), None, None
        if self._recipe.is_sized_to_text:
            models, profiled = self._cluster_and_profile(tables, clusterings)
            self.names = names = NameStages(self._folder, profiled, self._earlier)
            names.find_evidence(
                sections["extract"]["inputs"],
                self._reading(),
                self._folder.facts(DEPENDENCIES)["given"],
            )
            names.find_variants(others)
            catalogue = names.make_catalogue((self._earlier or self._folder).path)
        else:
            models = [self._cluster(tables, each) for each in clusterings]
        if models:
            gazetteers["clusters"] = self._from_clusters(models, others[:1], names)
        corpora = [Corpus(**entry) for entry in self._recipe.corpora]
        for corpus in corpora:
            self._train(corpus, list(gazetteers.values()))
        grid = self._experiment(corpora, gazetteers)
        rows = stages.experiment(self._ranks, self._emit, grid=grid)
        updates = self._earlier.run.get("updates", 0) + 1 if self._earlier else 0
        self._ranks.on_root(
            lambda: write_summary(
                self._folder.path, models, profiled, catalogue, gazetteers, grid, rows, updates
            )
        )
        if self._recipe.is_sized_to_text:
            self._folder.remove_others("is_sized_to_text", models)
        return rows

    def _clusterings(self, triples: int) -> list[Settings]:
        sized = self._recipe.clusterings(triples)
        if not (earlier := self._earlier):
            return sized
        if sized[0].classes >= _OUTGROWN * earlier.classes[0]:
            self._note("the text has outgrown its classes: a new build of it all would be finer")
        # The more of the text is new, the further the models have to go.
        new_share = 1 - earlier.triples / triples
        iterations = min(1 + round(4 * new_share), MOST_ITERATIONS_ONWARD)
        return [replace(sized[0], classes=each, iterations=iterations) for each in earlier.classes]

    def _wikipedia(self, section: dict[str, Any]) -> Path:
        dumps, language = section["dumps"], section.get("lang")
        build = partial(
            stages.wikipedia,
            self._ranks,
            self._emit,
            dumps=dumps,
            language=language,
            resume=True,
            exact=self._tagger["paper"],
        )
        given = language, self._tagger["paper"], digest_inputs(dumps, self._ranks)
        return self._folder.stage(
            "wikipedia", "wikipedia.gaz", given, [], lambda output: build(output=output)
        )

    def _table(self, section: dict[str, Any]) -> Path:
        options = {name: value for name, value in section.items() if name != "files"}
        build = partial(build_from_table, section["files"], on_note=self._note, **options)
        return self._folder.serial_stage("table", "table.gaz", options, section["files"], build)

    def _extract(self, section: dict[str, Any]) -> Path:
        options = {name: value for name, value in section.items() if name != "inputs"}
        if self._recipe.sections.get("cluster", {}).get("paper"):
            options.setdefault("paper", True)
        inputs = section["inputs"]
        build = partial(
            stages.extraction,
            self._ranks,
            self._emit,
            inputs=inputs,
            neighbours=options.get("neighbours", False),
            paper=options.get("paper", False),
            reading=self._reading(),
            resume=True,
        )
        given, earlier = (options, digest_inputs(inputs, self._ranks)), self._earlier
        tables = [earlier.path / DEPENDENCIES] if earlier else []

        def extract(output: Path) -> dict[str, int]:
            if not earlier:
                return asdict(build(output=output))
            seen = self._ranks.on_root(earlier.seen_lines)
            tally = asdict(build(output=output, earlier=EarlierTriples(tables[0], seen)))
            if not earlier.tally:
                return {"triples": tally["triples"]}
            return tally | {name: tally[name] + earlier.tally[name] for name in OF_THE_TEXT}

        return self._folder.stage("extraction", DEPENDENCIES, given, tables, extract)

    def _reading(self) -> TextOptions:
        section = self._recipe.sections["extract"]
        given = (field.name for field in fields(TextOptions) if field.name in section)
        return TextOptions(**{name: section[name] for name in given})

    def _cluster(
        self,
        tables: list[Path],
        settings: Settings,
        store: Callable[[], TripleStore | None] = lambda: None,
    ) -> Path:
        name, is_sized = f"model-{settings.classes}.h5", self._recipe.is_sized_to_text
        earlier = self._earlier

        def build(output: Path) -> None:
            self._ranks.on_root(lambda: remove_if_damaged(checkpoint_path(output)))
            job = Job(
                inputs=tables,
                output=output,
                settings=settings,
                store=store(),
                earlier=(lambda: earlier.loaded[settings.classes]) if earlier else None,
                ranks=self._ranks,
                resume=True,
            )
            run_clustering(job, self._emit)

        given = asdict(settings)
        if settings.candidates == Settings.candidates:
            del given["candidates"]  # as in a record from before it, whose checkpoint is still good
        inputs = [*tables, earlier.path / name] if earlier else tables
        model = self._folder.stage("model", name, given, inputs, build, is_sized_to_text=is_sized)
        if not self._recipe.sections["cluster"].get("extend"):
            return model
        extend = partial(extend_model, model, tables)
        return self._folder.serial_stage(
            "extension", f"extended-{settings.classes}.h5", None, [model, *tables], extend
        )

    def _cluster_and_profile(
        self, tables: list[Path], clusterings: list[Settings]
    ) -> tuple[list[Path], Path]:
        """The tables are indexed once for all of these, and only if one is out of date."""
        ranks, nouns, contexts = self._ranks, clusterings[0].nouns, clusterings[0].contexts

        @cache
        def wide() -> TripleStore:
            return stores.enter_context(
                open_store(
                    tables,
                    ranks=ranks,
                    max_nouns=PROFILED * nouns,
                    max_contexts=PROFILED * contexts,
                )
            )

        @cache
        def narrow() -> TripleStore:
            sizes = {"max_nouns": nouns, "max_contexts": contexts}
            with ranks.apart():
                earlier = self._earlier if ranks.is_root else None
                kept = earlier.loaded[earlier.classes[0]].nouns if earlier else []
            return stores.enter_context(narrow_store(wide(), ranks=ranks, also=kept, **sizes))

        def profile(output: Path) -> None:
            store = wide()
            ranks.on_root(lambda: Profiles.gather(load_alike(models), store).save(output))
            self._note(f"{output}: written")

        with ExitStack() as stores:
            models = [self._cluster(tables, each, narrow) for each in clusterings]
            return models, self._folder.stage("profiles", FILE_NAME, None, tables + models, profile)

    def _from_clusters(
        self, models: list[Path], names_from: list[Path], names: NameStages | None
    ) -> Path:
        def build(output: Path) -> None:
            build_from_clusters(
                models,
                output,
                names_from=names_from,
                groups=names.groups if names else None,
                class_names=self._earlier.class_names() if self._earlier else None,
            )

        inputs = models + names_from + (names.files if names else [])
        return self._folder.serial_stage("clusters", CLUSTERS, None, inputs, build)

    def _train(self, corpus: Corpus, gazetteers: list[Path]) -> None:
        tagger = self._tagger
        train, dev = corpus.sentences if tagger.get("with_dev") else (corpus.sentences[0], [])
        files = [*corpus.train, *(corpus.dev if dev else ())]

        def build(output: Path) -> None:
            train_on(
                train + dev,
                tagger["model"],
                gazetteers,
                tagger["raw"],
                language=tagger["lang"],
                options=tagger["options"],
                paper=tagger["paper"],
                inputs=files,
            ).save(output)

        inputs = [*files, *gazetteers, *tagger["raw"], *option_files(tagger["options"])]
        settings = [{**tagger, "raw": len(tagger["raw"])}, corpus.format, corpus.encoding]
        self._folder.serial_stage("tagger", f"{corpus.name}.ner", settings, inputs, build)

    def _experiment(self, corpora: list[Corpus], gazetteers: dict[str, Path]) -> Experiment:
        section = self._recipe.sections.get("experiment", {})
        return Experiment(
            corpora=corpora,
            folder=self._folder.path / "cells",
            models=[self._tagger["model"]],
            gazetteers=each_and_all({name: [path] for name, path in gazetteers.items()}),
            folds=section.get("folds", 0 if all(corpus.dev for corpus in corpora) else 5),
            fraction=section.get("fraction", 1),
            raw=self._tagger["raw"],
            language=self._tagger["lang"],
            options=self._tagger["options"],
            paper=self._tagger["paper"],
        )
