"""Indexing on all ranks: count the words, cut them on the root, sort the pairs, merge them."""

import io
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cluster.index.kernels import CONTEXT_BITS, CONTEXT_MASK, PAIR, Longs, Pairs
from cluster.index.reading import Reader, share_out
from cluster.index.runs import Runs, add_up, range_ends
from cluster.index.words import WordCounter, WordList
from cluster.vocabulary import TRIPLE, Vocabulary
from meikan_core.extraction.table import TableBlock
from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.runtime.storage.scratch import explaining_scratch

NOTHING_KEPT = "no triple has both a noun and a context that were kept"
_Step = Callable[[], AbstractContextManager[None]]


class Recipe(NamedTuple):
    """All that decides an index, beside the tables."""

    max_nouns: int
    max_contexts: int
    encoding: str | None


class Index(NamedTuple):
    """What goes with a file of triples. Words are UTF-8 lines; a context is verb, NUL, relation."""

    nouns: bytes
    contexts: bytes
    noun_counts: Longs
    context_counts: Longs
    noun_starts: Longs
    lines: int
    """How many the tables had."""

    def vocabulary(self) -> Vocabulary:
        halves = self.contexts.decode().replace("\0", "\n").split("\n")
        contexts = list(zip(halves[::2], halves[1::2], strict=True))
        nouns = self.nouns.decode().split("\n")
        return Vocabulary(nouns, contexts, self.noun_counts, self.context_counts)


def build_index(
    files: Sequence[Path], recipe: Recipe, output: Path, ranks: Ranks, scratch: StrPath | None
) -> Index | None:
    """Write the triples to the root's `output`, and return the rest there."""
    step = partial(_step, ranks, scratch)
    shares = share_out(files, ranks)
    others = [rank for rank in range(1, ranks.size) if shares[rank]]
    ranks.prepare_hosts(_compile_kernels)
    with ExitStack() as stack:
        with step():
            spill = tempfile.TemporaryFile(dir=scratch)  # noqa: SIM115
            stack.callback(_discard, spill.close)
            reader = Reader(spill)
            fault = reader.read(shares[ranks.rank], recipe.encoding)
        faults, counts = zip(*ranks.gather_all((fault, reader.lines)), strict=True)
        if any(faults):
            _refuse(ranks, MeikanError(min(filter(None, faults)).message))
        if not sum(counts):
            remedy = "Run meikan extract first."
            _refuse(ranks, MeikanError("holds no triples", path=files[0], remedy=remedy))
        nouns = _cut(reader.nouns, recipe.max_nouns, others, ranks)
        contexts = _cut(reader.contexts, recipe.max_contexts, others, ranks)
        runs = Runs(spill, reader.lines)
        noun_lines, context_lines = np.zeros_like(nouns.totals), np.zeros_like(contexts.totals)
        with step():
            new_numbers = reader.nouns.places_in(nouns), reader.contexts.places_in(contexts)
            del reader  # the words before the cut are most of the memory
            runs.sort(*new_numbers, noun_lines, context_lines)
        ranks.sum(context_lines)
        if not ranks.sum(noun_lines).any():
            remedy = "Raise --nouns or --contexts."
            _refuse(ranks, MeikanError(NOTHING_KEPT, path=files[0], remedy=remedy))
        lengths = _write_triples(runs, noun_lines, context_lines, output, ranks, step)
    if not ranks.is_root:
        return None
    # The cut can leave a noun or a context with no triple. Those are numbered out.
    nouns, contexts = nouns.pick(lengths.nonzero()[0]), contexts.pick(context_lines.nonzero()[0])
    starts = np.concatenate([[0], np.cumsum(lengths[lengths > 0])])
    return Index(
        nouns.lines(), contexts.lines(), nouns.totals, contexts.totals, starts, sum(counts)
    )


@contextmanager
def _step(ranks: Ranks, scratch: StrPath | None) -> Iterator[None]:
    """Work on scratch files, in which one rank's full disk is an error on all."""
    with ranks.apart(), explaining_scratch(scratch):
        yield


def _discard(close: Callable[[], None]) -> None:
    with suppress(OSError):  # flushing to a full disk fails again, and would hide the shared error
        close()


def _refuse(ranks: Ranks, error: MeikanError) -> None:
    with ranks.apart():
        raise error


def _cut(counter: WordCounter, limit: int, others: list[int], ranks: Ranks) -> WordList:
    """The most frequent words of all ranks. The root's counter takes in the others' words."""
    for rank in others:
        words = ranks.pass_to_root(rank, counter.listed() if rank == ranks.rank else None)
        with ranks.apart():
            if ranks.is_root and words:
                counter.add(words)
    return ranks.on_root(lambda: counter.listed().most_frequent(limit))


def _write_triples(
    runs: Runs, noun_lines: Longs, context_lines: Longs, output: Path, ranks: Ranks, step: _Step
) -> Longs:
    """Return on the root how many triples each noun has."""
    new_context = (np.cumsum(context_lines > 0) - 1).astype(np.int32)
    lengths = np.zeros_like(noun_lines)

    def append(pairs: Pairs, nouns: range) -> None:
        records, keys = np.empty(len(pairs), TRIPLE), np.ascontiguousarray(pairs["key"])
        records["context"], records["count"] = new_context[keys & CONTEXT_MASK], pairs["count"]
        bounds = keys.searchsorted(np.arange(nouns.start, nouns.stop + 1) << CONTEXT_BITS)
        lengths[nouns.start : nouns.stop] = np.diff(bounds)
        with output.open("ab") as file:
            file.write(records.data)

    first = 0
    for end in range_ends(noun_lines):
        with step():
            own = runs.take_before(end)
        gathered = ranks.gather(own)
        with step():
            if ranks.is_root:
                append(add_up(gathered), range(first, end))
        first = end
    return lengths


def _compile_kernels() -> None:
    spill = io.BytesIO()
    reader = Reader(spill)
    reader.add(TableBlock("a\tb\tc\t1\n"))
    places = reader.nouns.places_in(reader.nouns.listed().most_frequent(1))
    Runs(spill, 1).sort(places, places, np.zeros(1, np.int64), np.zeros(1, np.int64))
    add_up([np.zeros(1, PAIR)] * 2)
