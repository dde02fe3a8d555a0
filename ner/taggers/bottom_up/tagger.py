"""The bottom-up tagger behind the shared interface."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from gazetteer.matching import Matcher
from meikan_core.runtime.kernels.memory import allocate
from ner.features.answers import word_entities
from ner.features.batch import in_batches
from ner.features.passage import Found, Passage
from ner.file import Setup, State
from ner.tagger import Tagger, TrainingData
from ner.taggers.bottom_up import chart, svm
from ner.taggers.bottom_up.features import ChunkFeatures
from ner.taggers.bottom_up.frames import learn_frames
from ner.taggers.bottom_up.units import OTHERS, chunks_of, right_labels

_INNER_FOLDS = 4
_ESTIMATION_COST, _ESTIMATION_PASSES = 0.02, 4
_COMPARISON_COST, _COMPARISON_PASSES, _COMPARISON_ROWS = 0.001, 30, 1 << 14
_MOST_WEIGHTS = 1 << 24
_BY_SUM = np.zeros((0, 1), np.float32)


@dataclass(frozen=True, kw_only=True)
class BottomUpOptions:
    comparison: bool = True
    """Choose between assignments with the comparison model, and not by the sum of their scores."""
    bias: float = 0.2
    """Added to the entity labels' outputs: one-vs-rest SVMs lean against rare classes."""


