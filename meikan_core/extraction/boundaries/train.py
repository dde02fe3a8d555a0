"""Learning the weights of `model` from sentences whose names are marked."""

import random
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import minimize
from scipy.special import expit

from meikan_core.extraction.boundaries import model as m
from meikan_core.extraction.cleaning import clean_apart
from meikan_core.extraction.names import Names
from meikan_core.extraction.tokens import Longs
from meikan_core.extraction.words import Vocabulary
from meikan_core.text.units import OPTIONAL, Sentence, Span

NOT_NAMES = "DATE", "TIME", "MONEY", "PERCENT", OPTIONAL
_AFTER = {
    "PERSON": ["さん", "さん", "氏", "様", "君", "先生", "ちゃん", "", ""],
    "LOCATION": ["内", "内", "側", "周辺", "以外", "向け", *[""] * 10],
    "ORGANIZATION": ["内", "側", "様", "以外", "向け", "自体", *[""] * 20],
}
_AFTER |= {"人名": _AFTER["PERSON"], "地名": _AFTER["LOCATION"], "法人名": _AFTER["ORGANIZATION"]}
_PARTICLE, _APPOSITION = re.compile("[がのをにはともへ]"), re.compile("[一-鿿]{2}(の|である|・)$")
_PENALTY, _ITERATIONS = 0.3, 150


class _Examples(NamedTuple):
    gaps: m.Hashes
    """(gaps, templates)"""
    runs: Longs
    """(runs, 3): the gaps where each begins and ends, and whether it is a name."""
    outlines: m.Hashes


def train_boundaries(sentences: Iterable[Sentence], titles: Sequence[str] = ()) -> m.Floats:
    """`titles` are more names, with no sentences of their own."""
    parts = list(_examples(_with_rewritten(sentences, titles)))
    gaps = _one_hot(np.concatenate([each.gaps for each in parts]))
    outlines = _one_hot(np.concatenate([each.outlines for each in parts]))
    begins, ends, is_name = np.concatenate([each.runs for each in parts]).T

    def loss(values: np.ndarray) -> tuple[float, np.ndarray]:
        weights = values.reshape(-1, m.ROLES)
        of_gaps = gaps @ weights
        so_far = of_gaps[:, m.ACROSS].cumsum()
        scores = of_gaps[begins, m.BEGIN] + so_far[ends - 1] - so_far[begins] + of_gaps[ends, m.END]
        scores += outlines @ weights[:, m.OUTLINE]
        errors, by_gap = expit(scores) - is_name, np.zeros_like(of_gaps)
        by_gap[:, m.BEGIN] = np.bincount(begins, errors, len(by_gap))
        by_gap[:, m.END] = np.bincount(ends, errors, len(by_gap))
        by_gap[:, m.ACROSS] = (by_gap[:, m.BEGIN] - by_gap[:, m.END]).cumsum() - by_gap[:, m.BEGIN]
        slopes = gaps.T @ by_gap + 2 * _PENALTY * weights
        slopes[:, m.OUTLINE] += outlines.T @ errors
        total = (np.logaddexp(0, scores) - is_name * scores).sum() + _PENALTY * values @ values
        return total, slopes.ravel()

    start = np.zeros(m.ROLES << m.SLOT_BITS)
    found = minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": _ITERATIONS})
    return np.asarray(found.x, np.float32).reshape(-1, m.ROLES)


def _with_rewritten(
    sentences: Iterable[Sentence], titles: Sequence[str]
) -> Iterator[tuple[str, list[str]]]:
    """Each text with its names; then as terser prose would have it; then that with other names."""
    chance = random.Random(0)
    for sentence in sentences:
        spans = [span for span in sentence.flat_entities() if span.label not in NOT_NAMES]
        names = [span.text for span in spans]
        yield sentence.text, names
        if (terse := _terse(sentence.text, spans, names, chance)) != sentence.text:
            yield terse, names
        if spans and titles:
            others = [
                span.text if "さん" in _AFTER.get(span.label, ()) else chance.choice(titles)
                for span in spans
            ]
            yield _terse(sentence.text, spans, others, chance), others


def _terse(text: str, spans: list[Span], names: list[str], chance: random.Random) -> str:
    """子会社の青葉 becomes 子会社青葉, and names get suffixes that an encyclopaedia lacks."""
    pieces, done = [], 0
    for span, name in zip(spans, names, strict=True):
        link = _APPOSITION.search(text, done, span.start)
        pieces += [text[done : link.start(1) if link else span.start], name]
        if _PARTICLE.match(text, done := span.end):
            pieces.append(chance.choice(_AFTER.get(span.label, [""])))
    return "".join([*pieces, text[done:]])


def _examples(sentences: Iterable[tuple[str, list[str]]]) -> Iterator[_Examples]:
    """A run is a name if it is spelled like one of its sentence: cleaning keeps no offsets."""
    vocabulary, offset = Vocabulary(), 0
    for text, marked in sentences:
        names = Names()
        words = vocabulary.analyse(names.sentences(clean_apart(text)), names.words)
        gold = {clean_apart(name).replace(" ", "") for name in marked}
        row, surfaces = m.row_of(words, vocabulary), [w.surface for w in words.analysed.listed()]
        runs, outlines = [], []
        for first in range(len(row.flags)):
            inside, spelling = 0, ""
            for after in range(first + 1, m.reach(row.flags, first) + 1):
                inside |= row.flags.item(after - 1)
                spelling += surfaces[row.words[after - 1]]
                if not row.flags[after - 1] & m.NEVER_LAST:
                    outlines.append(np.empty(m.OUTLINE_FEATURES, np.uint32))
                    m.outline_slots(row, first, after, inside, outlines[-1])
                    runs.append((offset + first - 2, offset + after - 2, spelling in gold))
        if runs:
            gaps = m.gap_slots(row.facts, 2, len(row.flags) - 2).T
            yield _Examples(gaps, np.array(runs), np.array(outlines))
            offset += len(gaps)


def _one_hot(slots: m.Hashes) -> sparse.csr_array:
    starts = np.arange(0, slots.size + 1, slots.shape[1])
    shape = len(slots), 1 << m.SLOT_BITS
    return sparse.csr_array((np.ones(slots.size), slots.ravel().astype(np.int32), starts), shape)
