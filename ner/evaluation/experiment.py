"""A grid of taggers × gazetteers × corpora, on a split or by cross-validation."""

import json
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gazetteer.gazetteer import open_file
from meikan_core.formats.sources.corpus import read_corpus
from meikan_core.runtime.errors import MeikanError, warn
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.runtime.parallel.workers import parallel_map
from meikan_core.runtime.storage.provenance import fingerprint
from meikan_core.runtime.storage.stage_versions import STAGE_VERSIONS
from meikan_core.runtime.storage.writing import write_text
from meikan_core.text.units import Sentence, Span
from ner.evaluation.scoring import Pair, document_numbers, gain_interval, score
from ner.options import choose_options, option_files
from ner.tagging import tag_sentences
from ner.training import train_on

BASELINE = "none"


@dataclass(frozen=True)
class Corpus:
    name: str
    train: Sequence[Path]
    dev: Sequence[Path] = ()
    format: str | None = None
    encoding: str | None = None

    @cached_property
    def sentences(self) -> tuple[list[Sentence], list[Sentence]]:
        train, dev = (read_corpus(f, self.format, self.encoding) for f in (self.train, self.dev))
        return train, dev

    def split(self, folds: int, fold: int) -> tuple[list[Sentence], list[Sentence]]:
        """Train and dev as given; or, with folds, one fold of their documents and the rest."""
        train, dev = self.sentences
        if not folds:
            if not dev:
                cause = f"the corpus {self.name} has nothing to score on"
                raise MeikanError(cause, remedy="Give a dev set, or a number of folds.")
            return train, dev
        places = _shuffled_documents(train + dev)
        if len(set(places)) < folds:
            raise MeikanError(f"the corpus {self.name} has fewer than {folds} documents")
        placed = list(zip(train + dev, places, strict=True))
        rest = [sentence for sentence, place in placed if place % folds != fold]
        return rest, [sentence for sentence, place in placed if place % folds == fold]


def _shuffled_documents(sentences: Sequence[Sentence]) -> list[int]:
    numbers = document_numbers(sentences)
    return list(np.random.default_rng(0).permutation(len(set(numbers)))[numbers].tolist())


class Cell(NamedTuple):
    corpus: int
    model: str
    gazetteers: str
    fold: int


