"""The EM step over pruned parameters.

A row keeps its live classes as a bit mask, and its values packed in class order. A triple only
counts for the classes that its noun and context share, which an AND of two masks finds; a value's
place is the number of bits below its own.
"""

import numpy as np
from numpy.typing import NDArray

from cluster.simd import count_bits, lowest_bit, prefetch_item
from corpus.compiled import kernel

Floats = NDArray[np.float32]
Indices = NDArray[np.uint32]
Masks = NDArray[np.uint64]

_TRIPLES_PER_ROUND = 128
_LOOKAHEAD = 16


@kernel
def index_entries(rows: Indices, classes: Indices, masks: Masks, starts: Indices) -> None:
    """Set the bits of entries sorted by row and class, and where each word's values start."""
    masks[:] = 0
    for entry in range(len(rows) - 1, -1, -1):
        word = classes[entry] >> 6
        masks[rows[entry], word] |= np.uint64(1) << np.uint64(classes[entry] & 63)
        starts[rows[entry], word] = entry


@kernel
def find_shared(
    nouns: Indices,
    contexts: Indices,
    a_masks: Masks,
    a_starts: Indices,
    b_masks: Masks,
    b_starts: Indices,
    shared: Indices,
) -> int:
    """List (triple, noun entry, context entry) for each shared class; -1 if there is no room."""
    words = a_masks.shape[1]
    # Most words share nothing. Listing the others first, without a branch, avoids mispredictions.
    pending = np.empty(_TRIPLES_PER_ROUND * words + 1, np.uint64)
    one, found = np.uint64(1), np.uint64(0)
    for first in range(0, len(nouns), _TRIPLES_PER_ROUND):
        count = np.uint64(0)
        for triple in range(first, min(first + _TRIPLES_PER_ROUND, len(nouns))):
            coming = contexts[min(triple + _LOOKAHEAD, len(nouns) - 1)] * words
            for word in range(0, words, 8):
                prefetch_item(b_masks, coming + word)
                prefetch_item(b_starts, coming + word)
            noun, context = nouns[triple], contexts[triple]
            for word in range(words):
                pending[count] = triple << 32 | word
                count += np.uint64(a_masks[noun, word] & b_masks[context, word] != 0)
        if found + count * np.uint64(64) > len(shared):
            return -1
        for item in pending[:count]:
            index, part = item >> np.uint64(32), np.uint32(item)
            noun, context = nouns[index], contexts[index]
            a_mask, b_mask = a_masks[noun, part], b_masks[context, part]
            both = a_mask & b_mask
            while both:
                below = (one << lowest_bit(both)) - one
                shared[found, 0] = index
                shared[found, 1] = a_starts[noun, part] + count_bits(a_mask & below)
                shared[found, 2] = b_starts[context, part] + count_bits(b_mask & below)
                found += one
                both &= both - one
    return int(np.int64(found))


@kernel
def add_normalisers(shared: Indices, a: Floats, b: Floats, z: Floats) -> None:
    """`a` and `b` are (entries, 2): a value, and beside it in the same cache line its sum."""
    for i in range(len(shared)):
        z[shared[i, 0]] += a[shared[i, 1], 0] * b[shared[i, 2], 0]


@kernel
def add_counts(shared: Indices, ratios: Floats, a: Floats, b: Floats) -> None:
    for i in range(len(shared)):
        noun, context = shared[i, 1], shared[i, 2]
        count = ratios[shared[i, 0]] * a[noun, 0] * b[context, 0]
        a[noun, 1] += count
        b[context, 1] += count


@kernel
def take_counts(
    entries: Floats, classes: Indices, prune: float, counts: Floats, totals: NDArray[np.float64]
) -> int:
    """Move the sums into `counts` and `totals`, as zero if below `prune`; return the live ones."""
    live = 0
    for i in range(len(entries)):
        kept = entries[i, 1] >= prune
        counts[i] = entries[i, 1] * kept
        totals[classes[i]] += counts[i]
        entries[i, 1] = 0
        live += kept
    return live
