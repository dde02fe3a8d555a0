"""Labelling the pages of dumps in parallel, and keeping the labels for a run that resumes."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from gazetteer.file import UNKNOWN
from gazetteer.wikipedia.definitions import define
from meikan_core.formats.sources.articles import read_pages
from meikan_core.formats.wikipedia.pages import Page
from meikan_core.formats.wikipedia.titles import written_title
from meikan_core.runtime.parallel.batching import batches
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.runtime.parallel.sharing import StageProgress, Task, work_through
from meikan_core.runtime.storage.journal import Journal
from meikan_core.runtime.storage.provenance import share_keys
from meikan_core.runtime.storage.stage_versions import STAGE_VERSIONS

NO_SENTENCE, INDEX = "\0no sentence", "\0index"
"""Labels that become UNKNOWN, and until then say why."""
Row = tuple[str, str, str, str]
"""A title; its label, or else the title that it redirects to; its spelling if that is another."""

_BATCH_CHARACTERS = 1 << 20
_COST_OF_A_PAGE = 2000


class _Pages(NamedTuple):
    pages: list[Page]
    size: int


@dataclass(frozen=True)
class DumpFile:
    """A share of the work: one file."""

    path: Path
    format: str | None
    encoding: str | None
    is_alone: bool

    @property
    def files(self) -> list[Path]:
        return [self.path]

    @property
    def size(self) -> int:
        return self.path.stat().st_size if self.path.is_file() else 0

    def chunks(self) -> Iterator[_Pages]:
        read: list[int] = []
        pages = read_pages(
            self.path, self.format, self.encoding, read.append, is_alone=self.is_alone
        )
        for batch in batches(pages, _cost, _BATCH_CHARACTERS):
            yield _Pages(batch, sum(read))
            read.clear()


def label_pages(
    dumps: Sequence[DumpFile],
    language: str | None,
    journal: Journal,
    ranks: Ranks,
    on_progress: Callable[[StageProgress], None],
) -> Iterator[Row]:
    """Yield the rows of the root's dumps there, in the order of the pages."""
    settings = language, STAGE_VERSIONS["wikipedia"]
    keys = share_keys(settings, ((dump, dump.files) for dump in dumps))
    task = Task(dumps, keys, on_progress, is_cheap_to_read=False) if ranks.is_root else None
    saved: dict[str, dict[int, bytes]] = {key: {} for key in keys}
    for note in work_through(task, _Labeller(language), journal, ranks):
        (name,) = note["files"]
        lines = (journal.folder / name).read_bytes().splitlines()
        for (key, index, _), line in zip(note["chunks"], lines, strict=True):
            saved[key][index] = line
    for chunks in saved.values():
        for index in sorted(chunks):
            yield from json.loads(chunks.pop(index))


class _Labeller:
    """Saves the rows of each chunk as a line of JSON."""

    is_full = False

    def __init__(self, language: str | None) -> None:
        self._language = language
        self._lines: list[str] = []

    def add(self, chunk: _Pages) -> int:
        self._lines.append(json.dumps([_row(page, self._language) for page in chunk.pages]))
        return len(chunk.pages)

    def take(self) -> tuple[list[bytes], None]:
        lines, self._lines = self._lines, []
        return ["\n".join(lines).encode()], None


def _cost(page: Page) -> int:
    return sum(map(len, page)) + _COST_OF_A_PAGE


def _row(page: Page, language: str | None) -> Row:
    title = _spaced(page.title)
    if page.redirect:
        return title, "", _spaced(page.redirect.partition("#")[0]) or page.redirect, ""
    sentence, hypernym, is_index = define(title, page.text, language, page.opening, page.html)
    label = INDEX if is_index else hypernym or (UNKNOWN if sentence else NO_SENTENCE)
    written = written_title(title, page.text, sentence)
    return title, label, "", "" if written == title else written


def _spaced(title: str) -> str:
    return title.replace("_", " ").strip()
