"""Sharing out the tables among the ranks, and reading one rank's part into numbered pairs."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from cluster.index.kernels import CONTEXT_BITS, PAIR, parse_lines
from cluster.index.words import WordCounter, WordList
from meikan_core.extraction.table import TableBlock, read_table_blocks
from meikan_core.reading.lines import Line
from meikan_core.runtime.errors import MeikanError, MeikanWarning
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.runtime.storage.provenance import file_identity

_MOST_READERS = 32
"""The root adds up each reader's words in turn, so more would cost more than they save."""


class Share(NamedTuple):
    """The blocks of a file that leave the remainder `part` when divided by `parts`."""

    file: int
    path: Path
    part: int
    parts: int


class Fault(NamedTuple):
    """These sort as the input runs, so the one reported is the same on any number of ranks."""

    file: int
    block: int
    message: str


def share_out(files: Sequence[Path], ranks: Ranks) -> list[list[Share]]:
    """Each rank's shares. One that cannot see the files gets none; a pipe is for the root alone."""
    with ranks.apart():
        seen = list(map(_identity, files)) if ranks.rank < _MOST_READERS else []
    known = ranks.broadcast(seen)
    sees = ranks.gather_all(ranks.is_root or (seen == known and all(known)))
    loads = {rank: 0.0 for rank in range(ranks.size) if sees[rank]}
    sizes = [identity[0] if identity else 0 for identity in known]
    fair = max(sum(sizes) / len(loads), 1)
    shares: list[list[Share]] = [[] for _ in sees]
    for file in sorted(range(len(files)), key=lambda file: -sizes[file]):
        # All who share a file inflate the whole of it, so only one too large for a rank is shared.
        parts = max(round(sizes[file] / fair), 1)
        for part, rank in enumerate(sorted(loads, key=loads.__getitem__)[:parts]):
            shares[rank].append(Share(file, files[file], part, parts))
            loads[rank] += sizes[file] / parts
    return list(map(sorted, shares))


def _identity(path: Path) -> tuple[int, int] | None:
    return file_identity(path) if str(path) != "-" and path.is_file() else None


class Reader:
    """Counts words, and writes each line to `spill` as a pair of this rank's own numbers."""

    def __init__(self, spill: BinaryIO) -> None:
        self.nouns, self.contexts, self.lines = WordCounter(), WordCounter(), 0
        self._spill = spill

    def read(self, shares: Sequence[Share], encoding: str | None) -> Fault | None:
        for share in shares:
            done = 0
            try:
                for block in _blocks(share, encoding):
                    if done % share.parts == share.part:
                        self.add(block)
                    done += 1
            except MeikanError as error:
                return Fault(share.file, done, str(error))
        return None

    def add(self, block: TableBlock) -> None:
        if left_out := self._parse(block.text(), block.is_clean):
            self._parse(block.cleaned(left_out), True)

    def _parse(self, lines: str, is_clean: bool) -> list[Line]:
        """Return the lines that need cleaning, with their places in the block."""
        encoded = bytearray(lines, "utf-8")
        text = np.frombuffer(encoded, np.uint8)
        found = parse_lines(text, int(np.count_nonzero(text == ord("\n"))), is_clean)
        nouns = self.nouns.add(WordList(found.nouns, found.noun_starts, found.counts))
        contexts = self.contexts.add(WordList(found.contexts, found.context_starts, found.counts))
        pairs = np.empty(len(nouns), PAIR)
        pairs["key"], pairs["count"] = nouns << CONTEXT_BITS | contexts, found.counts
        self._spill.write(pairs.data)
        self.lines += len(pairs)
        rows = found.left_out.tolist()
        return [(place, encoded[start:end].decode()) for place, start, end in rows]


def _blocks(share: Share, encoding: str | None) -> Iterator[TableBlock]:
    # The rank with the first part warns of a guessed encoding for all.
    quiet = warnings.catch_warnings(action="ignore", category=MeikanWarning)
    with quiet if share.part else nullcontext():
        yield from read_table_blocks(share.path, encoding)
