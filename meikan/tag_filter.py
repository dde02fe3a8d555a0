"""The command `tag`, as `run_filter` takes it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import ner
from corpus.formats.writers import format_sentences
from corpus.sources import TextOptions, read_texts
from corpus.units import Sentence
from ner.tagging import sentence_batches, tag_batch
from runtime.parallel.batching import batches

_CHARACTERS_AT_ONCE = 1 << 18


class _Part(NamedTuple):
    sentences: list[Sentence]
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
        for sentences in sentence_batches(read_texts(files, self.options)):
            yield _Part(sentences, after)
            after = sentences[-1].document
        yield _Part([], after)

    def prepare(self, characters: int) -> Callable[[_Part], Iterator[bytes]]:
        tagger = ner.load(self.model)

        def work(part: _Part) -> Iterator[bytes]:
            tagged = tag_batch(tagger, part.sentences)
            pieces = format_sentences(
                tagged, self.to, self.scheme, after=part.after, goes_on=bool(tagged)
            )
            for some in batches(pieces, len, _CHARACTERS_AT_ONCE):
                yield "".join(some).encode(errors="backslashreplace")

        return work
