"""Tagging a stream of sentences on several cores."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, groupby
from typing import Any

from meikan_core.runtime.parallel.batching import batches
from meikan_core.runtime.parallel.workers import parallel_map
from meikan_core.text.units import Sentence
from ner.features.passage import BATCH_CHARACTERS
from ner.tagger import Tagger

_WARM_UP = "東京に行く。" * 400
"""Long enough for the kernels of bulk work."""


def warm_up(tagger: Tagger[Any]) -> None:
    """Have the kernels compiled once, before any fork."""
    tagger.tag(_WARM_UP)


def tag_sentences(
    tagger: Tagger[Any], sentences: Iterable[Sentence], workers: int | None = 1
) -> Iterator[Sentence]:
    """Yield each sentence, in order, with the tagger's entities in place of its own."""
    warm_up(tagger)
    work = sentence_batches(sentences)
    return chain.from_iterable(parallel_map(partial(tag_batch, tagger), work, workers=workers))


def sentence_batches(sentences: Iterable[Sentence]) -> Iterator[list[Sentence]]:
    return batches(sentences, lambda sentence: len(sentence.text) + 1, BATCH_CHARACTERS)


def tag_batch(tagger: Tagger[Any], sentences: list[Sentence]) -> list[Sentence]:
    # In plain text, which names no documents, a blank line ends one.
    groups = groupby(sentences, lambda each: (each.document, not each.text.strip()))
    documents = [number for number, (_, group) in enumerate(groups) for _ in group]
    found = tagger.tag_lines([sentence.text for sentence in sentences], documents)
    return [
        replace(each, entities=tuple(spans)) for each, spans in zip(sentences, found, strict=True)
    ]
