"""What `gazetteer match` writes: the bytes of `format_jsonl`, in pieces of a bounded size."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from gazetteer.file import CANONICAL, KIND, GazetteerFile, locate
from gazetteer.matching.matcher import WINDOW, Matcher, Rows, in_groups
from meikan_core.formats.corpora.jsonl import format_jsonl
from meikan_core.formats.sources import TextOptions
from meikan_core.formats.sources.batches import RecordBatch, read_batches
from meikan_core.runtime.storage.container import Container
from meikan_core.text.coded import Coded
from meikan_core.text.units import Sentence

if TYPE_CHECKING:
    from gazetteer.matching.json_kernels import Escaped

_BATCH_CHARACTERS = 1 << 18
_LEAST_FROM_A_PIPE = 1 << 12
_ENTITIES_AT_ONCE = 1 << 17


@dataclass(frozen=True)
class MatchFilter:
    """The command, as `run_filter` takes it."""

    path: Path
    mode: str | None
    options: TextOptions

    def read(self, files: Sequence[Path]) -> Iterator[RecordBatch]:
        return read_batches(files, self.options, _BATCH_CHARACTERS)

    def prepare(self, characters: int) -> "MatchLines":
        file = GazetteerFile(Container.open(locate(self.path), KIND))
        # The trie is through with a small file before the kernels would have been loaded.
        least = _BATCH_CHARACTERS // 2 if 0 < characters < _BATCH_CHARACTERS else _LEAST_FROM_A_PIPE
        return MatchLines(Matcher(file, least), self.mode or file.mode)


class MatchLines:
    """Call it with a batch for the batch's JSON Lines."""

    def __init__(self, names: Matcher, mode: str) -> None:
        self._names, self._mode = names, mode

    def __call__(self, batch: RecordBatch) -> Iterator[bytes]:
        is_small = sum(map(len, batch.texts)) < self._names.least_for_kernels
        documents = iter(batch.documents)
        for texts in in_groups(batch.texts):
            write = self._plain_lines if is_small else self._lines
            yield from write(texts, list(islice(documents, len(texts))))

    def _plain_lines(self, texts: list[str], documents: list[str]) -> Iterator[bytes]:
        found = self._names.group_spans(texts, self._mode)
        for text, spans, document in zip(texts, found, documents, strict=True):
            line = format_jsonl(Sentence(text, tuple(spans), document=document))
            yield line.encode(errors="backslashreplace")

    def _lines(self, texts: list[str], documents: list[str]) -> Iterator[bytes]:
        from gazetteer.matching.bulk import find_in_texts, find_in_windows
        from gazetteer.matching.json_kernels import escape, write_lines

        if len(texts[0]) > WINDOW:
            parts = find_in_windows(self._names.table, texts[0], self._mode, WINDOW)
            yield from self._line_in_pieces(texts[0], documents[0], parts)
            return
        coded = Coded.of(texts)
        rows = find_in_texts(self._names.table, coded, self._mode)
        if len(rows) <= _ENTITIES_AT_ONCE:
            about = escape(Coded.of(documents))
            yield write_lines(escape(coded), about, *self._described(rows)).tobytes()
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
                rows = part[first : first + _ENTITIES_AT_ONCE]
                start, end = int(rows[0, 1]), int(rows[:, 2].max())
                stretch = escape(Coded.of([text[start:end]]))
                yield separator + write_entities(stretch, start, *self._described(rows)).tobytes()
                separator = b", "
        yield empty[in_entities:]

    def _described(self, rows: Rows) -> tuple[Rows, "Escaped", "Escaped"]:
        """Rows with the numbers of a label and an id in place of the entry, and those texts."""
        from gazetteer.matching.json_kernels import escape

        file, entries, ids = self._names.file, rows[:, 3], []
        described = np.column_stack([rows[:, :3], file.column().ids[entries], entries])
        if CANONICAL in file.titles:
            distinct, described[:, 4] = np.unique(entries, return_inverse=True)
            ids = list(map(file.canonical, distinct.tolist()))
        return described, self._labels, escape(Coded.of(ids))

    @cached_property
    def _labels(self) -> "Escaped":
        from gazetteer.matching.json_kernels import escape

        return escape(Coded.of(self._names.file.column().values))
