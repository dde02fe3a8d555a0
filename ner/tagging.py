"""Tagging a stream of sentences on several cores."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, groupby
from typing import Any

from corpus.units import Sentence
from ner.tagger import Tagger
from runtime.parallel.batching import batches
from runtime.parallel.workers import parallel_map

_BATCH_CHARACTERS = 20_000


def tag_sentences(
    tagger: Tagger[Any], sentences: Iterable[Sentence], workers: int | None = 1
) -> Iterator[Sentence]:
    """Yield each sentence, in order, with the tagger's entities in place of its own."""
    tagger.tag("東京")  # compiles the kernels once, before any fork
    work = batches(sentences, lambda sentence: len(sentence.text) + 1, _BATCH_CHARACTERS)
    return chain.from_iterable(parallel_map(partial(_tag_batch, tagger), work, workers=workers))


def _tag_batch(tagger: Tagger[Any], sentences: list[Sentence]) -> list[Sentence]:
    tagged = []
    # In plain text, which names no documents, a blank line ends one.
    for _, group in groupby(sentences, lambda each: (each.document, not each.text.strip())):
        document = list(group)
        found = tagger.tag_document([sentence.text for sentence in document])
        tagged += [replace(s, entities=tuple(e)) for s, e in zip(document, found, strict=True)]
    return tagged