class BottomUpTagger(Tagger[BottomUpOptions]):
    """Classes are numbered as OTHERS, then the entity labels, then invalid."""

    name = "bottom-up"
    options_type = BottomUpOptions
    only_japanese = True

    def __init__(self, setup: Setup, options: BottomUpOptions, state: State) -> None:
        super().__init__(setup, options, state)
        self._weights = allocate(np.float32, *state["estimation"].shape)
        self._weights[:] = state["estimation"]
        self._matchers = list(map(Matcher, setup.gazetteers))
        self._classes = len(OTHERS) + len(setup.labels) + 1
        comparison = state["comparison"] if options.comparison else _BY_SUM
        self._comparing = chart.comparison_keys(self._classes), comparison

    @classmethod
    def _learn(cls, data: TrainingData, setup: Setup, options: BottomUpOptions) -> State:
        data.on_progress("reading features")
        frames = learn_frames(data.raw, data.encoding) if data.raw else {}
        sizes, passages, examples, answers = _gather(data.passages, setup, frames)
        classes = len(OTHERS) + len(setup.labels) + 1
        rows = 1 << min(len(examples.features) * 8, _MOST_WEIGHTS // classes).bit_length() - 1

        def estimate(chosen: svm.Longs) -> svm.Floats:
            shape = rows, classes
            return svm.fit(examples, answers, chosen, shape, _ESTIMATION_COST, _ESTIMATION_PASSES)

        comparison = np.zeros((_COMPARISON_ROWS, 1), np.float32)
        if options.comparison:
            # The comparison model must learn from scores like those of unseen text.
            folds = passages * _INNER_FOLDS // len(data.passages)
            outputs = np.zeros((len(answers), classes), np.float32)
            for fold in range(_INNER_FOLDS):
                data.on_progress(f"inner fold {fold + 1} of {_INNER_FOLDS}")
                held = np.flatnonzero(folds == fold)
                outputs[held] = svm.decide(
                    *examples, held, estimate(np.flatnonzero(folds != fold))
                )[:, :classes]
            comparison = _learn_comparison(sizes, outputs, answers, options.bias)
        estimation = estimate(np.arange(len(answers))).astype(np.float16)
        weights = {"estimation": estimation, "comparison": comparison}
        return {"frames": frames, **weights, "in_set_order": False}

    def find(self, passages: Iterable[Passage]) -> Iterator[list[Found]]:
        cache: dict[str, str] = {}
        document = ""
        frames, in_set_order = self.state["frames"], self.state["in_set_order"]
        for batch in in_batches(passages):
            features = ChunkFeatures(batch, self._matchers, frames, in_set_order)
            starts, ends, offsets = features.starts, features.ends, batch.bounds.tolist()
            for passage, units, offset in zip(
                batch.passages, features.units, offsets, strict=False
            ):
                if passage.document != document:
                    cache, document = {}, passage.document
                yield [
                    Found(starts[first] - offset, ends[after - 1] - offset, label, confidence)
                    for first, after, label, confidence in self._entities(features, units, cache)
                ]

    def _entities(
        self, features: ChunkFeatures, units: list[range], cache: dict[str, str]
    ) -> Iterator[Found]:
        """All units are scored at once, and one again if the cache has since changed for it."""
        by_unit, changed = self._choose(features, units, cache), set[str]()
        for unit, entities in zip(units, by_unit, strict=True):
            whole = features.text(unit.start, unit.stop) if changed else ""
            if any(map(whole.__contains__, changed)):
                (entities,) = self._choose(features, [unit], cache)
            for entity in entities:
                yield entity
                if cache.get(text := features.text(entity.start, entity.end)) != entity.label:
                    cache[text] = entity.label
                    changed.add(text)

    def _choose(
        self, features: ChunkFeatures, units: list[range], cache: dict[str, str]
    ) -> list[list[Found]]:
        """The entities of each unit."""
        examples = features.examples(units, cache)
        outputs = svm.decide(*examples, np.arange(len(examples.starts) - 1), self._weights)
        chunks = chart.Estimates.of(outputs[:, : self._classes], self.options.bias)
        rows = chart.best_chunks(np.array([*map(len, units)], np.int64), chunks, *self._comparing)
        found: list[list[Found]] = [[] for _ in units]
        for at, first, after, chunk in rows[chunks.labels[rows[:, 3]] >= len(OTHERS)].tolist():
            start, label = units[at].start, self.setup.labels[chunks.labels[chunk] - len(OTHERS)]
            found[at].append(Found(start + first, start + after, label, chunks.scores.item(chunk)))
        return found


def _gather(
    passages: Sequence[Passage], setup: Setup, frames: dict[str, list[str]]
) -> tuple[svm.Longs, svm.Longs, svm.Examples, svm.Longs]:
    """The words of each unit; and each chunk's passage, features and class."""
    numbers = {label: len(OTHERS) + at for at, label in enumerate(setup.labels)}
    invalid = len(OTHERS) + len(numbers)
    sizes: list[int] = []
    owners: list[int] = []
    parts = [svm.Examples(np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0, np.float32))]
    answers: list[int] = []
    cache: dict[str, str] = {}
    for index, (features, units, entities) in enumerate(_read(passages, setup, frames)):
        if not passages[index].document or passages[index].document != passages[index - 1].document:
            cache = {}
        for unit in units:
            chunks, right = chunks_of(unit), right_labels(unit, entities)
            sizes.append(len(unit))
            owners += [index] * len(chunks)
            labels = (right.get(chunk, invalid) for chunk in chunks)
            answers += (numbers[each] if isinstance(each, str) else each for each in labels)
            parts.append(features.examples([unit], cache))
            cache |= {
                features.text(*c): label for c, label in right.items() if isinstance(label, str)
            }
    examples = svm.Examples.join(parts)
    return np.array(sizes, np.int64), np.array(owners), examples, np.array(answers, np.int64)


def _read(
    passages: Sequence[Passage], setup: Setup, frames: dict[str, list[str]]
) -> Iterator[tuple[ChunkFeatures, list[range], list[tuple[int, int, str]]]]:
    """For each passage: its batch's features, its own units, and its entities on the words."""
    matchers = list(map(Matcher, setup.gazetteers))
    for batch in in_batches(passages):
        features = ChunkFeatures(batch, matchers, frames)
        entities = features.by_passage(word_entities(batch))
        yield from zip(repeat(features), features.units, entities)


def _learn_comparison(
    sizes: svm.Longs, outputs: svm.Floats, answers: svm.Longs, bias: float
) -> svm.Floats:
    chunks = chart.Estimates.of(outputs, bias)
    pairs = chart.taught_pairs(sizes, chunks, answers)
    both_ways = np.concatenate([pairs, pairs.take([0, 1, 3, 2], axis=1)])
    examples = chart.comparisons(both_ways, chunks, chart.comparison_keys(outputs.shape[1]))
    training = svm.Examples(*examples), np.repeat([0, -1], len(pairs)), np.arange(len(both_ways))
    return svm.fit(*training, (_COMPARISON_ROWS, 1), _COMPARISON_COST, _COMPARISON_PASSES)