@dataclass(frozen=True, kw_only=True)
class Experiment:
    corpora: Sequence[Corpus]
    folder: Path
    """Where finished cells are kept, each under a digest of all that decides it."""
    models: Sequence[str] = ("crf",)
    gazetteers: Mapping[str, Sequence[Path]] = field(default_factory=dict)
    """Named sets of gazetteers, each to be compared with having none."""
    folds: int = 0
    fraction: float = 1
    """The share of the training documents to use."""
    raw: Sequence[Path] = ()
    raw_encoding: str | None = None
    language: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    paper: bool = False

    def run(
        self,
        ranks: Ranks,
        workers: int | None = None,
        on_progress: Callable[[int, int], None] = lambda done, total: None,
    ) -> list[dict[str, Any]]:
        """Fill the missing cells and return a row of scores for each system."""
        missing = ranks.on_root(self._missing_cells)
        results = parallel_map(self._compute, missing, workers=workers, ranks=ranks)
        for done, (cell, result) in enumerate(results, 1):
            with write_text(self._path(cell)) as file:
                json.dump(result, file)
            on_progress(done, len(missing))
        return ranks.on_root(lambda: list(self._rows()))

    def predictions(self, corpus: int, model: str, gazetteers: str) -> tuple[list[Pair], float]:
        """A finished system's pairs over all folds, and its mean seconds of training."""
        pairs: list[Pair] = []
        seconds = []
        for fold in range(self.folds or 1):
            result = json.loads(self._path(Cell(corpus, model, gazetteers, fold)).read_text())
            seconds.append(result["seconds"])
            held = self.corpora[corpus].split(self.folds, fold)[1]
            for gold, found in zip(held, result["entities"], strict=True):
                pairs.append((gold, [Span(a, b, label, gold.text[a:b]) for a, b, label in found]))
        return pairs, float(np.mean(seconds))

    def _missing_cells(self) -> list[Cell]:
        if self.folds == 1 or self.folds < 0 or not 0 < self.fraction <= 1:
            raise MeikanError("folds must be 2 or more, and fraction above 0 and at most 1")
        for corpus in self.corpora:
            train, held = corpus.split(self.folds, 0)
            if self.folds and (loose := sum(not each.document for each in train + held)):
                warn(
                    f"{loose:,} sentences of the corpus {corpus.name} name no document, so each "
                    "goes to a fold by itself; sentences of one text on both sides raise the score"
                )
        for paths in self.gazetteers.values():
            for path in paths:
                open_file(path)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise MeikanError(f"cannot be made: {error.strerror}", path=self.folder) from None
        sets = [BASELINE, *self.gazetteers]
        grid = product(range(len(self.corpora)), self.models, sets, range(self.folds or 1))
        return [cell for cell in map(Cell._make, grid) if not self._is_done(cell)]

    def _is_done(self, cell: Cell) -> bool:
        try:
            return "entities" in json.loads(self._path(cell).read_bytes())
        except (OSError, ValueError, TypeError):  # absent or damaged
            return False

    def _path(self, cell: Cell) -> Path:
        corpus = self.corpora[cell.corpus]
        chosen = [asdict(each) for each in choose_options(cell.model, self.options, self.paper)]
        if cell.gazetteers == BASELINE:  # with no gazetteer, this option decides nothing
            chosen = [
                each | {"matching": "rich"} if "matching" in each else each for each in chosen
            ]
        rule_files = option_files(self.options)
        files = (
            corpus.train,
            corpus.dev,
            self.gazetteers.get(cell.gazetteers, ()),
            self.raw,
            rule_files,
        )
        choices = cell.model, chosen, self.language, self.folds, cell.fold, float(self.fraction)
        reading = corpus.format, corpus.encoding, self.raw_encoding
        version = STAGE_VERSIONS["tagger"]
        return self.folder / f"{fingerprint([*choices, *reading, version], *files)}.json"

    def _compute(self, cell: Cell) -> tuple[Cell, dict[str, Any]]:
        train, held = self.corpora[cell.corpus].split(self.folds, cell.fold)
        places = _shuffled_documents(train)
        limit = self.fraction * (max(places) + 1)
        train = [sentence for sentence, place in zip(train, places, strict=True) if place < limit]
        began = time.monotonic()
        tagger = train_on(
            train,
            cell.model,
            self.gazetteers.get(cell.gazetteers, ()),
            self.raw,
            language=self.language,
            encoding=self.raw_encoding,
            options=self.options,
            paper=self.paper,
        )
        seconds = time.monotonic() - began
        tagged = tag_sentences(tagger, held)
        entities = [[(s.start, s.end, s.label) for s in each.entities] for each in tagged]
        return cell, {"seconds": seconds, "entities": entities}

    def _rows(self) -> Iterator[dict[str, Any]]:
        for (index, corpus), model in product(enumerate(self.corpora), self.models):
            baseline, _ = self.predictions(index, model, BASELINE)
            for name in (BASELINE, *self.gazetteers):
                pairs, seconds = self.predictions(index, model, name)
                scores = score(pairs)
                row = {"corpus": corpus.name, "model": model, "gazetteers": name}
                row |= {measure: scores[measure] for measure in ("precision", "recall", "f1")}
                gain: dict[str, Any] = dict.fromkeys(("gain", "low", "high"))
                if name != BASELINE:
                    gain["gain"] = scores["f1"] - score(baseline)["f1"]
                    gain["low"], gain["high"] = gain_interval(baseline, pairs)
                yield row | gain | {"seconds": seconds}


def each_and_all(groups: Mapping[str, Sequence[Path]]) -> dict[str, Sequence[Path]]:
    """The sets of the paper's Tables 5 and 6: each gazetteer alone, then all together."""
    together = {"+".join(groups): [path for group in groups.values() for path in group]}
    return {**groups, **together} if len(groups) > 1 else dict(groups)
