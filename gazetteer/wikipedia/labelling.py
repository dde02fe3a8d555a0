"""Labelling the pages of dumps in parallel, and keeping the labels for a run that resumes."""

import json
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path

from gazetteer.file import UNKNOWN
from gazetteer.wikipedia.definitions import define
from meikan_core.formats.sources.articles import read_pages
from meikan_core.formats.wikipedia.pages import Page
from meikan_core.formats.wikipedia.titles import written_title
from meikan_core.runtime.errors import Stopped
from meikan_core.runtime.parallel.batching import batches
from meikan_core.runtime.parallel.headway import Headway, Pace
from meikan_core.runtime.parallel.process import handling
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.runtime.parallel.workers import parallel_map
from meikan_core.runtime.storage.journal import Journal, Note
from meikan_core.runtime.storage.provenance import code_digest, share_keys

NO_SENTENCE, INDEX = "\0no sentence", "\0index"
"""Labels that become UNKNOWN, and until then say why."""
Row = tuple[str, str, str, str]
"""A title; its label, or else the title that it redirects to; its spelling if that is another."""

_BATCH_CHARACTERS = 1 << 20
_COST_OF_A_PAGE = 2000
_SAVE_SECONDS = 5


class Labelling:
    """Only the root has files. A note holds the rows of a stretch of one file's pages."""

    def __init__(
        self,
        files: Sequence[Path],
        journal: Journal,
        language: str | None,
        format: str | None,
        encoding: str | None,
    ) -> None:
        self._journal, self._language = journal, language
        self._read = partial(read_pages, format=format, encoding=encoding, is_alone=len(files) == 1)
        settings = language, format, encoding, code_digest("gazetteer", "meikan_core")
        keys = share_keys(settings, ((file, [file]) for file in files))
        self._files = dict(zip(keys, files, strict=True))
        self._notes: dict[str, list[Note]] = {key: [] for key in keys}
        self._stops = False

    def run(
        self, ranks: Ranks, workers: int | None, on_progress: Callable[[Headway], None]
    ) -> Iterator[Row]:
        """Yield all rows on the root, in the order of the pages. SIGTERM raises Stopped."""
        ranks.on_root(self._recover)
        sizes = {key: f.stat().st_size if f.is_file() else 0 for key, f in self._files.items()}
        pace = Pace(sum(sizes.values()), sum(sizes[key] for key in sizes if self._is_done(key)))
        rows: list[Row] = []
        saved, label = time.monotonic(), partial(_label, self._language)
        with handling(self._stop, signal.SIGTERM):
            for key, found in parallel_map(label, self._work(pace), workers=workers, ranks=ranks):
                rows += found
                if not found or time.monotonic() - saved > _SAVE_SECONDS:
                    self._save(key, rows, is_last=not found)
                    rows, saved = [], time.monotonic()
                pace.counted += len(found)
                on_progress(pace.headway)
            if rows:
                self._save(key, rows, is_last=False)
        if any(ranks.gather_all(self._stops)):
            raise Stopped
        for name in (name for notes in self._notes.values() for n in notes for name in n["files"]):
            yield from json.loads((self._journal.folder / name).read_bytes())

    def _stop(self, number: int) -> None:
        self._stops = True

    def _recover(self) -> None:
        def follows_on(note: Note) -> bool:
            if is_next := note["key"] in self._notes and note["first"] == self._pages(note["key"]):
                self._notes[note["key"]].append(note)
            return bool(is_next)

        self._journal.recover(follows_on)

    def _pages(self, key: str) -> int:
        return int(self._notes[key][-1]["after"]) if self._notes[key] else 0

    def _is_done(self, key: str) -> bool:
        return any(note["is_last"] for note in self._notes[key])

    def _work(self, pace: Pace) -> Iterator[tuple[str, list[Page]]]:
        """Batches of the pages that have no row yet. An empty one ends a file."""

        def count(size: int) -> None:
            pace.done += size

        for key in [key for key in self._files if not self._is_done(key)]:
            pages = islice(self._read(self._files[key], on_read=count), self._pages(key), None)
            for batch in batches(pages, _cost, _BATCH_CHARACTERS):
                if self._stops:
                    return
                yield key, batch
            yield key, []

    def _save(self, key: str, rows: list[Row], *, is_last: bool) -> None:
        first, files = self._pages(key), self._journal.store([json.dumps(rows).encode()])
        note = {"files": files, "key": key, "first": first, "after": first + len(rows)}
        self._notes[key].append(note | {"is_last": is_last})
        self._journal.add(self._notes[key][-1])


def _cost(page: Page) -> int:
    return sum(map(len, page)) + _COST_OF_A_PAGE


def _label(language: str | None, work: tuple[str, list[Page]]) -> tuple[str, list[Row]]:
    (key, pages), results = work, []
    for title, text, redirect, opening, html in pages:
        title = _spaced(title)
        if redirect:
            results.append((title, "", _spaced(redirect.partition("#")[0]) or redirect, ""))
            continue
        sentence, hypernym, is_index = define(title, text, language, opening, html)
        label = INDEX if is_index else hypernym or (UNKNOWN if sentence else NO_SENTENCE)
        written = written_title(title, text, sentence)
        results.append((title, label, "", "" if written == title else written))
    return key, results


def _spaced(title: str) -> str:
    return title.replace("_", " ").strip()
