"""Putting together what the ranks have found. The result is the same on any number of them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import zstandard
from numpy.typing import NDArray

from gazetteer.growing.evidence import EXAMPLE, Aside, Evidence, as_directions
from gazetteer.mentions import kernels as k
from meikan_core.formats.sources.seen import NOTHING_SEEN
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.text.coded import text_of
from meikan_core.text.normalize import normalize

_MOST_EXACT = 1 << 25
"""The topics of a noun with more mentions may have overflowed."""


@dataclass
class Findings:
    """Of one rank, beside its `Totals`."""

    documents: int = 0
    spellings: Counter[tuple[int, str]] = field(default_factory=Counter)
    """By row and spelling, but for the mentions that are plainly spelled as their name."""
    asides: Counter[tuple[int, str, bool]] = field(default_factory=Counter)
    sources: dict[int, str] = field(default_factory=dict)
    """File names by their hash."""
    redirects: dict[str, str] = field(default_factory=dict)
    lines: list[k.Longs] = field(default_factory=list)
    """Their digests."""

    def add(self, other: "Findings") -> None:
        self.documents += other.documents
        self.spellings.update(other.spellings)
        self.asides.update(other.asides)
        self.sources |= other.sources
        self.redirects |= other.redirects
        self.lines += other.lines


class _Examples(NamedTuple):
    rows: k.Longs
    priorities: k.Longs
    places: NDArray[np.void]
    quotations: bytes


def combine(
    names: list[str], totals: k.Totals, findings: Findings, mean: list[float], ranks: Ranks
) -> Evidence | None:
    """On the root; None elsewhere. Topics are taken from the `mean`, or else from their own."""
    counts, topics = ranks.sum(totals.counts), ranks.sum(totals.topics)
    examples = _winning_examples(totals, ranks)
    quoted = np.unique(examples.places["source"]).tolist()
    findings.sources = {source: findings.sources[source] for source in quoted}
    known = set(names) if findings.redirects else ()
    findings.redirects = {alias: to for alias, to in findings.redirects.items() if to in known}
    gathered = ranks.gather((examples, findings))
    with ranks.apart():
        if not ranks.is_root:
            return None
        whole = Findings()
        for _, each in gathered:
            whole.add(each)
        places, sources, quotations = _in_order([each for each, _ in gathered])
        mean = mean or _mean(topics, counts[:, 0])
        directions, strengths = _directions(topics, counts[:, 0], mean)
        return Evidence(
            names=names,
            counts=counts[:, 0],
            documents=counts[:, 1],
            counts_before=np.zeros(len(names), np.int64),
            documents_before=np.zeros(len(names), np.int64),
            spellings=_commonest(whole.spellings, names, counts[:, 0]),
            asides=_normalised(whole.asides),
            redirects=dict(sorted(whole.redirects.items())),
            topics=directions,
            strengths=strengths,
            mean_topic=mean,
            places=places,
            quotations=zstandard.compress(quotations, 1),
            sources=[whole.sources[source] for source in sources.tolist()],
            total_documents=whole.documents,
            lines=np.unique(np.concatenate([NOTHING_SEEN, *whole.lines])),
        )


def _winning_examples(totals: k.Totals, ranks: Ranks) -> _Examples:
    """Those of this rank that are among their name's best on all, so that few need be sent."""
    least = np.full(len(totals.priorities), np.iinfo(np.int64).max)
    for _ in range(k.EXAMPLES):
        below = np.where(totals.priorities < least[:, None], totals.priorities, 0)
        least = ranks.maximum(below.max(axis=1))
    chosen = rows, slots = np.nonzero(totals.priorities >= np.maximum(least, 1)[:, None])
    quotations = text_of(k.pick_quotations(totals, rows, slots)).encode(errors="surrogatepass")
    return _Examples(rows, totals.priorities[chosen], totals.places[chosen], quotations)


def _in_order(found: Sequence[_Examples]) -> tuple[NDArray[np.void], k.Longs, bytes]:
    """EXAMPLEs, their sources' hashes and their text. A repeat keeps its first place."""
    rows = np.concatenate([each.rows for each in found])
    priorities = np.concatenate([each.priorities for each in found])
    places = np.concatenate([each.places for each in found])
    order = np.lexsort((places["line"], places["source"], -priorities, rows))
    is_new = np.diff(rows[order], prepend=-1) | np.diff(priorities[order], prepend=-1) != 0
    order = order[is_new]
    chosen = np.empty(len(order), EXAMPLE)
    for name in ("size", "start", "end", "line"):
        chosen[name] = places[name][order]
    chosen["row"] = rows[order]
    sources, chosen["source"] = np.unique(places["source"][order], return_inverse=True)
    text = b"".join(each.quotations for each in found)
    return chosen, sources, k.pick_texts(text, places["size"], order)


def _commonest(
    spellings: Counter[tuple[int, str]], names: list[str], counts: k.Longs
) -> dict[int, str]:
    plain = counts.copy()
    best: dict[int, tuple[int, str]] = {}
    for (row, spelling), count in spellings.items():
        if spelling != names[row]:
            plain[row] -= count
            best[row] = max(best.get(row, (0, "")), (count, spelling))
    return {row: best[row][1] for row in sorted(best) if best[row][0] > plain[row]}


def _normalised(asides: Counter[tuple[int, str, bool]]) -> list[Aside]:
    joined: Counter[tuple[int, str, bool]] = Counter()
    for (row, text, is_definition), times in asides.items():
        joined[row, normalize(text).strip(), is_definition] += times
    return [Aside(*key, times) for key, times in sorted(joined.items())]


def _mean(topics: NDArray[np.int32], counts: k.Longs) -> list[float]:
    is_exact = counts < _MOST_EXACT
    sums = topics.sum(axis=0, dtype=np.int64, where=is_exact[:, None])
    return list((sums / max(counts[is_exact].sum(), 1)).tolist())


def _directions(
    topics: NDArray[np.int32], counts: k.Longs, mean: list[float]
) -> tuple[NDArray[np.int8], NDArray[np.float32]]:
    """Away from the mean. An update mentions few of the names."""
    rows = np.flatnonzero(counts)
    apart = topics[rows].astype(np.float32)
    apart -= np.outer(counts[rows].astype(np.float32), np.array(mean, np.float32))
    directions, strengths = np.zeros(topics.shape, np.int8), np.zeros(len(counts), np.float32)
    directions[rows], strengths[rows] = as_directions(apart)
    return directions, strengths
