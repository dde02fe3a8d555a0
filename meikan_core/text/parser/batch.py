"""The same parser as `kernels.parse_words`, for many sentences at once.

There each template is hashed for one decision after another. Here each is hashed for hundreds of
decisions side by side, which the compiler turns into vector instructions, and whose weights then
lie in the same few cache lines.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.kernels.compiled import kernel, leaf
from meikan_core.runtime.kernels.hashing import mix, stir
from meikan_core.text.coded import Coded
from meikan_core.text.lexicon import Words
from meikan_core.text.parser import features as f
from meikan_core.text.parser import kernels
from meikan_core.text.parser.features import Table
from meikan_core.text.parser.parse import Weights, load_weights
from meikan_core.text.word_arrays import WordArrays

_LANES = 256
_ROW = _LANES + 8
"""Rows a power of two apart would share the same few places in the cache."""
_SENTENCES_PER_GROUP = 128
_WORD_FACTS, _BUNSETSU_FACTS = len(f.WORD_FACTS), len(f.BUNSETSU_FACTS)
_FIRST_ARC_FACT = len(f.ARC_ROLES) * _BUNSETSU_FACTS
_USED = np.intersect1d(f.ARC_TEMPLATES, range(_FIRST_ARC_FACT))
"""The third of the bunsetsu's facts that some template reads."""
_IS_FIRST = f.ARC_FACTS.index("is_first")


class Parses(NamedTuple):
    """Bunsetsu `i` has the words from `bounds[i]` to `bounds[i + 1]`, and -1 or another as head."""

    bounds: Table
    heads: Table
    sentences: Table
    """Sentence `i` has the bunsetsu from `sentences[i]` to `sentences[i + 1]`."""


def parse_all(words: Words, facts: NDArray[np.uint32], cuts: NDArray[np.bool_]) -> Parses:
    """`facts` has the WORD_FACTS of each word id. A bunsetsu starts wherever `cuts` says, too."""
    weights, starts = load_weights(), np.append(cuts, True)
    starts[words.sentences] = True
    heads, found = [np.empty(0, np.int64)], 0
    for first in range(0, len(words.sentences) - 1, _SENTENCES_PER_GROUP):
        ends = words.sentences[first : first + _SENTENCES_PER_GROUP + 1]
        own = slice(ends[0], ends[-1])
        table = _gather(facts, words.ids[own], words.is_spaced[own])
        is_start, ends = starts[ends[0] : ends[-1] + 1], ends - ends[0]
        _find_starts(table, ends, weights, f.BOUNDARY_TEMPLATES, is_start)
        bounds = np.flatnonzero(is_start)
        rows = kernels.describe_bunsetsu(table, bounds)
        chosen = _find_heads(rows, bounds.searchsorted(ends), weights, f.ARC_TEMPLATES)
        heads.append(np.where(chosen < 0, -1, chosen + found))
        found += len(chosen)
    bounds = np.flatnonzero(starts)
    return Parses(bounds, np.concatenate(heads), bounds.searchsorted(words.sentences))


def chunk_all(words: WordArrays, texts: Coded) -> Table:
    """The bounds of the bunsetsu alone, in half the time. Each text is one sentence or aside."""
    return _chunked(words, texts)[1]


def parse_arrays(words: WordArrays, texts: Coded) -> Parses:
    """Each text is one sentence or aside, and there is at least one word."""
    table, bounds = _chunked(words, texts)
    rows, sentences = kernels.describe_bunsetsu(table, bounds), bounds.searchsorted(words.bounds)
    heads = _find_heads(rows, np.unique(sentences), load_weights(), f.ARC_TEMPLATES)
    return Parses(bounds, heads, sentences)


def _chunked(words: WordArrays, texts: Coded) -> tuple[Table, Table]:
    table = words.facts(f.word_facts, _WORD_FACTS)
    starts = np.zeros(len(table) + 1, np.bool_)
    starts[words.bounds] = True
    sentences = np.flatnonzero(starts)
    table[:, f.GAP] = _is_spaced(texts)[words.starts]
    _find_starts(table, sentences, load_weights(), f.BOUNDARY_TEMPLATES, starts)
    return table, np.flatnonzero(starts)


def _is_spaced(texts: Coded) -> NDArray[np.bool_]:
    is_spaced = np.append(False, texts.codes == ord(" "))
    is_spaced[texts.bounds] = False
    return is_spaced


@kernel
def _gather(facts: NDArray[np.uint32], ids: NDArray[np.int32], gaps: NDArray[np.bool_]) -> Table:
    table = np.empty((len(ids), _WORD_FACTS), np.int64)
    for at in range(len(ids)):
        for fact in range(_WORD_FACTS):
            table[at, fact] = facts[ids[at], fact]
        table[at, f.GAP] = gaps[at]
    return table


