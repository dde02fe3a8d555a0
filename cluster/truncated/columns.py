"""The columns of the model, from the nouns' candidates."""

import numpy as np
from scipy import sparse

from cluster.em import Block
from cluster.truncated.kernels import ByClass, count_contexts
from cluster.truncated.rows import Rows


def make_block(
    rows: Rows, posteriors: ByClass, members: ByClass, prune: float, classes: range
) -> Block:
    """The nouns are counted by their `posteriors`, and the contexts over the `members`."""
    return Block(_nouns(rows, posteriors, classes), _contexts(rows, members, prune, classes))


def _nouns(rows: Rows, listed: ByClass, classes: range) -> sparse.csc_array:
    starts = listed.starts[2 * classes.start : 2 * classes.stop + 1 : 2]
    nouns, shares = listed.nouns[starts[0] : starts[-1]], listed.shares[starts[0] : starts[-1]]
    parts = shares * rows.noun_weights[nouns], nouns.astype(np.int32), starts - starts[0]
    matrix = sparse.csc_array(parts, shape=(len(rows.noun_weights), len(classes)))
    matrix.eliminate_zeros()
    return matrix


def _contexts(rows: Rows, listed: ByClass, prune: float, classes: range) -> sparse.csc_array:
    counts = np.zeros(len(rows.rarities))  # float32 would drop small counts beside a huge one
    values, contexts = [], []
    for number in classes:
        seen = count_contexts(rows, listed, number, counts).view(np.int32)
        contexts.append(seen[counts[seen] >= prune])
        values.append(counts[contexts[-1]].astype(np.float32))
        counts[seen] = 0
    parts = np.concatenate(values), np.concatenate(contexts), np.cumsum([0, *map(len, values)])
    return sparse.csc_array(parts, shape=(len(counts), len(classes)))
