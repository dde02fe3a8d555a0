"""The three modes on arrays, as rows of (text, start, end, entry) by the user's offsets."""

from collections.abc import Iterator, Sequence
from itertools import compress, pairwise

import numpy as np
from numpy.typing import NDArray

from gazetteer.matching.table import Mask, Rows, Table, scan_table
from meikan_core.runtime.kernels.compiled import kernel
from meikan_core.text.analysed import word_edges
from meikan_core.text.coded import Coded, text_of
from meikan_core.text.folding import CONTEXT
from meikan_core.text.normalize import cluster_start, normalize
from meikan_core.text.normalize_many import NormalizedTexts, normalize_many
from meikan_core.text.sentences import split_sentences


def find_in_texts(table: Table, texts: Coded, mode: str) -> Rows:
    normalized = normalize_many(texts)
    allowed = normalized.is_boundary
    if mode == "aligned":
        allowed = allowed & _edges_near_names(table, normalized)
    found = scan_table(table, normalized.coded, allowed, allowed, overlapping=mode == "all")
    return _locate(found, normalized.coded.bounds, normalized.origins, texts.bounds)


def find_in_windows(table: Table, text: str, mode: str, window: int) -> Iterator[Rows]:
    """The matches of one long text, from about `window` characters at a time."""
    edges = _all_edges(text, window) if mode == "aligned" else None
    start = passed = 0  # of the window, in the text and in its normalised form
    before = ""
    while start < len(text):
        stop = start + window
        while True:
            stop = cluster_start(text, stop)
            part = Coded.of([text[start:stop]])
            normalized = normalize_many(part)
            size = len(normalized.origins)
            # A name that starts later than this could go on past the window.
            settled = size if stop == len(text) else size - table.longest - CONTEXT
            if settled > 0 or stop == len(text):
                break
            stop += window
        allowed = normalized.is_boundary
        if edges is not None:
            allowed = allowed & edges[passed : passed + size + 1]
        found = scan_table(
            table, normalized.coded, allowed, allowed, overlapping=mode == "all", before=before
        )
        found = found[: np.searchsorted(found[:, 0], settled)]
        rows = _locate(found, normalized.coded.bounds, normalized.origins, part.bounds)
        rows[:, 1:3] += start
        yield rows
        if len(found) and mode != "all":
            settled = max(settled, int(found[-1, 1]))
        settled += int(normalized.is_boundary[settled:].argmax())
        start = start + int(normalized.origins[settled]) if settled < size else stop
        passed += settled
        before = (before + text_of(normalized.coded.codes[:settled]))[-CONTEXT:]


def _edges_near_names(table: Table, normalized: NormalizedTexts) -> Mask:
    """Words take longest to find, so only sentences where a name starts or ends are analysed."""
    coded, _, allowed = normalized
    names = scan_table(table, coded, allowed, allowed, overlapping=True)
    if not len(names):
        return allowed
    is_touched = np.zeros(len(coded.codes), np.bool_)
    is_touched[names[:, 0]] = is_touched[names[:, 1] - 1] = True
    text = text_of(coded.codes)
    sentences = [
        (first + start, first + end)
        for first, last in _touched(list(pairwise(coded.bounds.tolist())), is_touched)
        for start, end in split_sentences(text[first:last])
    ]
    return word_edges(text, _touched(sentences, is_touched))


def _touched(spans: Sequence[tuple[int, int]], is_touched: Mask) -> Iterator[tuple[int, int]]:
    places = np.searchsorted(np.flatnonzero(is_touched), spans)
    return compress(spans, (places[:, 0] < places[:, 1]).tolist())


def _all_edges(text: str, window: int) -> Mask:
    """Where a sentence ends depends on all before it, so this cannot go by windows."""
    cuts = [0]
    while cuts[-1] < len(text):
        cuts.append(cluster_start(text, cuts[-1] + window))
    normalized = "".join(normalize(text[start:stop]) for start, stop in pairwise(cuts))
    return word_edges(normalized, split_sentences(normalized))


@kernel
def _locate(
    found: Rows,
    bounds: NDArray[np.int64],
    origins: NDArray[np.int32],
    original_bounds: NDArray[np.int64],
) -> Rows:
    rows, text = np.empty((len(found), 4), np.int64), 0
    for row in range(len(found)):
        start, end = found[row, 0], found[row, 1]
        while start >= bounds[text + 1]:
            text += 1
        length = original_bounds[text + 1] - original_bounds[text]
        rows[row, 0], rows[row, 1], rows[row, 3] = text, origins[start], found[row, 2]
        rows[row, 2] = origins[end] if end < bounds[text + 1] else length
    return rows