@leaf
def _score(
    facts: Table,
    columns: Table,
    lanes: int,
    templates: Table,
    salt: int,
    weights: Weights,
    states: Table,
    scores: NDArray[np.int32],
) -> None:
    """Score `lanes` decisions, whose values of fact `i` lie in a row from `facts[columns[i]]`."""
    count = np.uint64(lanes)
    for lane in range(count):
        scores[lane] = 0
    for index in range(len(templates)):
        seed, values = stir(salt + index), facts[columns[templates[index, 0]] :]
        for lane in range(count):
            states[lane] = mix(seed, values[lane])
        for column in templates[index, 1:]:
            if column < 0:
                break
            values = facts[columns[column] :]
            for lane in range(count):
                states[lane] = mix(states[lane], values[lane])
        for lane in range(count):
            slot = (states[lane] >> 40) & ((1 << kernels.WEIGHT_BITS) - 1)
            scores[lane] += weights[np.uint64(slot)]


@kernel
def _find_starts(
    words: Table, ends: Table, weights: Weights, templates: Table, starts: NDArray[np.bool_]
) -> None:
    # Each fact is a row, with zeros around each sentence, so a neighbour's is the row shifted.
    length = len(words) + f.WINDOW * len(ends)
    facts, word_at = np.zeros(_WORD_FACTS * length, np.int64), np.full(length, -1)
    for sentence in range(len(ends) - 1):
        for word in range(ends[sentence], ends[sentence + 1]):
            at = word + f.WINDOW * (sentence + 1)
            word_at[at] = word
            for fact in range(_WORD_FACTS):
                facts[fact * length + at] = words[word, fact]
    shifts, kinds = np.divmod(np.arange((2 * f.WINDOW + 1) * _WORD_FACTS), _WORD_FACTS)
    columns = kinds * length + shifts
    states, scores = np.empty(_LANES, np.int64), np.empty(_LANES, np.int32)
    for first in range(0, length - 2 * f.WINDOW, _LANES):
        lanes, salt = min(_LANES, length - 2 * f.WINDOW - first), kernels.BOUNDARY_SALT
        _score(facts[first:], columns, lanes, templates, salt, weights, states, scores)
        for lane in range(lanes):
            word = word_at[first + f.WINDOW + lane]
            if word >= 0:
                starts[word] |= scores[lane] > 0


@kernel
def _find_heads(rows: Table, ends: Table, weights: Weights, templates: Table) -> Table:
    """Take the last bunsetsu but two of every sentence, then the last but three, and so on."""
    heads, sizes = np.full(len(rows) - 1, -1), ends[1:] - ends[:-1]
    for end in ends[1:][sizes > 1]:
        heads[end - 2] = end - 1  # it has no other choice
    facts, columns = np.empty(kernels.ARC_WIDTH * _ROW, np.int64), np.arange(kernels.ARC_WIDTH)
    columns *= _ROW
    states, scores = np.empty(_LANES, np.int64), np.empty(_LANES, np.int32)
    arcs, related = np.empty((_LANES, 2), np.int64), np.empty(len(f.ARC_FACTS), np.int64)
    for back in range(3, sizes.max() + 1):
        lanes = 0
        for sentence in range(len(sizes)):
            if sizes[sentence] >= back:
                first, end = ends[sentence], ends[sentence + 1]
                lanes = _list_arcs(rows, heads, first, end, end - back, facts, arcs, related, lanes)
            if lanes > _LANES - kernels.MAX_CANDIDATES or sentence == len(sizes) - 1:
                _score(facts, columns, lanes, templates, kernels.ARC_SALT, weights, states, scores)
                best = scores[0]
                for lane in range(lanes):
                    dep, head = arcs[lane, 0], arcs[lane, 1]
                    if head == dep + 1 or scores[lane] > best:
                        heads[dep], best = head, scores[lane]
                lanes = 0
    return heads


@leaf
def _list_arcs(
    rows: Table,
    heads: Table,
    first: int,
    end: int,
    dep: int,
    facts: Table,
    arcs: Table,
    related: Table,
    lane: int,
) -> int:
    """Give each candidate head of `dep` a lane of `arcs` and `facts`; return the next free one."""
    head, passed = dep + 1, 0
    while head >= 0 and passed < kernels.MAX_CANDIDATES:
        before, after = dep - 1 if dep > first else -1, head + 1 if head + 1 < end else -1
        roles = dep, head, before, after, heads[head]
        for column in _USED:
            row = roles[column // _BUNSETSU_FACTS]
            facts[np.uint64(column * _ROW + lane)] = rows[row, column % _BUNSETSU_FACTS]
        kernels.relate(rows, heads, dep, head, passed, related)
        related[_IS_FIRST] = dep == first
        for fact in range(len(related)):
            facts[np.uint64((_FIRST_ARC_FACT + fact) * _ROW + lane)] = related[fact]
        arcs[lane, 0], arcs[lane, 1] = dep, head
        head, passed, lane = heads[head], passed + 1, lane + 1
    return lane
