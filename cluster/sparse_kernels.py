"""The EM step over pruned parameters.

A row keeps its live classes as a bit mask, and its values packed in class order. A triple only
counts for the classes that its noun and context share, which an AND of two masks finds; a value's
place is the number of bits below its own.
"""

import numpy as np
from numpy.typing import NDArray

from runtime.kernels.compiled import kernel
from runtime.kernels.simd import count_bits, overlapping_words, prefetch_item

Floats = NDArray[np.float32]
Entries = NDArray[np.float64]
Indices = NDArray[np.uint32]
Masks = NDArray[np.uint64]

WORDS_PER_LINE = 8
"""Rows of masks are padded to whole cache lines, which are compared in one step."""

_TRIPLES_PER_ROUND = 128
_LOOKAHEAD = 32
_SET_BITS = np.array(
    [np.resize(np.flatnonzero(b >> np.arange(8) & 1), 8) for b in range(256)], "u4"
)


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
    a_mask_at, b_mask_at = a_masks.reshape(-1), b_masks.reshape(-1)
    a_start_at, b_start_at = a_starts.reshape(-1), b_starts.reshape(-1)
    # Most words share nothing. Listing the others first, without a branch, avoids mispredictions.
    pending = np.empty(_TRIPLES_PER_ROUND * words + WORDS_PER_LINE, np.uint32)
    one, found = np.uint64(1), np.uint64(0)
    for first in range(0, len(nouns), _TRIPLES_PER_ROUND):
        count = np.uint64(0)
        for triple in range(first, min(first + _TRIPLES_PER_ROUND, len(nouns))):
            coming = contexts[np.uint64(min(triple + _LOOKAHEAD, len(nouns) - 1))] * words
            a_row, b_row = nouns[np.uint64(triple)] * words, contexts[np.uint64(triple)] * words
            for word in range(0, words, WORDS_PER_LINE):
                prefetch_item(b_masks, coming + word)
                prefetch_item(b_starts, b_row + word)
                byte = overlapping_words(a_masks, a_row + word, b_masks, b_row + word)
                base = np.uint32((triple - first) << 24 | word)
                for slot in range(WORDS_PER_LINE):
                    pending[count + np.uint64(slot)] = base + _SET_BITS[byte, slot]
                count += np.uint64(count_bits(byte))
        if found + count * np.uint64(64) > len(shared):
            return -1
        for at in range(count):
            index, part = np.uint64(first + (pending[at] >> 24)), pending[at] & 0xFFFFFF
            a_word = np.uint64(nouns[index] * words + part)
            b_word = np.uint64(contexts[index] * words + part)
            a_mask, b_mask = a_mask_at[a_word], b_mask_at[b_word]
            both = a_mask & b_mask
            while both:
                below = (both - one) & ~both
                shared[found, 0] = index
                shared[found, 1] = a_start_at[a_word] + count_bits(a_mask & below)
                shared[found, 2] = b_start_at[b_word] + count_bits(b_mask & below)
                found += one
                both &= both - one
    return int(np.int64(found))


@kernel
def add_normalisers(shared: Indices, a: Entries, b: Entries, z: Floats) -> None:
    """`a` and `b` are (entries, 2): a value, and beside it in the same cache line its sum."""
    for i in range(len(shared)):
        prefetch_item(b, 2 * shared[min(i + 2 * _LOOKAHEAD, len(shared) - 1), 2])
        z[shared[i, 0]] += a[shared[i, 1], 0] * b[shared[i, 2], 0]


@kernel
def add_counts(shared: Indices, ratios: Floats, a: Entries, b: Entries) -> None:
    for i in range(len(shared)):
        prefetch_item(b, 2 * shared[min(i + 2 * _LOOKAHEAD, len(shared) - 1), 2])
        noun, context = shared[i, 1], shared[i, 2]
        count = ratios[shared[i, 0]] * a[noun, 0] * b[context, 0]
        a[noun, 1] += count
        b[context, 1] += count


@kernel
def take_counts(
    entries: Entries, classes: Indices, prune: float, counts: Floats, totals: NDArray[np.float64]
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
