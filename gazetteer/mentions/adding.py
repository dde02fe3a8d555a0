"""Adding the evidence of new text to that of the text before it."""

from collections import Counter
from dataclasses import replace

import numpy as np
import zstandard
from numpy.typing import NDArray

from cluster.vocabulary import rows_in
from gazetteer.growing.evidence import Aside, Evidence, as_directions
from gazetteer.mentions.kernels import EXAMPLES, Longs, pick_spans
from meikan_core.text.coded import codes_of, text_of


def added(earlier: Evidence | None, new: Evidence, estimates: Longs) -> Evidence:
    """Of the names of `new`. `estimates` are their earlier mentions, for those never counted."""
    before, documents_before = estimates.copy(), (estimates + 1) // 2
    if earlier:
        rows = rows_in(new.names, earlier.names)
        is_kept = rows >= 0
        before[rows[is_kept]] = earlier.counts[is_kept]
        documents_before[rows[is_kept]] = earlier.documents[is_kept]
        new = _with_examples(earlier, _with_topics(earlier, new, rows), rows)
        new = _with_wording(earlier, new, rows.tolist(), before)
    return replace(
        new,
        counts=before + new.counts,
        documents=documents_before + new.documents,
        counts_before=before,
        documents_before=documents_before,
    )


def _with_topics(earlier: Evidence, new: Evidence, rows: Longs) -> Evidence:
    """Each part's topics are taken from its own mean, and the sum's from that of both."""
    means = np.array([earlier.mean_topic, new.mean_topic], np.float32)
    mean = np.average(means, axis=0, weights=[earlier.counts.sum() + 1, new.counts.sum()])

    def apart(part: Evidence, own_mean: NDArray[np.float32]) -> NDArray[np.float32]:
        offsets = np.outer(part.counts.astype(np.float32), (own_mean - mean).astype(np.float32))
        return np.asarray(part.topics * (part.strengths[:, None] / 127) + offsets)

    sums = apart(new, means[1])
    sums[rows[rows >= 0]] += apart(earlier, means[0])[rows >= 0]
    topics, strengths = as_directions(sums)
    return replace(new, topics=topics, strengths=strengths, mean_topic=mean.tolist())


def _with_examples(earlier: Evidence, new: Evidence, rows: Longs) -> Evidence:
    """A name's best new example comes first, and its other new ones only fill free places."""
    old = earlier.places.copy()
    old["row"], old["source"] = rows[old["row"]], old["source"] + len(new.sources)
    places = np.concatenate([new.places, old])
    is_later = np.diff(new.places["row"], prepend=-1) == 0
    precedence = np.append(2 * is_later, np.ones(len(old), np.int64))
    order = np.argsort(places["row"].astype(np.int64) * 3 + precedence, kind="stable")
    owners = places["row"][order]
    order = order[(owners >= 0) & (np.arange(len(order)) - owners.searchsorted(owners) < EXAMPLES)]
    text = "".join(
        zstandard.decompress(each.quotations).decode(errors="surrogatepass")
        for each in (new, earlier)
    )
    bounds = np.append(0, places["size"].cumsum(dtype=np.int64))
    quotations = text_of(pick_spans(codes_of(text), bounds, order)).encode(errors="surrogatepass")
    chosen, sources = places[order], new.sources + earlier.sources
    used, chosen["source"] = np.unique(chosen["source"], return_inverse=True)
    return replace(
        new,
        places=chosen,
        quotations=zstandard.compress(quotations, 1),
        sources=[sources[at] for at in used.tolist()],
    )


def _with_wording(earlier: Evidence, new: Evidence, rows: list[int], before: Longs) -> Evidence:
    """A name that was mentioned before keeps its spelling."""
    spellings = {row: spelled for row, spelled in new.spellings.items() if not before[row]}
    spellings |= {rows[row]: each for row, each in earlier.spellings.items() if rows[row] >= 0}
    asides = Counter({each[:3]: each.times for each in new.asides})
    for row, text, is_definition, times in earlier.asides:
        if rows[row] >= 0:
            asides[rows[row], text, is_definition] += times
    return replace(
        new,
        spellings=spellings,
        asides=[Aside(*key, times) for key, times in sorted(asides.items())],
        redirects=earlier.redirects | new.redirects,
        total_documents=earlier.total_documents + new.total_documents,
        lines=np.sort(np.concatenate([earlier.lines, new.lines]), kind="stable"),
    )
