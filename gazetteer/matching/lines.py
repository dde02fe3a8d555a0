"""What `gazetteer match` writes: the bytes of `format_jsonl`, in pieces of a bounded size."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from gazetteer.file import KIND, GazetteerFile, locate
from gazetteer.matching.matcher import WINDOW, Matcher, Rows, in_groups
from meikan_core.formats.corpora.jsonl import format_jsonl
from meikan_core.formats.sources import TextOptions
from meikan_core.formats.sources.batches import RecordBatch, read_batches
from meikan_core.runtime.storage.container import Container
from meikan_core.text.coded import Coded
from meikan_core.text.units import Sentence

if TYPE_CHECKING:
    from gazetteer.matching.json_kernels import Escaped
    from gazetteer.matching.table import Table

_BATCH_CHARACTERS = 1 << 18
_ENTITIES_AT_ONCE = 1 << 17


@dataclass(frozen=True)
class MatchFilter:
    """The command, as `run_filter` takes it."""

    path: Path
    mode: str
    options: TextOptions

    def read(self, files: Sequence[Path]) -> Iterator[RecordBatch]:
        return read_batches(files, self.options, _BATCH_CHARACTERS)

    def prepare(self, characters: int) -> "MatchLines":
        names = Matcher(GazetteerFile(Container.open(locate(self.path), KIND)))
        names.expect(characters)
        return MatchLines(names, self.mode)


class MatchLines:
    """Call it with a batch for the batch's JSON Lines."""

    def __init__(self, names: Matcher, mode: str) -> None:
        self._names, self._mode = names, mode

    def __call__(self, batch: RecordBatch) -> Iterator[bytes]:
        self._names.expect(sum(map(len, batch.texts)))
        done = 0
        for texts in in_groups(batch.texts):
            documents = batch.documents[done : done + len(texts)]
            done += len(texts)
            if (table := self._names.table_for(texts)) is None:
                yield from map(self._plain_line, texts, documents)
            else:
                yield from self._lines(table, texts, documents)

    def _plain_line(self, text: str, document: str) -> bytes:
        spans = tuple(self._names.plain_spans(text, self._mode))
        line = format_jsonl(Sentence(text, spans, document=document))
        return line.encode(errors="backslashreplace")

    def _lines(self, table: "Table", texts: list[str], documents: Sequence[str]) -> Iterator[bytes]:
        from gazetteer.matching.bulk import find_in_texts, find_in_windows
        from gazetteer.matching.json_kernels import escape, write_lines

        if len(texts[0]) > WINDOW:
            longest = self._names.file.longest
            parts = find_in_windows(table, longest, texts[0], self._mode, WINDOW)
            yield from self._line_in_pieces(texts[0], documents[0], parts)
            return
        coded = Coded.of(texts)
        rows = find_in_texts(table, coded, self._mode)
        if len(rows) <= _ENTITIES_AT_ONCE:
            about = escape(Coded.of(documents))
            yield write_lines(escape(coded), about, self._labelled(rows), self._labels).tobytes()
            return
        parts_of_texts = np.split(rows, rows[:, 0].searchsorted(range(1, len(texts))))
        for text, document, part in zip(texts, documents, parts_of_texts, strict=True):
            yield from self._line_in_pieces(text, document, [part])

    def _line_in_pieces(self, text: str, document: str, parts: Iterable[Rows]) -> Iterator[bytes]:
        from gazetteer.matching.json_kernels import escape, write_entities

        empty = format_jsonl(Sentence("", document=document)).encode(errors="backslashreplace")
        in_text, in_entities = empty.index(b'""') + 1, empty.index(b"[]") + 1
        yield empty[:in_text]
        for start in range(0, len(text), WINDOW):
            yield escape(Coded.of([text[start : start + WINDOW]])).data.tobytes()
        yield empty[in_text:in_entities]
        separator = b""
        for part in parts:
            for first in range(0, len(part), _ENTITIES_AT_ONCE):
                rows = self._labelled(part[first : first + _ENTITIES_AT_ONCE])
                start, end = int(rows[0, 1]), int(rows[:, 2].max())
                stretch = escape(Coded.of([text[start:end]]))
                yield separator + write_entities(stretch, start, rows, self._labels).tobytes()
                separator = b", "
        yield empty[in_entities:]

    def _labelled(self, rows: Rows) -> Rows:
        """With the label's number in place of the entry's."""
        rows[:, 3] = self._names.file.column().ids[rows[:, 3]]
        return rows

    @cached_property
    def _labels(self) -> "Escaped":
        from gazetteer.matching.json_kernels import escape

        return escape(Coded.of(self._names.file.column().values))
