"""Learning the parser's weights from a corpus of bunsetsu and heads."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse
from sklearn.linear_model import LogisticRegression

from meikan_core.runtime.errors import MeikanError
from meikan_core.text.analysed import analyse_texts
from meikan_core.text.normalize import normalize_with_offsets
from meikan_core.text.parser import features as f
from meikan_core.text.parser import kernels
from meikan_core.text.parser.features import Table
from meikan_core.text.parser.kernels import Weights
from meikan_core.text.sentences import split_sentences
from meikan_core.text.units import Sentence

_BOUNDARY_COST, _ARC_COST = 1.0, 0.05


def train_parser(sentences: Iterable[Sentence]) -> Weights:
    """Fit one model of where bunsetsu start, and one that ranks the true head above its rivals."""
    boundaries, is_start, winners, losers = [], [], [], []
    for sentence in sentences:
        normalized = normalize_with_offsets(sentence.text)
        text = normalized.text
        analysed = analyse_texts([text[start:end] for start, end in split_sentences(text)])
        if not ((offsets := analysed.starts.tolist()) and sentence.bunsetsu):
            continue
        words = analysed.facts(f.word_facts, len(f.WORD_FACTS))
        words[:, f.GAP] = [text[at - 1 : at] == " " for at in offsets]
        gold_starts = [bunsetsu.start for bunsetsu in sentence.bunsetsu]
        origins = [normalized.original(at, at + 1)[0] for at in offsets]
        starts = np.isin(origins, gold_starts)
        boundaries.append(_boundary_slots(words)[1:])
        is_start.append(starts[1:])
        if starts.sum() == len(gold_starts):  # or else a boundary lies inside one of our words
            rows = kernels.describe_bunsetsu(words, np.flatnonzero([*starts, True]))
            heads = np.array([bunsetsu.head for bunsetsu in sentence.bunsetsu])
            heads[heads <= np.arange(len(heads))] = -1
            for dep, (candidates, slots) in enumerate(_arc_slots(rows, heads)):
                if heads[dep] in candidates:
                    losers += list(slots[candidates != heads[dep]])
                    winners += [slots[candidates == heads[dep]][0]] * (len(candidates) - 1)
    if len(winners) < 2:
        raise MeikanError("too few bunsetsu to learn from", remedy="Give a parsed corpus.")
    # A classifier needs both classes, so every other pair is shown the other way round.
    signs = np.resize([1.0, -1.0], len(winners))
    pairs = sparse.diags_array(signs) @ (_one_hot(np.array(winners)) - _one_hot(np.array(losers)))
    weights = _fit(_one_hot(np.concatenate(boundaries)), np.concatenate(is_start), _BOUNDARY_COST)
    return np.asarray(np.clip(weights + _fit(pairs, signs > 0, _ARC_COST), -127, 127), np.int8)


def _boundary_slots(words: Table) -> Table:
    """The features of "a bunsetsu starts here" for each word: (words, templates)."""
    width = words.shape[1]
    padded = np.pad(words.ravel(), f.WINDOW * width)
    windows = sliding_window_view(padded, (2 * f.WINDOW + 1) * width)[::width]
    return kernels.hash_templates(windows.copy(), f.BOUNDARY_TEMPLATES, kernels.BOUNDARY_SALT)


def _arc_slots(rows: Table, heads: Table) -> Iterator[tuple[Table, Table]]:
    """For each bunsetsu but the last, its candidate heads and the features of each."""
    facts = np.empty((kernels.ARC_WIDTH, kernels.ROW), np.int64)
    arcs, related = np.empty((kernels.LANES, 2), np.int64), np.empty(len(f.ARC_FACTS), np.int64)
    for dep in range(len(heads) - 1):
        count = kernels.list_arcs(rows, heads, 0, len(heads), dep, facts.ravel(), arcs, related, 0)
        slots = kernels.hash_templates(facts.T[:count].copy(), f.ARC_TEMPLATES, kernels.ARC_SALT)
        yield arcs[:count, 1].copy(), slots


def _one_hot(slots: Table) -> sparse.csr_matrix:
    rows = np.arange(0, slots.size + 1, slots.shape[1])
    shape = len(slots), 1 << kernels.WEIGHT_BITS
    return sparse.csr_matrix((np.ones(slots.size), slots.ravel(), rows), shape)


def _fit(examples: sparse.csr_matrix, answers: np.ndarray, cost: float) -> np.ndarray:
    """Fit weights and scale them to the range of a byte."""
    model = LogisticRegression(
        C=cost, solver="liblinear", dual=True, fit_intercept=False, max_iter=1000, random_state=0
    )
    weights = model.fit(sparse.csr_matrix(examples), answers).coef_[0]
    return np.asarray(np.rint(weights * 127 / np.abs(weights).max()))
