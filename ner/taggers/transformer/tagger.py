"""A pretrained encoder that is fine-tuned to give each of its tokens a BIOES tag."""

import re
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from meikan_core.runtime.errors import MeikanError
from meikan_core.text.lexicon import Longs
from ner.features.batch import PassageBatch, in_batches
from ner.features.passage import Found, Passage, word_ranges
from ner.file import Setup, State
from ner.tagger import Tagger, TrainingData
from ner.taggers.chain import edges
from ner.taggers.chain.kernels import ANY_TAG, Floats, Ints
from ner.taggers.chain.scheme import Scheme
from ner.taggers.transformer.network import Network

_NOT_OF_A_NAME = re.compile(r"\s+|[ぁ-ん](?=[0-9])")
"""A token may begin with the space before its word, or with the particle before its number."""


@dataclass(frozen=True, kw_only=True)
class TransformerOptions:
    encoder: str = "google-bert/bert-base-multilingual-cased"
    """A model of the Hugging Face hub, or a folder with one."""
    epochs: int = 3
    batch_size: int = 16
    rate: float = 8e-5
    seed: int = 0

    def __post_init__(self) -> None:
        if min(self.epochs, self.batch_size, self.rate) <= 0:
            raise MeikanError("epochs, batch_size and rate must be more than 0")


class TransformerTagger(Tagger[TransformerOptions]):
    name = "transformer"
    options_type = TransformerOptions

    def __init__(self, setup: Setup, options: TransformerOptions, state: State) -> None:
        super().__init__(setup, options, state)
        self._scheme, self._network = Scheme(setup.labels), Network.from_state(state)

    @classmethod
    def _learn(cls, data: TrainingData, setup: Setup, options: TransformerOptions) -> State:
        scheme = Scheme(setup.labels)
        data.on_progress(f"opening {options.encoder}")
        network = Network.pretrained(options.encoder, len(scheme.tags), options.seed)
        windows = list(network.windows([passage.text for passage in data.passages]))
        started = time.monotonic()

        def show(done: int, total: int) -> None:
            left = (time.monotonic() - started) / max(done, 1) * (total - done) / 60
            data.on_progress(f"step {done + 1:,} of {total:,}, {left:.0f} min left")

        network.fine_tune(
            windows,
            [_answers(scheme, each.spans, data.passages[each.text]) for each in windows],
            passes=options.epochs,
            batch_size=options.batch_size,
            rate=options.rate,
            seed=options.seed,
            on_step=show,
        )
        return network.state()

    def find(self, passages: Iterable[Passage]) -> Iterator[list[Found]]:
        for batch in in_batches(passages):
            for text, (spans, scores) in zip(batch.texts, self._tokens(batch), strict=True):
                found = self._scheme.decode(scores, self._scheme.constraints) if len(spans) else []
                yield [_in_characters(each, spans, text) for each in found]

    def _probabilities(self, batch: PassageBatch) -> edges.Edges:
        tables = [np.empty((0, 2, 1 + 2 * len(self.labels)))]
        tokens = self._tokens(batch)
        for text, words, (spans, scores) in zip(batch.texts, batch.word_spans, tokens, strict=True):
            if len(words):
                marginals = self._by_character(len(text), spans, scores)
                tables.append(edges.from_marginals(self._scheme, marginals, words.tolist()))
        return np.concatenate(tables)

    def _tokens(self, batch: PassageBatch) -> list[tuple[Longs, Floats]]:
        """For each passage, the spans of its tokens and the scores of their tags."""
        windows = list(self._network.windows(batch.texts))
        nothing = np.empty((0, 2), np.int64), np.empty((0, len(self._scheme.tags)), np.float32)
        tokens = [nothing] * len(batch.texts)
        scored = zip(windows, self._network.scores(windows), strict=True)
        for text, group in groupby(scored, lambda pair: pair[0].text):
            own, scores = zip(*group, strict=True)
            tokens[text] = np.concatenate([each.spans for each in own]), np.concatenate(scores)
        return tokens

    def _by_character(self, length: int, spans: Longs, scores: Floats) -> Floats:
        """Each character has its token's marginals; one in no token is outside."""
        table = np.zeros((length, len(self._scheme.tags)), np.float32)
        table[:, 0] = 1
        if len(spans):
            marginals = self._scheme.marginals(scores, self._scheme.constraints)
            for (start, end), row in zip(spans.tolist(), marginals, strict=True):
                table[start:end] = row
        return table


def _answers(scheme: Scheme, spans: Longs, passage: Passage) -> Ints:
    tags = scheme.encode(len(spans), word_ranges(spans.tolist(), passage.entities))
    for first, after, _ in word_ranges(spans.tolist(), passage.optional):
        tags[first:after][tags[first:after] == 0] = ANY_TAG
    return tags


def _in_characters(found: Found, spans: Longs, text: str) -> Found:
    start, end = int(spans[found.start, 0]), int(spans[found.end - 1, 1])
    lead = _NOT_OF_A_NAME.match(text, start, end)
    return found._replace(start=lead.end() if lead else start, end=end)
