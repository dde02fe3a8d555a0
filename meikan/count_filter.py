"""`--to counts` of `tag` and `gazetteer match`: the mentions of each name in each document."""

import csv
import io
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, groupby
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gazetteer.file import CANONICAL, GazetteerFile, key_of
from gazetteer.gazetteer import open_file
from gazetteer.lists.details import guarded
from gazetteer.matching import Matcher
from meikan_core.formats.sources import TextOptions
from meikan_core.formats.sources.documents import Document, read_documents
from meikan_core.runtime.parallel.batching import batches
from meikan_core.text.folding import fold
from meikan_core.text.units import Span

if TYPE_CHECKING:
    from ner import Tagger

_HEADER = "file", "document", "name", "label", "count"
_BATCH_CHARACTERS = 20_000

_Line = tuple[Document, str]
_Counts = tuple[Document, Counter[tuple[str, str]]]
_Work = Callable[[list[_Line]], Iterator[_Counts]]


@dataclass(frozen=True)
class CountTags:
    """A filter whose pieces are counts, of which `as_table` makes the output."""

    load: "Callable[[], Tagger[Any]]"
    options: TextOptions

    @cached_property
    def _tagger(self) -> "Tagger[Any]":
        return self.load()

    def read(self, files: Sequence[Path]) -> Iterator[list[_Line]]:
        from ner.language import checking_language

        lines, language = read_documents(files, self.options), self._tagger.setup.language
        return _batches(checking_language(lines, itemgetter(1), language))

    def prepare(self, characters: int) -> _Work:
        from ner.tagging import warm_up

        warm_up(self._tagger)
        return _counting(self._tagger.tag_lines, self._tagger.setup.lists)


@dataclass(frozen=True)
class CountMatches:
    """The same for a gazetteer."""

    path: Path
    mode: str | None
    options: TextOptions

    def read(self, files: Sequence[Path]) -> Iterator[list[_Line]]:
        return _batches(read_documents(files, self.options))

    def prepare(self, characters: int) -> _Work:
        matcher = Matcher(file := open_file(self.path))
        return _counting(lambda texts, _: matcher.spans(texts, self.mode or file.mode), [file])


def _batches(lines: Iterable[_Line]) -> Iterator[list[_Line]]:
    return batches(lines, lambda line: len(line[1]) + 1, _BATCH_CHARACTERS)


def _counting(
    find: Callable[[list[str], list[int]], Iterable[list[Span]]], lists: Sequence[GazetteerFile]
) -> _Work:
    names = _Names(lists)

    def work(lines: list[_Line]) -> Iterator[_Counts]:
        documents = [document for document, _ in lines]
        found = find([text for _, text in lines], [each.number for each in documents])
        for document, group in groupby(zip(documents, found, strict=True), itemgetter(0)):
            spans = chain.from_iterable(spans for _, spans in group)
            yield document, Counter((names.of(span), span.label) for span in spans)

    return work


class _Names:
    """What a mention is counted under: its canonical name, its listed one, or else its text."""

    def __init__(self, lists: Sequence[GazetteerFile]) -> None:
        self._files = [file for file in lists if CANONICAL not in file.titles]

    def of(self, span: Span) -> str:
        if span.id is not None:
            return span.id
        key = key_of(span.text)
        for file, listed in zip(self._files, self._listed, strict=True):
            if (entry := file.trie.get(key)) in listed:
                return file.names(entry)[0]
        return self._by_fold.get(fold(key), key) if self._files else key

    @cached_property
    def _listed(self) -> list[frozenset[int]]:
        return [frozenset(file.listed) for file in self._files]

    @cached_property
    def _by_fold(self) -> dict[str, str]:
        """Without canonical names, a file does not say whose other spelling a key is."""
        files = (file for file in self._files if file.folds)
        names = [file.names(entry)[0] for file in files for entry in file.listed]
        return {fold(name): name for name in reversed(names)}


def as_table(pieces: Iterable[_Counts], *, with_bom: bool) -> Iterator[str]:
    """CSV, a document at a time. One document's counts may come in several pieces."""
    yield "\ufeff" * with_bom + _csv([_HEADER])  # or Excel assumes a local code page
    for document, group in groupby(pieces, itemgetter(0)):
        total: Counter[tuple[str, str]] = Counter()
        for _, counts in group:
            total.update(counts)
        yield _csv(
            (document.file, document.name, name, label, str(count))
            for (name, label), count in total.most_common()
        )


def _csv(rows: Iterable[Sequence[str]]) -> str:
    csv.writer(text := io.StringIO()).writerows(map(guarded, row) for row in rows)
    return text.getvalue()
