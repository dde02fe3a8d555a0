"""The command `tag`, as `run_filter` takes it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import ner
from meikan_core.formats.corpora.writers import format_sentences
from meikan_core.formats.sources import TextOptions, read_texts
from meikan_core.runtime.parallel.batching import batches
from meikan_core.text.units import Sentence
from ner.tagging import sentence_batches, tag_batch

_BATCHES_IN_A_PART = 4
"""A rank waits some milliseconds for each part, and tags a batch in under a hundred."""
_CHARACTERS_AT_ONCE = 1 << 18


class _Part(NamedTuple):
    batches: list[list[Sentence]]
    """Only the last part has none."""
    after: str | None


@dataclass(frozen=True)
class TagFilter:
    model: Path
    options: TextOptions
    to: str
    scheme: str

    def read(self, files: Sequence[Path]) -> Iterator[_Part]:
        after = None
        stream = sentence_batches(read_texts(files, self.options))
        for some in batches(stream, lambda batch: 1, _BATCHES_IN_A_PART):
            yield _Part(some, after)
            after = some[-1][-1].document
        yield _Part([], after)

    def prepare(self, characters: int) -> Callable[[_Part], Iterator[bytes]]:
        tagger = ner.load(self.model)

        def work(part: _Part) -> Iterator[bytes]:
            tagged = [each for batch in part.batches for each in tag_batch(tagger, batch)]
            pieces = format_sentences(
                tagged, self.to, self.scheme, after=part.after, goes_on=bool(tagged)
            )
            for some in batches(pieces, len, _CHARACTERS_AT_ONCE):
                yield "".join(some).encode(errors="backslashreplace")

        return work
