"""Adding the evidence of new text to that of the text before it."""

from collections import Counter
from dataclasses import replace

import numpy as np
import zstandard

from cluster.vocabulary import rows_in
from gazetteer.growing.evidence import Aside, Evidence, as_directions
from gazetteer.mentions.kernels import EXAMPLES, Longs, pick_texts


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
    """The new topics are away from the earlier mean too, so the two can simply be added."""
    topics, strengths = new.topics.copy(), new.strengths.copy()
    old = np.flatnonzero(rows >= 0)
    topics[rows[old]], strengths[rows[old]] = earlier.topics[old], earlier.strengths[old]
    both = rows[old][new.counts[rows[old]] > 0]
    sums = topics[both] * strengths[both, None] + new.topics[both] * new.strengths[both, None]
    topics[both], strengths[both] = as_directions((sums / 127).astype(np.float32))
    return replace(new, topics=topics, strengths=strengths)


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
    text = b"".join(zstandard.decompress(each.quotations) for each in (new, earlier))
    quotations = pick_texts(text, places["size"], order)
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
