"""The command `tag`, as `run_filter` takes it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from meikan_core.formats.corpora.writers import format_sentences
from meikan_core.formats.sources import TextOptions, read_texts
from meikan_core.runtime.parallel.batching import batches
from meikan_core.text.units import Sentence
from ner.language import checking_language
from ner.tagger import Tagger
from ner.tagging import sentence_batches, tag_batch, warm_up

_BATCHES_FOR_A_RANK = 4
"""A rank waits some milliseconds for each part, and tags a batch in under a hundred."""


def read_for(
    tagger: Tagger[Any], files: Sequence[Path], options: TextOptions
) -> Iterator[Sentence]:
    sentences = read_texts(files, options)
    return checking_language(sentences, lambda sentence: sentence.text, tagger.setup.language)


class _Part(NamedTuple):
    batches: list[list[Sentence]]
    """Only a closing part has none."""
    after: str | None


@dataclass(frozen=True)
class TagFilter:
    load: Callable[[], Tagger[Any]]
    options: TextOptions
    to: str
    scheme: str
    is_on_ranks: bool

    @cached_property
    def _tagger(self) -> Tagger[Any]:
        return self.load()

    def read(self, files: Sequence[Path]) -> Iterator[_Part]:
        after = None
        stream = sentence_batches(read_for(self._tagger, files, self.options))
        for some in batches(
            stream, lambda batch: 1, _BATCHES_FOR_A_RANK if self.is_on_ranks else 1
        ):
            yield _Part(some, after)
            after = some[-1][-1].document
        if any(format_sentences([], self.to, after=after)):  # a document's end, or an empty page
            yield _Part([], after)

    def prepare(self, characters: int) -> Callable[[_Part], Iterator[str]]:
        warm_up(tagger := self._tagger)

        def work(part: _Part) -> Iterator[str]:
            tagged = [each for batch in part.batches for each in tag_batch(tagger, batch)]
            return format_sentences(
                tagged, self.to, self.scheme, after=part.after, goes_on=bool(tagged)
            )

        return work
