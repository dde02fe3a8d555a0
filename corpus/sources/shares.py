"""Dividing files into shares, and shares into chunks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from corpus.formats.detect import PARSED_FORMATS, open_sentences
from corpus.units import Sentence
from runtime.parallel.batching import batches


@dataclass(frozen=True, kw_only=True)
class TextOptions:
    format: str | None = None
    encoding: str | None = None
    text_key: str | None = None
    strict: bool = False


@dataclass(frozen=True)
class Text:
    prose: str
    parsed: list[Sentence]
    damage: list[str]


@dataclass(frozen=True)
class Chunk:
    text: Text
    size: int

    def read(self) -> Text:
        return self.text


@dataclass(frozen=True)
class Share:
    files: tuple[Path, ...]
    size: int
    options: TextOptions

    def chunks(self) -> Iterator[Chunk]:
        left = self.size
        for file in self.files:
            found, sentences = open_sentences(file, self.options.format, self.options.encoding)
            for batch in batches(sentences, lambda each: len(each.text), 200_000):
                prose = "".join(f"{each.text}\n" for each in batch)
                left -= (size := min(left, len(prose)))
                yield Chunk(
                    Text("", batch, []) if found in PARSED_FORMATS else Text(prose, [], []), size
                )


def plan_shares(files: Sequence[Path], options: TextOptions) -> list[Share]:
    return [Share((file,), file.stat().st_size if file.is_file() else 0, options) for file in files]
